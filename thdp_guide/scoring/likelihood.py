"""The paper's seven average likelihoods (AL)."""

import numpy as np
from scipy.sparse import csr_array

from thdp_guide.scoring.crowd import ScoredCrowd
from thdp_guide.scoring.distances import mean_of, squared_log_ratio
from thdp_guide.scoring.measure import Measure
from thdp_guide.support.arrays import Array
from thdp_guide.thdp.observations import Observations
from thdp_guide.thdp.posterior import Posterior

AL_KINDS = ("overall", "space_time", "space_speed", "time_speed", "space", "time", "speed")
_ROWS_AT_ONCE = 1024
_LEVELS = 4096
_UNIT = np.log(3) ** 2  # so that a factor of 3 halves the aspect
_GRID_REACH = 6  # standard deviations beyond the outermost peaks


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


def likelihood_measure(aspect: str) -> Measure:
    """Two-sided AL of space, time or speed alone."""

    def tally(crowd: ScoredCrowd) -> csr_array:
        party = crowd.party[crowd.owner]
        values = crowd.weight * _marginal(crowd, aspect), crowd.weight
        return csr_array(np.stack([np.bincount(party, value) for value in values], axis=1))

    def describe(simulated: Array, real: Array) -> list[str]:
        ratio = mean_of(simulated) / mean_of(real)
        things = {"space": "places", "time": "times", "speed": "speeds"}[aspect]
        habit = "keep too much to the commonest" if ratio > 1 else "are too often at unusual"
        return [f"agents {habit} {things}: their {aspect} AL is {ratio:.2f} times real people's"]

    return Measure(f"{aspect} AL", tally, squared_log_ratio, _UNIT, describe)


def _marginal(crowd: ScoredCrowd, aspect: str) -> Array:
    posterior = crowd.posterior
    if aspect == "space":
        return (posterior.weights @ posterior.space)[crowd.word]
    profiles = posterior.time if aspect == "time" else posterior.speed
    reach = _GRID_REACH * profiles.spread
    grid = np.linspace((profiles.mean - reach).min(), (profiles.mean + reach).max(), _LEVELS)
    density = profiles.density(grid) @ posterior.weights
    return np.interp(crowd.seen.t if aspect == "time" else crowd.speed, grid, density)
