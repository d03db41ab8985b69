"""The floor, the walls and a person as triangles, of shape (triangles, 3 corners, 3).

The axes are glTF's: y is up, and the scene's point x, y lies at x, 0, -y. Seen from outside, a
triangle's corners run counter-clockwise.
"""

import numpy as np
import shapely

from thdp_guide.core.geometry import Geometry
from thdp_guide.report.scene_map import rings
from thdp_guide.support.arrays import Array

WALL_HEIGHT = 1.2  # metres, so that a camera sees the people behind a wall
_OUTER_WALL = 0.25  # metres thick
_SIDES = 12
# Outlines to turn about the upright axis: the radius and the height, in metres.
_LEG = [(0, 0), (0.06, 0), (0.085, 0.85), (0, 0.85)]
_ARM = [(0, 0.78), (0.035, 0.8), (0.05, 1.36), (0, 1.42)]
_TRUNK = [(0, 0.82), (0.17, 0.84), (0.16, 1.1), (0.19, 1.36), (0.13, 1.44), (0, 1.47)]
_BALL = [(np.sin(angle), -np.cos(angle)) for angle in np.linspace(0, np.pi, 8)]


def in_space(xy: Array, height: float = 0.0) -> Array:
    return np.stack([xy[..., 0], np.full(xy.shape[:-1], height), -xy[..., 1]], axis=-1)


def floor(low: Array, high: Array) -> Array:
    (left, bottom), (right, top) = low, high
    corners = np.array([(left, bottom), (right, bottom), (right, top), (left, top)])
    return in_space(corners[[[0, 1, 2], [0, 2, 3]]])


def walls(geometry: Geometry, low: Array, high: Array) -> Array:
    """Obstacles are solid, and the outer boundary is a thin wall. All lie within the corners."""
    around = shapely.box(*(low - 1), *(high + 1))
    free = geometry.free_space(around.bounds)
    if geometry.area is not None:
        filled = shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(geometry.area)))
        around = shapely.union_all(filled).buffer(_OUTER_WALL, join_style="mitre", mitre_limit=2)
    solids = around.difference(free)
    if solids.is_empty:
        return np.empty((0, 3, 3))
    tops = rings(shapely.constrained_delaunay_triangles(solids))
    sides = [
        _bands(np.stack([in_space(ring), in_space(ring, WALL_HEIGHT)])) for ring in rings(solids)
    ]
    return np.concatenate([in_space(np.array(tops)[:, :3], WALL_HEIGHT), *sides])


def person() -> dict[str, Array]:
    """1.72 m tall, standing on the origin and facing along z. Face and shoes show the front."""
    pair = (-1, 1)
    arms = [_turned(_ARM, at=(0.215 * side, 0, 0)) for side in pair]
    legs = [_turned(_LEG, at=(0.085 * side, 0, 0)) for side in pair]
    shoes = [_turned(_BALL, (0.06, 0.045, 0.13), (0.085 * side, 0.045, 0.07)) for side in pair]
    visor = _turned(_BALL, (0.085, 0.035, 0.09), (0, 1.62, 0.07))
    return {
        "clothes": np.concatenate([_turned(_TRUNK, (1, 1, 0.62)), *arms]),
        "head": _turned(_BALL, (0.095, 0.12, 0.105), (0, 1.6, 0)),
        "dark": np.concatenate([*legs, *shoes, visor]),
    }


def _turned(
    outline: list[tuple[float, float]],
    scale: tuple[float, ...] = (1, 1, 1),
    at: tuple[float, ...] = (0, 0, 0),
) -> Array:
    angles = np.linspace(0, 2 * np.pi, _SIDES + 1)
    circle = np.c_[np.cos(angles), np.sin(angles)]
    return _bands(np.array([in_space(r * circle, y) for r, y in outline])) * scale + at


def _bands(loops: Array) -> Array:
    """The surface between closed loops, which rise and run counter-clockwise seen from above."""
    a, b, c, d = loops[:-1, :-1], loops[:-1, 1:], loops[1:, 1:], loops[1:, :-1]
    return np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3, 3)
