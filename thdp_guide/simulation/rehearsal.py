"""Working out beforehand how agents respond to each other, for a program that takes a plan."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from thdp_guide.core.keywords import EngineKeywords
from thdp_guide.core.load import check_load
from thdp_guide.core.plan import Plan, check_plan
from thdp_guide.core.scene import without_rules
from thdp_guide.core.settings import EngineSettings, overruled
from thdp_guide.core.tracks import Tracks
from thdp_guide.errors import InputError
from thdp_guide.simulation.agent_state import NO_WAY
from thdp_guide.simulation.bodies import Bodies
from thdp_guide.simulation.response.crowding import INTERVAL
from thdp_guide.simulation.stepping import step_through
from thdp_guide.support.arrays import Array, Integers, offsets_of, owners_of, path_lengths, ranks_of
from thdp_guide.support.seeds import seed_sequence

NO_RESPONSE: EngineKeywords = {"clearance": 0, "time_gap": 0}
_EASING, _LONGEST_STEP = 2.0, 1.0  # seconds
_TOLERANCE = 0.08  # metres
_THERE, _STUCK = 0.3, 1.5  # metres from the goal; nobody who arrives leaves beyond the second


class Rehearsal(NamedTuple):
    """What `rehearse` gives.

    Attributes:
        plan: Its scene has a `clearance` and a `time_gap` of 0, and no zone, alarm or shut place,
            so that nobody responds twice.
        places: Each of its agents' place in the plan that was given. They differ once somebody
            has had to wait at a full entrance, since a plan is in order of entry. Those who were
            turned away are left out, and so are those who had no way, who count as unreachable.
    """

    plan: Plan
    places: Integers


def rehearse(plan: Plan, *, settings: EngineSettings | None = None, seed: int = 0) -> Rehearsal:
    """The plan with targets that respond to each other already, for an exporter to write.

    Agents give way, slow down in a crowd, queue, visit their stops and choose their ways as in
    `simulate`, with a simple engine that only keeps bodies apart. Their tracks are the new targets.
    Whoever gets stuck keeps the old one.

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
    scene = without_rules(replace(plan.scene, engine=plan.scene.engine.updated(**NO_RESPONSE)))
    crowd, zones = plan.scene.crowd, plan.scene.geometry.zones
    has_rules = any(plan.via) or zones or crowd.shut or crowd.evacuation
    if not (settings.clearance or settings.time_gap or has_rules) or not len(plan):
        return Rehearsal(replace(plan, scene=scene), np.arange(len(plan)))
    settings = settings.updated(time_step=INTERVAL)
    bodies = partial(Bodies, settings=settings, seed=seed)
    tracks, population = step_through(plan, settings, bodies, "of the rehearsal", rng)
    agents, entered = population.roster.agents, tracks.names.astype(np.int64)
    has_way = agents["errand"]["state"][entered] != NO_WAY
    if not has_way.any():
        raise InputError("What is shut leaves nobody a way out. Give `shut` an end.")
    tracks, kept = tracks.select(has_way), entered[has_way]
    is_changed = (agents["last"] != plan.offsets[1:] - 1)[kept]
    plan = replace(plan.select(kept), unreachable=plan.unreachable + int((~has_way).sum()))
    ends = population.roster.points[agents["last"][kept]]
    goals = np.where(is_changed[:, None], ends[:, 1:] + population.origin, plan.goal)
    targets = _targets(plan, tracks, goals, agents["clock"][kept] - ends[:, 0])
    table, offsets = np.concatenate(targets), offsets_of([len(target) for target in targets])
    t, xy = table[:, 0] - tracks.entry_time[owners_of(offsets)], table[:, 1:]
    waited = tracks.entry_time - plan.entry_time > settings.time_step
    entry = np.where(waited, tracks.entry_time, plan.entry_time)
    changed = replace(
        plan, entry_time=entry, offsets=offsets, target_t=t, target_xy=xy, scene=scene,
        speed=path_lengths(xy, offsets) / t[offsets[1:] - 1], exits=plan.exits[:0],
        via=plan.via[:0],
    )  # fmt: skip
    places = np.argsort(entry, kind="stable")
    return Rehearsal(changed.select(places), kept[places])


def _targets(plan: Plan, tracks: Tracks, goals: Array, overtime: Array) -> list[Array]:
    """Rows of t, x, y. The loop lets people go near their goals, so each track is eased there."""
    off = goals - tracks.goal
    missed_by = np.hypot(*off.T)
    off *= (1 - _THERE / np.maximum(missed_by, _THERE))[:, None]
    eased = np.maximum(1 - (tracks.exit_time[tracks.index] - tracks.t) / _EASING, 0)
    table = np.c_[tracks.t, tracks.xy + eased[:, None] * off[tracks.index]]
    # A last step is only a part of one.
    table[tracks.offsets[1:] - 1, 0] -= np.clip(overtime, 0, 0.75 * INTERVAL)
    kept = _needed(table, tracks, usual=np.median(np.diff(plan.target_t)[plan.target_t[1:] > 0]))
    targets = np.split(table[kept], np.cumsum(kept)[tracks.offsets[1:-1] - 1])
    for row in np.flatnonzero(missed_by > _STUCK):
        own = slice(*plan.offsets[row : row + 2])
        targets[row] = np.c_[tracks.entry_time[row] + plan.target_t[own], plan.target_xy[own]]
    return targets


def _needed(table: Array, tracks: Tracks, usual: float) -> Array:
    """Points as far apart as the plan's `usual` ones, and all between two that cut off a bend.

    A plan with few points has no beat to keep, and its corners may fall at any time.
    """
    every = max(round(usual / INTERVAL), 1) if usual <= _LONGEST_STEP else 1
    kept = ranks_of(tracks.offsets) % every == 0
    kept[tracks.offsets[1:] - 1] = True
    rows, piece = np.arange(len(table)), np.cumsum(kept)
    straight = [np.interp(rows, rows[kept], column[kept]) for column in table.T[1:]]
    is_off = np.hypot(*(table.T[1:] - straight)) > _TOLERANCE
    return kept | (np.bincount(piece, is_off) > 0)[piece]
