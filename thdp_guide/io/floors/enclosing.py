"""The spaces that walls close, and which of them are floor."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.geometry import WALL_THICKNESS, Geometry, widened
from thdp_guide.io.floors.sketch import Sketch, parts_of
from thdp_guide.support.arrays import Array

HAIRLINE = 0.03  # metres; a gap up to this is a slip of the hand
_CAVITY = 0.36  # metres; two lines of a drawing that are so near are the faces of one wall
_THICKEST_WALL = 0.5  # metres
_CUPBOARD = 0.1  # of the largest space
_LINING, _MOSTLY_LINING = 0.6, 0.75  # metres from the floor, and the share of walls that are there
_USED, _ALL = 0.01, 0.95  # of the people


def is_thin(shape: BaseGeometry) -> bool:
    """Whether it is, on average, no wider than a wall."""
    return bool(2 * shape.area < _THICKEST_WALL * shape.length)


def filled(shapes: BaseGeometry | Sequence[BaseGeometry]) -> BaseGeometry:
    return shapely.union_all(shapely.polygons(shapely.get_exterior_ring(parts_of(shapes))))


def frame_round(walls: Sequence[BaseGeometry]) -> BaseGeometry:
    return shapely.box(*shapely.total_bounds(walls) + np.array([-2, -2, 2, 2]))


def closed_spaces(walls: Sequence[BaseGeometry], gap: float, within: BaseGeometry) -> Array:
    """What the walls leave, if any narrower gap is closed. The farthest reaching comes first."""
    solid = shapely.union_all(
        shapely.buffer(walls, gap / 2, cap_style="square", join_style="mitre")
    )
    cores = parts_of(widened(within, -gap / 2) - solid)
    spaces = shapely.simplify(
        np.array([widened(core, gap / 2 + 1e-6) for core in cores], object), 1e-4
    )
    return spaces[np.argsort(-shapely.area(shapely.envelope(spaces)), kind="stable")]


def enclosed(area: BaseGeometry | None, sketch: Sketch, people: Array) -> Geometry:
    """The floor that the sketch's walls and outlines leave of `area`, or close by themselves.

    A closed space is solid if it is as thin as a wall, a cupboard, or an island in the floor.
    """
    walls = [*sketch.walls, *sketch.outlines]
    frame = frame_round(walls) if area is None else area
    spaces = closed_spaces(walls, _CAVITY if sketch.outlines else HAIRLINE, frame)
    outside, spaces = np.split(spaces, [int(area is None)])
    used = in_use(spaces, people)
    wide = ~np.array(list(map(is_thin, spaces)), bool)
    used, sizes = used & wide, shapely.area(spaces) * wide
    is_floor, outer = used.copy(), shapely.polygons(shapely.get_exterior_ring(spaces))
    for space in np.argsort(-sizes)[: np.sum(sizes > _CUPBOARD * sizes.max(initial=0))]:
        floor = outer[is_floor]
        is_floor[space] |= not (outer[space].covers(floor) | outer[space].covered_by(floor)).any()
    is_closed = area is not None or _holds_all(filled(spaces[is_floor]), walls, people)
    if not (is_closed or sketch.outlines):
        return Geometry(None, tuple(walls))
    free = spaces[is_floor] if is_closed else [*outside, *spaces[used]]
    floor = (shapely.union_all(free) & frame) - shapely.union_all([w for w in walls if w.area])
    floor = shapely.union_all([part for part in parts_of(floor) if part.area])
    lines = shapely.union_all([wall for wall in walls if not wall.area])
    lines = _merged(lines & widened(floor, -0.9 * WALL_THICKNESS / 2))
    sketch.report(
        "A space with no door is taken as solid", spaces[wide & ~(is_floor if is_closed else used)]
    )
    if is_closed:
        return Geometry(floor, lines)
    return Geometry(None, (*parts_of(frame.buffer(-1) - floor), *lines))


def in_use(shapes: Array, people: Array) -> Array:
    """Which hold more than a stray few of the people."""
    holding = shapely.STRtree(shapely.points(people)).query(shapes, "contains")[0]
    return np.bincount(holding, minlength=len(shapes)) > _USED * len(people)


def _holds_all(floor: BaseGeometry, walls: Sequence[BaseGeometry], people: Array) -> bool:
    """All the people, or with none to go by, most of the walls."""
    near = widened(floor, _LINING)
    if len(people):
        return bool(shapely.contains_xy(near, people).mean() >= _ALL)
    lines = shapely.union_all([wall.boundary if wall.area else wall for wall in walls])
    return bool((lines & near).length > _MOSTLY_LINING * lines.length)


def _merged(lines: BaseGeometry) -> tuple[BaseGeometry, ...]:
    pieces = [line for line in parts_of(lines) if line.length]
    return tuple(parts_of(shapely.line_merge(shapely.multilinestrings(pieces)))) if pieces else ()
