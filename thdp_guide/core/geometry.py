"""Walls, obstacles and the area that people may walk in, in metres."""

from collections.abc import Iterable
from dataclasses import dataclass, is_dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.zones import Zone
from thdp_guide.errors import InputError
from thdp_guide.support.archive import State
from thdp_guide.support.arrays import Floats

WALL_THICKNESS = 0.04  # metres given to a line where a solid is needed
_Kind = TypeVar("_Kind")
_MANY_CORNERS, _DETAIL = 2000, 0.02  # The detail is in metres.


@dataclass(frozen=True)
class Geometry:
    """What an agent cannot pass.

    Attributes:
        area: The walkable polygon, whose edges and holes are walls. None is open ground.
        obstacles: Solid polygons, and lines, which are walls that block from both sides.
        zones: Parts of the floor that slow people, or that they pass in one direction only.
    """

    area: BaseGeometry | None = None
    obstacles: tuple[BaseGeometry, ...] = ()
    zones: tuple[Zone, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "obstacles", tuple(self.obstacles))
        object.__setattr__(self, "zones", tuple(self.zones))

    def __bool__(self) -> bool:
        return self.area is not None or bool(self.obstacles)

    def with_obstacles(self, shapes: Iterable[BaseGeometry | str]) -> "Geometry":
        """A copy with more obstacles, given as shapely shapes or WKT."""
        return replace(self, obstacles=(*self.obstacles, *map(as_obstacle, shapes)))

    @cached_property
    def _solids(self) -> BaseGeometry:
        return solid_of(self.obstacles)

    @cached_property
    def _enclosed(self) -> BaseGeometry | None:
        return None if self.area is None else self.area.difference(self._solids)

    def free_space(self, bounds: Iterable[float]) -> BaseGeometry:
        """Where agents may be. `bounds` (left, bottom, right, top) closes open ground."""
        if self._enclosed is not None:
            return self._enclosed
        return shapely.box(*bounds).difference(self._solids)

    def rough_space(self, bounds: Iterable[float]) -> BaseGeometry:
        """The `free_space`. One with very many corners loses its finest detail, for speed."""
        return _rough(self.free_space(bounds)) if self.area is None else self._rough_enclosed

    @cached_property
    def _rough_enclosed(self) -> BaseGeometry:
        return _rough(self._enclosed)

    def outlines(self) -> list[Floats]:
        """Every wall as a ring of vertices, not closed, with the solid side on its left.

        So solids run counter-clockwise and an outer boundary clockwise, as RVO2 and Menge need.
        """
        return [shapely.get_coordinates(ring)[:-1] for ring in self._rings]

    @cached_property
    def _rings(self) -> NDArray[np.object_]:
        bounded = self._enclosed is not None
        shape = shapely.remove_repeated_points(self._enclosed if bounded else self._solids)
        return shapely.get_rings(
            shapely.get_parts(shapely.orient_polygons(shape, exterior_cw=bounded))
        )

    def segments(self) -> Floats:
        """The edges of `outlines`, with shape (edges, 2 ends, 2 coordinates)."""
        return sides_of(self._rings)

    def blocks(self, points: Floats) -> NDArray[np.bool_]:
        """Which of the points, of shape (n, 2), lie inside a solid or outside the area."""
        if self._enclosed is not None:
            return ~shapely.intersects_xy(self._enclosed, points)
        return shapely.contains_xy(self._solids, points)

    def crossed_by(self, starts: Floats, ends: Floats) -> NDArray[np.bool_]:
        """Which straight steps from `starts` to `ends` meet a wall."""
        crossed = np.zeros(len(starts), dtype=bool)
        if self:
            walls = shapely.multilinestrings(self.segments())
            shapely.prepare(walls)
            for first in range(0, len(starts), 200_000):  # Bounds the memory held by shapes.
                rows = slice(first, first + 200_000)
                steps = shapely.linestrings(np.stack([starts[rows], ends[rows]], axis=1))
                crossed[rows] = shapely.intersects(walls, steps)
        return crossed


def sides_of(lines: NDArray[np.object_]) -> Floats:
    """The straight pieces of these lines or rings, of shape (sides, 2 ends, 2 coordinates)."""
    corners, line = shapely.get_coordinates(lines, return_index=True)
    return np.stack([corners[:-1], corners[1:]], axis=1)[line[:-1] == line[1:]]


def _rough(shape: BaseGeometry) -> BaseGeometry:
    return shape.simplify(_DETAIL) if shapely.get_num_coordinates(shape) > _MANY_CORNERS else shape


def geometry_to_state(geometry: Geometry) -> State:
    return {
        "area": None if geometry.area is None else geometry.area.wkb_hex,
        "obstacles": [shape.wkb_hex for shape in geometry.obstacles],
        **({"zones": list(map(shapes_to_state, geometry.zones))} if geometry.zones else {}),
    }


def geometry_from_state(state: State) -> Geometry:
    obstacles = tuple(map(shapely.from_wkb, state["obstacles"]))
    zones = tuple(shapes_from_state(Zone, one, "shape") for one in state.get("zones", ()))
    return Geometry(shapely.from_wkb(state["area"]), obstacles, zones)


def shapes_to_state(value: Any) -> Any:
    """A dataclass that holds shapes, as JSON values."""
    if is_dataclass(value):
        return {name: shapes_to_state(one) for name, one in vars(value).items()}
    if isinstance(value, tuple):
        return list(map(shapes_to_state, value))
    return getattr(value, "wkb_hex", value)


def shapes_from_state(kind: type[_Kind], state: State, *shaped: str) -> _Kind:
    """Back again. The fields `shaped` hold a shape or several."""
    fields = state | {name: np.array(shapely.from_wkb(state[name])).tolist() for name in shaped}
    return kind(**{name: tuple(one) if type(one) is list else one for name, one in fields.items()})


def solid_of(obstacles: Iterable[BaseGeometry]) -> BaseGeometry:
    """The obstacles as one shape, in which each line has become a thin wall."""
    return shapely.union_all(
        [
            part if part.area else part.buffer(WALL_THICKNESS / 2, cap_style="square",
                                               join_style="mitre", mitre_limit=2)
            for part in shapely.get_parts(list(obstacles) or [shapely.Polygon()])
        ]
    )  # fmt: skip


def widened(shape: BaseGeometry, metres: float, mitre_limit: float = 5.0) -> BaseGeometry:
    """With sharp corners, and narrowed if `metres` is below 0. GEOS alone may leave it invalid."""
    with np.errstate(all="ignore"):
        wider = shape.buffer(metres, join_style="mitre", mitre_limit=mitre_limit)
    if wider.is_valid:
        return wider
    return shapely.make_valid(wider, method="structure", keep_collapsed=False)


def as_obstacle(shape: BaseGeometry | str) -> BaseGeometry:
    """Check a user's obstacle, given as a shapely shape or WKT."""
    fix = "Give a polygon or a line in metres, such as 'POLYGON ((0 0, 2 0, 2 1, 0 1, 0 0))'."
    try:
        parsed = shapely.from_wkt(shape) if isinstance(shape, str) else shape
    except shapely.errors.ShapelyError as error:
        raise InputError(f"The obstacle {shape!r} is not WKT ({error}). {fix}") from error
    if not isinstance(parsed, BaseGeometry) or not parsed.length > 0:
        raise InputError(f"The obstacle {str(shape)!r} has no extent. {fix}")
    if not parsed.is_valid:
        reason = shapely.is_valid_reason(parsed)
        raise InputError(f"The obstacle {str(shape)!r} is not a valid shape ({reason}). {fix}")
    return shapely.force_2d(parsed)


def distinct_objects(shapes: NDArray[np.object_]) -> tuple[NDArray[np.object_], NDArray[np.intp]]:
    """The different objects in an array, such as shapes, and each entry's place among them."""
    _, first, places = np.unique(list(map(id, shapes)), return_index=True, return_inverse=True)
    order = np.argsort(first)
    return shapes[first[order]], np.argsort(order)[places]
