"""A plan in the form by flow."""

import math

import numpy as np

from menge_export.by_flow.behavior import SharedTerms, WrittenFlow, behavior_text
from menge_export.by_flow.entries import entries_of, rounds_of
from menge_export.by_flow.routes import routes_of
from menge_export.clock import entry_steps, padding_seconds, readings
from menge_export.documents import agent_group
from menge_export.form import Form, Job
from menge_export.manifest import FlowRows
from menge_export.markup import Element, comment, element
from menge_export.parking import parking_corner
from thdp_guide.plugin import Array

_LULL = 300.0  # seconds with nobody in the scene, after which the rest of that span is skipped
_SLOW_TRIP = 2  # times a flow's longest, which a slow agent that Menge draws may take


def by_flow(job: Job) -> Form:
    plan, settings, time_step = job.plan, job.settings, job.settings.time_step
    stay = np.ceil((plan.duration + _LULL) / time_step).astype(int)
    step, recording_step = entry_steps(plan.entry_time, stay, time_step, real_clock=job.real_clock)
    numbers, sizes = np.unique(plan.flow, return_counts=True)
    members = [np.flatnonzero(plan.flow == number) for number in numbers]
    trips = np.array([plan.duration[people].mean() for people in members]) + 2 * time_step
    steps = int(step.max() + math.ceil(_SLOW_TRIP * plan.duration.max() / time_step))
    rounds = rounds_of(sizes, trips, steps, pool=job.pool)
    routes, times = routes_of(plan, members, settings.radius), step * time_step
    flows = [
        WrittenFlow(number, entries_of(times[people], trip, count, times.max()), own)
        for number, people, trip, count, own in zip(
            numbers.tolist(), members, trips, rounds.tolist(), routes, strict=True
        )
    ]

    agents = sum(flow.entries.agents for flow in flows)
    clock = readings(steps + math.ceil(((rounds - 1) * trips).max() / time_step), agents, time_step)
    spacing = math.ceil(job.neighbor_distance) + 1  # Those who wait then cost Menge little.
    parking = parking_corner(job.low) - np.arange(len(flows))[:, None] * (0, spacing)
    shared = SharedTerms(
        origin=job.origin,
        parking=parking[0],
        clock=clock,
        time_step=time_step,
        radius=settings.radius,
        top_speed=job.top_speed,
        patience=settings.patience,
        padding=padding_seconds(agents, time_step),
    )
    # The manifest needs only the entries after a skipped span, and the last.
    kept = np.r_[0, np.flatnonzero(np.diff(recording_step - step)) + 1, len(plan) - 1]
    return Form(
        groups=[part for row in zip(flows, parking, strict=True) for part in _row(*row, spacing)],
        behavior=behavior_text(flows, shared),
        planned_steps=steps,
        duration=clock[-1],
        # Menge's generators get consecutive seeds, and with small ones all begin near 0.
        random=int(np.random.default_rng(job.seed).integers(2**29, 2**30)),
        pooled=bool(rounds.max() > 1),
        runs_in_release=True,
        agents=agents,
        parking=parking,
        step=step[kept],
        recording_step=recording_step[kept],
        cast=FlowRows(flow=numbers, rounds=rounds),
    )


def _row(flow: WrittenFlow, anchor: Array, spacing: int) -> list[Element]:
    agents, rounds = flow.entries.agents, flow.entries.rounds
    playing = f"agents, who each play {rounds} people" if rounds > 1 else "people"
    grid = element(
        "Generator", type="rect_grid", count_x=agents, count_y=1,
        anchor_x=anchor[0], anchor_y=anchor[1], offset_x=spacing, offset_y=0, rotation=0,
    )  # fmt: skip
    heading = comment(f"Flow {flow.number}: count_x is the number of its {playing}")
    return [heading, agent_group(f"{flow.name}.wait", grid)]
