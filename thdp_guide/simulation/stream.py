"""Fresh people from a model, without end."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from thdp_guide.core.keywords import CrowdKeywords
from thdp_guide.core.plan import Plan
from thdp_guide.core.settings import CrowdSettings
from thdp_guide.errors import InputError
from thdp_guide.guidance.gathering import thinned
from thdp_guide.model import Model, check_evidence, crowd_sampler
from thdp_guide.support.arrays import Array
from thdp_guide.support.limits import MAX_AGENTS, check_limit

_BATCHES = (8, 256)  # agents drawn at a time: few after a change, which discards them, then more
_BIN = 1.0  # seconds over which the rate of entries is constant
_MAX_BINS = 4096
_LOOK_AHEAD = 60.0  # seconds; more than a spawner ever draws ahead of its time
_PILOT_AGENTS = 500  # agents drawn to learn how long people stay


class Stream:
    """Poisson entries of parties, at each flow's rates over the model's period, which repeats.

    Times are the spawner's: seconds since `start_time` on the recording's clock.

    Attributes:
        next_entry: When the first agent who is not drawn yet enters.
    """

    def __init__(
        self, model: Model, crowd: CrowdKeywords, steady: bool, start_time: float | None
    ) -> None:
        wanted = model.scene.crowd.updated(**crowd)
        self.crowd = wanted.model_dump(mode="json", include=set(crowd))
        # Demand and weights are applied here, so that changing them needs no new sampler.
        neutral: CrowdKeywords = {"weights": {}, "demand": None if wanted.agents else 1.0}
        self._sampler = crowd_sampler(model, **(crowd | neutral))
        self._sampler.try_changes()
        check_evidence(model, self._sampler, wanted.demand or 1)
        self.scene = self._sampler.scene
        first, last = self._sampler.period
        self.start_time = first if start_time is None else start_time
        bins = 1 if steady else min(max(math.ceil((last - first) / _BIN), 1), _MAX_BINS)
        bounds = np.linspace(first, last, bins + 1)
        self._expected = self._sampler.expected_between(*bounds)
        self._bounds = bounds - first
        self._phase = (self.start_time - first) % self._bounds[-1]
        self._first_factors = (wanted.demand or 1.0, dict(wanted.weights))
        self._set_factors(*self._first_factors)
        if wanted.agents and self._totals[-1]:
            self._expected *= wanted.agents / self._totals[-1]

    def restart(self, rng: np.random.Generator, *, early: bool) -> None:
        """Begin at time 0, or `early` enough to include all who are under way by then."""
        self._rng, self._batch = rng, _BATCHES[0]
        self._unreachable, self._unreachable_due = 0, np.empty(0)
        self._set_factors(*self._first_factors)
        self.next_entry = self._entry_after(-self._longest_stay if early else 0.0)

    def change(self, demand: float, weights: Mapping[int, float], t: float) -> bool:
        """Use other factors from `t` on. Returns whether they differ, which voids later entries."""
        before = (self.demand, self.weights)
        self._set_factors(demand, weights)
        if (self.demand, self.weights) == before:
            return False
        self.next_entry, self._batch = self._entry_after(t), _BATCHES[0]
        self._unreachable_due = self._unreachable_due[self._unreachable_due <= t]
        return True

    def unreachable_by(self, t: float) -> int:
        """How many would have entered from time 0 to `t`, but had no way to go."""
        return self._unreachable + int((self._unreachable_due <= t).sum())

    def draw(self, until: float) -> tuple[Plan, Array]:
        """The next batch of agents, and their entry times.

        The caller means to go on to `until`, which is refused if too many people lie between.
        """
        begin = self._place_at(self.next_entry)
        check_limit(
            self._place_at(until) - begin, MAX_AGENTS, "agents due at once",
            "A spawner's time starts at 0; advance it in small steps, or lower the demand.",
        )  # fmt: skip
        places = begin + np.r_[0, np.cumsum(self._rng.exponential(size=self._batch - 1))]
        plan, place, delay, left_out = self._people(places, self._rng)
        times = np.maximum(self._time_at(places), self.next_entry)
        due = np.r_[self._unreachable_due, np.repeat(times, left_out * (times >= 0))]
        passed = due < until - _LOOK_AHEAD
        self._unreachable, self._unreachable_due = (
            self._unreachable + int(passed.sum()),
            due[~passed],
        )
        self.next_entry = self._entry_after(float(times[-1]))
        self._batch = min(2 * self._batch, _BATCHES[1])
        entry = np.minimum(times[place] + delay, self.next_entry)  # Batches stay in order.
        order = np.argsort(entry, kind="stable")
        return plan.select(order), entry[order]

    def state(self) -> dict[str, Any]:
        return {
            "mix": [self.demand, self.weights],
            "rng": self._rng.bit_generator.state,
            "batch": self._batch,
            "next_entry": self.next_entry,
            "unreachable": [self._unreachable, self._unreachable_due],
        }

    def restore(self, state: dict[str, Any]) -> None:
        self._set_factors(*state["mix"])
        self._rng.bit_generator.state = state["rng"]
        self._batch, self.next_entry = state["batch"], state["next_entry"]
        self._unreachable, self._unreachable_due = state.get("unreachable", (0, np.empty(0)))

    def _set_factors(self, demand: float, weights: Mapping[int, float]) -> None:
        if not isinstance(demand, int | float | np.number) or not 0 <= demand < math.inf:
            raise InputError(f"The demand must be a number of 0 or more, not {demand!r}.")
        checked = CrowdSettings().updated(weights=weights).weights
        factors = np.full(self._sampler.flow_count, float(demand))
        for flow, weight in checked.items():
            if flow > len(factors):
                raise InputError(f"There is no flow {flow}. The model has 1 to {len(factors)}.")
            factors[flow - 1] *= weight
        self.demand, self.weights = float(demand), checked
        self._factors = factors
        self._totals = np.r_[0, np.cumsum(self._expected @ factors)]

    @cached_property
    def _longest_stay(self) -> float:
        if not self._totals[-1]:
            return 0.0
        rng = np.random.default_rng(0)
        plan = self._people(rng.random(_PILOT_AGENTS) * self._totals[-1], rng)[0]
        return float(plan.duration.max(initial=0))

    def _entry_after(self, t: float) -> float:
        if not self._totals[-1]:
            return math.inf
        # On the axis of expected entries, a Poisson process has unit rate.
        return max(float(self._time_at(self._place_at(t) + self._rng.exponential())), t)

    def _place_at(self, t: float) -> float:
        days, within = divmod(t + self._phase, self._bounds[-1])
        return float(days * self._totals[-1] + np.interp(within, self._bounds, self._totals))

    def _time_at(self, places: Array | float) -> Array:
        days, within = np.divmod(places, self._totals[-1])
        return days * self._bounds[-1] + np.interp(within, self._totals, self._bounds) - self._phase

    def _people(self, places: Array, rng: np.random.Generator) -> tuple[Plan, Array, Array, Array]:
        """The parties at these places; each agent's place, and the seconds that it enters after;
        and the people at each place who have no way to go.
        """
        within = places % self._totals[-1]
        bins = np.searchsorted(self._totals[:-1], within, side="right") - 1
        running = np.cumsum(self._expected[bins] * self._factors, axis=1)
        flows = 1 + (running <= rng.random((len(bins), 1)) * running[:, -1:]).sum(axis=1)
        # The sampler is asked on the recording's clock, in rising order, across repeats of the day.
        of_day = self._sampler.period[0] + np.interp(within, self._totals, self._bounds)
        sizes = thinned(self._sampler.size_shares(flows - 1, of_day), rng)
        order = np.argsort(of_day, kind="stable")
        order = order[sizes[order] > 0]
        plan = self._sampler.draw(flows[order], of_day[order], sizes[order], rng)
        place = order[plan.group]
        left_out = sizes - np.bincount(place, minlength=len(sizes))
        # Groups are numbered without gaps, so that the next batch's numbers are new ones.
        plan = replace(plan, group=np.unique(plan.group, return_inverse=True)[1])
        return plan, place, plan.entry_time - of_day[place], left_out
