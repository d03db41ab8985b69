"""How the whole crowd's speed changes over the day, as when people slow down in a crush."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.random import Generator

from thdp_guide.guidance.default import trips as trip
from thdp_guide.guidance.default.stage import Draft, RealPeople, Stage, Trial
from thdp_guide.support.arrays import Array

_PEOPLE_PER_SPAN = 100


@dataclass(frozen=True, eq=False)
class SpeedTrend(Stage):
    """Adds `shift` to the log speed of those who enter at each of `times`."""

    saved_as = "tide"

    times: Array
    shift: Array

    @classmethod
    def fit(cls, real: RealPeople, trial: Trial) -> Self:
        """The drawn less the real mean log duration in each span of time, shrunk towards none.

        By empirical Bayes, the share that is kept is 1 - sampling variance / observed variance.
        Each span's mean includes one imagined person at the mean of the day.
        """
        spans = max(len(real.entry) // _PEOPLE_PER_SPAN, 1)
        edges = np.quantile(real.entry, np.linspace(0, 1, spans + 1))
        means, noise = [], 0.0
        for crowd in (trial.before(cls), real):
            span, value = np.searchsorted(edges[1:-1], crowd.entry), trip.log_durations(crowd.trips)
            people = np.bincount(span, minlength=spans)
            means.append((np.bincount(span, value, spans) + value.mean()) / (people + 1))
            noise += value.var() * np.mean(1 / (people + 1))
        residual = means[0] - means[1]
        kept = max(1 - noise / max(residual.var(), 1e-12), 0)
        return cls((edges[:-1] + edges[1:]) / 2, kept * (residual - residual.mean()))

    def apply(self, draft: Draft, rng: Generator) -> Draft:
        trips = draft.trips.copy()
        trips[:, trip.LOG_SPEED] += np.interp(draft.entry, self.times, self.shift)
        return replace(draft, trips=trips)
