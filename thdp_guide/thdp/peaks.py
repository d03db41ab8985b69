"""The time or the speed HDP with its peaks and weights drawn: the default sampler's half.

Flows are its restaurants. Values come as levels, so that densities are computed once a level.
"""

from dataclasses import dataclass
from math import log

import numpy as np
from numpy.random import Generator

from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel, vector_kernel
from thdp_guide.thdp.draws import exponentiate, pick
from thdp_guide.thdp.priors import PeakPrior, Priors, tally

# Unused peaks are drawn until this little of the stick is left; the last one takes it.
_STICK_LEFT = 1e-4
_MAX_UNUSED = 200
_MIN_DENSITY = 1e-12


@dataclass(eq=False)
class Peaks:
    """`peak` is each customer's; `weights` has a row for each flow column and one for a peak."""

    values: Array  # of each level
    level: Array  # of each customer
    peak: Array
    concentration: Array
    menu: Array  # the weights of the peaks over all flows
    weights: Array
    peak_density: Array  # (levels, peaks)

    @classmethod
    def start(cls, values: Array, level: Array, peak: Array) -> "Peaks":
        """A state to be completed by `redraw`."""
        peaks, nothing = peak.max() + 1, np.empty((0, 0), np.float32)
        return cls(values, level, peak, np.ones(2), np.full(peaks, 1 / peaks), nothing, nothing)

    def assign(self, flow: Array, rng: Generator) -> None:
        """Draw each customer's peak, given its flow."""
        _assign(self.level, flow, self.weights, self.peak_density, self.peak, rng)

    def redraw(
        self, flow: Array, columns: int, prior: PeakPrior, priors: Priors, rng: Generator
    ) -> None:
        """Draw tables, concentrations, peaks and every column's weights, given the assignments."""
        counts, sums = _count(self.values, self.level, flow, self.peak, columns, len(self.menu))
        used = np.flatnonzero(sums[0])
        self.peak = (np.cumsum(sums[0] > 0, dtype=np.int32) - 1)[self.peak]
        counts = np.ascontiguousarray(counts[:, used])
        tables = _draw_tables(counts, self.concentration[0] * self.menu[used], rng)
        sizes = tally(counts.sum(axis=1))
        priors.update_concentrations(self.concentration, sizes, tables.sum(), len(used), rng)

        shares = rng.dirichlet(np.r_[tables, self.concentration[1]])
        # Stick-breaking: each break leaves exp(-Exponential / concentration) of the rest.
        breaks = rng.standard_exponential(_MAX_UNUSED) / self.concentration[1]
        left = shares[-1] * np.exp(-np.r_[0, np.cumsum(breaks)])
        left = left[: np.count_nonzero(left > _STICK_LEFT) + 1]
        self.menu = np.r_[shares[:-1], -np.diff(left, append=0)]
        self.weights = _draw_weights(counts, self.concentration[0] * self.menu, rng)

        mean, strength, shape, scale = prior.given(*np.c_[sums[:, used], np.zeros((3, len(left)))])
        spread = np.sqrt(scale / rng.standard_gamma(shape))
        mean = rng.normal(mean, spread / np.sqrt(strength))
        distance = ((self.values[:, None] - mean) / spread).astype(np.float32)
        height = (1 / np.sqrt(2 * np.pi) / spread).astype(np.float32)
        self.peak_density = np.exp(np.maximum(-(distance**2) / 2, -40)) * height

    def flow_density(self) -> Array:
        """The density of each level under each flow column."""
        return np.maximum(self.peak_density @ self.weights.T, np.float32(_MIN_DENSITY))


@vector_kernel
def _assign(
    level: Array, flow: Array, weights: Array, density: Array, peak: Array, rng: Generator
) -> None:
    peaks = weights.shape[1]
    chances = np.empty(peaks, np.float32)
    for customer in range(len(level)):
        row, column = level[customer], flow[customer]
        total = np.float32(0)
        for index in range(peaks):
            chances[index] = weights[column, index] * density[row, index]
            total += chances[index]
        # Most customers keep their peak, so it is tried first.
        threshold = rng.random() * total - chances[peak[customer]]
        if threshold >= 0:
            chances[peak[customer]] = 0
            peak[customer] = pick(chances, peaks, threshold)


@kernel
def _count(
    values: Array, level: Array, flow: Array, peak: Array, columns: int, peaks: int
) -> tuple[Array, Array]:
    counts, sums = np.zeros((columns, peaks), np.int64), np.zeros((3, peaks))
    for customer in range(len(level)):
        value, index = values[level[customer]], peak[customer]
        counts[flow[customer], index] += 1
        sums[0, index] += 1
        sums[1, index] += value
        sums[2, index] += value * value
    return counts, sums


@kernel
def _draw_tables(counts: Array, prior_weight: Array, rng: Generator) -> Array:
    """How many tables serve each peak, by seating each flow's customers of it one by one."""
    tables = np.zeros(len(prior_weight))
    for column in range(len(counts)):
        for peak in range(len(prior_weight)):
            if counts[column, peak] > 0:
                opened = 1
                for seated in range(1, counts[column, peak]):
                    opened += rng.random() * (prior_weight[peak] + seated) < prior_weight[peak]
                tables[peak] += opened
    return tables


@kernel
def _draw_weights(counts: Array, prior_weight: Array, rng: Generator) -> Array:
    """A Dirichlet draw for each row, in logarithms, since tiny shapes underflow otherwise."""
    weights = np.empty((len(counts), len(prior_weight)), np.float32)
    logs, row = np.empty(len(prior_weight)), np.empty(len(prior_weight))
    for column in range(len(counts)):
        for peak in range(len(prior_weight)):
            shape = prior_weight[peak] + (counts[column, peak] if peak < counts.shape[1] else 0)
            logs[peak] = log(rng.standard_gamma(shape + 1))
            logs[peak] -= rng.standard_exponential() / max(shape, 1e-300)
        total = exponentiate(logs, row)
        for peak in range(len(prior_weight)):
            weights[column, peak] = row[peak] / total if row[peak] > 1e-18 else 0.0
    return weights
