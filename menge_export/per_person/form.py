"""A plan in the form per person."""

import math

import numpy as np

from menge_export.documents import agent_group
from menge_export.form import Form, Job
from menge_export.manifest import Cast
from menge_export.markup import element
from menge_export.per_person import behavior
from menge_export.per_person.legs import plan_legs
from menge_export.per_person.schedule import plan_schedule
from thdp_guide.plugin import Array, offsets_of, ranks_of

# Goals may cost Menge about as much as its agents do, or a second in all.
_GOALS_A_SLOT = 12
_FREE_GOAL_VISITS = 5e7
_MOST_GOALS = 3000  # More would only lengthen the file.


def per_person(job: Job) -> Form:
    plan, settings = job.plan, job.settings
    schedule = plan_schedule(
        plan, settings.time_step, job.low, pool=job.pool, real_clock=job.real_clock
    )
    budget = max(_GOALS_A_SLOT * len(schedule.parking), _FREE_GOAL_VISITS / schedule.planned_steps)
    legs = plan_legs(plan, settings, job.origin, min(budget, _MOST_GOALS))
    start = _apart(plan.start - job.origin, schedule.step)
    spots = (element("Agent", p_x=x, p_y=y) for x, y in schedule.parking.tolist())
    return Form(
        groups=[
            agent_group(state, element("Generator", spot, type="explicit"))
            for state, spot in zip(behavior.first_states(schedule), spots, strict=True)
        ],
        behavior=behavior.behavior_text(legs, schedule, start, plan.flow, settings, job.top_speed),
        planned_steps=schedule.planned_steps,
        duration=schedule.clock[-1],
        random=job.seed % (2**31 - 1) + 1,
        pooled=schedule.reuses_agents,
        runs_in_release=not schedule.reuses_agents,
        agents=len(schedule.parking),
        parking=schedule.parking,
        step=schedule.step,
        recording_step=schedule.recording_step,
        cast=Cast(place=job.places, slot=schedule.slot, start=start, goal=plan.goal - job.origin),
    )


def _apart(start: Array, step: Array) -> Array:
    """Starts of which no two coincide. Menge never parts such agents, and eleven crash it."""
    places = np.c_[step, start.round(3)]
    _, group, sizes = np.unique(places, axis=0, return_inverse=True, return_counts=True)
    rank = np.empty(len(start))
    rank[np.argsort(group.ravel(), kind="stable")] = ranks_of(offsets_of(sizes))
    angle = rank * math.pi * (3 - math.sqrt(5))
    return start + 0.01 * np.sqrt(rank)[:, None] * np.c_[np.cos(angle), np.sin(angle)]
