"""Fresh people from a model, without end."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from thdp_guide.arrays import Array
from thdp_guide.errors import InputError
from thdp_guide.guidance.plan import Plan
from thdp_guide.limits import MAX_AGENTS, check_limit
from thdp_guide.settings import CrowdSettings

if TYPE_CHECKING:
    from thdp_guide.model import Model

_BATCH = 200  # agents drawn at a time
_BIN = 2.0  # seconds over which the rate of entries is constant
_MOST_BINS = 2000
_PILOT = 1000  # agents drawn to learn how long people stay


class Stream:
    """Poisson entries at each flow's rates over the model's period, which repeats.

    Times are the spawner's: seconds since `start_time` on the recording's clock.
    """

    def __init__(
        self, model: "Model", crowd: Mapping[str, Any], steady: bool, start_time: float | None
    ) -> None:
        wanted = model.scene.crowd.updated(**crowd)
        self.crowd = wanted.model_dump(mode="json", include=set(crowd))
        # Demand and weights are applied here, so that changing them needs no new guide.
        neutral = {"weights": {}, "demand": None if wanted.agents else 1.0}
        self._guide = model._guide(**{**crowd, **neutral})
        self.scene = self._guide.scene
        first, last = self._guide.period
        self.start_time = first if start_time is None else start_time
        bins = 1 if steady else min(max(math.ceil((last - first) / _BIN), 1), _MOST_BINS)
        bounds = np.linspace(first, last, bins + 1)
        self._expected = np.array(
            [self._guide.expected_entries(*bounds[k : k + 2]) for k in range(bins)]
        )
        self._bounds = bounds - first
        self._phase = (self.start_time - first) % self._bounds[-1]
        self.first_mix = (wanted.demand or 1.0, dict(wanted.weights))
        self.mix(*self.first_mix)

    def mix(self, demand: float, weights: Mapping[int, float]) -> None:
        """Set the factors on everybody and on single flows."""
        if not isinstance(demand, int | float | np.number) or not 0 <= demand < math.inf:
            raise InputError(f"The demand must be a number of 0 or more, not {demand!r}.")
        checked = CrowdSettings().updated(weights=weights).weights
        factors = np.full(self._guide.flow_count, float(demand))
        for flow, weight in checked.items():
            if flow > len(factors):
                raise InputError(f"There is no flow {flow}. The model has 1 to {len(factors)}.")
            factors[flow - 1] *= weight
        self.demand, self.weights = float(demand), checked
        self._running = np.cumsum(self._expected * factors, axis=1)
        self._totals = np.r_[0, np.cumsum(self._running[:, -1])]

    def longest_stay(self, rng: np.random.Generator) -> float:
        """About the most seconds that anyone spends in the scene."""
        if not self._totals[-1]:
            return 0.0
        return float(self._people(rng.random(_PILOT) * self._totals[-1], rng)[0].duration.max())

    def draw(
        self, since: float, until: float, rng: np.random.Generator
    ) -> tuple[Plan | None, Array, float]:
        """The next batch after `since`, its entry times, and the time that it reaches to.

        The caller means to go on to `until`, which is refused if too many people lie between.
        """
        if not self._totals[-1]:
            return None, np.empty(0), math.inf
        before = self._expected_by(since)
        check_limit(
            self._expected_by(until) - before, MAX_AGENTS, "agents due at once",
            "A spawner's time starts at 0; advance it in small steps, or lower the demand.",
        )  # fmt: skip
        # On the axis of expected entries, a Poisson process has unit rate.
        places = before + np.cumsum(rng.exponential(size=_BATCH))
        plan, times = self._people(places, rng)
        times = np.maximum(times, since)
        return plan, times, float(times[-1])

    def _expected_by(self, t: float) -> float:
        days, within = divmod(t + self._phase, self._bounds[-1])
        return float(days * self._totals[-1] + np.interp(within, self._bounds, self._totals))

    def _people(self, places: Array, rng: np.random.Generator) -> tuple[Plan, Array]:
        days, within = np.divmod(np.sort(places), self._totals[-1])
        bins = np.searchsorted(self._totals[:-1], within, side="right") - 1
        running = self._running[bins]
        share = (within - self._totals[bins]) / running[:, -1]
        times = (days * len(self._running) + bins + share) * self._bounds[1] - self._phase
        flows = 1 + (running <= rng.random((len(bins), 1)) * running[:, -1:]).sum(axis=1)
        # The guide is asked on the recording's clock, in rising order, across repeats of the day.
        of_day = self._guide.period[0] + (bins + share) * self._bounds[1]
        order = np.argsort(of_day, kind="stable")
        plan = self._guide.draw(flows[order], of_day[order], rng)
        return plan._select(np.argsort(order)), times
