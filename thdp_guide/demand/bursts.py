"""How evenly parties follow each other, beyond what the rate of entries says.

On a clock that runs with the rate, the gaps between parties have a gamma distribution. Its shape
is 1 if they come at random, less if they come in bursts, and more if a door doses them.
"""

import numpy as np
from numpy.random import Generator

from thdp_guide.support.arrays import Array

_RUN = 16  # gaps that keep their total, so that chance does not move a rush
_PRIOR_GAPS = 10  # what random arrivals count for
_SHAPES = np.geomspace(0.2, 10, 18)
_TRIAL_GAPS = 4000  # for each shape, at least


def fit_regularity(times: Array, frame: float, edges: Array, entered: Array) -> float:
    """The shape with which lulls are as long as the real ones. `entered` is the clock at `edges`.

    The gaps on that clock would not show it, since the rate was fitted to the same entries: it
    dips in each lull, and yet fills it. So crowds are drawn with each shape, and compared.
    """
    if len(np.unique(times)) < 3:
        return 1.0
    rng = np.random.default_rng(0)
    times = np.sort(times + frame * rng.random(len(times)))  # Sharing a `frame` is no burst.
    first, last = np.interp(times[[0, -1]], edges, entered)
    even = np.linspace(first, last, len(times))
    trials = range(_TRIAL_GAPS // len(times) + 1)
    drawn = [
        np.mean([_lull(np.interp(regapped(even, shape, rng), entered, edges)) for _ in trials])
        for shape in _SHAPES
    ]
    shape = _SHAPES[np.abs(np.subtract(drawn, _lull(times))).argmin()]
    return round(float(shape ** (len(times) / (len(times) + _PRIOR_GAPS))), 2)


def _lull(times: Array) -> float:
    """The log length of the gap that a moment falls in, summed over all moments."""
    gaps = np.diff(times)
    return float(gaps @ np.log(gaps + 1e-9))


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
