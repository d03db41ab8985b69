"""The paper's distribution-pair distances (DPD), between flows matched by optimal assignment."""

from dataclasses import dataclass

import numpy as np

from thdp_guide.scoring.distances import jsd, shares
from thdp_guide.support.arrays import Array
from thdp_guide.thdp.codebook import ORIENTATIONS
from thdp_guide.thdp.posterior import Posterior, Profiles

UNMATCHED = 0.6  # bits in space, from which two flows are not the same flow
_TIE_BREAK = 0.1  # the weight of time and speed, which tell apart flows on one path
_BINS = 96
_PEAK_MARKS = np.linspace(-3.5, 3.5, 29)  # standard deviations from each peak


@dataclass(frozen=True, eq=False)
class Matching:
    """Pair `i` is flows `real[i]` and `other[i]`, counted from 0.

    `distances[i]` is its DPD in space, time, speed and time-speed, in bits.
    """

    real: Array
    other: Array
    distances: Array

    def mean(self, real_shares: Array) -> Array:
        """Over the real flows, by their people. A flow without a match counts as 1 bit."""
        return np.clip(1 - real_shares[self.real] @ (1 - self.distances), 0, 1)


def match_flows(real: Posterior, other: Posterior) -> Matching:
    """The two must share a grid's origin and cell size, though not its cells."""
    from scipy.optimize import linear_sum_assignment

    cells = np.union1d(real.codebook.cells, other.codebook.cells)
    words = _words(real, cells), _words(other, cells)
    times, speeds = _masses(real.time, other.time), _masses(real.speed, other.speed)
    # The JSD is at least the squared Hellinger distance, which rules most pairs out at once.
    overlap = np.sqrt(shares(words[0])) @ np.sqrt(shares(words[1])).T
    tables = np.ones((3, *overlap.shape))
    for row, columns in enumerate(1 - overlap < UNMATCHED):
        for table, (ours, theirs) in zip(tables, (words, times, speeds), strict=True):
            table[row, columns] = jsd(ours[row], theirs[columns])
    space, time, speed = tables
    # All pairs that are too far apart cost the same, so that they cannot displace a true one.
    cost = np.where(space < UNMATCHED, space + _TIE_BREAK * (time + speed), 1)
    rows, columns = linear_sum_assignment(cost)
    near = space[rows, columns] < UNMATCHED
    rows, columns = rows[near], columns[near]
    both = [
        jsd(*(np.outer(times[side][k], speeds[side][k]).ravel() for side, k in enumerate(pair)))
        for pair in zip(rows, columns, strict=True)
    ]
    return Matching(rows, columns, np.vstack([tables[:, rows, columns], both]).T)


def _words(posterior: Posterior, cells: Array) -> Array:
    """Each flow's counts with their prior, over the words of all these cells."""
    counts = np.full((len(posterior), len(cells), ORIENTATIONS), posterior.word_prior)
    own = posterior.word_counts.reshape(len(posterior), -1, ORIENTATIONS)
    counts[:, np.searchsorted(cells, posterior.codebook.cells)] += own
    return counts.reshape(len(posterior), -1)


def _masses(first: Profiles, second: Profiles) -> tuple[Array, Array]:
    """Both as (flows, bins), on bins that are narrow wherever either has a narrow peak."""
    mean, spread = np.r_[first.mean, second.mean], np.r_[first.spread, second.spread]
    marks = (mean[:, None] + spread[:, None] * _PEAK_MARKS).ravel()
    edges = np.r_[-np.inf, np.quantile(marks, np.linspace(0, 1, _BINS - 1)), np.inf]
    return np.maximum(first.mass(edges).T, 0), np.maximum(second.mass(edges).T, 0)
