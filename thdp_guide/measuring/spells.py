"""The slow stretches of each walk, and the time that is lost in them."""

import numpy as np
import shapely

from thdp_guide.core.tracks import Tracks
from thdp_guide.measuring.resting import STANDING, resting
from thdp_guide.measuring.trips import FREE_SPEED, way_lengths
from thdp_guide.support.arrays import Array, Floats, Integers

_SLOW = 0.7  # of a person's free speed
_SHUFFLE = 5.0  # metres that somebody may walk freely within one spell, as when merging into a line
_BRISK = 0.85  # of a person's way, which is walked slower than their top speed
_NEVER_FREE = 0.5  # of the crowd's median free speed


class Spells:
    """Arrays have a value for each point of the tracks, and are of the step that follows it.

    Attributes:
        along: The metres walked before it, summed over all tracks.
        free: The speed at which its person would walk there unhindered.
        slow: Whether they are well below that.
        resting: As the function of that name has it.
    """

    def __init__(self, tracks: Tracks, speeds: Floats) -> None:
        self._tracks, self._who = tracks, tracks.index
        factor = np.ones(len(speeds))
        for zone in tracks.scene.geometry.zones:
            if zone.speed_factor != 1:
                factor[shapely.intersects_xy(zone.shape, tracks.xy)] = zone.speed_factor
        metres = speeds * np.diff(tracks.t, append=0)  # A track's last point has no speed.
        self.along = np.r_[0, np.cumsum(metres)]
        self.free = factor * _free_speeds(tracks, speeds / factor, metres)[self._who]
        self._unhindered = np.r_[0, np.cumsum(metres / self.free)]
        self.resting = resting(tracks)
        self.slow = (speeds < _SLOW * self.free) & ~self.resting
        self.slow[tracks.offsets[1:] - 1] = False

    def before(self, row: Integers) -> tuple[Integers, Floats]:
        """The first point of the spell that ends with each of these steps, and the seconds lost.

        The steps are in rising order. No spell reaches back past a rest, or past the step before.
        """
        tracks, slow, last = self._tracks, np.flatnonzero(self.slow), row + 1
        begins = slow[np.diff(self.along[slow], prepend=-np.inf) > _SHUFFLE]
        is_near = self.along[row] - self.along[_latest(slow, row)] <= _SHUFFLE
        first = np.maximum.reduce(
            [
                np.where(is_near, _latest(begins, row), last),
                _latest(np.flatnonzero(self.resting), row) + 1,
                tracks.offsets[self._who[row]],
                np.r_[0, last][:-1],
            ]
        )
        first = np.minimum(np.r_[slow, len(tracks.t)][slow.searchsorted(first)], last)
        # Jostling makes the way no longer.
        straight = way_lengths(tracks, first, last) / (self.along[last] - self.along[first] + 1e-9)
        needed = straight * (self._unhindered[last] - self._unhindered[first])
        return first, np.maximum(tracks.t[last] - tracks.t[first] - needed, 0)


def _latest(rows: Array, upto: Integers) -> Integers:
    """The last of the rows that is not after each, or -1."""
    return np.r_[-1, rows][rows.searchsorted(upto, "right")]


def _free_speeds(tracks: Tracks, speeds: Floats, metres: Floats) -> Floats:
    """Each person's median where they are not slow. It is by the metre, so standing is left out."""
    who = tracks.index
    order = np.lexsort((speeds, who))

    def quantile(weights: Floats, share: float) -> Floats:
        summed = np.r_[0, np.cumsum(weights[order])]
        low, high = summed[tracks.offsets[:-1]], summed[tracks.offsets[1:]]
        at = summed.searchsorted(low + share * (high - low)) - 1
        return speeds[order[at.clip(tracks.offsets[:-1], tracks.offsets[1:] - 1)]]

    own = quantile(metres * (speeds >= _SLOW * quantile(metres, _BRISK)[who]), 0.5)
    usual = np.median(own[own > STANDING]) if own.max() > STANDING else FREE_SPEED
    return np.where(own > _NEVER_FREE * usual, own, usual)
