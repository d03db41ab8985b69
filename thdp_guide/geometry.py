"""Walls, obstacles and the area that people may walk in, in metres."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.arrays import Array
from thdp_guide.errors import InputError

WALL_THICKNESS = 0.04  # metres given to a line where a solid is needed


@dataclass(frozen=True)
class Geometry:
    """What an agent cannot pass.

    Attributes:
        area: The walkable polygon, whose edges and holes are walls. None is open ground.
        obstacles: Solid polygons, and lines, which are walls that block from both sides.
    """

    area: BaseGeometry | None = None
    obstacles: tuple[BaseGeometry, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "obstacles", tuple(self.obstacles))

    def __bool__(self) -> bool:
        return self.area is not None or bool(self.obstacles)

    def with_obstacles(self, shapes: Iterable[BaseGeometry | str]) -> "Geometry":
        """A copy with more obstacles, given as shapely shapes or WKT."""
        return Geometry(self.area, (*self.obstacles, *map(as_obstacle, shapes)))

    @cached_property
    def _solids(self) -> BaseGeometry:
        return shapely.union_all(
            [
                part if part.area else part.buffer(WALL_THICKNESS / 2, cap_style="square",
                                                   join_style="mitre", mitre_limit=2)
                for part in shapely.get_parts(list(self.obstacles) or [shapely.Polygon()])
            ]
        )  # fmt: skip

    @cached_property
    def _enclosed(self) -> BaseGeometry | None:
        return None if self.area is None else self.area.difference(self._solids)

    def free_space(self, bounds: Iterable[float]) -> BaseGeometry:
        """Where agents may be. `bounds` (left, bottom, right, top) closes open ground."""
        if self._enclosed is not None:
            return self._enclosed
        return shapely.box(*bounds).difference(self._solids)

    def outlines(self) -> list[Array]:
        """Every wall as a ring of vertices, not closed, with the solid side on its left.

        So solids run counter-clockwise and an outer boundary clockwise, as RVO2 and Menge need.
        """
        bounded = self._enclosed is not None
        shape = shapely.remove_repeated_points(self._enclosed if bounded else self._solids)
        polygons = shapely.get_parts(shapely.orient_polygons(shape, exterior_cw=bounded))
        return [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(polygons)]

    def segments(self) -> Array:
        """The edges of `outlines`, with shape (edges, 2 ends, 2 coordinates)."""
        edges = [np.stack([ring, np.roll(ring, -1, axis=0)], axis=1) for ring in self.outlines()]
        return np.concatenate(edges) if edges else np.empty((0, 2, 2))

    def blocks(self, points: Array) -> Array:
        """Which of the points, of shape (n, 2), lie inside a solid or outside the area."""
        if self._enclosed is not None:
            return ~shapely.intersects_xy(self._enclosed, points)
        return shapely.contains_xy(self._solids, points)

    def crossed_by(self, starts: Array, ends: Array) -> Array:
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

    def _state(self) -> dict[str, Any]:
        return {
            "area": None if self.area is None else self.area.wkb_hex,
            "obstacles": [shape.wkb_hex for shape in self.obstacles],
        }

    @classmethod
    def _from_state(cls, state: dict[str, Any]) -> "Geometry":
        return cls(
            shapely.from_wkb(state["area"]), tuple(map(shapely.from_wkb, state["obstacles"]))
        )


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
