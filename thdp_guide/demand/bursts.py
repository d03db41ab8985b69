"""How evenly parties follow each other, beyond what the rate of entries says.

On a clock that runs with the rate, the gaps between parties have a gamma distribution. Its shape
is 1 if they come at random, less if they come in bursts, and more if a door doses them.
"""

import numpy as np
from numpy.random import Generator

from thdp_guide.support.arrays import Array

_RUN = 16  # gaps that keep their total, so that chance does not move a rush
_PRIOR_GAPS = 10  # what random arrivals count for
_SHAPES = (0.2, 10.0)


def fit_regularity(times: Array, edges: Array, entered: Array) -> float:
    """By the method of moments. `entered` counts the people who are expected by each edge."""
    gaps = np.diff(np.interp(np.sort(times), edges, entered))
    if not gaps.any():
        return 1.0
    variance = (gaps.var() / gaps.mean() ** 2 * len(gaps) + _PRIOR_GAPS) / (len(gaps) + _PRIOR_GAPS)
    return float(np.clip(1 / variance, *_SHAPES))


def regapped(places: Array, regularity: float, rng: Generator) -> Array:
    """Rising places on that clock, with new gaps.

    Each run's gaps are a stratified sample, so that even a small crowd has its share of lulls.
    """
    from scipy.special import gammaincinv

    run = np.arange(len(places) - 1) // _RUN
    if not len(run):
        return places
    rank = np.argsort(run + rng.random(len(run))) % _RUN
    gaps = gammaincinv(regularity, (rank + rng.random(len(run))) / np.bincount(run)[run]) + 1e-12
    gaps *= (np.bincount(run, np.diff(places)) / np.bincount(run, gaps))[run]
    return np.minimum(places[0] + np.r_[0, np.cumsum(gaps)], places[-1])
