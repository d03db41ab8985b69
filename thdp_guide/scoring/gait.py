"""How steadily people walk. It is part of the motion aspect."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from thdp_guide.scoring import phrasing
from thdp_guide.scoring.crowd import STEP, ScoredCrowd
from thdp_guide.scoring.distances import squared_emd
from thdp_guide.scoring.measure import Axis, Measure
from thdp_guide.support.arrays import Array

_CHANGE_FACTOR, _SPREAD_FACTOR = 1.7, 1.5  # the units
_LEVELLING = 1.2  # units, beyond which a distance grows only slowly: a glide is a glide
_RANGE, _BINS = 100, 40  # of a histogram: its largest value over its least, and its bins
_LEAST = 0.04  # of the real mean speed; trackers do not resolve less


def gait_measures(real: ScoredCrowd) -> list[Measure]:
    least = _LEAST * real.mean_speed
    return [
        _by_ratio("steadiness", "the change of speed in a second", _change, least, _CHANGE_FACTOR),
        _by_ratio("pace", "the spread of speed within a walk", _spread, least, _SPREAD_FACTOR),
    ]


def _by_ratio(
    name: str, title: str, figure: Callable[[ScoredCrowd], Array], least: float, factor: float
) -> Measure:
    axis = Axis(np.log(least), np.log(_RANGE * least), _BINS)

    def tally(crowd: ScoredCrowd) -> csr_array:
        return crowd.tally(axis.place(np.log(figure(crowd) + least)), axis.bins)

    def distance(simulated: Array, real: Array) -> Array:
        units = squared_emd(simulated, real) * (axis.width / np.log(factor)) ** 2
        return _LEVELLING * np.log1p(units / _LEVELLING)

    def describe(simulated: Array, real: Array) -> list[str]:
        ours, theirs = (np.abs(np.exp(axis.quantiles(one)) - least) for one in (simulated, real))
        fault = "steadily" if axis.mean(simulated) < axis.mean(real) else "unevenly"
        ranges = phrasing.both_ranges(ours, theirs, " m/s", 2)
        return [f"agents walk too {fault}: {title} is {ranges}"]

    return Measure(name, tally, distance, 1.0, describe)


def _change(crowd: ScoredCrowd) -> Array:
    change = np.abs(np.diff(crowd.speed, prepend=0)) / STEP
    change[crowd.seen.offsets[:-1]] = 0
    return crowd.track_sums(change) / np.maximum(np.diff(crowd.seen.offsets) - 1, 1)


def _spread(crowd: ScoredCrowd) -> Array:
    points = np.diff(crowd.seen.offsets)
    deviation = crowd.speed - (crowd.track_sums(crowd.speed) / points)[crowd.owner]
    return np.sqrt(crowd.track_sums(deviation**2) / points)
