"""Trips from either kind of guidance, as it has learnt them: before any walls or companions."""

from weakref import WeakKeyDictionary

import numpy as np
from numpy.random import Generator

from thdp_guide.core.plan import Plan
from thdp_guide.guidance.default.guidance import DefaultGuidance
from thdp_guide.guidance.paper.guidance import PaperGuidance
from thdp_guide.support.arrays import Array

Guidance = DefaultGuidance | PaperGuidance
_RESERVE_TRIPS = 4000
_reserves: WeakKeyDictionary[Guidance, Plan] = WeakKeyDictionary()


def draw_trips(
    guidance: Guidance, flows: Array, times: Array, sizes: Array | None, rng: Generator
) -> Plan:
    """One target for each party. Flows are numbered from 1, and `speed` is not filled in."""
    if isinstance(guidance, DefaultGuidance):
        walks = guidance.draw(flows - 1, times, rng, sizes)
    else:
        walks = guidance.draw(flows - 1, times, rng)
    return Plan(
        flow=flows,
        entry_time=times,
        speed=np.zeros(len(flows)),
        offsets=walks.offsets,
        target_t=walks.phase * walks.duration[walks.owner],
        target_xy=walks.xy,
    )


def reserve_of(guidance: Guidance) -> Plan:
    """Trips of all flows in their learnt shares, for people who need another.

    They are always the same, so that a stream that is saved and loaded goes on as it would have.
    """
    if guidance not in _reserves:
        rng, shares = np.random.default_rng(0), guidance.shares
        flow = rng.choice(len(shares), _RESERVE_TRIPS, p=shares / shares.sum())
        times = guidance.arrivals.times(flow, rng.random(_RESERVE_TRIPS))
        _reserves[guidance] = draw_trips(guidance, flow + 1, times, None, rng)
    return _reserves[guidance]
