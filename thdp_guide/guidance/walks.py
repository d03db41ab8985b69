"""A track in two parts: a smooth route on a few knots of normalised time, and what is left."""

from dataclasses import dataclass

import numpy as np

from thdp_guide.arrays import Array, offsets_of, owners_of, ranks_of
from thdp_guide.tracks import Tracks

KNOTS = 24
_STEP_RANGE = (0.4, 0.8)  # seconds between the points of a target
_SMOOTHING = 0.3  # seconds; what changes faster belongs to the gait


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
        return owners_of(self.offsets)

    @property
    def steps(self) -> Array:
        return np.diff(self.offsets) - 1

    @property
    def phase(self) -> Array:
        """How far through its walk each row is, from 0 to 1."""
        return phases_of(self.offsets)

    @property
    def stride(self) -> Array:
        """The metres walked to reach each row from the one before it; 0 at a start."""
        length = np.r_[0, np.hypot(*np.diff(self.xy, axis=0).T)]
        length[self.offsets[:-1]] = 0
        return length

    @property
    def speed(self) -> Array:
        """Of the step that ends at each row; a start takes its first step's."""
        speed = self.stride * np.repeat(self.steps / self.duration, self.steps + 1)
        speed[self.offsets[:-1]] = speed[self.offsets[:-1] + 1]
        return speed

    def at(self, xy: Array) -> "Walks":
        return Walks(self.offsets, self.duration, xy)

    def total(self, values: Array) -> Array:
        """The sum over each walk's rows."""
        return np.add.reduceat(values, self.offsets[:-1])


def phases_of(offsets: Array) -> Array:
    sizes = np.diff(offsets)
    return ranks_of(offsets) / np.repeat(sizes - 1, sizes)


def frame_interval(tracks: Tracks) -> float:
    """The usual time between a track's points."""
    gaps = np.delete(np.diff(tracks.t), tracks.offsets[1:-1] - 1)
    return round(float(np.median(gaps)), 6) or float(gaps.max())


def step_for(interval: float) -> float:
    return float(np.clip(interval, *_STEP_RANGE))


def rows_for(duration: Array, step: float) -> Array:
    """The offsets of walks of these durations."""
    return offsets_of(np.maximum(np.round(duration / step), 1).astype(np.int64) + 1)


def walks_of(tracks: Tracks, step: float) -> Walks:
    entry = tracks.t[tracks._first]
    duration = tracks.t[tracks._last] - entry
    offsets = rows_for(duration, step)
    owner = owners_of(offsets)
    t = entry[owner] + phases_of(offsets) * duration[owner]
    return Walks(offsets, duration, tracks._positions(owner, t))


def smoothed(values: Array, offsets: Array, passes: int) -> Array:
    """Binomial smoothing within each walk. Its ends stay where they are."""
    ends = np.r_[offsets[:-1], offsets[1:] - 1]
    smooth = values.copy()
    for _ in range(passes):
        smooth[1:-1] = (smooth[:-2] + smooth[2:]) / 4 + smooth[1:-1] / 2
        smooth[ends] = values[ends]
    return smooth


def knots_of(walks: Walks, step: float) -> Array:
    """Each walk's smooth route, of shape (walks, KNOTS, 2)."""
    smooth = smoothed(walks.xy, walks.offsets, round(2 * (_SMOOTHING / step) ** 2))
    row = walks.offsets[:-1, None] + walks.steps[:, None] * np.linspace(0, 1, KNOTS)
    rows = np.arange(len(smooth))
    return np.stack([np.interp(row, rows, column) for column in smooth.T], axis=-1)


def through_knots(knots: Array, duration: Array, step: float) -> Walks:
    """Walks along Catmull-Rom splines through the knots."""
    offsets, count = rows_for(duration, step), knots.shape[1]
    place = phases_of(offsets) * (count - 1)
    piece = np.minimum(place.astype(np.int64), count - 2)
    u, row = (place - piece)[:, None], owners_of(offsets) * count + piece
    points, slopes = knots.reshape(-1, 2), np.gradient(knots, axis=1).reshape(-1, 2)
    rise = points[row + 1] - points[row]
    bend = (1 - u) * (slopes[row] - rise) - u * (slopes[row + 1] - rise)
    return Walks(offsets, duration, points[row] + u * (rise + (1 - u) * bend))


def lengths_of(knots: Array) -> tuple[Array, Array]:
    """The distance from each route's start to its goal, and the length along it."""
    steps = np.diff(knots, axis=1)
    chord = np.hypot(*(knots[:, -1] - knots[:, 0]).T)
    return chord, np.sqrt(steps[..., 0] ** 2 + steps[..., 1] ** 2).sum(axis=1)
