"""What new obstacles leave of an entrance.

Tracks end a little before the real door, so an obstacle just beyond their ends blocks it too. An
entrance is therefore tested along its lane: the strip that runs outwards through its outline.
"""

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.entrances import Entrance
from thdp_guide.site.rooms import Rooms, nearest_in
from thdp_guide.support.arrays import Array

_BEYOND = 1.5  # metres by which the lane runs on past the outline
_TO_WALL = 1.0  # metres; an entrance reaches sideways to a wall that is so near
_SPACING, _MAX_SPOTS = 0.15, 2000  # metres between the spots that are tried, and their number
_FAR_POINTS = 400  # across the lane's far end
_TOUCHING = 1e-3  # metres


class Doorway:
    """An entrance, between the rooms `before` and `after` the obstacles are added.

    Attributes:
        spots: Places in it at which people can still come in and go out.
        rooms: The room of each, afterwards.
        usable_before: False if the outline lies in the scene's own walls.
    """

    def __init__(self, entrance: Entrance, before: Rooms, after: Rooms) -> None:
        self._outward, area = np.array(entrance.outward), entrance.outline
        lane, far_end = area, None
        if self._outward.any():
            area = _widened(area, self._outward, before)
            lane, far_end = self._lane_through(area)
        parts = shapely.get_parts(before.free.intersection(lane))
        lane = max(parts, key=lambda part: part.intersection(area).area, default=shapely.Polygon())
        self.usable_before = lane.intersection(area).area > 0
        self._lost = lane.difference(after.free).buffer(-_TOUCHING)
        pieces = shapely.get_parts(lane.intersection(after.free))
        if far_end is not None and self.usable_before:
            way_out = shapely.multipoints(nearest_in(lane, far_end))
            pieces = pieces[shapely.dwithin(pieces, way_out, _TOUCHING)]
        spots = _spots_in(shapely.union_all(pieces).intersection(area).buffer(-_TOUCHING))
        rooms, facing = after.holding(spots), self.faces_obstacle(spots)
        kept = (rooms >= 0) & (~facing | ~np.isin(rooms, rooms[~facing]))
        self.spots, self.rooms = spots[kept], rooms[kept]

    def faces_obstacle(self, xy: Array) -> Array:
        """Whether somebody who walks straight out from each point meets a new obstacle."""
        if self._lost.is_empty or not self._outward.any():
            return np.zeros(len(xy), bool)
        onward = np.maximum(self._far - xy @ self._outward, _TOUCHING)[:, None] * self._outward
        return shapely.intersects(self._lost, shapely.linestrings(np.stack([xy, xy + onward], 1)))

    def _lane_through(self, area: BaseGeometry) -> tuple[BaseGeometry, Array]:
        """The lane, and points across its far end."""
        axes = np.array([self._outward, self._outward[::-1] * (-1, 1)])
        local = shapely.get_coordinates(area) @ axes.T
        (near, right), (far, left) = local.min(axis=0), local.max(axis=0)
        self._far = far + _BEYOND
        corners = np.array([(near, right), (self._far, right), (self._far, left), (near, left)])
        corners = corners @ axes
        return shapely.Polygon(corners), np.linspace(corners[1], corners[2], _FAR_POINTS)


def _widened(outline: BaseGeometry, outward: Array, rooms: Rooms) -> BaseGeometry:
    """People keep off the sides of a passage, but will use them if the middle is blocked."""
    corners, shapes = shapely.get_coordinates(outline), [outline]
    for side in outward[::-1] * np.array([(-1, 1), (1, -1)]):
        edge = corners[np.argmax(corners @ side)]
        if not rooms.free.covers(shapely.linestrings([edge, edge + _TO_WALL * side])):
            shapes += [translate(outline, *(share * _TO_WALL * side)) for share in (0.5, 1)]
    return shapely.union_all(shapes)


def _spots_in(shape: BaseGeometry) -> Array:
    """A grid of points in the shape, and one in each of its parts, however thin."""
    if shape.is_empty:
        return np.empty((0, 2))
    low, high = np.reshape(shape.bounds, (2, 2))
    spacing = max(_SPACING, np.sqrt(np.prod(high - low) / _MAX_SPOTS))
    grid = np.mgrid[low[0] : high[0] : spacing, low[1] : high[1] : spacing].reshape(2, -1).T
    middles = shapely.get_coordinates(shapely.point_on_surface(shapely.get_parts(shape)))
    return np.r_[grid[shapely.contains_xy(shape, grid)], middles]
