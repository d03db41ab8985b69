"""Shortest ways through a polygon with holes, from corner to corner."""

from collections.abc import Callable

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.arrays import Array

SLACK = 0.04  # metres by which a way may leave the polygon
_MOST_BERTH = 1.5  # metres
_PAIRS_AT_ONCE = 500_000


class Roadmap:
    """`toll` gives a factor on the length of each straight way, from its two ends."""

    def __init__(self, polygon: BaseGeometry, toll: Callable[[Array, Array], Array]) -> None:
        from scipy.sparse.csgraph import shortest_path

        self._room, self._toll = polygon.buffer(SLACK, join_style="mitre"), toll
        shapely.prepare(self._room)
        outline = shapely.orient_polygons(polygon.simplify(SLACK / 2))
        rings = [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(outline)]
        back, ahead = (
            np.concatenate([np.roll(ring, shift, axis=0) - ring for ring in rings])
            for shift in (1, -1)
        )
        back, ahead = (side / np.hypot(*side.T)[:, None] for side in (back, ahead))
        juts = _cross(back, ahead) > 1e-9
        self.corners, self._sides = np.concatenate(rings)[juts], (back[juts], ahead[juts])
        self._berths = self._wide_berths(-(back + ahead)[juts])
        cost = self._costs_from(self.corners)
        cost = np.maximum(cost, cost.T)
        self._between, self._previous = cost, np.empty((0, 0), int)
        if len(cost):
            self._between, self._previous = shortest_path(cost, return_predecessors=True)

    def is_clear(self, starts: Array, ends: Array) -> Array:
        return shapely.covers(self._room, shapely.linestrings(np.stack([starts, ends], axis=1)))

    def ways(self, starts: Array, ends: Array, berth: Array) -> list[Array]:
        """The points of each way. `berth`, from 0 to 1, is how widely it rounds its corners."""
        ways = list(np.stack([starts, ends], axis=1))
        blocked = np.flatnonzero(~self.is_clear(starts, ends))
        size = max(_PAIRS_AT_ONCE // max(len(self.corners), 1), 1)
        for batch in np.split(blocked, range(size, len(blocked), size)):
            costs = self._costs_from(starts[batch]), self._costs_from(ends[batch])
            for index, outward, homeward in zip(batch, *costs, strict=True):
                turns = self._turns(outward, homeward)
                for width in (berth[index], berth[index] / 4, 0):
                    bends = self.corners[turns] + width * self._berths[turns]
                    ways[index] = np.vstack([starts[index], bends, ends[index]])
                    if self._room.covers(shapely.linestrings(ways[index])):
                        break
        return ways

    def _turns(self, outward: Array, homeward: Array) -> list[int]:
        first, last = np.flatnonzero(outward < np.inf), np.flatnonzero(homeward < np.inf)
        total = outward[first, None] + self._between[np.ix_(first, last)] + homeward[last]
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
        grazes = (back * ahead >= 0) | (np.minimum(np.abs(back), np.abs(ahead)) < SLACK)
        point, corner = np.nonzero(grazes)
        clear = self.is_clear(points[point], self.corners[corner])
        point, corner = point[clear], corner[clear]
        cost = np.full(grazes.shape, np.inf)
        length = np.hypot(*towards[point, corner].T) + 1e-6
        cost[point, corner] = length * self._toll(points[point], self.corners[corner])
        return cost

    def _wide_berths(self, outward: Array) -> Array:
        """A move away from each corner that uses at most half of the room there."""
        outward = outward / np.hypot(*outward.T)[:, None]
        berths = np.zeros_like(outward)
        for reach in _MOST_BERTH / np.array([8, 4, 2, 1]):
            fits = self.is_clear(self.corners, self.corners + 2 * reach * outward)
            berths[fits] = reach * outward[fits]
        return berths


def _cross(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
