"""Shortest ways on the visibility graph of a polygon with holes.

The graph's nodes are the corners that jut into the polygon, and its edges the clear straight
lines between them. Those are found as a search needs them, in `sight`. `ways` gives whole ways,
for a plan. In mid-run, `corners.next_corner` searches the same graph from within kernels.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.geometry import widened
from thdp_guide.core.zones import Zone
from thdp_guide.site.corners import is_open, shortest_turns
from thdp_guide.site.sight import BACK, OUT, corner_graph
from thdp_guide.site.walkable import Ground
from thdp_guide.site.zone_map import zone_map
from thdp_guide.support.arrays import Array, offsets_of, owners_of
from thdp_guide.support.kernels import kernel

_WIDENINGS = 1.5 / np.array([8, 4, 2, 1])  # metres by which a way may swing out at a corner
_NARROWINGS = np.array([1, 0.25, 0])  # factors on that, tried until the whole way is clear
_OFF_ZONES = 0.25  # metres at which a way rounds a one-way zone
_MAX_SWING = 0.35  # of the distance from a corner to the nearer end of the way


class VisibilityGraph:
    """The graph of a polygon, or of several.

    Args:
        zones: Ways lead against none that is one-way, and may turn at its corners.
        ground: Where people are known to walk, which ways then prefer.
        slack: The metres by which a way may leave the polygon.

    Attributes:
        outward: For each of the `corners`, the unit vector that leads away from its wall.
        arrays: The graph for kernels.
    """

    def __init__(
        self,
        polygon: BaseGeometry,
        zones: Iterable[Zone] = (),
        ground: Ground | None = None,
        slack: float = 0.04,
    ) -> None:
        self._ground = None if ground is None else ground.cells
        polygon, one_way = polygon.simplify(slack / 2), [zone for zone in zones if zone.one_way]
        beside = _jutting([widened(zone.shape, _OFF_ZONES, 1.5) for zone in one_way], solid=True)
        beside[:, BACK:] = 0  # With no sides, every line grazes it: a way may lead out of a zone.
        beside = beside[shapely.contains_xy(polygon, beside[:, :OUT])]
        corners = np.r_[_jutting([polygon], solid=False), beside]
        self.corners, self.outward = corners[:, :OUT], corners[:, OUT:BACK]
        self.arrays = corner_graph(widened(polygon, slack), corners, slack, zone_map(one_way))

    def is_clear(self, starts: Array, ends: Array) -> Array:
        """Whether straight ways that start in the polygon stay in it."""
        return self._are_open(starts, ends, self.arrays.one_way[:0])

    def is_open(self, starts: Array, ends: Array) -> Array:
        """Whether they also lead against no one-way zone."""
        return self._are_open(starts, ends, self.arrays.one_way)

    def open_runs(self, xy: Array, offsets: Array) -> Array:
        """Whether each run of points is open from end to end."""
        owner = owners_of(offsets)
        blocked = (owner[1:] == owner[:-1]) & ~self.is_open(xy[:-1], xy[1:])
        return np.bincount(owner[1:][blocked], minlength=len(offsets) - 1) == 0

    def distances(self, starts: Array, ends: Array) -> Array:
        """The lengths of the shortest ways. Infinite, where there is none."""
        lengths = np.hypot(*(ends - starts).T)
        for index, _, metres in self.turns(starts, ends):
            lengths[index] = metres
        return lengths

    def ways(self, starts: Array, ends: Array, width: Array) -> list[Array]:
        """The points of each way. `width`, from 0 to 1, is how widely it rounds its corners."""
        ways = list(np.stack([starts, ends], axis=1))
        for index, turns, _ in self.turns(starts, ends):
            swings = self._swings(turns, starts[index], ends[index])
            for share in width[index] * _NARROWINGS:
                bends = self.corners[turns] + share * swings
                ways[index] = np.vstack([starts[index], bends, ends[index]])
                if self.is_open(ways[index][:-1], ways[index][1:]).all():
                    break
        return ways

    def turns(self, starts: Array, ends: Array) -> Iterator[tuple[int, list[int], float]]:
        """The index of each shortest way that is not straight, its corners and its length."""
        for index in np.flatnonzero(~self.is_open(starts, ends)).tolist():
            both = map(float, (*starts[index], *ends[index]))
            turns, metres = shortest_turns(self.arrays, self._ground, *both)
            yield index, turns.tolist(), metres

    def _are_open(self, starts: Array, ends: Array, one_way: Array) -> Array:
        lines = np.concatenate((starts, ends), 1, dtype=float)
        return _are_open(self.arrays.barrier, one_way, lines)

    def _swings(self, turns: list[int], start: Array, end: Array) -> Array:
        """The widest move at each turn. Near an end of the way, a wide one would double back."""
        corners, widest = self.corners[turns], self._widenings[turns]
        to_end = np.minimum(np.hypot(*(corners - start).T), np.hypot(*(corners - end).T))
        return widest * np.minimum(_MAX_SWING * to_end / (np.hypot(*widest.T) + 1e-9), 1)[:, None]

    @cached_property
    def _widenings(self) -> Array:
        """A move away from each corner that uses at most half of the room there."""
        outward, widenings = self.outward, np.zeros_like(self.outward)
        for reach in _WIDENINGS:
            fits = self.is_clear(self.corners, self.corners + 2 * reach * outward)
            widenings[fits] = reach * outward[fits]
        return widenings


def _jutting(shapes: list[BaseGeometry], *, solid: bool) -> Array:
    """The corners that jut into a floor, or out of solids, as rows of `sight`'s columns."""
    outlines = shapely.orient_polygons(
        shapely.get_parts(np.array(shapes, object)), exterior_cw=solid
    )
    places, ring = shapely.get_coordinates(shapely.get_rings(outlines), return_index=True)
    within = ring[1:] == ring[:-1]
    places, ahead = places[:-1][within], np.diff(places, axis=0)[within]
    ahead /= np.hypot(*ahead.T)[:, None]
    rings, before = offsets_of(np.bincount(ring[1:][within])), np.arange(len(ahead)) - 1
    before[rings[:-1]] = rings[1:] - 1
    back = -ahead[before]
    corners = np.c_[places, -(back + ahead), back, ahead]
    corners = corners[back[:, 0] * ahead[:, 1] - back[:, 1] * ahead[:, 0] > 1e-9]
    corners[:, OUT:BACK] /= np.hypot(*corners[:, OUT:BACK].T)[:, None]
    return corners


@kernel
def _are_open(barrier: Array, one_way: Array, lines: Array) -> Array:
    clear = np.empty(len(lines), np.bool_)
    for k in range(len(lines)):
        x, y, to_x, to_y = lines[k, 0], lines[k, 1], lines[k, 2], lines[k, 3]
        clear[k] = is_open(barrier, one_way, x, y, to_x, to_y)
    return clear
