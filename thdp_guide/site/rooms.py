"""Which places can be reached from which. A room is one connected part of the free space."""

from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.geometry import Geometry, sides_of, widened
from thdp_guide.core.plan import Plan
from thdp_guide.site.edges import edge_tree, nearest
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

BODY_TO_WALL = 0.05  # metres that every target leaves between the two
_SURROUNDINGS = 2000.0  # metres round the walls that count as free, where there is no outer wall
_SQUEEZE = 0.9  # of a body's radius; a gap that leaves less is surely too narrow
_MAX_DEPTH = 1.5  # metres in a wall, from which a goal is no longer moved out to its edge


class Rooms:
    """Everywhere that is `clearance` metres from the walls. Rooms count from 0, largest first."""

    def __init__(self, geometry: Geometry, clearance: float, around: Array | None = None) -> None:
        """On open ground, the rooms reach far beyond the walls, or beyond the points `around`."""
        self.clearance = clearance
        corners = geometry.segments().reshape(-1, 2) if around is None else around
        bounds = np.r_[corners.min(axis=0, initial=np.inf), corners.max(axis=0, initial=-np.inf)]
        free = geometry.rough_space(bounds + _SURROUNDINGS * np.array([-1, -1, 1, 1]))
        self.free = widened(free, -clearance, 1.5)
        self.parts = sorted(shapely.get_parts(self.free), key=lambda room: -room.area)
        shapely.prepare([self.free, *self.parts])

    def holding(self, xy: Array) -> Array:
        """The room that each point is in, or -1."""
        room = np.full(len(xy), -1)
        for number, part in enumerate(self.parts):
            room[shapely.contains_xy(part, xy)] = number
        return room

    def nearest(self, xy: Array) -> tuple[Array, Array]:
        """The room that is nearest to each point, and the nearest place in it."""
        room, place = self.holding(xy), self.fitted(xy)
        outside = room < 0
        found = shapely.STRtree(self.parts).nearest(shapely.points(xy[outside]))
        room[outside] = found
        return room, place

    def fitted(self, xy: Array) -> Array:
        """The nearest place in any room to each point."""
        outside, moved = ~shapely.contains_xy(self.free, xy), np.array(xy, float)
        if outside.any():
            moved[outside] = _nearest_on(self._sides, moved[outside])
        return moved

    @cached_property
    def _sides(self) -> Array:
        return _sides_of(self.free)

    def of_runs(self, xy: Array, offsets: Array) -> Array:
        """For each run of points, the room that holds both its ends, or else most of it."""
        inside = np.array([shapely.contains_xy(room, xy) for room in self.parts])
        both_ends = inside[:, offsets[:-1]] & inside[:, offsets[1:] - 1]
        points = np.add.reduceat(inside.astype(int), offsets[:-1], axis=1)
        return (points + len(xy) * both_ends).argmax(axis=0)


def nearest_in(shape: BaseGeometry, xy: Array) -> Array:
    """The nearest place in the shape to each point."""
    shapely.prepare(shape)
    outside, moved = ~shapely.contains_xy(shape, xy), np.array(xy, float)
    if outside.any():
        moved[outside] = _nearest_on(_sides_of(shape), moved[outside])
    return moved


def _sides_of(shape: BaseGeometry) -> Array:
    return edge_tree(sides_of(shapely.get_rings(shapely.get_parts(shape))))


@kernel
def _nearest_on(edges: Array, xy: Array) -> Array:
    for k in range(len(xy)):
        _, xy[k, 0], xy[k, 1] = nearest(edges, xy[k, 0], xy[k, 1])
    return xy


def walled_off(plan: Plan, radius: float) -> Array:
    """Which agents have a goal that lies deep in a wall, or that no way leads to."""
    geometry, goal = plan.scene.geometry, plan.goal
    cut = np.zeros(len(plan), bool)
    if not geometry or not len(plan):
        return cut
    rooms = Rooms(geometry, _SQUEEZE * radius, np.r_[geometry.segments()[:, 0], goal])
    if rooms.free.is_empty:
        return cut  # `Walls` explains this.
    room, place = rooms.nearest(goal)
    moved = np.flatnonzero((place != goal).any(axis=1))
    deep = np.hypot(*(place - goal)[moved].T) > rooms.clearance + _MAX_DEPTH
    # A goal may also lie in a gap behind a wall, where nobody fits.
    behind = geometry.crossed_by(goal[moved], place[moved])
    cut[moved] = np.where(geometry.blocks(goal[moved]), deep, behind)
    return cut | (room != rooms.nearest(plan.start)[0])
