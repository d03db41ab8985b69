"""One round of the rules of crowding.

`density` slows and turns the velocity that an agent wants. `door_queues`, `following` and `dodging`
put bounds on it, and the agent takes the nearest velocity that meets them.
"""

from typing import Any, NamedTuple

import numpy as np

from thdp_guide.core.settings import USUAL_TIME_GAP
from thdp_guide.simulation.response.bounds import BOUND, set_bound, within
from thdp_guide.simulation.response.density import share_and_turn, slow_down
from thdp_guide.simulation.response.dodging import dodge
from thdp_guide.simulation.response.door_queues import QUEUE_PLACE, STANDING_BACK, queue_at_doors
from thdp_guide.simulation.response.following import follow
from thdp_guide.simulation.response.giving_way import is_heedless
from thdp_guide.simulation.response.neighbours import (
    NEIGHBOUR,
    SIGHT,
    Surroundings,
    find_neighbours,
    find_walkers,
)
from thdp_guide.site.ahead import REACH
from thdp_guide.site.edges import crosses, edges_near, length
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

INTERVAL = 0.2  # seconds between rounds
_FUNNEL = 1.5  # metres from a corner over which the density's turn fades
_ROUGHLY = 0.5  # the cosine within which two headings agree
_MAX_BOUNDS = 18


class CrowdingParameters(NamedTuple):
    """The fields of `EngineSettings` that matter in a crowd, and the run's random salt."""

    time_gap: float
    jam_density: float
    door_flow: float
    radius: float
    standing_radius: float  # which people leave each other while they can
    heedless: float
    salt: int


def respond_to_crowd(
    agents: Array,
    points: Array,
    walls: Surroundings,
    live: Array,
    dt: float,
    parameters: CrowdingParameters,
) -> None:
    """Set each agent's `crowding`, `dt` after the last round.

    Without a time gap, people only take turns at doors. This is no kernel, so that a scene without
    doors does not wait for their rules to compile.
    """
    rows, walkers = find_walkers(agents, points, walls, live)
    places = np.zeros(len(rows), QUEUE_PLACE)
    if len(walls.doors):
        flow = parameters.door_flow * (parameters.time_gap > 0)
        queue_at_doors(
            agents, points, walls.doors, walls.door_tree, rows, dt, flow, parameters.radius, places
        )
    _apply_rules(agents, rows, walkers, places, walls.edges, walls.necks, dt, parameters)


@kernel
def _apply_rules(
    agents: Array,
    rows: Array,
    walkers: Array,
    places: Array,
    edges: Array,
    necks: Array,
    dt: float,
    parameters: CrowdingParameters,
) -> None:
    edge_buffer, neighbour_buffer = np.empty(edges.shape), np.empty(len(rows), NEIGHBOUR)
    bounds, first, time_gap = np.empty(_MAX_BOUNDS, BOUND), 0, parameters.time_gap
    for k in range(len(rows)):
        agent, walker, place = agents[rows[k]], walkers[k], places[k]
        while walkers[first].x < walker.x - SIGHT:
            first += 1
        takes_turns = place.contested > 0 or place.role == STANDING_BACK
        if not (time_gap or takes_turns) or not (walker.aim_x or walker.aim_y):
            agent.crowding.share = agent.slowing.share = 1.0
            agent.crowding.push_x = agent.crowding.push_y = agent.slowing.crowded = 0.0
            continue
        _file_in(walker, place.front_x, place.front_y, edges)
        near = edges_near(edges, walker.x, walker.y, REACH, edge_buffer)
        sight = REACH if agent.slowing.crowded == 1 else SIGHT  # In a crowd nobody dodges.
        neighbours = find_neighbours(walkers, places, k, first, sight, near, neighbour_buffer)
        count = _set_bounds(agent, place, neighbours, agents, rows, dt, parameters, bounds)
        speed = length(agent.crowding.desired_x, agent.crowding.desired_y)
        speed = speed if agent.company.max_rate == 1 else agent.pace  # One who waits sees it too.
        share, turn = share_and_turn(
            walker, neighbours, near, necks, len(edges) > 0, speed, time_gap,
            parameters.jam_density,
        )  # fmt: skip
        slow_down(agent.slowing, share, time_gap or USUAL_TIME_GAP, dt)
        _choose_velocity(agent, walker, turn, place.least_time, bounds[:count])
        if takes_turns:
            agent.slowing.crowded = 1.0


@kernel
def _file_in(walker: Any, dx: float, dy: float, edges: Array) -> None:
    """Head straight for the front of the door, unless the target or a wall says otherwise."""
    if dx * walker.aim_x + dy * walker.aim_y > _ROUGHLY * length(dx, dy) and not crosses(
        edges, walker.x, walker.y, walker.x + dx, walker.y + dy
    ):
        walker.aim_x, walker.aim_y, walker.corner = dx / length(dx, dy), dy / length(dx, dy), 0.0


@kernel
def _set_bounds(
    agent: Any,
    place: Any,
    neighbours: Array,
    agents: Array,
    rows: Array,
    dt: float,
    parameters: CrowdingParameters,
    bounds: Array,
) -> int:
    """Fill in those of an agent's door and of its neighbours. Returns their number."""
    count, time_gap = 0, parameters.time_gap or USUAL_TIME_GAP
    for bound in (place.approach, place.way_out):
        if bound.x or bound.y:
            set_bound(bounds[count], bound.x, bound.y, bound.most)
            count += 1
    for k in range(len(neighbours)):
        seen = neighbours[k]
        other = agents[rows[seen.walker]]
        if seen.goes_first and count < len(bounds):
            count += follow(
                agent, other, seen.cosine, place, parameters.radius, time_gap, dt, bounds[count]
            )
        if seen.is_equal and other.group != agent.group and count < len(bounds):
            count += dodge(agent, other, parameters.standing_radius, bounds[count]) and not (
                is_heedless(agent.group, other.group, parameters.heedless, parameters.salt)
            )
    return count


@kernel
def _choose_velocity(
    agent: Any, walker: Any, turn: float, least_time: float, bounds: Array
) -> None:
    """Slowed, turned and within the bounds; kept as a share of the desired one, and a push."""
    crowding, aim_x, aim_y = agent.crowding, walker.aim_x, walker.aim_y
    desired = length(crowding.desired_x, crowding.desired_y)
    turn *= agent.slowing.crowded * min(walker.corner / _FUNNEL, 1.0)
    speed = min(desired * agent.slowing.share, 1 / max(least_time, 1e-9)) / length(1.0, turn)
    vx, vy = within(bounds, speed * (aim_x - turn * aim_y), speed * (aim_y + turn * aim_x))
    crowding.share = min(max((vx * aim_x + vy * aim_y) / desired, 0.0), 1.0)
    crowding.push_x = vx - crowding.share * crowding.desired_x
    crowding.push_y = vy - crowding.share * crowding.desired_y
