"""Following a timed target: its velocity is fed forward, and the position error made up.

    velocity = rate * the target's velocity + feedback * (the target's position - the agent's)

Each agent has its own clock along its target. The clock slows when the agent lags and stops
when it is far off, so a held-up agent keeps to its route and does not cut across to the goal.
The `response` to other people moves the target aside, and slows the clock for companions.
In a crowd it also slows and turns the velocity, and the clock then keeps level with the agent.
A zone scales the velocity and the clock alike, and the clock stops at the agent's `hold`.
"""

import math
from typing import Any

import numpy as np

from thdp_guide.simulation.agent_state import AT_STOP, GONE, IN_QUEUE, NO_WAY, WALKING
from thdp_guide.simulation.headings import turn_towards
from thdp_guide.site.edges import crosses, length
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

UNDER_WAY, NEEDS_WAY, ARRIVED, STUCK = range(4)

INSTANT = 1e-6  # seconds that count as no time
LONGEST_DRIFT = 1.0  # seconds for which a drift holds, where steps are longer
LOOK_INTERVAL = 0.5  # seconds between looks for a wall in the way
_MAX_LAG = 1.0  # metres of lag at which the clock starts to slow; at twice this it stops
_CATCH_UP_SPEED = 0.6  # metres a second that may be added to catch up
_ARRIVAL_RADIUS = (0.5, 1.0)  # metres from the goal that count as there: on time, and when late
_ARRIVAL_GROWTH = 0.1  # metres a second, from the one to the other
_EARLIEST = 0.05  # seconds; an agent leaves at the step nearest to the end of its target
_STILL, _NEAR_ENOUGH = 1e-9, 0.4  # Where a target stands, nobody inches the last metres to it.
_OFF_TARGET = 0.3  # metres of error beyond which a wall may be in between
_JITTER = 0.01  # radians; perfectly symmetric meetings would deadlock
_PROGRESS_TIME, _PROGRESS_DISTANCE = 0.5, 0.3  # seconds along the target, or metres towards it
_AHEAD_COSINE = 0.7  # an agent within about 45 degrees of its target's heading is ahead of it
_JAMMED = 2.0  # seconds without progress after which an agent tries other directions
_JAM_TURNS = (0.5, 2.0)  # radians: the range of its random turn at first, and at the most
_JAM_GROWTH = 15  # seconds in which that range grows by a radian
_KEEP_RIGHT = 0.4  # radians
_CROWD_LAG = 0.5  # metres of lag at which the clock stops in a crowd
_QUEUE_PATIENCE = 10  # times the usual, for one whom the crowd holds still
_CREEP, _BRAKING = 0.3, 0.8  # the share of its speed at a hold, and the seconds from there to all
_IN_PLACE, _SETTLING = 0.12, 0.5  # metres from a hold that count as there; seconds to get there
_LINE_GAIN = 2.5  # With the usual one, whoever has dodged would miss the aisle of their gate.
_ABOUT_THERE = 1.5  # metres from a hold within which somebody is waiting, and not stuck
_MAX_LATENESS = 15  # in patiences; ends an agent that goes round in circles


@kernel
def find_rows(agents: Array, ids: Array, rows: Array) -> int:
    """Fill `rows` for `ids`. Returns the place of the first that is absent or repeated, or -1."""
    found = 0
    for k in range(len(ids)):
        low, high = 0, len(agents)
        while low < high:
            middle = (low + high) // 2
            if agents[middle].id < ids[k]:
                low = middle + 1
            else:
                high = middle
        if low == len(agents) or agents[low].id != ids[k] or agents[low].status != WALKING:
            break
        rows[k] = low
        agents[low].status = GONE  # Only for this loop, to catch an id that comes twice.
        found += 1
    for k in range(found):
        agents[rows[k]].status = WALKING
    return found if found < len(ids) else -1


@kernel
def target_at(points: Array, row: int, last: int, clock: float) -> tuple[float, float, int]:
    """A target's position at a time, searching on from `row`, and the row that it has passed."""
    while row < last - 1 and points[row + 1, 0] <= clock:
        row += 1
    share = min((clock - points[row, 0]) / (points[row + 1, 0] - points[row, 0]), 1.0)
    x = points[row, 1] + share * (points[row + 1, 1] - points[row, 1])
    y = points[row, 2] + share * (points[row + 1, 2] - points[row, 2])
    return x, y, row


@kernel
def aside_at(agent: Any, t: float) -> tuple[float, float]:
    """How far the response has moved an agent's target."""
    sidestep = agent.sidestep
    elapsed = min(t - sidestep.time, LONGEST_DRIFT)
    return sidestep.x + elapsed * sidestep.vx, sidestep.y + elapsed * sidestep.vy


@kernel
def steer(
    agents: Array,
    points: Array,
    edges: Array,
    rows: Array,
    positions: Array,
    t: float,
    dt: float,
    gain: float,
    patience: float,
    salt: int,
    velocities: Array,
    outcomes: Array,
) -> tuple[int, int, int]:
    """Fill in the preferred velocities for the step from `t`, and each agent's outcome.

    Returns how many agents need a way round a wall, have arrived, and are stuck.
    """
    feedback = -math.expm1(-gain * dt) / dt  # Unlike the gain itself, stable at any step.
    lining_up = -math.expm1(-max(gain, _LINE_GAIN) * dt) / dt
    lost = arrived = stuck = 0
    for k in range(len(rows)):
        agent = agents[rows[k]]
        x, y = positions[k, 0], positions[k, 1]
        _observe(agent, t, x, y)
        goal_time = points[agent.last, 0]
        planned_x, planned_y, agent.cursor = target_at(
            points, agent.cursor, agent.last, agent.clock
        )
        aside_x, aside_y = aside_at(agent, t)
        target_x, target_y = planned_x + aside_x, planned_y + aside_y
        error_x, error_y = target_x - x, target_y - y
        error = length(error_x, error_y)
        overtime = agent.clock - goal_time
        _note_progress(agent, min(agent.clock, goal_time), error)
        is_held = agent.clock > agent.hold - INSTANT
        if is_held and error < (_NEAR_ENOUGH if agent.errand.state == AT_STOP else _ABOUT_THERE):
            agent.progress.stalled, agent.due = 0.0, agent.due + dt

        outcome, vx, vy = UNDER_WAY, 0.0, 0.0
        detour, stalled, since = agent.detour, agent.progress.stalled, max(agent.entry, agent.due)
        if (
            overtime > -min(dt / 2, _EARLIEST)
            and t > agent.entry
            and agent.hold == np.inf
            and error
            < min(_ARRIVAL_RADIUS[0] + _ARRIVAL_GROWTH * max(overtime, 0.0), _ARRIVAL_RADIUS[1])
            and not crosses(edges, x, y, target_x, target_y)
        ):
            outcome, agent.status = ARRIVED, GONE
            arrived += 1
        elif (
            stalled > patience
            or t - since > goal_time + _MAX_LATENESS * patience
            or agent.errand.state == NO_WAY
        ):
            outcome, agent.status = STUCK, GONE
            stuck += 1
        else:
            if len(edges) and t >= detour.next_look and (detour.active or error > _OFF_TARGET):
                detour.next_look = t + LOOK_INTERVAL
                if detour.active or stalled > _JAMMED or crosses(edges, x, y, target_x, target_y):
                    outcome = NEEDS_WAY
                    lost += 1
            if detour.active:
                vx, vy = walk_to(agent, detour.x, detour.y, dt)
            elif is_held:
                scale = min(1 / max(_SETTLING, dt), agent.pace / (error + 1e-9)) * (
                    error > _IN_PLACE
                )
                agent.rate, vx, vy = 0.0, scale * error_x, scale * error_y
            elif overtime > -INSTANT:
                agent.rate = 1.0
                vx, vy = walk_to(agent, target_x, target_y, dt)
            else:
                next_x, next_y, _ = target_at(points, agent.cursor, agent.last, agent.clock + dt)
                forward_x, forward_y = (next_x - planned_x) / dt, (next_y - planned_y) / dt
                keenness = lining_up if agent.errand.state in (IN_QUEUE, AT_STOP) else feedback
                vx, vy = _follow(agent, forward_x, forward_y, error_x, error_y, keenness, dt)
            to_go = max(agent.hold - agent.clock, 0.0)
            agent.ease = min(agent.ease + dt / _BRAKING, _CREEP + to_go / _BRAKING, 1.0)
            tempo = agent.zone_factor * (1.0 if is_held else agent.ease)
            agent.rate *= tempo
            vx, vy = _in_crowd(agent, tempo * vx, tempo * vy, error_x, error_y)
            vx, vy = _break_symmetry(agent, vx, vy, t, salt)
        velocities[k, 0], velocities[k, 1], outcomes[k] = vx, vy, outcome
    return lost, arrived, stuck


@kernel
def walk_to(agent: Any, x: float, y: float, dt: float) -> tuple[float, float]:
    """Straight for a point at the agent's pace, without overshooting."""
    dx, dy = x - agent.x, y - agent.y
    scale = min(agent.pace / max(length(dx, dy), 1e-9), 1 / dt)
    return dx * scale, dy * scale


@kernel
def _in_crowd(
    agent: Any, vx: float, vy: float, error_x: float, error_y: float
) -> tuple[float, float]:
    """What the crowd leaves of the velocity that an agent wants. Its clock slows to match."""
    crowding = agent.crowding
    crowding.desired_x, crowding.desired_y = vx, vy
    agent.rate *= crowding.share
    if agent.slowing.crowded:
        behind = (error_x * vx + error_y * vy) / (length(vx, vy) + 1e-9)
        agent.rate *= 1 - agent.slowing.crowded * min(max(behind / _CROWD_LAG, -1.0), 1.0)
    return crowding.share * vx + crowding.push_x, crowding.share * vy + crowding.push_y


@kernel
def _observe(agent: Any, t: float, x: float, y: float) -> None:
    elapsed = t - agent.seen
    if elapsed > 0:
        vx, vy = (x - agent.x) / elapsed, (y - agent.y) / elapsed
        turn_towards(agent, vx, vy, elapsed)
        agent.vx, agent.vy = vx, vy
        agent.clock = min(agent.clock + elapsed * agent.rate, max(agent.hold, agent.clock))
        agent.due += elapsed * (1 - agent.zone_factor)
        # To wait for a companion, or in a queue, is not to be stuck.
        unqueued = max(agent.crowding.share, 1 / _QUEUE_PATIENCE)
        agent.progress.stalled += elapsed * agent.company.max_rate * unqueued * agent.zone_factor
    agent.seen, agent.x, agent.y = t, x, y


@kernel
def _note_progress(agent: Any, clock: float, error: float) -> None:
    """Progress is half a second along the target, or a stride towards it."""
    progress, detour = agent.progress, agent.detour
    if detour.active:
        error = length(detour.x - agent.x, detour.y - agent.y) + detour.beyond
    if clock > progress.clock + _PROGRESS_TIME or error < progress.closest - _PROGRESS_DISTANCE:
        progress.clock, progress.closest, progress.stalled = clock, error, 0.0
    elif error > progress.closest + _MAX_LAG:
        progress.closest = error - _MAX_LAG  # It was swept back. Regaining ground is progress too.


@kernel
def _follow(
    agent: Any,
    forward_x: float,
    forward_y: float,
    error_x: float,
    error_y: float,
    feedback: float,
    dt: float,
) -> tuple[float, float]:
    error, target_speed = length(error_x, error_y), length(forward_x, forward_y)
    ahead = error_x * forward_x + error_y * forward_y < -_AHEAD_COSINE * error * target_speed
    agent.rate = 1.0 if ahead else min(max(2 - error / _MAX_LAG, 0.0), 1.0)
    if agent.rate < 1:
        feedback = max(feedback, min((1 - agent.rate) * agent.pace / error, 1 / dt))
    agent.rate = min(agent.rate, agent.company.max_rate)
    if target_speed < _STILL and error < _NEAR_ENOUGH and not agent.slowing.crowded:
        return 0.0, 0.0
    vx = agent.rate * forward_x + agent.sidestep.vx + feedback * error_x
    vy = agent.rate * forward_y + agent.sidestep.vy + feedback * error_y
    limit = min(max(target_speed, agent.pace) + _CATCH_UP_SPEED, agent.max_speed)
    scale = limit / max(length(vx, vy), limit)
    return vx * scale, vy * scale


@kernel
def _break_symmetry(agent: Any, vx: float, vy: float, t: float, salt: int) -> tuple[float, float]:
    """Turn a velocity a little at random, and in a jam ever more, mostly to the right."""
    turn = _JITTER * hashed_uniform(salt, agent.id, int(t * 10 + 0.5))
    if agent.progress.stalled <= _JAMMED:
        return vx - turn * vy, vy + turn * vx
    attempt = int(agent.progress.stalled / _JAMMED) + int(agent.progress.clock * 10)
    widest = min(_JAM_TURNS[0] + agent.progress.stalled / _JAM_GROWTH, _JAM_TURNS[1])
    turn += widest * hashed_uniform(salt + 1, agent.id, attempt) - _KEEP_RIGHT
    return vx * math.cos(turn) - vy * math.sin(turn), vy * math.cos(turn) + vx * math.sin(turn)


@kernel
def hashed_uniform(salt: int, agent: int, tick: int) -> float:
    """Uniform from -1 to 1. A hash (SplitMix64's), so the order of agents does not matter."""
    bits = np.uint64(salt) + np.uint64(agent) * np.uint64(0x9E3779B97F4A7C15)
    bits += np.uint64(tick) * np.uint64(0xD1B54A32D192ED03)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(bits >> np.uint64(11)) / 2.0**52 - 1.0
