"""One comparison of two crowds, and its size beyond what real people differ by."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.special import chdtri

from thdp_guide.scoring.crowd import ScoredCrowd
from thdp_guide.scoring.distances import Distance, jsd, shares
from thdp_guide.scoring.effect import REPEATS, WORTH_TELLING, Effect
from thdp_guide.support.arrays import Array

_ALLOWANCE = 3.0  # standard deviations of the floor that are forgiven on top of its mean
_DOUBT = 8.0  # standard deviations of the floor that are added to a unit
_GROWTH = (1.2, 2.0)  # the range of the factor on the floor, for half as many people
_UNSEEN = 0.15  # the low end's penalty for a measure that a small simulation cannot show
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
        freedom: For a JSD of few bins, their number less one. A bin that no real person happens
            to be in would otherwise seem to have no noise.
    """

    name: str
    tally: Callable[[ScoredCrowd], csr_array]
    distance: Distance
    unit: float
    describe: Callable[[Array, Array], list[str]]
    support: Callable[[csr_array], Array] | None = None
    freedom: int = 0


def share_measure(
    name: str,
    counts: Callable[[ScoredCrowd], Array],
    unit: float,
    words: Callable[[float, float], str],
    distance: Distance = jsd,
) -> Measure:
    """Compare one share. `counts` gives each track's cases that are in it, and the rest."""

    def describe(simulated: Array, real: Array) -> list[str]:
        return [words(shares(simulated)[0], shares(real)[0])]

    return Measure(
        name, lambda crowd: crowd.summed(counts(crowd)), distance, unit, describe, row_sums, 1
    )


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
    """Random weights of parties, a column for each repeat. All measures share them.

    The real ones are half-sampled. The simulated get the exponential weights of a Bayesian
    bootstrap.
    """

    def __init__(self, real: int, simulated: int, seed: int) -> None:
        rng = np.random.default_rng(seed)
        self._places = rng.permuted(np.tile(np.arange(real)[:, None], REPEATS), axis=0)
        # Doubling a random half and dropping the rest varies a sum as the bootstrap does.
        self._real = 2.0 * (self._places < real / 2)
        self._simulated = rng.exponential(size=(simulated, REPEATS))

    def effect(self, measure: Measure, simulated: csr_array, real: csr_array) -> Effect:
        """penalty = weight * max(0, distance - mean(floor) - 3 sd(floor)) / (unit + 8 sd(floor))

        The weight is 1, unless too few parties show anything for this measure. The replicates are
        the excess over the floor, plus the centred noise of the bootstrap or of the floor,
        whichever varies more. The low end of the interval forgives 1 sd, and the high end the
        same 3 sd as the penalty.
        """
        ours, theirs = simulated.sum(axis=0), real.sum(axis=0)
        number, weight = _effective_size(measure, simulated, real)
        floor = self._floor(measure, real, number)
        if measure.freedom and weight:
            floor = max(floor, _least_floor(measure.freedom, simulated, real), key=np.mean)
        excess = float(measure.distance(ours, theirs)) - floor.mean()
        resampled = measure.distance((simulated.T @ self._simulated).T, (real.T @ self._real).T)
        noise = max(resampled, floor, key=np.std)
        replicates, allowance = excess + noise - noise.mean(), _ALLOWANCE * floor.std()
        penalty, lenient, strict = (
            weight * np.maximum(found, 0) / (measure.unit + _DOUBT * floor.std())
            for found in (excess - allowance, replicates - allowance, replicates - allowance / 3)
        )
        if simulated.shape[0] < real.shape[0] / 2:
            strict += _UNSEEN * (_weight(measure, real) - weight)
        # A measure's later sentences are about ever smaller parts of its difference.
        told = int(penalty / WORTH_TELLING)
        findings = measure.describe(ours, theirs)[:told] if told else []
        return Effect(float(penalty), lenient, strict, findings)

    def _floor(self, measure: Measure, real: csr_array, number: float) -> Array:
        """The null distribution: the distances between `number` real parties and the rest."""
        parties = real.shape[0]
        if parties < 2:
            return np.zeros(REPEATS)
        held = int(np.clip(round(number), 1, parties // 2))

        def between(first: int, second: int) -> Array:
            masks = self._places < first, (first <= self._places) & (self._places < first + second)
            return measure.distance(*((real.T @ mask.astype(float)).T for mask in masks))

        rest = parties - held
        found, ratio = between(held, rest), noise_ratio(max(number, 1), parties, held, rest)
        if ratio < 1 and held > 1 and found.any():
            # In sparse bins the noise falls more slowly than 1 / size. Half as many show how.
            growth = between(held // 2, rest // 2).mean() / found.mean()
            ratio **= np.log2(np.clip(growth, *_GROWTH))
        return found * ratio


def _least_floor(freedom: int, simulated: csr_array, real: csr_array) -> Array:
    """The JSD of two samples of one distribution is a multiple of a chi-square variable."""
    sizes = [max(one.sum(), 1) for one in (simulated, real)]
    chi_square = chdtri(freedom, (np.arange(REPEATS) + 0.5) / REPEATS)
    factor = (1 / sizes[0] + 1 / sizes[1]) / (8 * np.log(2))
    return factor * np.random.default_rng(0).permutation(chi_square)


def _effective_size(measure: Measure, simulated: csr_array, real: csr_array) -> tuple[float, float]:
    """The number of real parties that would give as much data, and the measure's weight."""
    if measure.support is None:
        return simulated.shape[0], 1.0
    ours, theirs = measure.support(simulated), measure.support(real)
    if not (ours.any() and theirs.any()):
        return 1.0, 0.0
    share = min(ours.sum() / theirs.sum(), np.count_nonzero(ours) / np.count_nonzero(theirs))
    return real.shape[0] * share, min(_weight(measure, simulated), _weight(measure, real))


def _weight(measure: Measure, tally: csr_array) -> float:
    if measure.support is None:
        return 1.0
    return min(np.count_nonzero(measure.support(tally)) / _ENOUGH_CONTRIBUTORS, 1)


def noise_ratio(first: float, second: float, held: float, rest: float) -> float:
    """Sampling noise between crowds of the first two sizes, over that between the last two.

    A squared difference of two sample means grows as 1 / size + 1 / other size.
    """
    return (1 / first + 1 / second) / (1 / held + 1 / rest)
