"""People from a model, without end."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from thdp_guide.core.keywords import CrowdKeywords
from thdp_guide.core.plan import Plan
from thdp_guide.core.settings import CrowdSettings
from thdp_guide.drawing.gathering import thinned
from thdp_guide.errors import InputError
from thdp_guide.model import Model, check_evidence, crowd_sampler
from thdp_guide.simulation.presampling import DrawnParties, Opening, Presampled, shared_opening
from thdp_guide.support.arrays import Array, offsets_of, owners_of, take_runs
from thdp_guide.support.limits import MAX_AGENTS, check_limit

# Entries drawn at a time. Few after a change, which discards them, and then ever more.
_MIN_BATCH, _MAX_BATCH = 8, 256
_EPISODE = 40.0  # seconds that the first batch is for
_PRESAMPLED = 800  # entries from time 0 on, for which parties are drawn beforehand
_MAX_PRESAMPLED = 2048  # with those before time 0; a crowd that needs more is all drawn afresh
_CHOICE = 4  # parties drawn beforehand for each entry
_GOLDEN = (math.sqrt(5) - 1) / 2
_BIN = 1.0  # seconds over which the rate of entries is constant
_MAX_BINS = 4096
_LOOK_AHEAD = 60.0  # seconds; more than a spawner ever draws ahead of its time
_PILOT_AGENTS = 500  # agents drawn to learn how long people stay


class Stream:
    """Random entries of parties, at each flow's rates over the model's period, which repeats.

    Times are the spawner's: seconds since `start_time` on the recording's clock.

    Attributes:
        next_entry: When the first agent who is not drawn yet enters.
    """

    def __init__(
        self,
        model: Model,
        crowd: CrowdKeywords,
        *,
        steady: bool,
        early: bool,
        start_time: float | None,
    ) -> None:
        """An `early` one begins so long before time 0 that it has all who are under way by then."""
        wanted = model.scene.crowd.updated(**crowd)
        self.crowd = wanted.model_dump(mode="json", include=set(crowd))
        # Demand and weights are applied here, so that changing them needs no new sampler.
        neutral: CrowdKeywords = {"weights": {}, "demand": None if wanted.agents else 1.0}
        self._sampler = crowd_sampler(model, **(crowd | neutral))
        self._sampler.try_changes()
        check_evidence(model, self._sampler, wanted.demand or 1)
        self.scene = self._sampler.scene
        timeline = self._sampler.timeline
        first, last = timeline.period
        self.start_time = first if start_time is None else start_time
        if steady:
            self._expected = self._sampler.expected_between(first, last)
            self._bounds = np.array([0, timeline.seconds])
        else:
            bounds = timeline.bounds(min(max(math.ceil((last - first) / _BIN), 1), _MAX_BINS))
            self._expected = self._sampler.expected_between(*bounds)
            if timeline.end > last:
                bounds = np.append(bounds, timeline.end)
                self._expected = np.pad(self._expected, ((0, 1), (0, 0)))
            self._bounds = bounds - first
        self._phase = (self.start_time - first) % self._bounds[-1]
        self._first_factors = (wanted.demand or 1.0, dict(wanted.weights))
        self._set_factors(*self._first_factors)
        if wanted.agents and self._totals[-1]:
            self._expected *= wanted.agents / self._totals[-1]
            self._set_factors(*self._first_factors)
        self._steady, self._regularity = steady, model.demand.regularity or 1.0
        self._begin, self._presampled = shared_opening(
            model, (self.crowd, steady, early, self.start_time), lambda: self._opening(early)
        )

    def restart(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._unreachable, self._unreachable_due = 0, np.empty(0)
        if (self.demand, self.weights) != self._first_factors:
            self._set_factors(*self._first_factors)
        self.next_entry = self._entry_after(self._begin)
        soon = self._place_at(_EPISODE) - self._place_at(0.0)
        self._batch = min(max(math.ceil(soon), _MIN_BATCH), _MAX_BATCH)

    def waiting(self) -> Plan | None:
        """Those who stand in a layout's areas at its first moment. They come only once."""
        plan = self._sampler.waiting(self._factors, self._rng)
        self._unreachable += 0 if plan is None else plan.unreachable
        return plan

    def change(self, demand: float, weights: Mapping[int, float], t: float) -> bool:
        """Use other factors from `t` on. Returns whether they differ, which voids later entries."""
        before = (self.demand, self.weights)
        self._set_factors(demand, weights)
        if (self.demand, self.weights) == before:
            return False
        self.next_entry, self._batch = self._entry_after(t), _MIN_BATCH
        self._unreachable_due = self._unreachable_due[self._unreachable_due <= t]
        return True

    def unreachable_by(self, t: float) -> int:
        """How many would have entered from time 0 to `t`, but had no way to go."""
        due = self._unreachable_due
        return self._unreachable + (int(due.searchsorted(t, "right")) if len(due) else 0)

    def draw(self, until: float) -> tuple[Plan, Array]:
        """The next batch of agents, and their entry times.

        The caller means to go on to `until`, which is refused if too many people lie between.
        """
        begin = self._place_at(self.next_entry)
        overdue = self._place_at(until) - begin
        check_limit(
            overdue, MAX_AGENTS, "agents due at once",
            "A spawner's time starts at 0; advance it in small steps, or lower the demand.",
        )  # fmt: skip
        rng, presampled = self._rng, self._presampled
        count = self._batch + min(max(int(overdue), 0), _MAX_BATCH)
        gaps = rng.gamma(self._regularity, 1 / self._regularity, count)
        places = begin + (np.cumsum(gaps) - gaps[0])
        flows = self._flows_at(places, rng)
        times = np.maximum(self._time_at(places), self.next_entry)
        if presampled and times[-1] < presampled.span[1] and self.weights == self._first_factors[1]:
            parties, chosen = presampled.parties, presampled.pick(flows, times, rng)
        else:
            parties, chosen = self._parties(flows, places, rng), np.arange(len(places))
        self.next_entry = self._entry_after(float(times[-1]), of_entry=True)
        self._batch = min(2 * self._batch, _MAX_BATCH)
        self._note_unreachable(np.repeat(times, parties.left_out[chosen] * (times >= 0)), until)

        rows, offsets = take_runs(parties.offsets, chosen)
        agents, party = parties.members[rows], owners_of(offsets)
        # Batches stay in order.
        entry = np.minimum(times[party] + parties.delay[agents], self.next_entry)
        order = np.argsort(entry, kind="stable")
        order = order[(entry + parties.plan.duration[agents])[order] > 0]
        # Groups are numbered without gaps, so that the next batch's numbers are new ones.
        group = np.unique(party[order], return_inverse=True)[1]
        return replace(parties.plan.select(agents[order]), group=group), entry[order]

    def _note_unreachable(self, times: Array, until: float) -> None:
        due = np.concatenate((self._unreachable_due, times))
        passed = due < until - _LOOK_AHEAD
        self._unreachable, self._unreachable_due = (
            self._unreachable + int(passed.sum()),
            due[~passed],
        )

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

    def _opening(self, early: bool) -> Opening:
        if not self._totals[-1]:
            return 0.0, None
        rng, begin = np.random.default_rng(0), 0.0
        if early:
            places = rng.random(_PILOT_AGENTS) * self._totals[-1]
            pilot = self._parties(self._flows_at(places, rng), places, rng).plan
            begin = -float(pilot.duration.max(initial=0))
        first, last = self._place_at(begin), self._place_at(0.0) + _PRESAMPLED
        if last - first > _MAX_PRESAMPLED:
            return begin, None
        places = np.linspace(first, last, round(_CHOICE * (last - first)), endpoint=False)
        flows = self._flows_at(places, rng)
        order = np.argsort(flows, kind="stable")
        flows, places = flows[order], places[order]
        parties = self._parties(flows, places, rng, presampled=True)
        span = begin, float(self._time_at(last))
        return begin, Presampled(parties, flows, self._time_at(places), span, self._steady)

    def _entry_after(self, t: float, *, of_entry: bool = False) -> float:
        """On the axis of expected entries, gaps have the gamma distribution of `demand.bursts`.

        Any moment but that of an entry lies somewhere within a gap, and more likely in a long one.
        """
        if not self._totals[-1]:
            return math.inf
        rng, shape = self._rng, self._regularity
        gap = rng.gamma(shape) if of_entry else rng.random() * rng.gamma(shape + 1)
        return max(float(self._time_at(self._place_at(t) + gap / shape)), t)

    def _place_at(self, t: float) -> float:
        days, within = divmod(t + self._phase, self._bounds[-1])
        return float(days * self._totals[-1] + np.interp(within, self._bounds, self._totals))

    def _time_at(self, places: Array | float) -> Array:
        days, within = np.divmod(places, self._totals[-1])
        return days * self._bounds[-1] + np.interp(within, self._totals, self._bounds) - self._phase

    def _flows_at(self, places: Array, rng: np.random.Generator) -> Array:
        bins = np.searchsorted(self._totals[:-1], places % self._totals[-1], side="right") - 1
        running = np.cumsum(self._expected[bins] * self._factors, axis=1)
        return 1 + (running <= rng.random((len(bins), 1)) * running[:, -1:]).sum(axis=1)

    def _parties(
        self, flows: Array, places: Array, rng: np.random.Generator, *, presampled: bool = False
    ) -> DrawnParties:
        """Fresh ones. Presampled ones will enter at other times, and among other people."""
        sampler = self._sampler
        if self._steady:  # Routes and speeds change over the day, and this stream has no day.
            of_day = sampler.any_times(flows - 1, rng)
        else:
            within = places % self._totals[-1]
            of_day = sampler.period[0] + np.interp(within, self._totals, self._bounds)
        # Presampled parties' luck would be that of every run, so their sizes are spread evenly.
        uniform = np.arange(len(flows)) * _GOLDEN % 1 if presampled else rng.random(len(flows))
        sizes = thinned(sampler.size_shares(flows - 1, of_day), uniform)
        # The sampler is asked on the recording's clock, in rising order, across repeats of the day.
        order = np.argsort(of_day, kind="stable")
        order = order[sizes[order] > 0]
        spread = not (presampled or self._steady)
        plan = sampler.draw(flows[order], of_day[order], sizes[order], rng, spread=spread)
        party = order[plan.group]
        counts = np.bincount(party, minlength=len(sizes))
        return DrawnParties(
            plan, np.argsort(party, kind="stable"), offsets_of(counts),
            plan.entry_time - of_day[party], sizes - counts,
        )  # fmt: skip
