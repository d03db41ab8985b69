"""One round of waiting and giving way, for everybody who is in the scene or about to enter it."""

import math
from typing import Any

import numpy as np

from thdp_guide.simulation.agent_state import AT_STOP, GONE, IN_QUEUE, OUTSIDE, WAITING
from thdp_guide.simulation.response.companions import narrow, wait
from thdp_guide.simulation.response.foresight import foresee
from thdp_guide.simulation.response.giving_way import GivingWayParameters, give_way
from thdp_guide.simulation.steering import aside_at, target_at
from thdp_guide.site.edges import crosses, length, nearest
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

INTERVAL = 0.4  # seconds between rounds
_REGROUPING = 1.5  # seconds in which a member takes its new place
_AGILITY = 0.6  # the share of the change in drift that is made in one round
_MAX_DRIFT = 0.5  # metres a second
# Metres aside: at the start, at the goal, more for each second before the goal, and at the most.
_AT_START, _AT_GOAL, _PER_SECOND, _MAX_ASIDE = 0.8, 0.32, 0.8, 2.0
_AHEAD_AT_ENDS = 0.1  # metres of that along the way, so that people still use the door
_IN_QUEUE = 0.3  # metres aside, to let somebody through
_WALL_NOTICE = 1.0  # seconds
_STILL = 0.005  # metres
_WALL_GAP = 0.05  # metres


@kernel
def still_live(agents: Array, live: Array, seen: int, until: float) -> tuple[Array, int]:
    """Add to `live` the rows from `seen` on that are due by `until`, and drop those that have gone.

    Returns the rows, and the first that is not seen yet.
    """
    end = seen
    while end < len(agents) and (agents[end].entry <= until or agents[end].status != OUTSIDE):
        end += 1
    rows, count = np.empty(len(live) + end - seen, np.int64), 0
    for k in range(len(rows)):
        rows[count] = live[k] if k < len(live) else seen + k - len(live)
        count += agents[rows[count]].status != GONE
    return rows[:count], end


@kernel
def respond(
    agents: Array,
    points: Array,
    edges: Array,
    live: Array,
    t: float,
    others: Array,
    parameters: GivingWayParameters,
) -> None:
    """`others` are a caller's own agents, as rows of x, y, vx, vy, radius."""
    group = np.empty(len(live))
    for k in range(len(live)):
        group[k] = agents[live[k]].group
    rows = np.argsort(group, kind="mergesort")
    for k in range(len(live)):
        rows[k] = live[rows[k]]
    wait(agents, points, rows, t)
    count = 0
    for row in rows:
        agent = agents[row]
        (agent.sidestep.x, agent.sidestep.y), agent.sidestep.time = aside_at(agent, t), t
        if agent.status == WAITING:
            agent.sidestep.vx = agent.sidestep.vy = 0.0
        else:
            rows[count] = row
            count += 1
    if parameters.clearance == 0:
        return
    parties = foresee(agents, points, rows[:count], t, parameters.foresight, others)
    sidestep, density = give_way(parties, parameters)
    for party in range(len(sidestep) - len(others)):
        first, end = parties.members[party], parties.members[party + 1]
        places = narrow(parties, party, density[party])
        for member in range(first, end):
            agent = agents[rows[member]]
            wanted_x = parties.aside[party, 0] + places[member - first, 0]
            wanted_y = parties.aside[party, 1] + places[member - first, 1]
            x = sidestep[party, 0] + (wanted_x - agent.sidestep.x) / _REGROUPING
            y = sidestep[party, 1] + (wanted_y - agent.sidestep.y) / _REGROUPING
            _set_drift(agent, points, edges, x, y, parameters.radius)


@kernel
def _set_drift(agent: Any, points: Array, edges: Array, x: float, y: float, radius: float) -> None:
    """As near to x, y as keeps the agent close to its route and off the walls."""
    scale = _MAX_DRIFT / max(length(x, y), _MAX_DRIFT)
    x = agent.sidestep.x + _WALL_NOTICE * (
        agent.sidestep.vx + _AGILITY * (x * scale - agent.sidestep.vx)
    )
    y = agent.sidestep.y + _WALL_NOTICE * (
        agent.sidestep.vy + _AGILITY * (y * scale - agent.sidestep.vy)
    )
    clock, leeway, most = agent.clock, 0.0, _AT_START
    if agent.status != OUTSIDE:
        clock += _WALL_NOTICE
        leeway = _PER_SECOND * (points[agent.last, 0] - clock)
        most = min(max(_AT_GOAL + leeway, 1e-3), _MAX_ASIDE)
    on_x, on_y, row = target_at(points, agent.cursor, agent.last, clock)
    dx, dy = points[row + 1, 1] - points[row, 1], points[row + 1, 2] - points[row, 2]
    stride = max(length(dx, dy), 1e-9)
    ahead = (x * dx + y * dy) / stride
    excess = math.copysign(max(abs(ahead) - _AHEAD_AT_ENDS - max(leeway, 0.0), 0.0), ahead) / stride
    x, y = x - excess * dx, y - excess * dy
    if agent.errand.state in (IN_QUEUE, AT_STOP):
        most = min(_IN_QUEUE, max(leeway, 1e-3))
    has_yet_to_set_off = points[row, 0] == 0 and stride < _STILL and agent.status != OUTSIDE
    scale = 0.0 if agent.detour.active or has_yet_to_set_off else most / max(length(x, y), most)
    if len(edges) and length(x, y) * scale > _WALL_GAP:
        room = nearest(edges, on_x, on_y)[0]
        while length(x, y) * scale > max(room - radius - _WALL_GAP, _WALL_GAP):
            to_x, to_y = on_x + x * scale, on_y + y * scale
            clear = nearest(edges, to_x, to_y)[0] >= min(room, radius + _WALL_GAP)
            if clear and not crosses(edges, on_x, on_y, to_x, to_y):
                break
            scale *= 0.6
    agent.sidestep.vx = (x * scale - agent.sidestep.x) / _WALL_NOTICE
    agent.sidestep.vy = (y * scale - agent.sidestep.y) / _WALL_NOTICE
