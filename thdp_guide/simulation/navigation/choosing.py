"""Whether a party leaves its target.

    annoyance = seconds lost + impatience * seconds queued / (seconds queued + 1.5 s)
    cost = seconds of walking + annoyance + up to 6 s for turning back

A party takes the way of least cost if that saves its margin, in cost and in annoyance alike. So it
never leaves a learnt route for a mere short cut. Impatience and margin differ between parties, and
the margin grows with each change, so that nobody dithers. Each look is along another lane, which
is how a stream comes to fill its width.

The rule is our own. Its constants were chosen on the runs in `benchmarks.choosing`.
"""

from typing import NamedTuple

import numpy as np

from thdp_guide.simulation.agent_state import ON_WAY, WALKING
from thdp_guide.simulation.navigation.searching import Floor, annoyance, best_way, places_in_lane
from thdp_guide.simulation.navigation.traffic import (
    Traffic,
    WayTimes,
    arrivals,
    book,
    next_stop,
    walked_on,
    way_ahead,
)
from thdp_guide.simulation.steering import hashed_uniform
from thdp_guide.site.edges import crosses, length
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

_TOGETHER = 4.0  # metres from its first member, within which a party can agree
_LOOKS = (1.0, 0.1)  # mean seconds between looks, and more for each second that the party loses
_IMPATIENCE, _MARGIN = 16.0, 2.0  # seconds: the medians
_VARIETY = 2.0  # the factor by which each of the two differs from its median, at the most
_RESOLVE = 3.5  # the factor on the margin with each change
_DOUBT = 0.1  # of the time that a party has lost and will lose, which adds to the margin


class Exits(NamedTuple):
    """The choice `i` of the roster has the exits `offsets[i]:offsets[i + 1]`."""

    spots: Array  # of shape (spots, exits, 2); a party takes one in each exit as its own
    offsets: Array


@kernel
def next_change(
    agents: Array,
    points: Array,
    rows: Array,
    first: int,
    exits: Exits,
    floor: Floor,
    traffic: Traffic,
    t: float,
    rerouting: float,
    salt: int,
) -> tuple[int, int, Array]:
    """The next party from `first` on that changes, as a span of `rows`; and its way, if any does.

    `rows` are in order of group.
    """
    while first < len(rows):
        agent, end = agents[rows[first]], first + 1
        while end < len(rows) and agents[rows[end]].group == agent.group:
            end += 1
        is_free = agent.status == WALKING and agent.errand.state == ON_WAY
        is_due = is_free and agent.navigation.next_look <= t
        if is_due and abs(hashed_uniform(salt + 4, agent.group, 0)) <= rerouting:
            choice, own = agent.navigation.exits, exits.spots[agent.group % len(exits.spots)]
            own = own[exits.offsets[choice] : exits.offsets[choice + 1]]
            way = _look(agents, points, rows[first:end], own, floor, traffic, t, salt)
            if len(way):
                return first, end, way
        first = end
    return first, first, np.empty((0, 2))


@kernel
def _look(
    agents: Array,
    points: Array,
    members: Array,
    exits: Array,
    floor: Floor,
    traffic: Traffic,
    t: float,
    salt: int,
) -> Array:
    """A party's new way, or no points if it keeps its target. The bookings follow its choice."""
    first = agents[members[0]]
    own, times, group, tick = way_ahead(first, points), WayTimes(0.0, 0.0, 0.0), first.group, int(t)
    due = arrivals(traffic.necks, own)
    book(traffic.booked, due, -len(members))
    for k in range(len(own) - 1):
        times = walked_on(traffic, due, times, own[k, 0], own[k, 1], own[k + 1, 0], own[k + 1, 1])
    impatience = _IMPATIENCE * _VARIETY ** hashed_uniform(salt + 5, group, 0)
    margin = _MARGIN * _VARIETY ** hashed_uniform(salt + 5, group, 1)
    lost, way = times.taken - times.free, own[:0]
    doubt = _DOUBT * (lost + max(t - first.due - first.clock, 0.0))
    most = annoyance(times, impatience) - margin * _RESOLVE**first.navigation.changes - doubt
    if most > 0 and _are_together(agents, points, members, floor.barrier):
        for row in members:
            if next_stop(agents[row], points) < agents[row].last or agents[row].hold < np.inf:
                exits = exits[:0]  # The exit is chosen after the last stop.
        places = places_in_lane(floor, abs(hashed_uniform(salt + 6, group, tick)), own, exits)
        found, felt = best_way(
            floor, traffic, due, places, first.heading, impatience, times.free + most
        )
        if felt < most:
            way, due = found, arrivals(traffic.necks, found)
    book(traffic.booked, due, len(members))
    pause = (_LOOKS[0] + _LOOKS[1] * lost) * (1 + hashed_uniform(salt + 7, group, tick))
    first.navigation.next_look = t + pause
    return way


@kernel
def _are_together(agents: Array, points: Array, members: Array, barrier: Array) -> bool:
    """Whether the members see each other now, and will be near each other at their next stop."""
    first = agents[members[0]]
    stop = points[next_stop(first, points)]
    for row in members:
        other = agents[row]
        own = points[next_stop(other, points)]
        now, then = (
            length(other.x - first.x, other.y - first.y),
            length(own[1] - stop[1], own[2] - stop[2]),
        )
        if other.status != WALKING or other.errand.state != ON_WAY or max(now, then) > _TOGETHER:
            return False
        if crosses(barrier, first.x, first.y, other.x, other.y):
            return False
    return True
