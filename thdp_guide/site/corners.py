"""The next corner on a single agent's way, for kernels. They get a `VisibilityGraph` as arrays."""

import numpy as np

from thdp_guide.site.edges import crosses, encloses, length, nearest
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

_LANE_WIDTH = 0.8  # metres over which one stream spreads as it rounds a corner
_OUTER_LANE = 1.3  # lane widths from the corner, for those who pass it on their left
_MIN_WIDENING = 0.1  # metres
_MIN_APPROACH = 0.3  # metres that an agent must still be from a corner, to swing out round it
_CLEAR_SHARE = 0.95  # of a widening, which must be free on all sides of the widened corner
_NARROWING = 0.7  # of a widening for which there is no room


@kernel
def nearest_inside(edges: Array, x: float, y: float) -> tuple[float, float]:
    """The point itself if the edges enclose it, or else the nearest point on them."""
    if encloses(edges, x, y):
        return x, y
    _, x, y = nearest(edges, x, y)
    return x, y


@kernel
def next_corner(
    x: float,
    y: float,
    to_x: float,
    to_y: float,
    spread: float,
    barrier: Array,
    corners: Array,
    distances: Array,
) -> tuple[float, float, float]:
    """Where the shortest way first turns, and its length from there: infinite if there is none.

    `spread`, from 0 to 1, is the agent's place across its lane. Below 0, it brushes the corner.
    """
    if not crosses(barrier, x, y, to_x, to_y):
        return to_x, to_y, 0.0
    beyond = np.empty(len(corners))
    for i in range(len(corners)):
        beyond[i] = np.inf
    for j in range(len(corners)):
        if not crosses(barrier, to_x, to_y, corners[j, 0], corners[j, 1]):
            last_leg = length(corners[j, 0] - to_x, corners[j, 1] - to_y)
            for i in range(len(corners)):
                beyond[i] = min(beyond[i], distances[j, i] + last_leg)
    shortest, best = np.inf, -1
    for i in range(len(corners)):
        first_leg = length(corners[i, 0] - x, corners[i, 1] - y)
        if (
            first_leg > 1e-3
            and first_leg + beyond[i] < shortest
            and not crosses(barrier, x, y, corners[i, 0], corners[i, 1])
        ):
            shortest, best = first_leg + beyond[i], i
    if best < 0:
        return x, y, np.inf
    corner_x, corner_y, out_x, out_y = corners[best]
    if spread < 0:
        return corner_x, corner_y, beyond[best]
    # If all brushed the corner, they would jam there. Those who pass it on their left go widest,
    # so that opposite streams keep to the right.
    on_left = (corner_x - x) * out_y < (corner_y - y) * out_x
    widening = _LANE_WIDTH * (_OUTER_LANE * on_left + spread)
    while widening > _MIN_WIDENING and shortest - beyond[best] > widening + _MIN_APPROACH:
        wide_x, wide_y = corner_x + widening * out_x, corner_y + widening * out_y
        has_room = nearest(barrier, wide_x, wide_y)[0] > _CLEAR_SHARE * widening
        if has_room and not crosses(barrier, x, y, wide_x, wide_y):
            return wide_x, wide_y, beyond[best]
        widening *= _NARROWING
    return corner_x, corner_y, beyond[best]
