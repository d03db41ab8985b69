"""How long each person takes from their first point to their last, and how much of it is delay."""

import math
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import shapely

from thdp_guide.core.entrances import Entrance, entrance_at
from thdp_guide.core.tracks import Tracks
from thdp_guide.errors import InputError
from thdp_guide.measuring.resting import area_of, resting
from thdp_guide.support.arrays import Array, Floats, Integers, offsets_of, owners_of, ranks_of

FREE_SPEED = 1.34  # metres a second: Weidmann's mean for unhindered walkers
SWAY = 0.3  # metres; swaying, shuffling and tracker noise within this make a way no longer
ELSEWHERE = "elsewhere"


class TripTimes(NamedTuple):
    """A value for each track: the seconds of its trip, the metres of its way, its seconds lost."""

    time: Floats
    length: Floats
    delay: Floats


def trip_times(tracks: Tracks, free_speed: float = FREE_SPEED) -> TripTimes:
    """Delay is the time beyond what the same way takes at the free speed, and never negative.

    Standing in a layout's area or in a place to stay is no delay.
    """
    check_positive("The free speed", free_speed, "metres a second")
    time = tracks.exit_time - tracks.entry_time
    length = way_lengths(tracks, tracks.offsets[:-1], tracks.offsets[1:] - 1)
    row = np.flatnonzero(resting(tracks))
    rested = np.bincount(tracks.index[row], tracks.t[row + 1] - tracks.t[row], len(tracks))
    return TripTimes(time, length, np.maximum(time - rested - length / free_speed, 0))


def way_lengths(tracks: Tracks, first: Integers, last: Integers) -> Floats:
    """The metres from some points to later ones of their tracks, without the sway."""
    length, moving = np.zeros(len(first)), last > first
    if moving.any():
        offsets = offsets_of((last - first + 1)[moving])
        way = owners_of(offsets)
        ways = shapely.linestrings(tracks.xy[first[moving][way] + ranks_of(offsets)], indices=way)
        length[moving] = shapely.length(shapely.simplify(ways, SWAY, preserve_topology=False))
    return length


def trip_table(
    tracks: Tracks, trips: TripTimes, entrances: list[Entrance], chosen: Array
) -> list[dict[str, Any]]:
    """The chosen trips by their origin and destination, with the busiest pair first."""
    names = {0: ELSEWHERE} | {one.number: one.label for one in entrances}
    origin, destination = (entrance_at(entrances, xy) for xy in (tracks.start, tracks.goal))
    names |= {-number: name for number, name in enumerate(tracks.scene.areas, 1)}
    origin = np.where(area := area_of(tracks), -area, origin)
    pairs, pair = np.unique(np.c_[origin, destination][chosen], axis=0, return_inverse=True)
    rows = [
        {"from": names[one], "to": names[other]}
        | summaries_of(trips, np.flatnonzero(chosen)[pair == at])
        for at, (one, other) in enumerate(pairs.tolist())
    ]
    return sorted(rows, key=lambda row: -row["count"])


def summaries_of(trips: TripTimes, chosen: Array) -> dict[str, Any]:
    figures = {name: summary_of(values[chosen]) for name, values in trips._asdict().items()}
    return {"count": len(trips.time[chosen]), **figures}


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
