"""How long each person takes from their first point to their last, and how much of it is delay."""

import math
from numbers import Real
from typing import NamedTuple

import numpy as np
import shapely

from thdp_guide.core.tracks import Tracks
from thdp_guide.errors import InputError
from thdp_guide.support.arrays import Floats

FREE_SPEED = 1.34  # metres a second: Weidmann's mean for unhindered walkers
SWAY = 0.3  # metres; swaying, shuffling and tracker noise within this make a way no longer


class TripTimes(NamedTuple):
    """A value for each track: the seconds of its trip, the metres of its way, its seconds lost."""

    time: Floats
    length: Floats
    delay: Floats


def trip_times(tracks: Tracks, free_speed: float = FREE_SPEED) -> TripTimes:
    """Delay is the time beyond what the same way takes at the free speed, and never negative."""
    check_positive("The free speed", free_speed, "metres a second")
    time, length = tracks.exit_time - tracks.entry_time, np.zeros(len(tracks))
    moving = np.diff(tracks.offsets) > 1
    if moving.any():
        walkers = tracks.select(moving)
        ways = shapely.linestrings(walkers.xy, indices=walkers.index)
        length[moving] = shapely.length(shapely.simplify(ways, SWAY, preserve_topology=False))
    return TripTimes(time, length, np.maximum(time - length / free_speed, 0))


def summary_of(values: Floats) -> dict[str, float | None]:
    """The mean, the median, the 95th percentile and the largest. Each is None with no values."""
    names = ("mean", "median", "p95", "max")
    if not len(values):
        return dict.fromkeys(names)
    figures = values.mean(), *np.percentile(values, [50, 95, 100])
    return dict(zip(names, map(float, figures), strict=True))


def check_positive(what: str, value: object, unit: str) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{what} must be a positive number of {unit}, not {value!r}.")
