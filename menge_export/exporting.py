"""From a plan to a folder that Menge runs."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import shapely

from menge_export import behavior, documents
from menge_export.folder import write_folder
from menge_export.legs import plan_legs
from menge_export.manifest import Manifest
from menge_export.profile import TOP_SPEED, agent_profile
from menge_export.schedule import RECORD_BYTES, EntrySchedule, plan_schedule
from thdp_guide import EngineSettings, InputError, Plan
from thdp_guide.plugin import (
    Array,
    PathLike,
    check_plan,
    offsets_of,
    overruled,
    owners_of,
    ranks_of,
    seed_sequence,
    warn,
)
from thdp_guide.simulation import rehearse

_FAR = 500.0  # metres from the origin at which a scene is moved to it
_LARGE_OUTPUT = 2e9  # bytes
# Goals may cost Menge about as much as its agents do, or a second in all.
_GOALS_A_SLOT = 12
_FREE_GOAL_VISITS = 5e7


def export(
    plan: Plan,
    folder: PathLike,
    *,
    settings: EngineSettings | None = None,
    pedestrian_model: str = "orca",
    profile: Mapping[str, float] | None = None,
    pool: bool = True,
    real_clock: bool = False,
    seed: int = 0,
) -> Path:
    """Write a Menge project into `folder`, and return the path of its project.xml.

    That runs headless and writes output.scb, for `read_scb`. An earlier export in the folder is
    replaced, and its output.scb removed.

    Args:
        settings: The time step, radius, horizons, neighbours and giving way. By default the
            scene's.
        pedestrian_model: "orca", "pedvo", or one of the plugins that come with Menge.
        profile: Attributes of the agent profile by Menge's names, such as `{"r": 0.2}`. They
            take precedence over `settings`.
        pool: Whether an agent plays many people in turn. False gives each person an agent.
        real_clock: Whether Menge also runs through the spans with nobody in the scene.
        seed: Of giving way, and of Menge's random numbers, which only distributions added to the
            files draw on.
    """
    _check_plan(plan)
    seed_sequence(seed)
    settings, chosen = overruled(plan.scene.engine, settings), profile or {}
    attributes = agent_profile(pedestrian_model, settings, chosen)
    settings = settings.model_copy(update={"radius": attributes["Common"]["r"]})
    _warn_of_walls(plan)
    scene, (plan, places) = plan.scene, rehearse(plan, settings=settings, seed=seed)

    outlines = plan.scene.geometry.outlines()
    everything = np.concatenate([plan.target_xy, *outlines])
    low, high = everything.min(axis=0), everything.max(axis=0)
    centre = (low + high) / 2
    origin = centre.round() if np.abs(centre).max() > _FAR else np.zeros(2)
    low, high = low - origin, high - origin

    schedule = plan_schedule(plan, settings.time_step, low, pool=pool, real_clock=real_clock)
    _warn_of_size(schedule, pool)
    budget = max(_GOALS_A_SLOT * len(schedule.parking), _FREE_GOAL_VISITS / schedule.planned_steps)
    legs = plan_legs(plan, settings, origin, budget)
    start, goal = _apart(plan.start - origin, schedule.step), plan.goal - origin
    top_speed = math.inf if "max_speed" in chosen else TOP_SPEED
    walls = [ring - origin for ring in outlines]
    first_states = behavior.first_states(schedule)
    texts = {
        "scene.xml": [documents.scene_text(attributes, schedule, first_states, walls)],
        "behavior.xml": behavior.behavior_text(legs, schedule, start, goal, plan.flow, top_speed),
        "view.xml": [documents.view_text(low, high)],
        "project.xml": [documents.project_text(pedestrian_model, schedule, seed, viewer=False)],
        "viewer.xml": [documents.project_text(pedestrian_model, schedule, seed, viewer=True)],
    }
    manifest = Manifest(
        time_step=settings.time_step,
        origin=origin,
        parking=schedule.parking,
        place=places,
        slot=schedule.slot,
        step=schedule.step,
        recording_step=schedule.recording_step,
        start=start,
        goal=goal,
        scene=scene,
        checksums={},
        unreachable=int(plan.unreachable),
    )
    write_folder(Path(folder), texts, manifest)
    return Path(folder, "project.xml")


def _check_plan(plan: Plan) -> None:
    if not isinstance(plan, Plan):
        raise InputError(
            f"A plan is needed, not a {type(plan).__name__}. Use model.sample() or "
            "Plan.from_tracks(tracks)."
        )
    if not len(plan):
        raise InputError("The plan has no agents, and Menge needs one. Widen the crowd's options.")
    check_plan(plan)


def _warn_of_walls(plan: Plan) -> None:
    geometry, xy, person = plan.scene.geometry, plan.target_xy, owners_of(plan.offsets)
    if not geometry:
        return
    # Testing a step is dear, and only one that starts near a wall, or is long, can meet it.
    near = shapely.contains_xy(shapely.multilinestrings(geometry.segments()).buffer(1), xy)
    long = np.hypot(*np.diff(xy, axis=0).T) > 1.9
    steps = np.flatnonzero((near[:-1] | near[1:] | long) & (np.diff(person) == 0))
    blocked = geometry.blocks(plan.start)
    blocked[person[steps[geometry.crossed_by(xy[steps], xy[steps + 1])]]] = True
    if blocked.any():
        warn(
            f"The targets of {blocked.sum():,} of {len(plan):,} agents run through walls. Menge "
            "plans no way round, so those who get stuck will leave without reaching their goals."
        )


def _warn_of_size(schedule: EntrySchedule, pool: bool) -> None:
    size = RECORD_BYTES * len(schedule.parking) * schedule.planned_steps
    if size > _LARGE_OUTPUT:
        fix = "Export a shorter window" if pool else "Use the pool of agents, or a shorter window"
        warn(f"Menge will write about {size / 1e9:,.0f} GB. {fix}, to make it less.")


def _apart(start: Array, step: Array) -> Array:
    """Starts of which no two coincide. Menge never parts such agents, and eleven crash it."""
    places = np.c_[step, start.round(3)]
    _, group, sizes = np.unique(places, axis=0, return_inverse=True, return_counts=True)
    rank = np.empty(len(start))
    rank[np.argsort(group.ravel(), kind="stable")] = ranks_of(offsets_of(sizes))
    angle = rank * math.pi * (3 - math.sqrt(5))
    return start + 0.01 * np.sqrt(rank)[:, None] * np.c_[np.cos(angle), np.sin(angle)]
