"""How fast the people of a route walk on each of its legs, and where they stop."""

from dataclasses import dataclass

import numpy as np

from menge_export.by_flow.walks import SHARES, SampledWalks
from thdp_guide.plugin import Array

_SLOWEST = 0.02  # metres a second
_WIDEST = 0.28  # of its mean; Menge draws up to three deviations below, which must be above 0
_PAUSE, _PAUSING = 1.5, 0.03  # seconds that make a pause; the share of all time that is worth one


@dataclass(frozen=True)
class Pause:
    after_leg: int  # counted from 1
    share: float  # of the route's people
    shortest: float
    longest: float


@dataclass(frozen=True)
class Pace:
    """Normal distributions, each as its mean and its standard deviation."""

    speed: tuple[float, float]  # of a person
    factors: list[tuple[float, float]]  # on that, in each leg
    pause: Pause | None
    seconds: list[float]  # that each leg takes at the mean speed


def place_of_pause(walks: SampledWalks) -> float | None:
    """The share of the way at which most of the standing is done, if there is much."""
    stood, total = walks.stood.sum(axis=0), walks.stood[:, -1]
    if total[total > _PAUSE].sum() <= _PAUSING * (stood[-1] + walks.walked[:, -1].sum()):
        return None
    return float(SHARES[np.searchsorted(stood, stood[-1] / 2)])


def pausing_places(walks: SampledWalks) -> Array:
    """Where those who pause stand for longest."""
    pausing = walks.select(walks.stood[:, -1] > _PAUSE)
    return pausing.xy[np.arange(len(pausing)), np.diff(pausing.stood).argmax(axis=1)]


def pace_of(walks: SampledWalks, columns: Array, legs: Array, pause_after: int | None) -> Pace:
    """The legs end at these `columns` of the walks, and have these lengths."""
    seconds = walks.walked + (walks.stood if pause_after is None else 0)
    speed = np.maximum(walks.length / np.maximum(seconds[:, -1], 1e-9), _SLOWEST)
    # Each leg's share of the way, over its share of the time.
    spent = np.diff(seconds[:, columns], axis=1) / np.maximum(seconds[:, -1:], 1e-9)
    factor = np.where(spent > 0, np.diff(SHARES[columns]) / np.maximum(spent, 1e-9), 1).clip(0.1, 2)
    factors = [_normal(own) for own in factor.T]
    usual = legs / [mean for mean, _ in factors] / speed.mean()
    pause = None if pause_after is None else _pause(walks.stood[:, -1], pause_after)
    return Pace(_normal(speed), factors, pause, usual.tolist())


def _normal(values: Array) -> tuple[float, float]:
    return float(values.mean()), float(min(values.std(), _WIDEST * values.mean()))


def _pause(stood: Array, after_leg: int) -> Pause:
    pauses = stood[stood > _PAUSE]
    mean = float(pauses.mean())
    half = min(float(np.sqrt(3) * pauses.std()), mean - _PAUSE)
    return Pause(after_leg, len(pauses) / len(stood), mean - half, mean + half)
