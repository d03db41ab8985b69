"""Running a plan in an engine of either kind, and saying what went wrong for its agents."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from thdp_guide.core.load import check_load
from thdp_guide.core.plan import Plan, check_plan
from thdp_guide.core.settings import EngineSettings, overruled
from thdp_guide.core.tracks import Tracks
from thdp_guide.errors import InputError, warn
from thdp_guide.simulation.density_check import warn_of_crush
from thdp_guide.simulation.door_check import warn_of_slow_doors
from thdp_guide.simulation.registry import find_engine
from thdp_guide.simulation.rehearsal import NO_RESPONSE, rehearse
from thdp_guide.simulation.stepping import Progress, as_engine_error, step_through
from thdp_guide.site.rooms import walled_off
from thdp_guide.site.walls import Walls
from thdp_guide.support.arrays import Array
from thdp_guide.support.seeds import seed_sequence


def simulate(
    plan: Plan,
    *,
    engine: str | type = "rvo2",
    seed: int = 0,
    settings: EngineSettings | None = None,
    progress: Progress | None = None,
    engine_options: Mapping[str, Any] | None = None,
) -> Tracks:
    """Run a plan. Warns of agents who were delayed, stuck or had no way, and of jams.

    Args:
        plan: The agents.
        engine: A name from `thdp_guide.simulation.engines()`, or an engine's class.
        seed: The same seed gives the same tracks.
        settings: Default: those of the plan's scene.
        progress: Called now and then with the share done, from 0 to 1.
        engine_options: Further keywords for the engine's class, such as Menge's `pedestrian_model`.

    Returns:
        Tracks named by the agents' places in the plan, in its coordinates and on its clock.
        Their notes count the `agents`, and those that `entered`, `arrived`, were `delayed`, got
        `stuck` and were `unreachable`, and give the `engine`, `seed` and `settings`. The
        unreachable are the plan's, and any whose goal is walled off. They never enter, and have
        no track: agents = arrived + stuck + unreachable. If an alarm or a shut entrance has
        `turned_away` any, they are a further term.
    """
    if not isinstance(plan, Plan):
        raise InputError(
            f"simulate needs a Plan, not a {type(plan).__name__}. `model.sample()` draws one, "
            "and `Plan.from_tracks(tracks)` makes one of a recording."
        )
    if not len(plan):
        raise InputError("The plan has no agents. Draw one with more people or a wider window.")
    rng = np.random.default_rng(seed_sequence(seed))
    settings, seed = overruled(plan.scene.engine, settings), int(seed)
    check_plan(plan)
    check_load(plan)
    options = dict(engine_options or {})
    kind = find_engine(engine, options)
    plan, places = _with_a_way(plan, settings.radius)
    name = engine if isinstance(engine, str) else engine.__name__
    if hasattr(kind, "step"):
        tracks, population = step_through(
            plan,
            settings,
            lambda *site: kind(*site, settings, seed, **options),
            name,
            rng,
            progress,
        )
        let_in, unreachable = len(tracks), plan.unreachable
        doors = population.walls.doors + np.pad(population.origin, (0, 4))
    else:
        rehearsed, order = rehearse(plan, settings=settings, seed=seed)
        places, waited = places[order], rehearsed.entry_time - plan.entry_time[order]
        let_in, unreachable = len(rehearsed), rehearsed.unreachable
        with as_engine_error(name):
            ran = kind(**options).run(rehearsed, settings.updated(**NO_RESPONSE), seed)
            tracks = _with_counts(ran, rehearsed, waited)
        doors = Walls(plan.scene.geometry, settings.radius).doors
    if progress:
        progress(1.0)
    notes = {**tracks.notes, "agents": len(plan) + plan.unreachable}
    notes["unreachable"] = int(unreachable)
    if turned_away := notes["agents"] - int(unreachable) - let_in:
        notes["turned_away"] = turned_away
    if message := _delays_and_jams(notes):
        warn(message)
    made_with = {"engine": name, "seed": seed, "settings": settings.model_dump()}
    names = places[tracks.names.astype(np.int64)]
    tracks = replace(tracks, names=names, scene=plan.scene, notes={**notes, **made_with})
    warn_of_slow_doors(tracks, doors, settings, name)
    warn_of_crush(tracks, settings)
    return tracks


def _with_a_way(plan: Plan, radius: float) -> tuple[Plan, Array]:
    """The agents whose goals are not walled off, and their places in the plan."""
    cut = walled_off(plan, radius)
    if cut.all():
        raise InputError(
            f"Walls leave no agent of the plan a way to its goal. Leave a gap of over "
            f"{2 * radius:g} m, or set a smaller radius."
        )
    if cut.any():
        plan = replace(plan.select(~cut), unreachable=plan.unreachable + int(cut.sum()))
    walls = plan.scene.geometry
    if covered := int((walls.blocks(plan.start) | walls.blocks(plan.goal)).sum()):
        warn(
            f"The start or goal of {covered:,} of {len(plan):,} agents lies in a wall or obstacle, "
            "and is moved to its edge. To send people elsewhere, give the obstacle to Model.sample."
        )
    return plan, np.flatnonzero(~cut)


def _with_counts(tracks: Tracks, plan: Plan, waited: Array) -> Tracks:
    """Complete a whole-plan engine's notes from what its tracks show.

    `waited` are the seconds by which the rehearsal put off each entry.
    """
    agent = tracks.names.astype(np.int64)
    missed_by = np.hypot(*(tracks.goal - plan.goal[agent]).T)
    arrived = tracks.notes.get("arrived", int((missed_by <= 1).sum()))
    counts = {
        "agents": len(plan),
        "entered": len(tracks),
        "arrived": arrived,
        "delayed": int((tracks.entry_time - plan.entry_time[agent] > 1).sum()),
        "stuck": len(tracks) - arrived,
    }
    notes = {**counts, **tracks.notes}
    if waited.any():
        notes["delayed"] = min(notes["delayed"] + int((waited > 0).sum()), len(plan))
        notes["longest_delay"] = round(float(waited.max()), 3)
    return replace(tracks, notes=notes)


def _delays_and_jams(notes: Mapping[str, Any]) -> str:
    parts = []
    if notes["delayed"]:
        longest = f" (at most {notes['longest_delay']:.1f} s)" if "longest_delay" in notes else ""
        parts.append(f"{notes['delayed']:,} waited for room to enter{longest}")
    if notes["unreachable"]:
        parts.append(f"{notes['unreachable']:,} count as unreachable, with no way to go")
    if turned_away := notes.get("turned_away", 0):
        parts.append(f"{turned_away:,} were turned away, by the alarm or a shut entrance")
    if missing := notes["agents"] - notes["unreachable"] - turned_away - notes["entered"]:
        parts.append(f"{missing:,} never entered")
    if notes["stuck"]:
        parts.append(
            f"{notes['stuck']:,} got stuck, and their tracks end short of the goal. Look there "
            "for a jam"
        )
    return f"Of {notes['agents']:,} agents, {'; '.join(parts)}." if parts else ""
