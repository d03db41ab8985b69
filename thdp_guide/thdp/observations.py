"""Tracks as observations: place, velocity and time at a common rate."""

from dataclasses import dataclass

import numpy as np

from thdp_guide.core.tracks import Tracks
from thdp_guide.support.arrays import Array, offsets_of, owners_of, ranks_of

# Frame-to-frame speeds are a comb where positions are whole pixels; a second smooths it out.
VELOCITY_SPAN = 1.0
# A track's points share one time and nearly one speed. Were all counted, one track could earn
# a peak, and flows would split by the hour. So only this many carry a time and a speed.
LINKED_PER_TRACK = 3
_FINE_STEP = 0.25  # seconds
LEAST_PACE = 0.1  # metres a second that a person who stands counts for


@dataclass(frozen=True, eq=False)
class Observations:
    """Track `i` made the rows `offsets[i]:offsets[i + 1]`, at least one."""

    offsets: Array
    t: Array
    xy: Array
    velocity: Array

    def __len__(self) -> int:
        return len(self.t)

    @property
    def track(self) -> Array:
        return owners_of(self.offsets)

    @property
    def speed(self) -> Array:
        return np.hypot(*self.velocity.T)

    def linked(self, count: int = LINKED_PER_TRACK) -> Array:
        """A mask of a few rows of each track, evenly spread."""
        shares = (np.arange(count) + 0.5) / count
        rows = self.offsets[:-1, None] + (np.diff(self.offsets)[:, None] * shares).astype(np.int64)
        mask = np.zeros(len(self), dtype=bool)
        mask[rows.ravel()] = True
        return mask


def observe(tracks: Tracks, step: float) -> Observations:
    """One observation for about every `step` seconds of a track, whatever its frame rate."""
    if tracks.velocity is not None:
        return Observations(tracks.offsets, tracks.t, tracks.xy, tracks.velocity)
    first, last = tracks.entry_time, tracks.exit_time
    sizes = np.maximum(np.floor((last - first) / step + 0.501), 1).astype(np.int64)
    offsets = offsets_of(sizes)
    track = owners_of(offsets)
    t = first[track] + (ranks_of(offsets) + 0.5) * ((last - first) / sizes)[track]
    before = np.maximum(t - VELOCITY_SPAN / 2, first[track])
    after = np.minimum(t + VELOCITY_SPAN / 2, last[track])
    start, middle, end = np.split(
        tracks.positions_at(np.tile(track, 3), np.concatenate([before, t, after])), 3
    )
    velocity = (end - start) / np.maximum(after - before, 1e-9)[:, None]
    return Observations(offsets, t, middle, velocity)


def observe_by_distance(tracks: Tracks, stride: float) -> Observations:
    """One observation for about every `stride` metres of a track.

    Those who linger then weigh little more than those who pass.
    """
    fine = observe(tracks, _FINE_STEP)
    if tracks.velocity is not None:
        return fine
    seconds = (tracks.exit_time - tracks.entry_time) / np.diff(fine.offsets)
    metres = np.maximum(fine.speed, LEAST_PACE) * np.maximum(seconds, 1e-3)[fine.track]
    length = np.add.reduceat(metres, fine.offsets[:-1])
    sizes = np.maximum(np.round(length / stride), 1).astype(np.int64)
    offsets = offsets_of(sizes)
    track = owners_of(offsets)
    along = (ranks_of(offsets) + 0.5) * (length / sizes)[track]
    rows = np.cumsum(metres).searchsorted((np.cumsum(length) - length)[track] + along)
    return Observations(offsets, fine.t[rows], fine.xy[rows], fine.velocity[rows])
