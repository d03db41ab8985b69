"""Staying together: waiting for a member who is held up, and closing ranks in a dense crowd.

A member who is some seconds' lead ahead of the latest one runs its clock no faster than

    max_rate = (1.3 s - lead) / 1.2 s, kept between 0 and 1

Among many strangers, a row turns about its middle until it is 0.3 times as wide. The rules and
their constants are our own.
"""

import math
from typing import Any

import numpy as np

from thdp_guide.simulation.agent_state import WAITING, WALKING
from thdp_guide.simulation.response.foresight import Foreseen
from thdp_guide.simulation.steering import LONGEST_DRIFT, target_at
from thdp_guide.site.edges import length
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

_LOOSE = 0.3  # metres behind its place at which a member is not yet late
_LEADS = (0.1, 1.3)  # seconds ahead of the last member at which one slows, and stops
_DOORWAY = 1.0  # seconds more ahead of one who waits to enter, to leave the way in free
_MAX_WAIT = 30.0  # seconds in all; then a member goes on, since it may itself be in the way
_SWEPT_ALONG = 0.15  # While a member is so `crowded`, none waits: it would hold up everybody.
_DENSITIES = (0.4, 1.6)  # strangers a square metre at which a group starts to narrow, and stops
_NARROWEST = 0.3  # of its width
_MIN_SPEED = 0.3  # metres a second


@kernel
def wait(agents: Array, points: Array, rows: Array, t: float) -> None:
    """Set each agent's `company`. `rows` are in order of group."""
    first = 0
    while first < len(rows):
        end = first + 1
        while end < len(rows) and agents[rows[end]].group == agents[rows[first]].group:
            end += 1
        latest = 0.0
        for k in range(first, end if end > first + 1 else first):
            latest = max(latest, _lateness(agents[rows[k]], points, t))
            if agents[rows[k]].slowing.crowded > _SWEPT_ALONG or agents[rows[k]].errand.state:
                latest = 0.0
                break
        for k in range(first, end):
            agent = agents[rows[k]]
            agent.company.waited += (1 - agent.company.max_rate) * min(
                t - agent.sidestep.time, LONGEST_DRIFT
            )
            agent.company.max_rate = 1.0
            if latest and agent.status == WALKING and agent.company.waited < _MAX_WAIT:
                lead = latest - _lateness(agent, points, t)
                agent.company.max_rate = min(
                    max((_LEADS[1] - lead) / (_LEADS[1] - _LEADS[0]), 0.0), 1.0
                )
        first = end


@kernel
def _lateness(agent: Any, points: Array, t: float) -> float:
    """The seconds by which an agent is behind the plan."""
    if agent.status != WALKING:
        return t - agent.due - agent.clock - _DOORWAY if agent.status == WAITING else 0.0
    x, y, row = target_at(points, agent.cursor, agent.last, agent.clock)
    next_x, next_y, _ = target_at(points, row, agent.last, agent.clock + 1)
    behind = (x + agent.sidestep.x - agent.x) * (next_x - x) + (y + agent.sidestep.y - agent.y) * (
        next_y - y
    )
    behind /= max(length(next_x - x, next_y - y), _MIN_SPEED)
    return agent.seen - agent.due - agent.clock + max(behind - _LOOSE, 0.0) / agent.pace


@kernel
def narrow(parties: Foreseen, party: int, density: float) -> Array:
    """The move of each member from its planned place, with which the row turns into a file."""
    first, count = parties.members[party], parties.members[party + 1] - parties.members[party]
    moves, path = np.zeros((count, 2)), parties.path[party]
    x, y = path[2, 0] - path[0, 0], path[2, 1] - path[0, 1]
    way = length(x, y)
    if count == 1 or density < _DENSITIES[0] or way < _MIN_SPEED * 2 * parties.leg:
        return moves
    x, y, slant = x / way, y / way, 0.0
    crowding = min((density - _DENSITIES[0]) / (_DENSITIES[1] - _DENSITIES[0]), 1.0)
    width = 1 - crowding * (1 - _NARROWEST)
    for k in range(count):
        dx = parties.member_path[first + k, 0, 0] - path[0, 0]
        dy = parties.member_path[first + k, 0, 1] - path[0, 1]
        slant += (x * dy - y * dx) * (x * dx + y * dy)  # Whoever is ahead already goes first.
        dx -= parties.member_aside[first + k, 0] - parties.aside[party, 0]
        dy -= parties.member_aside[first + k, 1] - parties.aside[party, 1]
        moves[k, 0] = x * dy - y * dx
    for k in range(count):
        left = (width - 1) * moves[k, 0]
        ahead = math.copysign(math.sqrt(1 - width**2), slant) * moves[k, 0]
        moves[k, 0], moves[k, 1] = ahead * x - left * y, ahead * y + left * x
    return moves
