"""A target for each party: a way from the routes, walked in the behaviour's manner.

Walls, changes to the scene and companions come afterwards.
"""

from dataclasses import replace
from typing import Protocol
from weakref import WeakKeyDictionary

import numpy as np
from numpy.random import Generator

from thdp_guide.behaviour import gait
from thdp_guide.behaviour.behaviour import Behaviour, figures_at
from thdp_guide.core.plan import Plan
from thdp_guide.core.walks import Walks, step_for
from thdp_guide.demand.demand import Demand, hurry_at
from thdp_guide.routes.knots import KNOTS, PAUSE_KNOT, lengths_of, through_knots
from thdp_guide.routes.paper.routes import PaperRoutes
from thdp_guide.routes.routes import Routes, draw_ways
from thdp_guide.routes.trips import GAIT, LOG_JITTER
from thdp_guide.site.site import Site
from thdp_guide.support.arrays import Array, offsets_of, owners_of, take_runs

_RESERVE_TRIPS = 4000


class Parts(Protocol):
    """All that drawing reads of a model."""

    @property
    def site(self) -> Site: ...
    @property
    def demand(self) -> Demand: ...
    @property
    def behaviour(self) -> Behaviour: ...
    @property
    def routes(self) -> Routes | PaperRoutes: ...


_reserves: WeakKeyDictionary[Parts, Plan] = WeakKeyDictionary()


def draw_targets(parts: Parts, flows: Array, times: Array, sizes: Array, rng: Generator) -> Plan:
    """Flows are numbered from 1, and `speed` is not filled in."""
    if isinstance(parts.routes, PaperRoutes):
        legs, party = parts.routes.draw(flows - 1, rng), np.arange(len(flows))
    else:
        legs, party = _draw_legs(parts, parts.routes, flows - 1, times, sizes, rng)
    # A party's legs follow each other, and each begins at the last point of the one before.
    follows = np.diff(party, prepend=-1) == 0
    before = np.cumsum(legs.duration) - legs.duration
    t = (before - before[~follows][party])[legs.owner] + legs.phase * legs.duration[legs.owner]
    twice = legs.offsets[:-1][follows]
    return Plan(
        flow=flows,
        entry_time=times,
        speed=np.zeros(len(flows)),
        offsets=offsets_of(np.bincount(party, legs.steps) + 1),
        target_t=np.delete(t, twice),
        target_xy=np.delete(legs.xy, twice, axis=0),
    )


def reserve_of(parts: Parts) -> Plan:
    """Trips of all flows in their learnt shares, for people who need another.

    They are always the same, so that a stream that is saved and loaded goes on as it would have.
    """
    if parts not in _reserves:
        rng, people = np.random.default_rng(0), parts.demand.people
        flow = rng.choice(len(people), _RESERVE_TRIPS, p=people / people.sum())
        times = parts.demand.arrivals.times(flow, rng.random(_RESERVE_TRIPS))
        _reserves[parts] = draw_targets(parts, flow + 1, times, np.ones_like(flow), rng)
    return _reserves[parts]


def under_way(plan: Plan, share: Array, time: Array) -> Plan:
    """Agents with a `share` above 0 have made so much of their walks by their `time`."""
    sizes = np.diff(plan.offsets)
    first = plan.offsets[:-1] + (share * (sizes - 1)).astype(np.int64)
    owner = owners_of(plan.offsets)
    left = np.arange(len(owner)) >= first[owner]
    return replace(
        plan,
        entry_time=np.where(share > 0, time, plan.entry_time),
        offsets=offsets_of(plan.offsets[1:] - first),
        target_t=(plan.target_t - plan.target_t[first][owner])[left],
        target_xy=plan.target_xy[left],
    )


def _draw_legs(
    parts: Parts, routes: Routes, flow: Array, times: Array, sizes: Array, rng: Generator
) -> tuple[Walks, Array]:
    """The legs of all parties in order, and the party of each. A pause is a leg too."""
    behaviour, ground = parts.behaviour, parts.site.ground
    entry_score = parts.demand.arrivals.normal_scores(flow, times)
    trips, knots, pauses = draw_ways(
        routes, flow, entry_score, sizes > 1, behaviour.pause_rate, rng
    )
    logs = trips[:, GAIT].copy()
    logs[:, gait.SPEED] += hurry_at(parts.demand, times)
    figures = figures_at(behaviour, logs, sizes, routes.behaviour)
    knots = ground.bend(knots.reshape(-1, 2), KNOTS * np.arange(len(flow) + 1)).reshape(knots.shape)

    noise = np.exp(logs[:, gait.MIDDLE]) * np.sqrt(routes.noise_gain**2 - 1)
    figures[:, gait.MIDDLE] = np.hypot(figures[:, gait.MIDDLE], noise)
    jitter, frame = np.exp(trips[:, LOG_JITTER]), routes.frame_interval

    def legs_through(knots: Array, seconds: Array) -> Walks:
        frames = np.maximum(np.round(seconds / frame), 1)
        return through_knots(knots, frames * frame, step_for(frame))

    def walking(some: Array, way: slice) -> Walks:
        through, speed = knots[some][:, way], figures[some, gait.SPEED]
        legs = legs_through(through, lengths_of(through)[1] / speed)
        if not some.any():
            return legs
        legs = legs_through(through, gait.slow_band(legs).length / speed)  # Sway is no progress.
        return gait.walked(legs, figures[some], jitter[some], rng)

    pieces = [
        walking(~pauses, slice(None)),
        walking(pauses, slice(PAUSE_KNOT + 1)),
        legs_through(knots[pauses][:, [PAUSE_KNOT] * 2], figures[pauses, gait.PAUSE]),
        walking(pauses, slice(PAUSE_KNOT, None)),
    ]
    party = np.r_[np.flatnonzero(~pauses), np.tile(np.flatnonzero(pauses), 3)]
    order = np.argsort(party, kind="stable")
    rows, offsets = take_runs(offsets_of(np.concatenate([one.steps + 1 for one in pieces])), order)
    xy = ground.project(np.concatenate([one.xy for one in pieces])[rows])
    return Walks(offsets, np.concatenate([one.duration for one in pieces])[order], xy), party[order]
