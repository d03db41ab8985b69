"""From a plan to a folder that Menge runs."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from menge_export import documents, readme
from menge_export.clock import RECORD_BYTES, is_practical
from menge_export.corners import meets, wall_lines
from menge_export.folder import check_folder, write_folder
from menge_export.form import Form, Job
from menge_export.manifest import Manifest
from menge_export.per_person.form import per_person
from menge_export.profile import TOP_SPEED, agent_profile, model_settings
from thdp_guide import EngineSettings, InputError, Plan
from thdp_guide.plugin import (
    PathLike,
    check_plan,
    has_rules,
    overruled,
    owners_of,
    seed_sequence,
    warn,
)
from thdp_guide.simulation import rehearse

_FAR = 500.0  # metres from the origin at which a scene is moved to it


def export(
    plan: Plan,
    folder: PathLike,
    *,
    settings: EngineSettings | None = None,
    pedestrian_model: str = "orca",
    profile: Mapping[str, float] | None = None,
    by_flow: bool = False,
    pool: bool | None = None,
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
        by_flow: Write each flow once, for Menge to draw its people from, instead of each person.
            The files are then small and easy to edit.
        pool: Whether an agent plays many people in turn. False gives each person an agent. Per
            person, a pool needs a Menge newer than 0.9.2. So by default only a crowd gets one
            that would write over 3 GB without, with a warning.
        real_clock: Whether Menge also runs through the spans with nobody in the scene.
        seed: Of giving way, and of Menge's random numbers.
    """
    _check_plan(plan)
    if by_flow and has_rules(plan):
        raise InputError(
            "By flow, Menge draws each walk anew, and would not keep to stops, zones, shut places "
            "or an evacuation. Export this crowd per person, which is the default."
        )
    seed_sequence(seed)
    settings = model_settings(pedestrian_model, overruled(plan.scene.engine, settings))
    chosen = profile or {}
    attributes = agent_profile(pedestrian_model, settings, chosen)
    settings = settings.model_copy(update={"radius": attributes["Common"]["r"]})
    check_folder(folder)
    scene, (plan, places) = plan.scene, rehearse(plan, settings=settings, seed=seed)
    _warn_of_walls(plan)

    outlines = plan.scene.geometry.outlines()
    everything = np.concatenate([plan.target_xy, *outlines])
    low, high = everything.min(axis=0), everything.max(axis=0)
    centre = (low + high) / 2
    origin = centre.round() if np.abs(centre).max() > _FAR else np.zeros(2)
    low, high = low - origin, high - origin

    job = Job(
        plan=plan,
        places=places,
        settings=settings,
        top_speed=math.inf if "max_speed" in chosen else TOP_SPEED,
        origin=origin,
        low=low,
        neighbor_distance=attributes["Common"]["neighbor_dist"],
        pool=pool,
        real_clock=real_clock,
        seed=seed,
    )
    if by_flow:  # It loads SciPy's clustering, which no other export or reading needs.
        from menge_export.by_flow.form import by_flow as in_form_by_flow

        form = in_form_by_flow(job)
    else:
        form = per_person(job)
    _warn_of_size(form)
    walls = [ring - origin for ring in outlines]
    texts = {
        "scene.xml": [documents.scene_text(attributes, settings.time_step, form.groups, walls)],
        "behavior.xml": form.behavior,
        "view.xml": [documents.view_text(low, high)],
        "project.xml": [documents.project_text(pedestrian_model, form, viewer=False)],
        "viewer.xml": [documents.project_text(pedestrian_model, form, viewer=True)],
        readme.NAME: [readme.readme_text(form)],
    }
    manifest = Manifest(
        time_step=settings.time_step,
        origin=origin,
        agents=form.agents,
        parking=form.parking,
        step=form.step,
        recording_step=form.recording_step,
        cast=form.cast,
        scene=scene,
        unreachable=int(plan.unreachable),
    )
    write_folder(Path(folder), texts, manifest)
    if pool is None and not form.runs_in_release:
        warn(
            f"The crowd in {folder} is too large for an agent a person, which would write about "
            f"{_gigabytes(len(plan), form)}. {readme.NEEDS_NEWER_MENGE}"
        )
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
    steps = np.flatnonzero(np.diff(person) == 0)
    blocked = geometry.blocks(plan.start)
    blocked[person[steps[meets(wall_lines(geometry), xy[steps], xy[steps + 1])]]] = True
    if blocked.any():
        warn(
            f"The targets of {blocked.sum():,} of {len(plan):,} agents run through walls. Menge "
            "plans no way round, so those who get stuck will leave without reaching their goals."
        )


def _warn_of_size(form: Form) -> None:
    if not is_practical(form.agents, form.planned_steps):
        fix = "Export" if form.pooled else "Use the pool of agents, or"
        size = _gigabytes(form.agents, form)
        warn(f"Menge will write about {size}. {fix} a shorter window, to make it less.")


def _gigabytes(agents: int, form: Form) -> str:
    return f"{RECORD_BYTES * agents * form.planned_steps / 1e9:,.0f} GB"
