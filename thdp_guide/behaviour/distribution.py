"""The distribution of a positive figure over people, as a short table of quantiles."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from thdp_guide.support.arrays import Array, Floats
from thdp_guide.support.limits import LEAST_PEOPLE

_SCORES = np.arange(-3, 3.1, 0.25)  # between which the values are averaged
_MAX_SCORE = 3.5


@dataclass(frozen=True, kw_only=True)
class Distribution:
    """A figure that differs from person to person.

    A person's place in it is a normal score: 0 is the median, and 84% are below 1. Logarithms are
    interpolated between the rows of the table.

    Attributes:
        scores: Rising normal scores.
        values: The figure at each.
    """

    scores: tuple[float, ...]
    values: tuple[float, ...]

    @classmethod
    def lognormal(cls, median: float, spread: float) -> "Distribution":
        """`spread` is the standard deviation of the logarithms."""
        scores = (-_MAX_SCORE, 0.0, _MAX_SCORE)
        return cls(scores=scores, values=tuple(median * float(np.exp(spread * z)) for z in scores))

    @property
    def median(self) -> float:
        """The value that half of the people are below."""
        return float(self.at(0.0))

    def at(self, score: ArrayLike) -> Floats:
        """The value at each normal score."""
        return np.exp(np.interp(np.asarray(score, float), self.scores, np.log(self.values)))

    def with_values(self, values: ArrayLike) -> "Distribution":
        """With other values at the same scores."""
        return Distribution(scores=self.scores, values=tuple(np.asarray(values, float).tolist()))

    def score_of(self, value: ArrayLike) -> Floats:
        """The inverse of `at`."""
        return np.interp(np.log(value), np.log(self.values), self.scores)


def fit_distribution(values: Array, usual: Distribution) -> Distribution:
    """Each row is a mean of five values or more. The tails go on as steeply as the `usual` one."""
    from scipy.special import ndtr, ndtri

    logs, count = np.sort(np.log(values)), len(values)
    firsts = [0]
    for rank in np.round(ndtr(_SCORES) * count).astype(int):
        if firsts[-1] + LEAST_PEOPLE <= rank <= count - LEAST_PEOPLE:
            firsts.append(rank)
    table = np.c_[ndtri((np.arange(count) + 0.5) / count), logs]
    score, log = (np.add.reduceat(table, firsts) / np.diff([*firsts, count])[:, None]).T
    slope = np.log(usual.at(1.0) / usual.median)
    if len(score) > 1:
        slope = min(slope, np.ptp(log) / np.ptp(score))
    wider = np.r_[score[0] - 1, score, score[-1] + 1]
    log = np.r_[log[0] - slope, log, log[-1] + slope] + 1e-4 * wider  # It must rise, even on ties.
    return Distribution(scores=tuple(wider.round(3).tolist()), values=tuple(np.exp(log).tolist()))
