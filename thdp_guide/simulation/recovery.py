"""Leading an agent back to its target when a wall has come between them."""

from typing import Any

import numpy as np

from thdp_guide.simulation.steering import (
    LOOK_INTERVAL,
    NEEDS_WAY,
    UNDER_WAY,
    hashed_uniform,
    target_at,
    walk_to,
)
from thdp_guide.site.corners import is_open, next_corner
from thdp_guide.site.edges import encloses, length, nearest_inside
from thdp_guide.site.sight import CornerGraph
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

_REJOIN_AHEAD = 1.0  # seconds along the target


@kernel
def find_ways(
    agents: Array,
    points: Array,
    rows: Array,
    dt: float,
    standing_edges: Array,
    graph: CornerGraph,
    velocities: Array,
    outcomes: Array,
) -> None:
    """Start, continue or end the detour of each agent that needs a way."""
    barrier = graph.barrier
    for k in range(len(rows)):
        if outcomes[k] != NEEDS_WAY:
            continue
        outcomes[k] = UNDER_WAY
        agent = agents[rows[k]]
        x, y = nearest_inside(standing_edges, agent.x, agent.y)
        target_x, target_y, _ = target_at(points, agent.cursor, agent.last, agent.clock)
        if encloses(barrier, target_x, target_y) and is_open(
            barrier, graph.one_way, x, y, target_x, target_y
        ):
            if not agent.detour.active or length(target_x - x, target_y - y) < 1:
                agent.detour.active = False
                continue
            clock = agent.clock
        elif agent.detour.active:
            clock = agent.clock
        else:
            clock = agent.clock + _REJOIN_AHEAD
        way_x, way_y, beyond, clock = _rejoin(agent, points, x, y, clock, standing_edges, graph)
        if beyond == np.inf:
            continue  # No way leads there. The agent presses on until it counts as stuck.
        to_corner = length(way_x - agent.x, way_y - agent.y)
        if not agent.detour.active:
            agent.progress.closest = to_corner + beyond
        agent.detour.active, agent.rate, agent.clock = True, 0.0, clock
        agent.detour.x, agent.detour.y, agent.detour.beyond = way_x, way_y, beyond
        agent.detour.next_look = agent.seen + min(LOOK_INTERVAL, to_corner / agent.pace - dt)
        # In a crowd, the response finds the corner.
        if agent.progress.stalled < 1 and not agent.slowing.crowded:
            velocities[k, 0], velocities[k, 1] = walk_to(agent, way_x, way_y, dt)


@kernel
def _rejoin(
    agent: Any,
    points: Array,
    x: float,
    y: float,
    clock: float,
    standing_edges: Array,
    graph: CornerGraph,
) -> tuple[float, float, float, float]:
    """The way to the target's first reachable point from `clock` on, and that point's time."""
    goal_time = min(points[agent.last, 0], agent.hold)
    clock = min(clock, max(goal_time, agent.clock))
    spread = abs(hashed_uniform(0, agent.id, 0))
    while True:
        target_x, target_y, row = target_at(points, agent.cursor, agent.last, clock)
        at_goal = clock >= goal_time
        if at_goal or encloses(graph.barrier, target_x, target_y):
            target_x, target_y = nearest_inside(standing_edges, target_x, target_y)
            way_x, way_y, beyond = next_corner(graph, x, y, target_x, target_y, spread)
            if at_goal or beyond < np.inf:
                return way_x, way_y, beyond, clock
        clock = min(points[row + 1, 0], goal_time)
