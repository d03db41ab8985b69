"""Where an agent of some radius fits between the walls."""

from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.geometry import Geometry
from thdp_guide.errors import InputError
from thdp_guide.site.doors import find_doors
from thdp_guide.site.necks import find_necks
from thdp_guide.site.visibility import VisibilityGraph
from thdp_guide.support.arrays import Array

ENTRY_CLEARANCE = 0.01  # metres left between a newcomer and a wall or another agent
_SLACK = 0.1  # radii by which a way may come nearer to a wall, so that rounding cannot block it
_SURROUNDINGS = 1000.0  # metres round the obstacles, where there is no outer wall


class Walls:
    """A geometry as an agent of one radius meets it. Edges are rows of x0, y0, x1, y1."""

    def __init__(self, geometry: Geometry, radius: float) -> None:
        self.geometry, self.radius = geometry, radius
        self.edges = geometry.segments().reshape(-1, 4)

    def fitted(self, points: Array) -> Array:
        """The points, each moved to the nearest place where an agent fits, if it does not."""
        if not self.geometry:
            return points
        cramped = self.geometry.blocks(points) | shapely.dwithin(
            self._lines, shapely.points(points), self.radius + ENTRY_CLEARANCE / 2
        )
        moved = points.copy()
        if cramped.any():
            ways = shapely.shortest_line(self.standing_room, shapely.points(points[cramped]))
            moved[cramped] = shapely.get_coordinates(ways)[::2]
        return moved

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(self.edges.reshape(-1, 2, 2)))

    @cached_property
    def corner_graph(self) -> tuple[Array, Array, Array, Array]:
        """The `VisibilityGraph` as arrays, which `corners.next_corner` searches.

        Returns:
            The edges of the area where an agent's centre can stand; a barrier just outside that
            area, which no way may cross; the corners where a way can turn; and the walking
            distances between those corners.
        """
        if not len(self.edges):
            return self.edges, self.edges, self.edges, np.zeros((0, 0))
        graph = VisibilityGraph(self.standing_room, slack=_SLACK * self.radius + ENTRY_CLEARANCE)
        standing, barrier = (
            Geometry(room).segments().reshape(-1, 4) for room in (self.standing_room, graph.room)
        )
        return standing, barrier, np.column_stack([graph.corners, graph.outward]), graph.distances

    @cached_property
    def doors(self) -> Array:
        """As `doors.find_doors` gives them."""
        return find_doors(self._floor)

    @cached_property
    def necks(self) -> Array:
        """As `necks.find_necks` gives them."""
        return find_necks(self.tree, self._floor) if len(self.edges) else self.edges

    @cached_property
    def _floor(self) -> BaseGeometry:
        return self._inset(0.0)

    @cached_property
    def _lines(self) -> BaseGeometry:
        lines = shapely.multilinestrings(self.edges.reshape(-1, 2, 2))
        shapely.prepare(lines)
        return lines

    @cached_property
    def standing_room(self) -> BaseGeometry:
        """Where an agent's centre can be."""
        room = self._inset(self.radius + ENTRY_CLEARANCE)
        if room.is_empty:
            raise InputError(
                f"An agent of radius {self.radius:g} m fits nowhere between the walls. Check that "
                "the geometry is in metres, or set a smaller radius."
            )
        return room

    def _inset(self, distance: float) -> BaseGeometry:
        ends = self.edges.reshape(-1, 2)
        if not len(ends):
            return shapely.Polygon()
        bounds = (*(ends.min(axis=0) - _SURROUNDINGS), *(ends.max(axis=0) + _SURROUNDINGS))
        return self.geometry.free_space(bounds).buffer(-distance, join_style="mitre", mitre_limit=1)
