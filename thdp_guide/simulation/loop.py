"""Running a plan from the first entry to the last exit."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from thdp_guide.core.load import check_load, check_waiting
from thdp_guide.core.plan import Plan, check_plan
from thdp_guide.core.settings import EngineSettings, overruled
from thdp_guide.core.tracks import Tracks
from thdp_guide.errors import EngineError, InputError, ThdpGuideError, warn
from thdp_guide.simulation import checks
from thdp_guide.simulation.density_check import warn_of_crush
from thdp_guide.simulation.door_check import warn_of_slow_doors
from thdp_guide.simulation.engine import Bounds, Engine
from thdp_guide.simulation.population import Population
from thdp_guide.simulation.recorder import INTERVAL, Recorder
from thdp_guide.simulation.registry import find_engine
from thdp_guide.simulation.rehearsal import NO_RESPONSE, rehearse
from thdp_guide.simulation.steering import INSTANT
from thdp_guide.site.rooms import walled_off
from thdp_guide.support.arrays import Array
from thdp_guide.support.limits import MAX_ROWS, MAX_STEPS, check_limit
from thdp_guide.support.seeds import seed_sequence
from thdp_guide.support.stopping import raise_if_stopped

Progress = Callable[[float], None]

_MARGIN = 20.0  # metres between everything in the scene and the engine's bounds
_PROGRESS_STEPS = 256
_GRIDLOCK = 200  # stuck agents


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
        no track: agents = arrived + stuck + unreachable.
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
        _check_size(plan, settings.time_step)
        origin = np.quantile(plan.start, 0.5, axis=0, method="lower")
        population = Population(plan.scene.geometry, origin, settings)
        population.clear(rng)
        population.enrol(plan, plan.entry_time - plan.entry_time[0])
        with _as_engine_error(name):
            stepper = kind(
                population.walls.geometry, _bounds(population), settings, seed, **options
            )
        recorder = Recorder(len(plan), settings.time_step)
        jammed = False
        for left in _steps(population, stepper, name, recorder):
            check_waiting(population.counts["waiting"])
            if not jammed and (jammed := population.counts["stuck"] > _GRIDLOCK):
                warn(
                    f"Over {_GRIDLOCK} agents are stuck, and a jam is slow to simulate. Lower the "
                    "demand, or widen the way."
                )
            if progress:
                progress(left / len(plan))
        tracks = _recorded(recorder, population, plan)
    else:
        rehearsed, order = rehearse(plan, settings=settings, seed=seed)
        places, waited = places[order], rehearsed.entry_time - plan.entry_time[order]
        with _as_engine_error(name):
            ran = kind(**options).run(rehearsed, settings.updated(**NO_RESPONSE), seed)
            tracks = _with_counts(ran, rehearsed, waited)
    if progress:
        progress(1.0)
    notes = {**tracks.notes, "agents": len(plan) + plan.unreachable}
    notes["unreachable"] = int(plan.unreachable)
    if message := _delays_and_jams(notes):
        warn(message)
    made_with = {"engine": name, "seed": seed, "settings": settings.model_dump()}
    names = places[tracks.names.astype(np.int64)]
    tracks = replace(tracks, names=names, scene=plan.scene, notes={**notes, **made_with})
    warn_of_slow_doors(tracks, settings, name)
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


@contextmanager
def _as_engine_error(name: str) -> Iterator[None]:
    try:
        yield
    except (ThdpGuideError, Warning):
        raise
    except Exception as error:
        raise_if_stopped(error)
        raise EngineError(
            f"The engine {name} failed ({type(error).__name__}: {error}). Try a shorter time "
            "step or another engine."
        ) from error


def _steps(population: Population, engine: Engine, name: str, recorder: Recorder) -> Iterator[int]:
    """The loop. Now and then it yields how many have left. An agent's row is also its id."""
    dt, agents = population.settings.time_step, len(population.roster.agents)
    ids, handles, positions = np.empty(0, np.int64), np.empty(0, np.int64), np.empty((0, 2))
    motion = [population.roster.agents[name] for name in ("x", "y", "vx", "vy", "max_speed")]
    step = left = 0
    notice = population.settings.foresight if population.settings.clearance else 0.0
    with _as_engine_error(name):
        while left < agents:
            if not len(ids):
                step = max(step, math.ceil((population.next_due - notice - INSTANT) / dt))
            t = step * dt
            if population.next_due <= t + INSTANT and len(rows := population.admit(t, positions)):
                entrants = list(zip(*(column[rows].tolist() for column in motion), strict=True))
                added = [engine.add((x, y), (u, v), top) for x, y, u, v, top in entrants]
                ids, handles = np.concatenate((ids, rows)), np.concatenate((handles, added))
                positions = np.concatenate((positions, [new[:2] for new in entrants]))
            population.respond(t)
            velocities, outcomes, done = population.steer(t, dt, ids, positions)
            recorder.add(step, ids, positions, outcomes)
            if done:
                staying = outcomes == 0
                for handle in handles[~staying].tolist():
                    engine.remove(handle)
                ids, handles = ids[staying], handles[staying]
                velocities = velocities.compress(staying, axis=0)
                left += done
            positions = _checked(engine.step(handles, velocities), ids, t)
            step += 1
            if not step % _PROGRESS_STEPS:
                yield left


def _recorded(recorder: Recorder, population: Population, plan: Plan) -> Tracks:
    offsets, t, xy = recorder.finish()
    t *= population.settings.time_step
    t += plan.entry_time[0]
    xy += population.origin
    counts = {name: population.counts[name] for name in ("entered", "arrived", "delayed", "stuck")}
    notes = {"agents": len(plan), **counts, "longest_delay": round(population.longest_wait, 3)}
    return Tracks(names=np.arange(len(plan)), offsets=offsets, t=t, xy=xy, notes=notes)


def _checked(returned: Array, ids: Array, t: float) -> Array:
    if not len(ids):
        return np.empty((0, 2))
    positions = np.ascontiguousarray(returned, dtype=float)
    if positions.shape != (len(ids), 2):
        raise ValueError(f"step returned the shape {positions.shape} for {len(ids)} agents")
    if (bad := checks.first_not_finite(positions)) >= 0:
        raise ValueError(f"it put agent {ids[bad]} at {positions[bad].tolist()} after {t:g} s")
    return positions


def _check_size(plan: Plan, time_step: float) -> None:
    lived = plan.duration.sum()
    busy = min(lived, np.ptp(plan.entry_time) + plan.duration.max())
    fix = "Use a longer time step, fewer agents or a shorter window."
    check_limit(busy / time_step, MAX_STEPS, "simulation steps", fix)
    check_limit(lived / max(INTERVAL, time_step), MAX_ROWS, "points to record", fix)


def _bounds(population: Population) -> Bounds:
    points, edges = population.roster.points, population.walls.edges
    x, y = (np.concatenate((points[:, 1 + axis], edges[:, axis])) for axis in (0, 1))
    return x.min() - _MARGIN, y.min() - _MARGIN, x.max() + _MARGIN, y.max() + _MARGIN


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
    if missing := notes["agents"] - notes["unreachable"] - notes["entered"]:
        parts.append(f"{missing:,} never entered")
    if notes["stuck"]:
        parts.append(
            f"{notes['stuck']:,} got stuck, and their tracks end short of the goal. Look there "
            "for a jam"
        )
    return f"Of {notes['agents']:,} agents, {'; '.join(parts)}." if parts else ""
