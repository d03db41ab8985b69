"""Keeping discs out of walls, for an engine that does not do so itself."""

import numpy as np

from thdp_guide.core.geometry import Geometry
from thdp_guide.site.edges import crosses, edge_tree, length, nearest
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

_SWEEPS = 2  # One for each wall of a corner.


class Sliding:
    """A disc of this radius that meets a wall slides along it."""

    def __init__(self, geometry: Geometry, radius: float) -> None:
        self._edges, self._radius = edge_tree(geometry.segments()), radius

    def step(self, before: Array, wanted: Array) -> Array:
        """Where discs get to. Both arrays have a row of x and y for each."""
        return _slid(self._edges, self._radius, before, wanted)


@kernel
def _slid(edges: Array, radius: float, before: Array, wanted: Array) -> Array:
    after = np.empty(wanted.shape)
    for k in range(len(wanted)):
        x, y = wanted[k, 0], wanted[k, 1]
        for _ in range(_SWEEPS):
            room, wall_x, wall_y = nearest(edges, x, y)
            if room >= radius:
                break
            scale = radius / (room + 1e-9)
            x, y = wall_x + scale * (x - wall_x), wall_y + scale * (y - wall_y)
        is_far = room > length(x - before[k, 0], y - before[k, 1]) and room >= radius
        if not is_far and crosses(edges, before[k, 0], before[k, 1], x, y):
            x, y = before[k, 0], before[k, 1]
        after[k, 0], after[k, 1] = x, y
    return after
