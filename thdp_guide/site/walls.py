"""Where an agent of some radius fits between the walls."""

from copy import copy
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.geometry import Geometry, widened
from thdp_guide.errors import InputError
from thdp_guide.site.doors import find_doors
from thdp_guide.site.edges import edge_tree
from thdp_guide.site.necks import find_necks
from thdp_guide.site.sight import CornerGraph
from thdp_guide.site.visibility import VisibilityGraph
from thdp_guide.support.arrays import Array
from thdp_guide.support.second_thread import second_thread

ENTRY_CLEARANCE = 0.01  # metres left between a newcomer and a wall or another agent
_SLACK = 0.1  # radii by which a way may come nearer to a wall, so that rounding cannot block it
_SURROUNDINGS = 1000.0  # metres round the obstacles, where there is no outer wall


class Walls:
    """A geometry as an agent of one radius meets it.

    Attributes:
        segments: The walls' edges, as rows of x0, y0, x1, y1.
        edges: Those as an `edge_tree`, for kernels.
    """

    def __init__(self, geometry: Geometry, radius: float) -> None:
        self.geometry, self.radius = geometry, radius
        self.segments = geometry.segments().reshape(-1, 4)
        self.edges = edge_tree(self.segments)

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

    def are_met_by(self, way: Array) -> bool:
        return bool(self._lines.intersects(shapely.linestrings(way)))

    @cached_property
    def rough_edges(self) -> Array:
        """An `edge_tree` of the floor without its finest detail, for what people see of it."""
        is_rough = shapely.get_num_coordinates(self._floor) < len(self.segments)
        return edge_tree(Geometry(self._floor).segments()) if is_rough else self.edges

    @cached_property
    def edges_and_lanes(self) -> Array:
        """The `edges`, and those of the one-way zones."""
        lanes = tuple(zone.shape for zone in self.geometry.zones if zone.one_way)
        return np.r_[self.edges, edge_tree(Geometry(obstacles=lanes).segments())]

    @cached_property
    def standing_edges(self) -> Array:
        """Those of the `standing_room`."""
        return edge_tree(Geometry(self.standing_room).segments()) if self.geometry else self.edges

    @cached_property
    def corner_graph(self) -> CornerGraph:
        """Of the `standing_room`. Its barrier lies just outside that, and no way may cross it."""
        room = self.standing_room if self.geometry else shapely.Polygon()
        slack = _SLACK * self.radius + ENTRY_CLEARANCE
        return VisibilityGraph(room, self.geometry.zones, slack=slack).arrays

    @cached_property
    def doors(self) -> Array:
        """As `doors.find_doors` gives them."""
        return find_doors(self._floor)

    def work_out_all(self) -> None:
        """The doors take as long as all the rest, so they are found meanwhile."""
        if "doors" not in vars(self):
            with second_thread() as beside:
                doors = beside(find_doors, copy(self._floor))  # GEOS's shapes cannot be shared.
                _ = self.neck_tree, self.corner_graph
                self.doors = doors.result()

    @cached_property
    def door_tree(self) -> Array:
        """An `edge_tree` with the diagonal of a square round each door."""
        one, other = self.doors[:, 0, :2], self.doors[:, 1, :2]
        depth = np.hypot(*(other - one).T)[:, None]
        return edge_tree(np.c_[one - depth, one + depth])

    @cached_property
    def necks(self) -> Array:
        """As `necks.find_necks` gives them."""
        return find_necks(self._floor) if len(self.edges) else self.segments

    @cached_property
    def neck_tree(self) -> Array:
        return edge_tree(self.necks)

    @cached_property
    def _floor(self) -> BaseGeometry:
        if not self.geometry:
            return shapely.Polygon()
        return self.geometry.rough_space(self._bounds).buffer(0)

    @cached_property
    def _lines(self) -> BaseGeometry:
        lines = shapely.multilinestrings(self.segments.reshape(-1, 2, 2))
        shapely.prepare(lines)
        return lines

    @cached_property
    def standing_room(self) -> BaseGeometry:
        """Where an agent's centre can be."""
        free = self.geometry.free_space(self._bounds)
        room = widened(free, -self.radius - ENTRY_CLEARANCE, 1)
        if room.is_empty:
            raise InputError(
                f"An agent of radius {self.radius:g} m fits nowhere between the walls. Check that "
                "the geometry is in metres, or set a smaller radius."
            )
        shapely.prepare(room)
        return room

    @property
    def _bounds(self) -> Array:
        ends = self.segments.reshape(-1, 2) if len(self.segments) else np.zeros((1, 2))
        return np.r_[ends.min(axis=0) - _SURROUNDINGS, ends.max(axis=0) + _SURROUNDINGS]
