"""The routes aspect: the shapes of paths, wherever they lie and whichever way they run."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from thdp_guide.scoring import phrasing
from thdp_guide.scoring.crowd import ScoredCrowd
from thdp_guide.scoring.distances import squared_emd
from thdp_guide.scoring.measure import Axis, Measure
from thdp_guide.support.arrays import Array

_STRIDE = 0.5  # metres; shorter steps have a less certain direction, so their turns count less
_RANGE, _BINS = 3000, 65  # of a histogram: its largest value over its least, and its bins
_SHORTEST = 0.5  # metres, added to lengths that divide
_BENDS = ("routes are too straight", "routes wander too much")


def route_measures() -> list[Measure]:
    return [
        _shape(_BENDS, "the detour over the straight line", _detour, "%", 0.5, factor=2.0),
        _shape(_BENDS, "the swerve from the straight line", _swerve, " m", 0.1, factor=2.0),
        _shape(_BENDS, "the turning in a metre", _turning, " degrees", 1.0, factor=2.0),
        _shape(
            ("trips are too short", "trips are too long"),
            "the distance from start to goal", _chord_length, " m", 1.0, factor=2.5,
        ),
    ]  # fmt: skip


def _shape(
    faults: tuple[str, str],
    title: str,
    figure: Callable[[ScoredCrowd], Array],
    suffix: str,
    least: float,
    factor: float,
) -> Measure:
    """Compare one figure a person by ratio: `factor` halves the aspect, below `least` is noise."""
    axis = Axis(np.log(least), np.log(_RANGE * least), _BINS)

    def tally(crowd: ScoredCrowd) -> csr_array:
        return crowd.tally(axis.place(np.log(figure(crowd) + least)), axis.bins)

    def describe(simulated: Array, real: Array) -> list[str]:
        ours, theirs = (np.exp(axis.quantiles(counts)) - least for counts in (simulated, real))
        ranges = phrasing.both_ranges(np.abs(ours), np.abs(theirs), suffix, 1)
        return [f"{faults[axis.mean(simulated) > axis.mean(real)]}: {title} is {ranges}"]

    return Measure(title, tally, squared_emd, (np.log(factor) / axis.width) ** 2, describe)


def _steps(crowd: ScoredCrowd) -> Array:
    """To each point of the path from the one before, as complex numbers; 0 at a track's start."""
    steps = np.diff(crowd.path, prepend=0)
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
