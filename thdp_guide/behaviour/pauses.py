"""Parting each walk into the time that is walked and the time that is stood."""

from typing import NamedTuple

import numpy as np

from thdp_guide.core.tracks import Tracks
from thdp_guide.core.walks import Walks, phases_of, rows_for, walks_of
from thdp_guide.support.arrays import Array, offsets_of, owners_of

STANDING_SPEED, STANDING_SPAN = 0.2, 2.0  # Less than so many metres a second, over so many seconds.
_DRIFT_SPEED = 0.7  # metres a second, at which the ground that a pause covers counts as walked
_INSTANT = 1e-3  # seconds


class WalkedLegs(NamedTuple):
    """Somebody who pauses walks two legs, and anybody else one. Pauses take no time in them.

    Attributes:
        offsets: Person `i` has the legs `offsets[i]:offsets[i + 1]`.
        pause: The seconds that each person stands between their legs.
    """

    walks: Walks
    offsets: Array
    pause: Array

    def total(self, values: Array) -> Array:
        """The sum over each person's legs."""
        return np.add.reduceat(values, self.offsets[:-1])


def legs_of(tracks: Tracks, step: float) -> WalkedLegs:
    """Several pauses of one person count as one, at the place of the longest."""
    walks = walks_of(tracks, step)
    owner, dt = walks.owner, (walks.duration / walks.steps)[walks.owner]
    clock = tracks.entry_time[owner] + walks.phase * walks.duration[owner]
    # A row stands for the step that ends at it.
    before, after = (
        np.clip(clock - dt / 2 + shift, tracks.entry_time[owner], tracks.exit_time[owner])
        for shift in (-STANDING_SPAN / 2, STANDING_SPAN / 2)
    )
    moved = np.hypot(*(tracks.positions_at(owner, after) - tracks.positions_at(owner, before)).T)
    still = moved < STANDING_SPEED * (after - before)
    still[walks.offsets[:-1]] = False
    first, last = (np.flatnonzero(np.diff(np.r_[still, False] * 1) == edge) for edge in (1, -1))
    stood = clock[last] - clock[first]
    drift = np.hypot(*(walks.xy[last] - walks.xy[first]).T) / _DRIFT_SPEED + _INSTANT
    first, last, stood, drift = (one[stood >= STANDING_SPAN] for one in (first, last, stood, drift))

    inside = np.cumsum(np.bincount(first + 1, minlength=len(dt)) - np.bincount(last, None, len(dt)))
    dt[inside > 0], dt[last], dt[walks.offsets[:-1]] = 0, drift, 1  # A gap keeps people apart.
    axis = np.cumsum(dt)
    order = np.argsort(-stood, kind="stable")
    longest = order[np.unique(owner[first][order], return_index=True)[1]]
    splits = axis[last[longest]] - drift[longest] / 2
    begin = np.sort(np.r_[axis[walks.offsets[:-1]], splits])
    seconds = np.sort(np.r_[axis[walks.offsets[1:] - 1], splits]) - begin

    offsets = rows_for(seconds, step)
    at = begin[owners_of(offsets)] + phases_of(offsets) * seconds[owners_of(offsets)]
    xy = np.stack([np.interp(at, axis[inside == 0], one) for one in walks.xy[inside == 0].T], 1)
    pause = np.bincount(owner[first], stood - drift, len(walks))
    return WalkedLegs(Walks(offsets, seconds, xy), offsets_of(1 + (pause > 0)), pause)
