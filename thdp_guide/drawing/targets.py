"""A target for each party: a way from the routes, walked in the behaviour's manner.

Walls, changes to the scene and companions come afterwards.
"""

from dataclasses import replace
from typing import Protocol
from weakref import WeakKeyDictionary

import numpy as np
from numpy.random import Generator

from thdp_guide.behaviour.behaviour import Behaviour
from thdp_guide.core.plan import Plan
from thdp_guide.core.scene import Scene
from thdp_guide.demand.demand import Demand, hurry_at
from thdp_guide.drawing.found_legs import renewed
from thdp_guide.drawing.layout_legs import LayoutLegs
from thdp_guide.drawing.legs import PartyLegs, learnt_legs
from thdp_guide.routes.itineraries import Itineraries
from thdp_guide.routes.paper.routes import PaperRoutes
from thdp_guide.routes.routes import Routes, draw_ways
from thdp_guide.site.site import Site
from thdp_guide.site.wayfinding import Wayfinder, wayfinder
from thdp_guide.support.arrays import Array, offsets_of, owners_of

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
    def routes(self) -> Routes | PaperRoutes | Itineraries: ...
    @property
    def scene(self) -> Scene: ...


_reserves: WeakKeyDictionary[Parts, Plan] = WeakKeyDictionary()


def finder_of(parts: Parts) -> Wayfinder:
    return wayfinder(parts.site.scene.geometry, parts.scene.engine.radius)


def draw_targets(parts: Parts, flows: Array, times: Array, sizes: Array, rng: Generator) -> Plan:
    """Flows are numbered from 1, and `speed` is not filled in."""
    legs, party = _draw_legs(parts, flows - 1, times, sizes, rng)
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


def _draw_legs(parts: Parts, flow: Array, times: Array, sizes: Array, rng: Generator) -> PartyLegs:
    site, routes, behaviour = parts.site, parts.routes, parts.behaviour
    if isinstance(routes, PaperRoutes):
        legs = PartyLegs(routes.draw(flow, rng), np.arange(len(flow)))
    else:
        score = parts.demand.arrivals.normal_scores(flow, times)
        if isinstance(routes, Itineraries):
            return LayoutLegs(site, routes, behaviour, finder_of(parts)).draw(
                flow, score, sizes, rng
            )
        ways = draw_ways(routes, flow, score, sizes > 1, behaviour.pause_rate, rng)
        ground, hurry = (site.recorded or site).ground, hurry_at(parts.demand, times)
        legs = learnt_legs(ways, routes, ground, behaviour, hurry, sizes, rng)
    if site.recorded is None:
        return legs
    return renewed(legs, site, finder_of(parts), sizes, behaviour, rng)
