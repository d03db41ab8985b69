"""The routes aspect: the shapes of paths, wherever they lie and whichever way they run."""

from dataclasses import replace

import numpy as np

from thdp_guide.scoring.crowd import ScoredCrowd
from thdp_guide.scoring.measure import Measure
from thdp_guide.scoring.ratios import Ratios
from thdp_guide.support.arrays import Array

_STRIDE = 0.5  # metres; shorter steps have a less certain direction, so their turns count less
_STANDING = 0.2  # metres a second
_SHORTEST = 0.5  # metres, added to lengths that divide
_BENDS = Ratios(3000, 65, digits=1, faults=("routes are too straight", "routes wander too much"))
_LENGTHS = replace(_BENDS, faults=("trips are too short", "trips are too long"))


def route_measures() -> list[Measure]:
    return [
        _BENDS.measure("the detour over the straight line", _detour, "%", least=0.5, factor=2.0),
        _BENDS.measure("the swerve from the straight line", _swerve, " m", least=0.1, factor=2.0),
        _BENDS.measure("the turning in a metre", _turning, " degrees", least=1.0, factor=2.0),
        _LENGTHS.measure("the distance from start to goal", _chord_length, " m", 1.0, factor=2.5),
    ]


def _steps(crowd: ScoredCrowd) -> Array:
    """To each point of the path from the one before, as complex numbers; 0 at a track's start.

    How somebody sways while they stand is no part of their route, so that is all one step.
    """
    walks = crowd.speed >= _STANDING
    walks[crowd.seen.offsets[:-1]] = walks[crowd.seen.offsets[1:] - 1] = True
    steps = np.diff(crowd.path[walks][np.cumsum(walks) - 1], prepend=0)
    steps[crowd.seen.offsets[:-1]] = 0
    return steps


def _chord(crowd: ScoredCrowd) -> Array:
    return crowd.path[crowd.seen.offsets[1:] - 1] - crowd.path[crowd.seen.offsets[:-1]]


def _chord_length(crowd: ScoredCrowd) -> Array:
    return np.abs(_chord(crowd))


def _detour(crowd: ScoredCrowd) -> Array:
    chord_length = _chord_length(crowd)
    return (
        100
        * np.maximum(crowd.track_sums(np.abs(_steps(crowd))) - chord_length, 0)
        / (chord_length + _SHORTEST)
    )


def _swerve(crowd: ScoredCrowd) -> Array:
    firsts, back = crowd.seen.offsets[:-1], np.exp(-1j * np.angle(_chord(crowd)))
    aside = ((crowd.path - crowd.path[firsts][crowd.owner]) * back[crowd.owner]).imag
    return np.maximum.reduceat(np.abs(aside), firsts)


def _turning(crowd: ScoredCrowd) -> Array:
    steps = _steps(crowd)
    before, length = np.roll(steps, 1), np.abs(steps)
    certainty = np.minimum(np.minimum(length, np.abs(before)) / _STRIDE, 1)
    turned = crowd.track_sums(np.abs(np.angle(steps * before.conj(), deg=True)) * certainty)
    return turned / (crowd.track_sums(length) + _SHORTEST)
