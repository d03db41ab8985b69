"""One comparison of two crowds, and its size beyond what real people differ by."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from thdp_guide.scoring.crowd import ScoredCrowd
from thdp_guide.scoring.distances import Distance, shares
from thdp_guide.scoring.effect import REPEATS, Effect
from thdp_guide.support.arrays import Array

_ALLOWANCE = 1.5  # standard deviations of the floor that are forgiven on top of its mean
_ENOUGH_CONTRIBUTORS = 25


@dataclass(frozen=True, eq=False)
class Measure:
    """`distance` grows as the square of a small difference, so that sampling noise adds to it.

    Attributes:
        tally: A row of counts for each party of a crowd.
        distance: Between the column sums of the simulated and the real crowd.
        unit: The distance that would halve the aspect by itself.
        describe: The difference between those sums in words, the largest part first.
        support: How much each row of a tally shows, where some show nothing.
    """

    name: str
    tally: Callable[[ScoredCrowd], csr_array]
    distance: Distance
    unit: float
    describe: Callable[[Array, Array], list[str]]
    support: Callable[[csr_array], Array] | None = None


def row_sums(tally: csr_array) -> Array:
    """The `support` of a tally in which every count shows as much."""
    return tally.sum(axis=1)


@dataclass(frozen=True)
class Axis:
    """Evenly spaced bins, with their middles from `low` to `high`. The ends take the tails."""

    low: float
    high: float
    bins: int

    @property
    def width(self) -> float:
        return (self.high - self.low) / (self.bins - 1)

    @property
    def middles(self) -> Array:
        return np.linspace(self.low, self.high, self.bins)

    def place(self, values: Array) -> Array:
        return np.clip((values - self.low) / self.width, 0, self.bins - 1)

    def mean(self, counts: Array) -> float:
        return float(shares(counts) @ self.middles)

    def quantiles(self, counts: Array) -> Array:
        """The values with a tenth, a half and nine tenths of the counts below them."""
        edges = self.low + (np.arange(self.bins + 1) - 0.5) * self.width
        below = np.r_[0, np.cumsum(shares(counts))]
        return np.maximum(np.interp([0.1, 0.5, 0.9], below, edges), self.low)


class Resampler:
    """Random weights of people, a column for each repeat. All measures share them.

    The real people are half-sampled. The agents get the exponential weights of a Bayesian
    bootstrap.
    """

    def __init__(self, real: int, simulated: int, seed: int) -> None:
        rng = np.random.default_rng(seed)
        self._places = rng.permuted(np.tile(np.arange(real)[:, None], REPEATS), axis=0)
        # Doubling a random half and dropping the rest varies a sum as the bootstrap does.
        self._real = 2.0 * (self._places < real / 2)
        self._simulated = rng.exponential(size=(simulated, REPEATS))

    def effect(self, measure: Measure, simulated: csr_array, real: csr_array) -> Effect:
        """penalty = weight * max(0, distance - mean(floor) - 1.5 sd(floor)) / unit

        The weight is 1, unless too few people show anything for this measure. The replicates are
        the excess over the floor, plus the centred noise of the bootstrap or of the floor,
        whichever varies more. The low end of the interval forgives nothing, and the high end the
        same 1.5 sd as the penalty.
        """
        ours, theirs = simulated.sum(axis=0), real.sum(axis=0)
        number, weight = _effective_size(measure, simulated, real)
        floor = self._floor(measure, real, theirs, number)
        excess = float(measure.distance(ours, theirs)) - floor.mean()
        resampled = measure.distance((simulated.T @ self._simulated).T, (real.T @ self._real).T)
        noise = max(resampled, floor, key=np.std)
        replicates, allowance = excess + noise - noise.mean(), _ALLOWANCE * floor.std()
        penalty, lenient, strict = (
            weight * np.maximum(found, 0) / measure.unit
            for found in (excess - allowance, replicates - allowance, replicates)
        )
        findings = measure.describe(ours, theirs) if penalty else []
        return Effect(float(penalty), lenient, strict, findings)

    def _floor(self, measure: Measure, real: csr_array, total: Array, number: float) -> Array:
        """The distances between `number` random real people and the rest: the null distribution."""
        people = real.shape[0]
        if people < 2:
            return np.zeros(REPEATS)
        held = int(np.clip(round(number), 1, people // 2))
        part = (real.T @ (self._places < held).astype(float)).T
        found = measure.distance(part, np.maximum(total - part, 0))
        return found * noise_ratio(max(number, 1), people, held, people - held)


def _effective_size(measure: Measure, simulated: csr_array, real: csr_array) -> tuple[float, float]:
    """The number of real people that would give as much data, and the measure's weight."""
    if measure.support is None:
        return simulated.shape[0], 1.0
    ours, theirs = measure.support(simulated), measure.support(real)
    contributors = np.count_nonzero(ours), np.count_nonzero(theirs)
    if not min(contributors):
        return 1.0, 0.0
    share = min(ours.sum() / theirs.sum(), contributors[0] / contributors[1])
    return real.shape[0] * share, float(min(min(contributors) / _ENOUGH_CONTRIBUTORS, 1))


def noise_ratio(first: float, second: float, held: float, rest: float) -> float:
    """Sampling noise between crowds of the first two sizes, over that between the last two.

    A squared difference of two sample means grows as 1 / size + 1 / other size.
    """
    return (1 / first + 1 / second) / (1 / held + 1 / rest)
