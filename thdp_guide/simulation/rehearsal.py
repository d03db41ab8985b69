"""Working out beforehand how agents respond to each other, for a program that takes a plan."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from thdp_guide.core.keywords import EngineKeywords
from thdp_guide.core.load import check_load, check_waiting
from thdp_guide.core.plan import Plan, check_plan
from thdp_guide.core.settings import EngineSettings, overruled
from thdp_guide.simulation.agent_state import GONE, WAITING, WALKING
from thdp_guide.simulation.checks import NO_OTHERS
from thdp_guide.simulation.population import Population
from thdp_guide.simulation.response.crowding import respond_to_crowd
from thdp_guide.simulation.response.giving_way import GivingWayParameters
from thdp_guide.simulation.response.rules import INTERVAL, respond, still_live
from thdp_guide.simulation.steering import aside_at, target_at
from thdp_guide.site.edges import crosses, length, nearest
from thdp_guide.support.arrays import Array, Integers
from thdp_guide.support.kernels import kernel
from thdp_guide.support.limits import MAX_ROWS, MAX_WAITING, check_limit
from thdp_guide.support.seeds import seed_sequence

NO_RESPONSE: EngineKeywords = {"clearance": 0, "time_gap": 0}
_HELD_UP = 0.5  # of its speed, below which somebody is part of a queue
_SEEN_POINTS = 3  # of its target, which somebody who has stepped aside keeps in sight
_LEAST_RATE = 0.02  # of a clock, so that every target comes to its end


class Rehearsal(NamedTuple):
    """What `rehearse` gives.

    Attributes:
        plan: Its scene has a `clearance` and a `time_gap` of 0, so that nobody responds twice.
        places: Each of its agents' place in the plan that was given. They differ once somebody
            has had to wait at a full entrance, since a plan is in order of entry.
    """

    plan: Plan
    places: Integers


def rehearse(plan: Plan, *, settings: EngineSettings | None = None, seed: int = 0) -> Rehearsal:
    """The plan with targets that respond to each other already, for an exporter to write.

    Agents give way, slow down in a crowd, and queue at doors and entrances as they would in
    `simulate`, if the engine itself held nobody up. No point is added, so a target needs one every
    second or so.

    Args:
        plan: The agents.
        settings: Default: those of the plan's scene.
        seed: The same seed gives the same targets.
    """
    rng, settings = (
        np.random.default_rng(seed_sequence(seed)),
        overruled(plan.scene.engine, settings),
    )
    check_plan(plan)
    check_load(plan)
    scene = replace(plan.scene, engine=plan.scene.engine.updated(**NO_RESPONSE))
    if not (settings.clearance or settings.time_gap) or not len(plan):
        return Rehearsal(replace(plan, scene=scene), np.arange(len(plan)))
    fix = "Use fewer agents or a shorter window."
    check_limit(plan.duration.sum() / INTERVAL, MAX_ROWS, "moments to work out", fix)
    population = Population(plan.scene.geometry, plan.start[0], settings)
    population.clear(rng)
    population.enrol(plan, plan.entry_time - plan.entry_time[0])
    moves, agents = _moves(population), population.roster.agents
    t, xy = plan.target_t + moves[:, 0], plan.target_xy + moves[:, 1:]
    slowed = plan.duration / t[plan.offsets[1:] - 1]
    entry = plan.entry_time + (agents["entry"] - agents["due"])
    places = np.argsort(entry, kind="stable")
    changed = replace(
        plan, entry_time=entry, target_t=t, target_xy=xy, speed=plan.speed * slowed, scene=scene
    )
    return Rehearsal(changed.select(places), places)


def _moves(population: Population) -> Array:
    """How much later each point comes and how far aside, if all keep exactly to their targets.

    The rounds are not one kernel, which would compile the whole response a second time.
    """
    agents, points = population.roster.agents, population.roster.points
    walls = population.surroundings
    giving_way, crowding = population.giving_way, population.crowding
    moves, written = np.zeros((len(points), 3)), agents["cursor"].astype(np.int64)
    live, seen, t = np.empty(0, np.int64), 0, 0.0
    while len(live) or seen < len(agents):
        if not len(live):
            t = max(t, float(agents["entry"][seen]) - giving_way.foresight)
        live, seen = still_live(agents, live, seen, t + giving_way.foresight)
        _follow_targets(agents, points, live, t, crowding.standing_radius)
        if len(live) > MAX_WAITING:
            check_waiting(int((agents["status"][live] == WAITING).sum()))
        if crowding.time_gap:
            respond_to_crowd(agents, points, walls, live, INTERVAL, crowding)
        respond(agents, points, walls.edges, live, t, NO_OTHERS, giving_way)
        _note_moves(agents, points, walls.edges, live, t, giving_way, moves, written)
        t += INTERVAL
    return moves


@kernel
def _follow_targets(agents: Array, points: Array, live: Array, t: float, room: float) -> None:
    for row in live:
        agent = agents[row]
        if agent.status == WALKING or (agent.entry <= t and _enters(agent, agents, live, t, room)):
            _put_on_target(agent, points, t)


@kernel
def _note_moves(
    agents: Array,
    points: Array,
    edges: Array,
    live: Array,
    t: float,
    giving_way: GivingWayParameters,
    moves: Array,
    written: Array,
) -> None:
    """Fill in `moves` for the points that are reached in this round, from `written` on."""
    for row in live:
        agent = agents[row]
        if agent.status == WAITING:
            continue
        clock = t - agent.entry
        if agent.status == WALKING:
            clock = agent.clock
            agent.rate = max(min(agent.crowding.share, agent.company.max_rate), _LEAST_RATE)
            if giving_way.clearance:  # Giving way is also what leads a target back.
                _step_aside(agent, edges, giving_way.radius)
        late = t - agent.entry - clock
        while agent.status != GONE and points[written[row], 0] < clock + agent.rate * INTERVAL:
            point = written[row]
            ahead = points[point, 0] - clock
            moves[point, 0] = (late + ahead * (1 / agent.rate - 1)) * (points[point, 0] > 0)
            moves[point, 1], moves[point, 2] = aside_at(agent, t + ahead / agent.rate)
            _keep_off_walls(moves, points, point, agent.last, edges, giving_way.radius)
            written[row] += 1
            if point == agent.last:
                agent.status = GONE


@kernel
def _enters(agent: Any, agents: Array, live: Array, t: float, room: float) -> bool:
    """Whether an agent who is due comes in, or waits because a queue reaches back to its start."""
    for row in live:
        other = agents[row]
        if (
            other.status == WALKING
            and other.crowding.share < _HELD_UP
            and other.group != agent.group
            and length(other.x - agent.x, other.y - agent.y) < 2 * room
        ):
            agent.status = WAITING
            return False
    if agent.status == WAITING:
        agent.entry = t
        agent.crowding.share = 0.0  # So the next in the queue does not take the same spot.
    return True


@kernel
def _put_on_target(agent: Any, points: Array, t: float) -> None:
    walking = agent.status == WALKING
    agent.clock = agent.clock + agent.rate * (t - agent.seen) if walking else t - agent.entry
    agent.status, agent.seen = WALKING, t
    x, y, agent.cursor = target_at(points, agent.cursor, agent.last, agent.clock)
    next_x, next_y, _ = target_at(points, agent.cursor, agent.last, agent.clock + INTERVAL)
    vx, vy = (next_x - x) / INTERVAL, (next_y - y) / INTERVAL
    agent.crowding.desired_x, agent.crowding.desired_y = vx, vy
    agent.vx, agent.vy = agent.rate * vx, agent.rate * vy
    aside_x, aside_y = aside_at(agent, t)
    agent.x, agent.y = x + aside_x, y + aside_y


@kernel
def _step_aside(agent: Any, edges: Array, radius: float) -> None:
    """The crowd turns an agent in the loop. Here it moves the target, if the walls leave room."""
    vx, vy = agent.crowding.desired_x, agent.crowding.desired_y
    leftward = (agent.crowding.push_y * vx - agent.crowding.push_x * vy) / (vx**2 + vy**2 + 1e-9)
    x, y = -leftward * vy, leftward * vx
    if (x or y) and nearest(edges, agent.x + x, agent.y + y)[0] > 2 * radius:
        agent.sidestep.vx, agent.sidestep.vy = agent.sidestep.vx + x / 2, agent.sidestep.vy + y / 2


@kernel
def _keep_off_walls(
    moves: Array, points: Array, point: int, last: int, edges: Array, radius: float
) -> None:
    """Shorten a point's move aside until the walls allow it. In the loop, the engine does that."""
    x, y = points[point, 1], points[point, 2]
    room, before = nearest(edges, x, y)[0], point - (points[point, 0] > 0)
    while length(moves[point, 1], moves[point, 2]) > 0.01:
        to_x, to_y = x + moves[point, 1], y + moves[point, 2]
        from_x, from_y = points[before, 1] + moves[before, 1], points[before, 2] + moves[before, 2]
        clear = nearest(edges, to_x, to_y)[0] >= min(room, radius)
        clear = clear and not crosses(edges, from_x, from_y, to_x, to_y)
        for seen in range(point, min(point + _SEEN_POINTS, last) + 1):
            clear = clear and not crosses(edges, to_x, to_y, points[seen, 1], points[seen, 2])
        if clear:
            return
        moves[point, 1], moves[point, 2] = 0.7 * moves[point, 1], 0.7 * moves[point, 2]
    moves[point, 1] = moves[point, 2] = 0.0
