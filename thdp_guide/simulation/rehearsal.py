"""Working out beforehand how agents give way, for a program that takes a whole plan."""

from dataclasses import replace

import numpy as np

from thdp_guide.core.plan import Plan, check_plan
from thdp_guide.core.settings import EngineSettings, overruled
from thdp_guide.simulation.population import NO_OTHERS, Population
from thdp_guide.simulation.response.giving_way import Manners
from thdp_guide.simulation.response.rules import INTERVAL, respond, still_live
from thdp_guide.simulation.roster import GONE, WALKING
from thdp_guide.simulation.steering import aside_at, target_at
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel
from thdp_guide.support.limits import MAX_ROWS, check_limit
from thdp_guide.support.seeds import seed_sequence


def rehearse(plan: Plan, *, settings: EngineSettings | None = None, seed: int = 0) -> Plan:
    """The plan with targets that give way to each other already, for an exporter to write.

    Agents do as they would in `simulate` if nothing held them up, so all times stay. No point
    is added, so a target needs one every second or so. The result's
    scene has a `clearance` of 0, so that nobody gives way twice.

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
    scene = replace(plan.scene, engine=plan.scene.engine.updated(clearance=0))
    if not settings.clearance or not len(plan):
        return replace(plan, scene=scene)
    fix = "Use fewer agents or a shorter window."
    check_limit(plan.duration.sum() / INTERVAL, MAX_ROWS, "moments to work out", fix)
    population = Population(plan.scene.geometry, plan.start[0], settings)
    population.clear(rng)
    population.enrol(plan, plan.entry_time - plan.entry_time[0])
    roster = population.roster
    aside = _asides(
        roster.agents, roster.points, population.walls.edges, population.manners, NO_OTHERS
    )
    return replace(plan, target_xy=plan.target_xy + aside, scene=scene)


@kernel
def _asides(agents: Array, points: Array, edges: Array, manners: Manners, others: Array) -> Array:
    """How far each point is moved aside, when every agent keeps exactly to its target."""
    aside, written = np.zeros((len(points), 2)), np.empty(len(agents), np.int64)
    for place in range(len(agents)):
        written[place] = agents[place].cursor
    live, seen, t = np.empty(0, np.int64), 0, 0.0
    while len(live) or seen < len(agents):
        if not len(live):
            t = max(t, agents[seen].entry - manners.foresight)
        live, seen = still_live(agents, live, seen, t + manners.foresight)
        for row in live:
            agent = agents[row]
            if agent.entry <= t:
                agent.status, agent.seen, agent.clock = WALKING, t, t - agent.entry
                x, y, agent.cursor = target_at(points, agent.cursor, agent.last, agent.clock)
                aside_x, aside_y = aside_at(agent, t)
                agent.x, agent.y = x + aside_x, y + aside_y
        respond(agents, points, edges, live, t, others, manners)
        t += INTERVAL
        for row in live:
            agent = agents[row]
            while agent.status != GONE and agent.entry + points[written[row], 0] < t:
                point = written[row]
                aside[point, 0], aside[point, 1] = aside_at(agent, agent.entry + points[point, 0])
                written[row] += 1
                if point == agent.last:
                    agent.status = GONE
    return aside
