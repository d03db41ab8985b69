"""Where everybody will be over the next seconds, if nobody gives way any further."""

from typing import NamedTuple

import numpy as np

from thdp_guide.simulation.agent_state import AT_STOP, IN_QUEUE, OUTSIDE
from thdp_guide.simulation.steering import LONGEST_DRIFT, target_at
from thdp_guide.site.edges import length
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

LEGS = 5  # straight pieces of a foreseen path
_PARTED = 4.0  # metres from a group's first member at which another counts as on its own
_BEYOND = 1.0  # seconds before its entry and after its exit in which an agent still counts
_QUEUEING = -(2**31)  # the group of all in queues, who give way only to others
_RECOVERY = 0.7  # the share of an agent's distance from its target that is left after a leg


class Foreseen(NamedTuple):
    """Parties: a group's members who are near each other, or somebody alone.

    Party `p` has the members `members[p]:members[p + 1]`. A caller's agents come last.
    """

    leg: float  # seconds
    members: Array
    member_path: Array  # (members, LEGS + 1, 2)
    member_aside: Array
    path: Array  # of each party's middle
    aside: Array  # the mean of its members'
    span: Array  # when it enters and leaves, in legs from now
    group: Array
    size: Array  # the radius of a caller's agent, and 0 for ours


@kernel
def foresee(
    agents: Array, points: Array, rows: Array, t: float, foresight: float, others: Array
) -> Foreseen:
    """`rows` are in order of group."""
    count, leg = len(rows) + len(others), foresight / LEGS
    members, group = np.zeros(count + 1, np.int64), np.zeros(count, np.int64)
    member_path, path = np.empty((count, LEGS + 1, 2)), np.zeros((count, LEGS + 1, 2))
    member_aside, aside = np.zeros((count, 2)), np.zeros((count, 2))
    span, size, party = np.zeros((count, 2)), np.zeros(count), -1
    for member in range(len(rows)):
        agent = agents[rows[member]]
        row, clock, rate = agent.cursor, agent.clock, agent.rate
        delay = off_x = off_y = 0.0
        if agent.status == OUTSIDE:
            delay = max(agent.entry - t, 0.0)
        else:
            x, y, row = target_at(points, row, agent.last, clock)
            since = min(t - agent.seen, LONGEST_DRIFT)
            off_x = agent.x + since * agent.sidestep.vx - x - agent.sidestep.x
            off_y = agent.y + since * agent.sidestep.vy - y - agent.sidestep.y
            clock += since * rate
        for k in range(LEGS + 1):
            then = min(clock + rate * (k * leg - delay), max(agent.hold, clock))
            x, y, row = _extended(points, row, agent.last, then)
            member_path[member, k, 0] = x + agent.sidestep.x + off_x
            member_path[member, k, 1] = y + agent.sidestep.y + off_y
            off_x, off_y = off_x * _RECOVERY, off_y * _RECOVERY
        member_aside[member, 0], member_aside[member, 1] = agent.sidestep.x, agent.sidestep.y
        begin = max(delay - _BEYOND, 0.0) / leg
        end = (delay + max(points[agent.last, 0] - clock, 0.0) / max(rate, 1e-3) + _BEYOND) / leg
        ahead, first = member_path[member, 0], member_path[members[max(party, 0)], 0]
        if party < 0 or agent.group != group[party] or (
            length(ahead[0] - first[0], ahead[1] - first[1]) > _PARTED
        ):  # fmt: skip
            party += 1
            members[party], span[party, 0] = member, begin
            group[party] = _QUEUEING if agent.errand.state in (IN_QUEUE, AT_STOP) else agent.group
        span[party, 0] = min(span[party, 0], begin)
        span[party, 1] = max(span[party, 1], end)
    for other in range(len(others)):
        party, member = party + 1, len(rows) + other
        members[party], group[party] = member, -1 - other
        size[party] = max(others[other, 4], 1e-6)  # A size of 0 marks our own agents.
        span[party, 1] = LEGS
        for k in range(LEGS + 1):
            for axis in range(2):
                member_path[member, k, axis] = (
                    others[other, axis] + k * leg * others[other, axis + 2]
                )
    parties = party + 1
    members[parties] = count
    for party in range(parties):
        share = 1 / (members[party + 1] - members[party])
        for member in range(members[party], members[party + 1]):
            for axis in range(2):
                aside[party, axis] += share * member_aside[member, axis]
                for k in range(LEGS + 1):
                    path[party, k, axis] += share * member_path[member, k, axis]
    return Foreseen(
        leg, members, member_path, member_aside, path[:parties], aside, span, group, size
    )


@kernel
def _extended(points: Array, row: int, last: int, clock: float) -> tuple[float, float, int]:
    """As `target_at`, but going straight on beyond both ends: people come from somewhere."""
    x, y, row = target_at(points, row, last, clock)
    strides = max(clock - points[last, 0], 0.0) / (points[last, 0] - points[last - 1, 0])
    x += strides * (points[last, 1] - points[last - 1, 1])
    y += strides * (points[last, 2] - points[last - 1, 2])
    return x, y, row
