"""Queueing at doors: one after another, and the two sides in turn.

People get slots, which are times at which they may reach the door: in order of their distance, and
as far apart as its flow allows. Where people come from both sides and cannot pass each other, one
side has the door. The others stand back, and leave the way out free, until it is their turn.

Each paces the last metres to their slot, and files in from in front of the door. Where two do not
fit abreast, each keeps behind the one before, so that they do not wedge each other.

The rule is our own. Its constants and the default `door_flow` were chosen on HERMES's corridors, a
narrow gate and a room with four doors.
"""

import math
from typing import Any

import numpy as np

from thdp_guide.simulation.response.bounds import BOUND, set_bound
from thdp_guide.simulation.steering import target_at
from thdp_guide.site.doors import HALF, IN_X, IN_Y, WIDTH, X, Y
from thdp_guide.site.edges import NUMBER, edges_near, length
from thdp_guide.social.speed_density import door_factor
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

FREE, QUEUEING, STANDING_BACK = range(3)

_NOTICE = 12.0  # metres from a door at which people know of its queue
_PACING, _IN_MOUTH = 1.5, 0.3  # metres from a door
_CLOSING_UP = 0.8  # of the pace that would do, added for each metre farther back than `_PACING`
_STAGGER, _HOLDING = 0.25, 0.7  # metres behind whoever goes in first, and from the door at the most
_LINING_UP = 6  # radii; at a narrower door, people line up from `_AT_DOOR` on
_STOPPING = 0.3  # seconds
_ELBOWS = 0.05  # metres beside each body that passes abreast
_CATCH_UP = 1.0  # seconds of unused door that those who follow may make up
_PASSING_ROOM = 0.5  # metres that two people need beside their bodies, to pass each other
_CROWD, _AT_DOOR = 4, 3.0  # So many within these metres on each side take turns at any door.
_TURN = 10.0  # seconds that one side may keep the other waiting
_GO = 1.0  # metres from the door: nearer than this people go on, and here the others wait
_WAY_OUT = (0.8, 6.0)  # metres: its half width and its length
_STEP_BACK = 0.5  # metres a second
_SIDEWAYS = 0.8  # of the further metres that somebody beside a door has to walk, which count
_BESIDE = 1.0  # metres by which an agent may be beside the door that its target has passed


QUEUE_PLACE = np.dtype(
    [
        ("role", int),  # FREE, QUEUEING or STANDING_BACK
        ("contested", int),  # whether people come to its door from both sides
        ("side", int),  # the mouth by which it enters
        ("distance", float),  # to its door; below 0 inside it
        ("least_time", float),  # seconds for a metre, so as to come no sooner than its slot
        ("front_x", float),  # from the agent to where it files in, if it is beside the door
        ("front_y", float),
        ("approach", BOUND),  # on its velocity towards the door
        ("way_out", BOUND),  # and towards the lane of those who come out
    ],
    align=True,
)


@kernel
def queue_at_doors(
    agents: Array,
    points: Array,
    doors: Array,
    door_tree: Array,
    rows: Array,
    dt: float,
    flow: float,
    radius: float,
    places: Array,
) -> None:
    """Fill in a blank `QUEUE_PLACE` for each of `rows`. A `flow` of 0 sets no limit."""
    door, distance, near = (
        np.zeros(len(rows), np.int64),
        np.empty(len(rows)),
        np.empty(door_tree.shape),
    )
    for k in range(len(rows)):
        agent = agents[rows[k]]
        about = edges_near(door_tree, agent.x, agent.y, _NOTICE, near)
        about = about[:0] if agent.errand.has_joined else about  # A stop has its own order.
        door[k], places[k].side, distance[k] = _next_door(agent, points, doors, about)
        places[k].distance = distance[k]
        if door[k] < 0:
            agent.door.waited, agent.door.slot = 0.0, np.inf
    order, line = np.argsort(distance, kind="mergesort"), np.empty(len(rows), np.int64)
    served = np.zeros(len(doors), np.bool_)
    for number in door:
        if number < 0 or served[number]:
            continue
        found, served[number] = 0, True
        for k in order:
            line[found] = k
            found += door[k] == number
        _serve(agents, rows, places, line[:found], doors[number], dt, flow, radius)


@kernel
def _serve(
    agents: Array,
    rows: Array,
    places: Array,
    line: Array,
    door: Array,
    dt: float,
    flow: float,
    radius: float,
) -> None:
    """One door's people, nearest first."""
    open_side, waited, close = _whose_turn(agents, rows, places, line)
    in_turns = (
        door[0, WIDTH] < 4 * radius + _PASSING_ROOM
        or min(close[0], close[1]) >= _CROWD
        or waited[0] + waited[1] > 0
    )
    headway = 1 / (flow * door_factor(door[0, WIDTH])) if flow else 0.0
    slot = max(_first_slot(agents, rows, places, line, headway) - dt, -_CATCH_UP)
    single_file, before = door[0, WIDTH] < 2 * (2 * radius + _ELBOWS), -np.inf
    for k in line:
        agent, place = agents[rows[k]], places[k]
        place.contested = in_turns and close[1 - place.side] > 0
        agent.door.slot = np.inf
        in_time = agent.door.waited < 0 or place.distance < 0 or waited[1 - open_side] < _TURN
        if not in_turns or (place.side == open_side and in_time):
            agent.door.waited = -1.0 if place.distance < _GO else 0.0
            place.role = QUEUEING if place.distance > _IN_MOUTH else FREE
            keep = min(before + _STAGGER, _HOLDING) if single_file else 0.0
            before = place.distance
            if flow and 0 < place.distance < _AT_DOOR:
                agent.door.slot, slot = slot, slot + headway
                if place.distance < _PACING or door[0, WIDTH] < _LINING_UP * radius:
                    _approach(agent, place, door[place.side], keep, radius)
        else:
            if place.side != open_side:
                agent.door.waited = max(agent.door.waited, 0.0) + dt * (place.distance < _AT_DOOR)
            _stand_back(agent, place, door[place.side])


@kernel
def _whose_turn(agents: Array, rows: Array, places: Array, line: Array) -> tuple[int, Array, Array]:
    """The side that has the door; and for each side, its longest wait and its people close by."""
    open_side, waited, close = -1, np.zeros(2), np.zeros(2)
    for k in line:
        own, side = agents[rows[k]].door.waited, places[k].side
        if open_side < 0 and own < 0:
            open_side = side
        waited[side] = max(waited[side], own)
        close[side] += places[k].distance < _AT_DOOR
    if open_side < 0:
        open_side = places[line[0]].side if waited[0] == waited[1] else int(waited[1] > waited[0])
    return open_side, waited, close


@kernel
def _first_slot(agents: Array, rows: Array, places: Array, line: Array, headway: float) -> float:
    """Counted back from the last one, so that whoever has gone through has used one up."""
    last, holders = -np.inf, 0
    for k in line:
        if places[k].distance > 0 and agents[rows[k]].door.slot < np.inf:
            last, holders = max(last, agents[rows[k]].door.slot), holders + 1
    return last - (holders - 1) * headway


@kernel
def _approach(agent: Any, place: Any, mouth: Array, keep: float, radius: float) -> None:
    """Get to the door no sooner than the slot, and for now stay `keep` metres from it.

    In a queue, somebody beside the door heads for a point as far in front of it.
    """
    dx, dy = mouth[X] - agent.x, mouth[Y] - agent.y
    x, y = _towards(agent, mouth)
    ahead = max(dx * x + dy * y, 0.01)
    place.least_time = agent.door.slot / ahead / (1 + _CLOSING_UP * max(ahead - _PACING, 0.0))
    if keep > 0:
        way, most = length(dx, dy) + 1e-9, max((place.distance - keep) / _STOPPING, -_STEP_BACK)
        set_bound(place.approach, dx / way, dy / way, most)
    left = dy * mouth[IN_X] - dx * mouth[IN_Y]
    beside = abs(left) - mouth[HALF] + radius
    if beside > 0 and (keep > 0 or agent.slowing.crowded):
        on = dx * mouth[IN_X] + dy * mouth[IN_Y] - min(beside, _GO)
        left = math.copysign(beside, left)
        place.front_x = on * mouth[IN_X] - left * mouth[IN_Y]
        place.front_y = on * mouth[IN_Y] + left * mouth[IN_X]


@kernel
def _stand_back(agent: Any, place: Any, mouth: Array) -> None:
    """Keep `_GO` metres from the door, and out of the lane in front of it."""
    place.role = STANDING_BACK
    x, y = _towards(agent, mouth)
    set_bound(place.approach, x, y, max(place.distance - _GO, -_STEP_BACK))
    if place.distance < _WAY_OUT[1]:
        left = mouth[IN_Y] * (mouth[X] - agent.x) - mouth[IN_X] * (mouth[Y] - agent.y)
        sign = 1.0 if left > 0.1 else -1.0  # One who is in the middle steps to the right.
        urgency = min(2 - 2 * place.distance / _WAY_OUT[1], 1.0)
        most = max(sign * left - _WAY_OUT[0], -_STEP_BACK * urgency)
        set_bound(place.way_out, sign * mouth[IN_Y], -sign * mouth[IN_X], most)


@kernel
def _towards(agent: Any, mouth: Array) -> tuple[float, float]:
    """The unit vector to a door's mouth or, from within it, through the door."""
    dx, dy = mouth[X] - agent.x, mouth[Y] - agent.y
    way = length(dx, dy)
    return (dx / way, dy / way) if way > mouth[HALF] + _IN_MOUTH else (mouth[IN_X], mouth[IN_Y])


@kernel
def _next_door(agent: Any, points: Array, doors: Array, near: Array) -> tuple[int, int, float]:
    """The first door on an agent's way, or -1; the mouth that it enters by; and how far that is.

    `near` are the rows of the `door_tree` about the agent, and are written over.
    """
    count, longest = 0, 0.0
    for k in range(len(near)):
        number = int(near[k, NUMBER])
        one, other = doors[number, 0], doors[number, 1]
        depth = length(one[X] - other[X], one[Y] - other[Y])
        if length(one[X] - agent.x, one[Y] - agent.y) < _NOTICE + depth:
            near[count, NUMBER], longest = number, max(longest, depth)
            count += 1
    x, y, walked = agent.x, agent.y, 0.0
    to_x, to_y, row = target_at(points, agent.cursor, agent.last, agent.clock)
    # The step to the target counts only if it leads on, or a door just passed would be the next.
    on_x, on_y, _ = target_at(points, row, agent.last, agent.clock + 1)
    beside = _BESIDE if (to_x - x) * (on_x - to_x) + (to_y - y) * (on_y - to_y) >= 0 else -np.inf
    while count and walked < _NOTICE + longest:
        best, found, side, entering = np.inf, -1, 0, False
        for k in range(2 * count):
            mouth = doors[int(near[k // 2, NUMBER]), k % 2]
            now = (x - mouth[X]) * mouth[IN_X] + (y - mouth[Y]) * mouth[IN_Y]
            then = (to_x - mouth[X]) * mouth[IN_X] + (to_y - mouth[Y]) * mouth[IN_Y]
            if (now > 0) != (then > 0):
                share = now / (now - then)
                off = length(x + share * (to_x - x) - mouth[X], y + share * (to_y - y) - mouth[Y])
                miss = max(off - mouth[HALF], 0.0)
                cost = miss + (then <= 0) * _BESIDE  # A step may cross both mouths.
                if miss <= beside and cost < best:
                    best, found, entering = cost, int(near[k // 2, NUMBER]), then > 0
                    side = k % 2 if entering else 1 - k % 2
        if found >= 0:
            mouth = doors[found, side]
            dx, dy = mouth[X] - agent.x, mouth[Y] - agent.y
            straight = dx * mouth[IN_X] + dy * mouth[IN_Y]
            if not entering:
                return found, side, min(straight, 0.0)
            return found, side, straight + _SIDEWAYS * (length(dx, dy) - straight)
        if row >= agent.last:
            break
        walked, row, beside = walked + length(to_x - x, to_y - y), row + 1, 0.0
        x, y, to_x, to_y = to_x, to_y, points[row, 1], points[row, 2]
    return -1, 0, np.inf
