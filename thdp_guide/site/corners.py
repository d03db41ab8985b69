"""One shortest way, by A* over the corners that see each other. These are kernels."""

import numpy as np

from thdp_guide.site.edges import crosses, length, nearest
from thdp_guide.site.sight import (
    OUT,
    CornerGraph,
    corners_seen,
    facing,
    room_to_look,
    triangle_at,
)
from thdp_guide.site.walkable import GroundCells, share_off_ground
from thdp_guide.site.zone_map import is_against
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

_OFF_GROUND_COST = 4.0  # ground where nobody walked may hide a wall, so it counts as longer
_FIRST_DETOUR = 0.5  # metres more than the straight way, within which one is sought first
_WIDER, _TRIES = 4.0, 10  # the factor on that for each further try
_MANY, _LEEWAY = 1000, 0.05  # Among so many corners, a way may be this share over the shortest.
_LANE_WIDTH = 0.8  # metres over which one stream spreads as it rounds a corner
_OUTER_LANE = 1.3  # lane widths from the corner, for those who pass it on their left
_MIN_WIDENING = 0.1  # metres
_MIN_APPROACH = 0.3  # metres that an agent must still be from a corner, to swing out round it
_CLEAR_SHARE = 0.95  # of a widening, which must be free on all sides of the widened corner
_NARROWING = 0.7  # of a widening for which there is no room


@kernel
def shortest_turns(
    graph: CornerGraph, ground: GroundCells | None, x: float, y: float, to_x: float, to_y: float
) -> tuple[Array, float]:
    """The corners of the cheapest way that has any, and its cost: infinite if there is none."""
    count, corners, one_way = len(graph.corners), graph.corners, graph.one_way
    first, last = triangle_at(graph, x, y), triangle_at(graph, to_x, to_y)
    cost, guess, before = np.empty(count), np.empty(count), np.empty(count, np.int64)
    waiting, (cones, seen) = np.empty(count, np.int64), room_to_look(graph)
    end, haste = -1, haste_among(count)
    for attempt in range(
        _TRIES if min(first, last) >= 0 and graph.part[first] == graph.part[last] else 0
    ):
        bound = haste * length(to_x - x, to_y - y) + _FIRST_DETOUR * _WIDER**attempt
        met = np.zeros(count, np.bool_)
        here, queued, spent, at_x, at_y, triangle = -1, 0, 0.0, x, y, first
        while True:
            dx, dy = to_x - at_x, to_y - at_y
            if here >= 0 and not facing(corners, here, dx, dy, graph.slack):
                total = spent + _cost(ground, at_x, at_y, to_x, to_y)
                if total < bound and is_open(graph.barrier, one_way, at_x, at_y, to_x, to_y):
                    bound, end = total, here
            for k in corners_seen(
                graph, at_x, at_y, triangle, here, to_x, to_y, bound - spent, cones, seen
            ):
                next_x, next_y = corners[k, 0], corners[k, 1]
                left = length(to_x - next_x, to_y - next_y)
                most = cost[k] if met[k] else bound - left
                if spent + length(next_x - at_x, next_y - at_y) < most:
                    total = spent + _cost(ground, at_x, at_y, next_x, next_y)
                    if total < most and not (
                        len(one_way) and is_against(one_way, at_x, at_y, next_x, next_y)
                    ):
                        if not met[k]:
                            waiting[queued], met[k] = k, True
                            queued += 1
                        cost[k], guess[k], before[k] = total, total + haste * left, here
            if not queued:
                break
            here, queued = take_least(waiting, queued, guess), queued - 1
            if end >= 0 and guess[here] >= bound:
                break
            spent, at_x, at_y = cost[here], corners[here, 0], corners[here, 1]
            triangle = graph.holder[here]
        if end >= 0:
            row = count
            while end >= 0:
                row -= 1
                waiting[row], end = end, before[end]
            return waiting[row:].copy(), bound
    return waiting[:0], np.inf


@kernel
def is_open(barrier: Array, one_way: Array, x: float, y: float, to_x: float, to_y: float) -> bool:
    """Whether somebody may walk straight from one point to the other."""
    if crosses(barrier, x, y, to_x, to_y):
        return False
    return not (len(one_way) and is_against(one_way, x, y, to_x, to_y))


@kernel
def haste_among(corners: int) -> float:
    """The factor on the way that is left, which makes a search head for its goal."""
    return 1 + _LEEWAY * (corners > _MANY)


@kernel
def take_least(waiting: Array, count: int, guess: Array) -> int:
    """Removes it from the first `count`. So few wait that a heap would not pay."""
    best = 0
    for k in range(count):
        if guess[waiting[k]] < guess[waiting[best]]:
            best = k
    least, waiting[best] = waiting[best], waiting[count - 1]
    return int(least)


@kernel
def _cost(ground: GroundCells | None, x: float, y: float, to_x: float, to_y: float) -> float:
    metres = length(to_x - x, to_y - y) + 1e-6
    if ground is None:
        return metres
    return metres * (1 + _OFF_GROUND_COST * share_off_ground(ground, x, y, to_x, to_y))


@kernel
def next_corner(
    graph: CornerGraph, x: float, y: float, to_x: float, to_y: float, spread: float
) -> tuple[float, float, float]:
    """Where the shortest way first turns, and its length from there: infinite if there is none.

    `spread`, from 0 to 1, is the agent's place across its lane. Below 0, it brushes the corner.
    """
    barrier, corners = graph.barrier, graph.corners
    if is_open(barrier, graph.one_way, x, y, to_x, to_y):
        return to_x, to_y, 0.0
    turns, metres = shortest_turns(graph, None, x, y, to_x, to_y)
    if not len(turns):
        return x, y, np.inf
    turn = turns[0]
    if len(turns) > 1 and length(corners[turn, 0] - x, corners[turn, 1] - y) <= 1e-3:
        turn = turns[1]
    corner_x, corner_y = corners[turn, 0], corners[turn, 1]
    first_leg, out_x, out_y = (
        length(corner_x - x, corner_y - y),
        corners[turn, OUT],
        corners[turn, OUT + 1],
    )
    # If all brushed the corner, they would jam there. Those who pass it on their left go widest,
    # so that opposite streams keep to the right.
    on_left = (corner_x - x) * out_y < (corner_y - y) * out_x
    widening = _LANE_WIDTH * (_OUTER_LANE * on_left + spread) * (spread >= 0)
    while widening > _MIN_WIDENING and first_leg > widening + _MIN_APPROACH:
        wide_x, wide_y = corner_x + widening * out_x, corner_y + widening * out_y
        has_room = nearest(barrier, wide_x, wide_y)[0] > _CLEAR_SHARE * widening
        if has_room and is_open(barrier, graph.one_way, x, y, wide_x, wide_y):
            return wide_x, wide_y, metres - first_leg
        widening *= _NARROWING
    return corner_x, corner_y, metres - first_leg
