"""What the rules of crowding go by: where each agent heads, whom it sees, and who goes first.

As a rule, the one further ahead goes first. Only one of two gives way, so they do not wedge each
other in a door.
"""

from typing import Any, NamedTuple

import numpy as np

from thdp_guide.simulation.agent_state import WALKING
from thdp_guide.simulation.response.door_queues import FREE, STANDING_BACK
from thdp_guide.simulation.steering import target_at
from thdp_guide.site.ahead import REACH
from thdp_guide.site.corners import next_corner
from thdp_guide.site.edges import crosses, length, nearest_inside
from thdp_guide.site.sight import CornerGraph
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

SIGHT = 4.0  # metres within which people dodge each other
ONCOMING = -0.3  # the cosine between two ways
_LOOK_AHEAD = 1.2  # metres along the target
_STANDING = 0.35  # metres; an agent that is so near to that point means to stay where it is
_ROUTE_SHARE = 0.3  # of the direction that settles the right of way; the rest is the next corner's

_WALKER = np.dtype(
    [
        *((name, float) for name in ("x", "y", "vx", "vy")),
        ("aim_x", float),  # the unit vector along which it heads; 0 if it means to stand
        ("aim_y", float),
        ("way_x", float),  # the direction that settles the right of way
        ("way_y", float),
        ("corner", float),  # the metres to the corner that it heads for, or infinity
    ],
    align=True,
)
NEIGHBOUR = np.dtype(
    [
        ("walker", int),
        ("dx", float),
        ("dy", float),
        ("cosine", float),  # between the two ways
        ("goes_first", bool),
        ("is_equal", bool),  # whether no door gives either the right of way
        ("makes_way", bool),  # as a queue does for those who come out
    ],
    align=True,
)


class Surroundings(NamedTuple):
    """What `Walls` has for kernels."""

    edges: Array
    doors: Array
    door_tree: Array
    necks: Array
    standing_edges: Array
    graph: CornerGraph


@kernel
def find_walkers(
    agents: Array, points: Array, walls: Surroundings, live: Array
) -> tuple[Array, Array]:
    """The rows of those who walk, in order of x; and where each is and heads."""
    x, count = np.empty(len(live)), 0
    for k in range(len(live)):
        x[k] = agents[live[k]].x if agents[live[k]].status == WALKING else np.inf
        count += x[k] < np.inf
    rows, walkers = np.argsort(x, kind="mergesort")[:count], np.zeros(count, _WALKER)
    for k in range(count):
        rows[k] = live[rows[k]]
        _take_aim(agents[rows[k]], points, walls, walkers[k])
    return rows, walkers


@kernel
def _take_aim(agent: Any, points: Array, walls: Surroundings, walker: Any) -> None:
    """An agent heads where it wants to, or for a corner if a crowd has put a wall in its way."""
    walker.x, walker.y, walker.vx, walker.vy = agent.x, agent.y, agent.vx, agent.vy
    walker.corner = np.inf
    speed = length(agent.crowding.desired_x, agent.crowding.desired_y)
    ahead = min(agent.clock + _LOOK_AHEAD / agent.pace, max(agent.hold, agent.clock))
    to_x, to_y, _ = target_at(points, agent.cursor, agent.last, ahead)
    if speed < 1e-3 or length(to_x - agent.x, to_y - agent.y) < _STANDING:
        return
    route_x, route_y = agent.crowding.desired_x / speed, agent.crowding.desired_y / speed
    aim_x, aim_y = route_x, route_y
    if agent.slowing.crowded and len(walls.edges):
        x, y = nearest_inside(walls.standing_edges, agent.x, agent.y)
        barrier = walls.graph.barrier
        if crosses(barrier, x, y, to_x, to_y) or crosses(
            barrier, x, y, x + _LOOK_AHEAD * aim_x, y + _LOOK_AHEAD * aim_y
        ):
            to_x, to_y = nearest_inside(walls.standing_edges, to_x, to_y)
            to_x, to_y, beyond = next_corner(walls.graph, x, y, to_x, to_y, -1.0)
            way = length(to_x - x, to_y - y)
            if beyond < np.inf and way > 1e-3:
                aim_x, aim_y, walker.corner = (to_x - x) / way, (to_y - y) / way, way
    walker.aim_x, walker.aim_y = aim_x, aim_y
    walker.way_x = aim_x + _ROUTE_SHARE * (route_x - aim_x)
    walker.way_y = aim_y + _ROUTE_SHARE * (route_y - aim_y)


@kernel
def find_neighbours(
    walkers: Array, places: Array, k: int, first: int, sight: float, edges: Array, found: Array
) -> Array:
    """Those whom walker `k` sees, among those from `first` on, written to the front of `found`."""
    own, count = walkers[k], 0
    for j in range(first, len(walkers)):
        other = walkers[j]
        dx, dy = other.x - own.x, other.y - own.y
        if dx > sight:
            break
        squared = dx * dx + dy * dy
        nearing = dx * (own.vx - other.vx) + dy * (own.vy - other.vy)
        # Beyond `REACH`, only somebody who comes nearer at 1 m/s can need a dodge.
        if (j == k) | (squared > sight**2) | ((squared > REACH**2) & (nearing < REACH)):
            continue
        if len(edges) and crosses(edges, own.x, own.y, own.x + dx, own.y + dy):
            continue
        cosine = own.way_x * other.way_x + own.way_y * other.way_y
        ahead = dx * (own.way_x + other.way_x) + dy * (own.way_y + other.way_y) > 0
        rank, seen = _right_of_way(places[k].role, places[j].role, cosine), found[count]
        seen.walker, seen.dx, seen.dy, seen.cosine, seen.is_equal = j, dx, dy, cosine, rank == 0
        seen.goes_first = rank > 0 or (rank == 0 and ahead and cosine > ONCOMING)
        seen.makes_way = rank < 0 and places[j].contested > 0 and cosine < 0
        count += 1
    return found[:count]


@kernel
def _right_of_way(role: int, other: int, cosine: float) -> int:
    """1 if the other has it, -1 if this agent has, and 0 if that goes by who is ahead.

    Those who stand back give way to all, and those in a queue to people who come out.
    """
    if (role == STANDING_BACK) != (other == STANDING_BACK):
        return 1 if role == STANDING_BACK else -1
    if (role == FREE) != (other == FREE) and cosine < 0:
        return 1 if other == FREE else -1
    return 0
