"""Leading an agent back to its target when a wall has come between them."""

from typing import Any

import numpy as np

from thdp_guide.arrays import Array
from thdp_guide.jit import kernel
from thdp_guide.simulation.steering import (
    LOOK_INTERVAL,
    NEEDS_WAY,
    UNDER_WAY,
    noise,
    target_at,
    walk_to,
)
from thdp_guide.simulation.walls import crosses, encloses, length, nearest

_REJOIN_AHEAD = 1.0  # seconds along the target
_LANE = 0.8  # metres over which one stream spreads as it rounds a corner


@kernel
def find_ways(
    agents: Array,
    points: Array,
    rows: Array,
    dt: float,
    rim: Array,
    fence: Array,
    corners: Array,
    distances: Array,
    velocities: Array,
    outcomes: Array,
) -> None:
    """Start, continue or end the detour of each agent that needs a way. See `Walls.roadmap`."""
    for k in range(len(rows)):
        if outcomes[k] != NEEDS_WAY:
            continue
        outcomes[k] = UNDER_WAY
        agent = agents[rows[k]]
        x, y = _standing(rim, agent.x, agent.y)
        target_x, target_y, _ = target_at(points, agent.cursor, agent.last, agent.clock)
        if encloses(fence, target_x, target_y) and not crosses(fence, x, y, target_x, target_y):
            if not agent.on_detour or length(target_x - x, target_y - y) < 1:
                agent.on_detour = False
                continue
            clock = agent.clock
        elif agent.on_detour:
            clock = agent.clock
        else:
            clock = agent.clock + _REJOIN_AHEAD
        way_x, way_y, beyond, clock = _rejoin(
            agent, points, x, y, clock, rim, fence, corners, distances
        )
        if beyond == np.inf:
            continue  # No way leads there. The agent presses on until it counts as stuck.
        to_corner = length(way_x - agent.x, way_y - agent.y)
        if not agent.on_detour:
            agent.closest = to_corner + beyond
        agent.on_detour, agent.rate, agent.clock = True, 0.0, clock
        agent.way_x, agent.way_y, agent.way_beyond = way_x, way_y, beyond
        agent.next_look = agent.seen + min(LOOK_INTERVAL, to_corner / agent.pace - dt)
        if agent.stall < 1:
            velocities[k, 0], velocities[k, 1] = walk_to(agent, way_x, way_y, dt)


@kernel
def _rejoin(
    agent: Any,
    points: Array,
    x: float,
    y: float,
    clock: float,
    rim: Array,
    fence: Array,
    corners: Array,
    distances: Array,
) -> tuple[float, float, float, float]:
    """The way to the target's first reachable point from `clock` on, and that point's time."""
    goal_time = points[agent.last, 0]
    clock = min(clock, max(goal_time, agent.clock))
    spread = abs(noise(0, agent.id, 0))
    while True:
        target_x, target_y, row = target_at(points, agent.cursor, agent.last, clock)
        at_goal = clock >= goal_time
        if at_goal or encloses(fence, target_x, target_y):
            target_x, target_y = _standing(rim, target_x, target_y)
            way_x, way_y, beyond = _next_corner(
                x, y, target_x, target_y, spread, fence, corners, distances
            )
            if at_goal or beyond < np.inf:
                return way_x, way_y, beyond, clock
        clock = points[row + 1, 0]


@kernel
def _standing(rim: Array, x: float, y: float) -> tuple[float, float]:
    if encloses(rim, x, y):
        return x, y
    _, x, y = nearest(rim, x, y)
    return x, y


@kernel
def _next_corner(
    x: float,
    y: float,
    to_x: float,
    to_y: float,
    spread: float,
    fence: Array,
    corners: Array,
    distances: Array,
) -> tuple[float, float, float]:
    """Where the shortest way first turns, and its length from there: infinite if there is none."""
    if not crosses(fence, x, y, to_x, to_y):
        return to_x, to_y, 0.0
    beyond = np.empty(len(corners))
    for i in range(len(corners)):
        beyond[i] = np.inf
    for j in range(len(corners)):
        if not crosses(fence, to_x, to_y, corners[j, 0], corners[j, 1]):
            last_leg = length(corners[j, 0] - to_x, corners[j, 1] - to_y)
            for i in range(len(corners)):
                beyond[i] = min(beyond[i], distances[j, i] + last_leg)
    shortest, best = np.inf, -1
    for i in range(len(corners)):
        first_leg = length(corners[i, 0] - x, corners[i, 1] - y)
        if (
            first_leg > 1e-3
            and first_leg + beyond[i] < shortest
            and not crosses(fence, x, y, corners[i, 0], corners[i, 1])
        ):
            shortest, best = first_leg + beyond[i], i
    if best < 0:
        return x, y, np.inf
    corner_x, corner_y, out_x, out_y = corners[best]
    # If all brushed the corner, they would jam there. Those who pass it on their left go widest,
    # so that opposite streams keep to the right.
    on_left = (corner_x - x) * out_y < (corner_y - y) * out_x
    berth = _LANE * (1.3 * on_left + spread)
    while berth > 0.1 and shortest - beyond[best] > berth + 0.3:
        wide_x, wide_y = corner_x + berth * out_x, corner_y + berth * out_y
        roomy = nearest(fence, wide_x, wide_y)[0] > 0.95 * berth
        if roomy and not crosses(fence, x, y, wide_x, wide_y):
            return wide_x, wide_y, beyond[best]
        berth *= 0.7
    return corner_x, corner_y, beyond[best]
