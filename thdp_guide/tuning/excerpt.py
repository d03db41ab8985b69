"""A part of a long recording that is quick to simulate, and as crowded as the whole."""

import numpy as np

from thdp_guide.core.plan import Plan
from thdp_guide.support.arrays import Array

_STEP_COST = 15  # a step of the loop costs as much as moving this many agents
_PLACES_TRIED = 200


def costs(plan: Plan) -> Array:
    """Each agent's part of the work of simulating, in agent-seconds."""
    alone = np.minimum(plan.duration, np.diff(plan.entry_time, append=np.inf))
    return plan.duration + _STEP_COST * alone


def typical_window(plan: Plan, budget: float) -> tuple[float, float] | None:
    """The entry times between which the work is about `budget`. None if the whole is no more."""
    entry, spent = plan.entry_time, np.cumsum(costs(plan))
    if spent[-1] <= budget:
        return None
    headcount = np.arange(len(plan)) - np.searchsorted(np.sort(entry + plan.duration), entry)
    firsts = np.searchsorted(spent, np.linspace(0, spent[-1] - budget, _PLACES_TRIED))
    lasts = np.minimum(np.searchsorted(spent, spent[firsts] + budget), len(plan) - 1)
    spans = [(a, b) for a, b in zip(firsts, lasts, strict=True) if entry[b] > entry[a]]
    if not spans:
        return None
    levels = np.linspace(0.1, 0.9, 5)
    usual = np.quantile(headcount, levels)
    first, last = min(
        spans, key=lambda at: np.abs(np.quantile(headcount[at[0] : at[1]], levels) - usual).sum()
    )
    return float(entry[first]), float(entry[last])
