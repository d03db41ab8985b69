"""The paper's seven average likelihoods (AL)."""

import numpy as np

from thdp_guide.support.arrays import Array
from thdp_guide.thdp.observations import Observations
from thdp_guide.thdp.posterior import Posterior

AL_KINDS = ("overall", "space_time", "space_speed", "time_speed", "space", "time", "speed")
_ROWS_AT_ONCE = 1024


def average_likelihoods(posterior: Posterior, seen: Observations) -> Array:
    """AL = the mean over observations of the sum over flows of weight p(word) p(time) p(speed).

    Each of AL_KINDS keeps some of the three factors. Time is a density a second, and speed a
    density a m/s.
    """
    word, speeds = posterior.codebook.encode(seen.xy, seen.velocity), seen.speed
    by_word = np.ascontiguousarray(posterior.space.T)
    sums = np.zeros((len(AL_KINDS), len(posterior)))
    for first in range(0, len(seen), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        space = by_word[word[rows]]
        time, speed = posterior.time.density(seen.t[rows]), posterior.speed.density(speeds[rows])
        products = (space * time, speed), (space, time), (space, speed), (time, speed)
        sums[:4] += [np.einsum("nk,nk->k", *factors) for factors in products]
        sums[4:] += [factor.sum(axis=0) for factor in (space, time, speed)]
    return sums @ posterior.weights / len(seen)
