"""The loop: an engine's steps, from a plan's first entry to its last exit."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from numpy.random import Generator

from thdp_guide.core.geometry import Geometry, distinct_objects
from thdp_guide.core.load import check_waiting
from thdp_guide.core.plan import Plan
from thdp_guide.core.settings import EngineSettings
from thdp_guide.core.tracks import Tracks
from thdp_guide.errors import EngineError, InputError, ThdpGuideError, warn
from thdp_guide.simulation import checks
from thdp_guide.simulation.engine import Bounds, Engine
from thdp_guide.simulation.population import Population
from thdp_guide.simulation.recorder import INTERVAL, Recorder
from thdp_guide.simulation.steering import INSTANT
from thdp_guide.support.arrays import Array
from thdp_guide.support.limits import MAX_ROWS, MAX_STEPS, check_limit
from thdp_guide.support.stopping import raise_if_stopped

Progress = Callable[[float], None]

_MARGIN = 20.0  # metres between everything in the scene and the engine's bounds
_PROGRESS_STEPS = 256
_GRIDLOCK = 200  # stuck agents


def step_through(
    plan: Plan,
    settings: EngineSettings,
    make_engine: Callable[[Geometry, Bounds], Engine],
    name: str,
    rng: Generator,
    progress: Progress | None = None,
) -> tuple[Tracks, Population]:
    """A track for each agent who was let in, and the population as it is at the end."""
    _check_size(plan, settings.time_step)
    origin = np.quantile(plan.start, 0.5, axis=0, method="lower")
    population = Population(plan.scene, origin, float(plan.entry_time[0]), settings)
    population.clear(rng)
    population.enrol(plan, plan.entry_time - plan.entry_time[0])
    with as_engine_error(name):
        stepper = make_engine(population.walls.geometry, _bounds(population))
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
    return _recorded(recorder, population, plan), population


@contextmanager
def as_engine_error(name: str) -> Iterator[None]:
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
    with as_engine_error(name):
        while left + population.counts["turned_away"] < agents:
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
    if not len(names := np.flatnonzero(np.diff(offsets))):
        raise InputError("Nobody can come in, since the entrances are shut. Give `shut` an end.")
    return Tracks(names=names, offsets=np.unique(offsets), t=t, xy=xy, notes=notes)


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
    durations = plan.duration + _waits(plan)
    lived = durations.sum()
    busy = min(lived, np.ptp(plan.entry_time) + durations.max())
    fix = "Use a longer time step, fewer agents or a shorter window."
    if lived > 2 * plan.duration.sum():
        fix = "People would wait that long: check the times of the stops."
    check_limit(busy / time_step, MAX_STEPS, "simulation steps", fix)
    check_limit(lived / max(INTERVAL, time_step), MAX_ROWS, "points to record", fix)


def _waits(plan: Plan) -> Array:
    """Roughly the seconds that each agent may lose at stops."""
    stops, waits = {stop.name: stop for stop in plan.scene.stops}, np.zeros(len(plan))
    vias, which = distinct_objects(plan.via)
    for number, via in enumerate(vias):
        entry = plan.entry_time[which == number]
        for stop, count in ((stops[choice[0]], len(choice)) for choice in via or ()):
            served = entry[0] + np.arange(len(entry)) * stop.seconds * stop.serves_one / count
            leaves = np.r_[stop.until, -np.inf][np.searchsorted(stop.until, entry)]
            waits[which == number] += np.maximum(np.maximum(served, leaves) - entry, stop.seconds)
    if alarm := plan.scene.crowd.evacuation:
        waits = np.minimum(waits, np.maximum(alarm.at + alarm.delay[1] - plan.entry_time, 0))
    return waits


def _bounds(population: Population) -> Bounds:
    points, edges = population.roster.points, population.walls.segments
    x, y = (np.concatenate((points[:, 1 + axis], edges[:, axis])) for axis in (0, 1))
    return x.min() - _MARGIN, y.min() - _MARGIN, x.max() + _MARGIN, y.max() + _MARGIN
