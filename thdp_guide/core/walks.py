"""Walks: paths at even steps of time, as models learn from them and draw them."""

from dataclasses import dataclass

import numpy as np

from thdp_guide.core.tracks import Tracks
from thdp_guide.support.arrays import Array, offsets_of, owners_of, ranks_of

_STEP_RANGE = (0.4, 0.8)  # seconds between the points of a target
_DURATION_MARGIN = 1.25


@dataclass(frozen=True, eq=False)
class Walks:
    """Paths at even steps of time. Walk `i` is the rows `offsets[i]:offsets[i + 1]`, 2 or more."""

    offsets: Array
    duration: Array
    xy: Array

    def __len__(self) -> int:
        return len(self.duration)

    @property
    def owner(self) -> Array:
        """The walk that each row belongs to."""
        return owners_of(self.offsets)

    @property
    def steps(self) -> Array:
        """The number of steps in each walk."""
        return np.diff(self.offsets) - 1

    @property
    def phase(self) -> Array:
        """How far through its walk each row is, from 0 to 1."""
        return phases_of(self.offsets)

    @property
    def step_length(self) -> Array:
        """The metres walked to reach each row from the one before it; 0 at a start."""
        length = np.r_[0, np.hypot(*np.diff(self.xy, axis=0).T)]
        length[self.offsets[:-1]] = 0
        return length

    @property
    def length(self) -> Array:
        """The metres walked in each walk."""
        return self.total(self.step_length)

    def with_points(self, xy: Array) -> "Walks":
        return Walks(self.offsets, self.duration, xy)

    def total(self, values: Array) -> Array:
        """The sum over each walk's rows."""
        return np.add.reduceat(values, self.offsets[:-1])


def phases_of(offsets: Array) -> Array:
    sizes = np.diff(offsets)
    return ranks_of(offsets) / np.repeat(sizes - 1, sizes)


def step_for(interval: float) -> float:
    """The seconds between a walk's points, for a recording with this frame interval."""
    return float(np.clip(interval, *_STEP_RANGE))


def max_duration(real: Walks) -> float:
    """The longest that an agent may take: a little longer than any real person."""
    return _DURATION_MARGIN * float(real.duration.max())


def rows_for(duration: Array, step: float) -> Array:
    """The offsets of walks of these durations."""
    return offsets_of(np.maximum(np.round(duration / step), 1).astype(np.int64) + 1)


def walks_of(tracks: Tracks, step: float) -> Walks:
    """The tracks at steps of about `step` seconds, with both their ends kept."""
    entry = tracks.entry_time
    duration = tracks.exit_time - entry
    offsets = rows_for(duration, step)
    owner = owners_of(offsets)
    t = entry[owner] + phases_of(offsets) * duration[owner]
    return Walks(offsets, duration, tracks.positions_at(owner, t))
