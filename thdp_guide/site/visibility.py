"""Shortest ways on the visibility graph of a polygon with holes.

The graph's nodes are the corners that jut into the polygon, and its edges the clear straight
lines between them. `ways` gives whole ways, for a plan. In mid-run, `corners.next_corner` searches
the same graph from within kernels.
"""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.support.arrays import Array

_WIDENINGS = 1.5 / np.array([8, 4, 2, 1])  # metres by which a way may swing out at a corner
_NARROWINGS = np.array([1, 0.25, 0])  # factors on that, tried until the whole way is clear
_MAX_SWING = 0.35  # of the distance from a corner to the nearer end of the way
_PAIRS_AT_ONCE = 500_000


class VisibilityGraph:
    """The graph of a polygon, or of several.

    Args:
        cost_factor: Gives a factor on the length of each straight way, from its two ends.
        slack: The metres by which a way may leave the polygon.

    Attributes:
        room: The polygon with that slack.
        outward: For each of the `corners`, the unit vector that leads away from its wall.
        distances: The cost of the way between each two corners; infinite where there is none.
    """

    def __init__(
        self,
        polygon: BaseGeometry,
        cost_factor: Callable[[Array, Array], Array | float] = lambda *_: 1.0,
        slack: float = 0.04,
    ) -> None:
        from scipy.sparse.csgraph import shortest_path

        self.room = polygon.buffer(slack, join_style="mitre")
        self._cost_factor, self._slack = cost_factor, slack
        shapely.prepare(self.room)
        outlines = shapely.get_parts(shapely.orient_polygons(polygon.simplify(slack / 2)))
        rings = [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(outlines)]
        back, ahead = (
            np.concatenate([np.roll(ring, shift, axis=0) - ring for ring in rings])
            for shift in (1, -1)
        )
        back, ahead = (side / np.hypot(*side.T)[:, None] for side in (back, ahead))
        convex = _cross(back, ahead) > 1e-9
        self.corners, self._sides = np.concatenate(rings)[convex], (back[convex], ahead[convex])
        outward = -(back + ahead)[convex]
        self.outward = outward / np.hypot(*outward.T)[:, None]
        cost = self._costs_from(self.corners)
        cost = np.maximum(cost, cost.T)
        self.distances, self._previous = cost, np.empty((0, 0), int)
        if len(cost):
            self.distances, self._previous = shortest_path(cost, return_predecessors=True)

    def is_clear(self, starts: Array, ends: Array) -> Array:
        return shapely.covers(self.room, shapely.linestrings(np.stack([starts, ends], axis=1)))

    def ways(self, starts: Array, ends: Array, width: Array) -> list[Array]:
        """The points of each way. `width`, from 0 to 1, is how widely it rounds its corners."""
        ways = list(np.stack([starts, ends], axis=1))
        for index, turns in self.turns(starts, ends):
            swings = self._swings(turns, starts[index], ends[index])
            for share in width[index] * _NARROWINGS:
                bends = self.corners[turns] + share * swings
                ways[index] = np.vstack([starts[index], bends, ends[index]])
                if self.room.covers(shapely.linestrings(ways[index])):
                    break
        return ways

    def turns(self, starts: Array, ends: Array) -> Iterator[tuple[int, list[int]]]:
        """The index of each shortest way that is not straight, and the corners that it rounds."""
        blocked = np.flatnonzero(~self.is_clear(starts, ends))
        size = max(_PAIRS_AT_ONCE // max(len(self.corners), 1), 1)
        for batch in np.split(blocked, range(size, len(blocked), size)):
            costs = self._costs_from(starts[batch]), self._costs_from(ends[batch])
            for index, from_start, to_end in zip(batch, *costs, strict=True):
                yield index, self._turns(from_start, to_end)

    def _swings(self, turns: list[int], start: Array, end: Array) -> Array:
        """The widest move at each turn. Near an end of the way, a wide one would double back."""
        corners, widest = self.corners[turns], self._widenings[turns]
        to_end = np.minimum(np.hypot(*(corners - start).T), np.hypot(*(corners - end).T))
        return widest * np.minimum(_MAX_SWING * to_end / (np.hypot(*widest.T) + 1e-9), 1)[:, None]

    def _turns(self, from_start: Array, to_end: Array) -> list[int]:
        first, last = np.flatnonzero(from_start < np.inf), np.flatnonzero(to_end < np.inf)
        total = from_start[first, None] + self.distances[np.ix_(first, last)] + to_end[last]
        if not np.isfinite(total).any():
            return []
        row, column = np.unravel_index(total.argmin(), total.shape)
        turns = [int(last[column])]
        while turns[-1] != first[row]:
            turns.append(self._previous[first[row], turns[-1]])
        return turns[::-1]

    def _costs_from(self, points: Array) -> Array:
        """Of the straight way from each point to each corner; infinite where it is of no use."""
        towards = self.corners - points[:, None]
        back, ahead = (_cross(towards, side) for side in self._sides)
        # A shortest way only ever grazes a corner.
        tangent = (back * ahead >= 0) | (np.minimum(np.abs(back), np.abs(ahead)) < self._slack)
        point, corner = np.nonzero(tangent)
        clear = self.is_clear(points[point], self.corners[corner])
        point, corner = point[clear], corner[clear]
        cost = np.full(tangent.shape, np.inf)
        length = np.hypot(*towards[point, corner].T) + 1e-6
        cost[point, corner] = length * self._cost_factor(points[point], self.corners[corner])
        return cost

    @cached_property
    def _widenings(self) -> Array:
        """A move away from each corner that uses at most half of the room there."""
        outward, widenings = self.outward, np.zeros_like(self.outward)
        for reach in _WIDENINGS:
            fits = self.is_clear(self.corners, self.corners + 2 * reach * outward)
            widenings[fits] = reach * outward[fits]
        return widenings


def _cross(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
