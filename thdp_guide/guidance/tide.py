"""How the whole crowd's pace changes over the day: people slow down in a crush."""

from dataclasses import dataclass

import numpy as np

from thdp_guide.arrays import Array
from thdp_guide.guidance import trips as trip

_PEOPLE_A_SPAN = 100


@dataclass(frozen=True, eq=False)
class Tide:
    """What is added to the log speed of those who enter at each of `times`."""

    times: Array
    shift: Array

    @classmethod
    def fit(cls, drawn: Array, drawn_entry: Array, real: Array, entry: Array) -> "Tide":
        """The part of the real trips' mean durations, span by span, that the drawn ones miss.

        It is shrunk by the share of its variance that chance explains.
        """
        spans = max(len(entry) // _PEOPLE_A_SPAN, 1)
        edges = np.quantile(entry, np.linspace(0, 1, spans + 1))
        means, noise = [], 0.0
        for trips, times in ((drawn, drawn_entry), (real, entry)):
            span, value = np.searchsorted(edges[1:-1], times), trip.log_durations(trips)
            people = np.bincount(span, minlength=spans)
            means.append((np.bincount(span, value, spans) + value.mean()) / (people + 1))
            noise += value.var() * np.mean(1 / (people + 1))
        missed = means[0] - means[1]
        trust = max(1 - noise / max(missed.var(), 1e-12), 0)
        return cls((edges[:-1] + edges[1:]) / 2, trust * (missed - missed.mean()))

    def apply(self, trips: Array, entry: Array) -> Array:
        trips = trips.copy()
        trips[:, trip.SPEED] += np.interp(entry, self.times, self.shift)
        return trips
