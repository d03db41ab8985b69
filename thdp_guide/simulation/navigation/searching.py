"""The way that a party likes best: A* over the corners of the floor, as one lane rounds them."""

from typing import Any, NamedTuple

import numpy as np

from thdp_guide.simulation.navigation.traffic import Traffic, WayTimes, walked_on
from thdp_guide.site.corners import haste_among, is_open, take_least
from thdp_guide.site.edges import length, nearest_inside
from thdp_guide.site.sight import CornerGraph, corners_seen, room_to_look
from thdp_guide.social.speed_density import USUAL_SPEED
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

WIDEST_STREAM = 10.0  # metres from a corner
_SHORT_WAIT = 1.5  # seconds in a queue, which bring half of a party's impatience
_TURNING = 3.0  # seconds that a right angle from the present heading counts for


class Floor(NamedTuple):
    """`barrier` is the graph's and the ground's. `swings` lead from corners to their outer lane."""

    standing_edges: Array
    barrier: Array
    graph: CornerGraph
    swings: Array


@kernel
def annoyance(times: WayTimes, impatience: float) -> float:
    """The seconds that the time lost on a way counts for."""
    return times.taken - times.free + impatience * times.queued / (times.queued + _SHORT_WAIT)


@kernel
def places_in_lane(floor: Floor, lane: float, own: Array, exits: Array) -> Array:
    """The corners, then the two ends of the party's `own` way, then its other exits."""
    corners = len(floor.swings)
    places = np.empty((corners + 2 + len(exits), 2))
    for axis in range(2):
        for k in range(corners):
            places[k, axis] = floor.graph.corners[k, axis] + lane * floor.swings[k, axis]
        for k in range(len(exits)):
            places[corners + 2 + k, axis] = exits[k, axis]
    for k, end in enumerate((0, len(own) - 1)):
        x, y = nearest_inside(floor.standing_edges, own[end, 0], own[end, 1])
        places[corners + k, 0], places[corners + k, 1] = x, y
    return places


@kernel
def best_way(
    floor: Floor,
    traffic: Traffic,
    due: Array,
    places: Array,
    heading: Any,
    impatience: float,
    most: float,
) -> tuple[Array, float]:
    """The cheapest way that costs under `most`, and its annoyance; or no way, and infinity."""
    graph, start, count = floor.graph, len(floor.swings), len(places)
    cost, left, labels = np.empty(count), np.empty(count), np.zeros((count, 4))
    before, done = np.zeros(count, np.int64), np.zeros(count, np.bool_)  # `before` counts from 1.
    for k in range(count):
        left[k] = np.inf
        for goal in range(start + 1, count):
            left[k] = min(left[k], _apart(places, k, goal) / USUAL_SPEED)
        cost[k] = most - left[k]
    waiting, guess, (cones, seen) = np.empty(count, np.int64), np.empty(count), room_to_look(graph)
    here, cost[start], queued = start, 0.0, 0
    haste = haste_among(start)
    spread = 0.0  # The other exits lie within these metres of the goal.
    for goal in range(start + 2, count):
        spread = max(spread, _apart(places, start + 1, goal))
    while 0 <= here <= start:
        done[here], x, y = True, places[here, 0], places[here, 1]
        so_far, turning = (
            WayTimes(labels[here, 0], labels[here, 1], labels[here, 2]),
            labels[here, 3],
        )
        found = start  # From where the party is, any corner may serve.
        if here < start:
            corner_x, corner_y = graph.corners[here, 0], graph.corners[here, 1]
            longest = (most - cost[here]) * USUAL_SPEED + 3 * WIDEST_STREAM + spread
            found = len(
                corners_seen(
                    graph, corner_x, corner_y, graph.holder[here], here, places[start + 1, 0],
                    places[start + 1, 1], longest, cones, seen,
                )
            )  # fmt: skip
        for rank in range(found + count - start):
            k = start + rank - found if rank >= found else rank if here == start else seen[rank]
            to_x, to_y, metres = places[k, 0], places[k, 1], _apart(places, here, k) + 1e-9
            if done[k] or cost[here] + metres / USUAL_SPEED >= cost[k]:
                continue
            if not is_open(floor.barrier, graph.one_way, x, y, to_x, to_y):
                continue
            if here == start:
                turning = _TURNING * (
                    1 - ((to_x - x) * heading.x + (to_y - y) * heading.y) / metres
                )
            times = walked_on(traffic, due, so_far, x, y, to_x, to_y)
            new = times.free + annoyance(times, impatience) + turning
            if new < cost[k]:
                if not before[k]:
                    waiting[queued] = k
                    queued += 1
                cost[k], before[k], labels[k, 3] = new, here + 1, turning
                guess[k] = new + haste * left[k]
                labels[k, 0], labels[k, 1], labels[k, 2] = times
        here, queued = take_least(waiting, queued, guess) if queued else -1, queued - 1
    if here < 0:
        return places[:0], np.inf
    way, row, felt = np.empty((count, 2)), count, cost[here] - labels[here, 0] - labels[here, 3]
    while here >= 0:
        row -= 1
        way[row, 0], way[row, 1], here = places[here, 0], places[here, 1], before[here] - 1
    return way[row:], felt


@kernel
def _apart(places: Array, one: int, other: int) -> float:
    return length(places[other, 0] - places[one, 0], places[other, 1] - places[one, 1])
