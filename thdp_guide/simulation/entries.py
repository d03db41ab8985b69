"""Letting in the agents that are due, each where it overlaps nobody and no wall."""

import math
from typing import Any

import numpy as np

from thdp_guide.simulation.agent_state import GONE, OUTSIDE, WAITING, WALKING
from thdp_guide.simulation.steering import INSTANT, aside_at, target_at
from thdp_guide.site.edges import crosses, length, nearest
from thdp_guide.site.walls import ENTRY_CLEARANCE
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

# Where an agent may enter, in radii from its start, nearest first. Companions often start closer
# than two radii, and a small step aside keeps them together where waiting would part them.
_SPOTS = np.array(
    [(0.0, 0.0)]
    + [
        (reach * math.cos(turn * math.pi / 6), reach * math.sin(turn * math.pi / 6))
        for reach in (0.33, 0.66, 0.99)
        for turn in range(12)
    ]
)


@kernel
def admit(
    agents: Array,
    points: Array,
    edges: Array,
    first: int,
    t: float,
    radius: float,
    room: float,
    occupied: Array,
    radii: Array,
    keep_out: Array,
) -> tuple[Array, int, float, int, int, float]:
    """Let in whoever is due by `t` and has room, in order, beginning at the row `first`.

    `room` is the radius that people leave each other, which may be more than a body's. `radii` are
    those of the `occupied` places; if empty, all have `radius`. Nobody enters within `keep_out`
    metres of each place; it may be empty too.

    Returns:
        Their rows; the first row still outside and when it is due; how many wait; how many of
        those do so for the first time; and the longest wait that has just ended.
    """
    end, due = first, 0
    while end < len(agents) and agents[end].entry <= t + INSTANT:
        due += agents[end].status < WALKING
        end += 1
    entered = np.empty(due, np.int64)
    near = np.empty((len(occupied) + due, 3))
    count = delayed = 0
    longest = 0.0
    for row in range(first, end):
        agent = agents[row]
        if agent.status >= WALKING:
            continue
        start_x, start_y = _start(agent, edges, t, radius)
        found = 0
        for k in range(len(occupied) + count):
            size, zone = radius, 0.0
            if k >= len(occupied):
                other = agents[entered[k - len(occupied)]]
                dx, dy = other.x - start_x, other.y - start_y
            else:
                dx, dy = occupied[k, 0] - start_x, occupied[k, 1] - start_y
                size = radii[k] if len(radii) else radius
                zone = keep_out[k] if len(keep_out) else 0.0
            gap = max(max(radius + size, zone) + ENTRY_CLEARANCE, 2 * room)
            if dx * dx + dy * dy < (gap + room) ** 2:
                near[found, 0], near[found, 1], near[found, 2] = dx, dy, gap
                found += 1
        spot = _free_spot(near, found, edges, start_x, start_y, radius, room)
        if spot < 0 or agent.errand.is_kept_out:
            delayed += agent.status == OUTSIDE
            agent.status = WAITING
            continue
        if agent.status == WAITING:
            longest = max(longest, t - agent.entry)
        agent.x, agent.y = start_x + _SPOTS[spot, 0] * room, start_y + _SPOTS[spot, 1] * room
        x, y, agent.cursor = target_at(points, agent.cursor, agent.last, agent.clock)
        next_x, next_y, _ = target_at(points, agent.cursor, agent.last, agent.clock + 0.1)
        scale = agent.max_speed / max(length(next_x - x, next_y - y), 0.1 * agent.max_speed)
        agent.vx, agent.vy = (next_x - x) * scale, (next_y - y) * scale
        agent.status, agent.entry, agent.seen = WALKING, t, t
        entered[count] = row
        count += 1
    while first < len(agents) and agents[first].status >= WALKING:
        first += 1
    next_due = agents[first].entry if first < len(agents) else np.inf
    return entered[:count], first, next_due, due - count, delayed, longest


@kernel
def leave_out(agents: Array, first: int, occupied: Array, keep_out: Array) -> int:
    """Drop who would appear in mid-walk within a keep-out distance. Returns how many.

    If they waited for the place to clear, they would come out of nowhere in the open.
    """
    count = 0
    for row in range(first, len(agents)):
        agent = agents[row]
        if agent.due >= 0:
            break
        for k in range(len(occupied)):
            apart = length(occupied[k, 0] - agent.x, occupied[k, 1] - agent.y)
            if agent.status < WALKING and apart < keep_out[k]:
                agent.status = GONE
                count += 1
    return count


@kernel
def _start(agent: Any, edges: Array, t: float, radius: float) -> tuple[float, float]:
    """Somebody who saw a meeting coming has given way already, if the walls let them."""
    aside_x, aside_y = aside_at(agent, t)
    x, y = agent.x + aside_x, agent.y + aside_y
    if (aside_x or aside_y) and (
        nearest(edges, x, y)[0] <= radius + ENTRY_CLEARANCE / 2
        or crosses(edges, agent.x, agent.y, x, y)
    ):
        return agent.x, agent.y
    return x, y


@kernel
def _free_spot(
    near: Array, count: int, edges: Array, x: float, y: float, radius: float, room: float
) -> int:
    """The first of the spots round x, y that is clear of the `near` discs and the walls, or -1."""
    for spot in range(len(_SPOTS)):
        dx, dy = _SPOTS[spot, 0] * room, _SPOTS[spot, 1] * room
        clear = True
        for k in range(count):
            if (near[k, 0] - dx) ** 2 + (near[k, 1] - dy) ** 2 < near[k, 2] ** 2:
                clear = False
                break
        if clear and (
            spot == 0 or nearest(edges, x + dx, y + dy)[0] > radius + ENTRY_CLEARANCE / 2
        ):
            return spot
    return -1
