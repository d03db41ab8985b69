"""How steadily people walk. It is part of the motion aspect."""

from dataclasses import replace

import numpy as np

from thdp_guide.scoring.crowd import STEP, ScoredCrowd
from thdp_guide.scoring.measure import Measure
from thdp_guide.scoring.ratios import Ratios
from thdp_guide.support.arrays import Array

_LEVELLING = 1.2  # units, beyond which a distance grows only slowly: a glide is a glide
_LEAST = 0.04  # of the real mean speed; trackers do not resolve less
_GAIT = Ratios(100, 40, digits=2, faults=("agents walk too steadily", "agents walk too unevenly"))


def gait_measures(real: ScoredCrowd) -> list[Measure]:
    least = _LEAST * real.mean_speed
    measures = (
        _GAIT.measure("the change of speed in a second", _change, " m/s", least, factor=1.7),
        _GAIT.measure("the spread of speed within a walk", _spread, " m/s", least, factor=1.5),
    )
    return [_levelled(measure) for measure in measures]


def _levelled(measure: Measure) -> Measure:
    def distance(simulated: Array, real: Array) -> Array:
        units = measure.distance(simulated, real) / measure.unit
        return _LEVELLING * np.log1p(units / _LEVELLING)

    return replace(measure, distance=distance, unit=1.0)


def _change(crowd: ScoredCrowd) -> Array:
    change = np.abs(np.diff(crowd.speed, prepend=0)) / STEP
    change[crowd.seen.offsets[:-1]] = 0
    return crowd.track_sums(change) / np.maximum(np.diff(crowd.seen.offsets) - 1, 1)


def _spread(crowd: ScoredCrowd) -> Array:
    points = np.diff(crowd.seen.offsets)
    deviation = crowd.speed - (crowd.track_sums(crowd.speed) / points)[crowd.owner]
    return np.sqrt(crowd.track_sums(deviation**2) / points)
