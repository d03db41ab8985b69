"""The density in squares of 2 m all over the scene: a map of levels, and the time spent crowded.

Squares start at every whole metre, and intervals at every half of their length. A smaller square
would put one person who stands alone at level D.
"""

from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.tracks import Tracks
from thdp_guide.measuring.levels import DENSITY_LIMITS, level_of
from thdp_guide.measuring.steps import Period
from thdp_guide.measuring.trips import summary_of
from thdp_guide.support.arrays import Array, Floats

SIZE = 4.0  # square metres
NOBODY = "."
_LEAST_FLOOR = SIZE / 2  # A sliver beside a wall counts for so much, or chance would fill it.
_PROBES = np.array(list(product(np.arange(-0.875, 1, 0.25), repeat=2)))  # round a square's middle
_CELLS_ACROSS, _CANDIDATES = 200, 3

Frame = tuple[float, float, float]
"""The left, the bottom and the cell size of a map."""


class Squares:
    """The squares that somebody came into.

    Attributes:
        middles: In metres.
        people: The most in each, as the mean over an interval.
    """

    def __init__(self, tracks: Tracks, period: Period, interval: float) -> None:
        self._tracks, interval = tracks, max(interval, 1.0)
        self._step = interval / np.ceil(max(interval, 4))
        points = tracks.resample(self._step)
        # Each point stands for the step that follows it.
        kept = (points.t >= period[0]) & (points.t < period[1])
        kept &= points.t < tracks.exit_time[points.index] - self._step / 2
        self._who = points.index[kept]
        at = np.c_[points.xy, 2 * (points.t - period[0]) / interval]
        low = np.floor(at.min(axis=0)) - 1
        _, rows, times = (np.ptp(at, axis=0) + 4).astype(np.int64)
        strides, at = np.array([rows * times, times, 1]), at[kept] - low

        # A point counts in the squares and intervals round the eight corners of its cell.
        cells, counts = np.unique(at.astype(np.int64) @ strides, return_counts=True)
        corners = np.array(list(product((0, 1), repeat=3))) @ strides
        keys, key = np.unique(np.add.outer(corners, cells).ravel(), return_inverse=True)
        present = np.bincount(key, np.tile(counts, 8)) * self._step / interval
        places, first, place = np.unique(keys // times, return_index=True, return_inverse=True)
        self.middles = np.c_[np.divmod(places, rows)] + low[:2]
        self.people = np.maximum.reduceat(present, first)
        nearest = keys.searchsorted((at + 0.5).astype(np.int64) @ strides)
        self._place, self._present = place[nearest], present[nearest]

    def densest(self) -> list[BaseGeometry]:
        """A few, since the counts are of samples."""
        roomy = np.flatnonzero(self._clear >= _LEAST_FLOOR)
        best = roomy[np.argsort(-(self.people / self._floor)[roomy], kind="stable")[:_CANDIDATES]]
        return [shapely.box(*middle - 1, *middle + 1) for middle in self.middles[best]]

    def time_above(self, density: float) -> dict[str, Any]:
        crowded = self._present / self._floor[self._place] > density
        seconds = np.unique(self._who[crowded], return_counts=True)[1] * self._step
        return {
            "density": float(density),
            "person_seconds": float(seconds.sum()),
            "people": len(seconds),
            "seconds": summary_of(seconds),
        }

    def worst(self, bounds: Array) -> tuple[Floats, Frame]:
        """Each cell's highest density, with rows up along y."""
        low, high = np.reshape(bounds, (2, 2)).round()
        cell = np.ceil((high - low + 1).max() / _CELLS_ACROSS)
        grid = np.zeros(((high - low) // cell + 1).astype(int)[::-1])
        shown = ((self.middles >= low) & (self.middles <= high)).all(axis=1)
        column, row = ((self.middles[shown] - low) // cell).astype(int).T
        np.maximum.at(grid, (row, column), (self.people / self._floor)[shown])
        return grid, (float(low[0] - 0.5), float(low[1] - 0.5), float(cell))

    def level_map(self) -> dict[str, Any]:
        xy = self._tracks.xy
        return as_level_map(*self.worst(np.r_[xy.min(axis=0) - 1, xy.max(axis=0) + 1]))

    @property
    def _floor(self) -> Floats:
        return np.maximum(self._clear, _LEAST_FLOOR)

    @cached_property
    def _clear(self) -> Floats:
        """The square metres of each that are clear of walls, where that can change its level."""
        floor, geometry = np.full(len(self.people), SIZE), self._tracks.scene.geometry
        used = np.flatnonzero(self.people > DENSITY_LIMITS[0] * _LEAST_FLOOR)
        if geometry and len(used):
            blocked = geometry.blocks((self.middles[used, None] + _PROBES).reshape(-1, 2))
            floor[used] *= 1 - blocked.reshape(len(used), -1).mean(axis=1)
        return floor


def as_level_map(densities: Floats, frame: Frame) -> dict[str, Any]:
    """From what `Squares.worst` gives."""
    rows = ["".join(row) for row in np.where(densities > 0, level_of(densities), NOBODY)]
    return dict(zip(("left", "bottom", "cell"), frame, strict=True)) | {"rows": rows}
