"""A low frame rate cuts corners and ends. The real crowd is brought to a simulation's."""

from dataclasses import dataclass, replace

import numpy as np

from thdp_guide.core.tracks import Tracks
from thdp_guide.support.arrays import offsets_of, owners_of, ranks_of

_HARMLESS, _COARSEST = 0.22, 2.0  # seconds between points
_JITTER = 20  # a step within a twentieth of the median counts as one frame
_IN_PHASE = 0.8  # the mean cosine of the entries' phases, above which tracks share frames
_SAME = 0.005  # of an interval


@dataclass(frozen=True)
class FrameRate:
    interval: float  # seconds between a track's points
    shared: bool  # whether all tracks keep to the same frames, or each starts its own

    @classmethod
    def of(cls, tracks: Tracks) -> "FrameRate":
        steps = np.diff(tracks.t)[np.diff(tracks.index) == 0]
        if not len(steps):
            return cls(0.0, True)
        usual = np.quantile(steps, 0.5, method="higher")
        interval = float(steps[np.abs(steps - usual) <= usual / _JITTER].mean())
        # The rounding of times adds up over long gaps, so only the shorter half is asked.
        gaps = np.sort(np.diff(np.unique(tracks.entry_time)))[: len(tracks) // 2]
        shared = not len(gaps) or np.cos(2 * np.pi * gaps / interval).mean() > _IN_PHASE
        return cls(interval, bool(shared))

    def if_lossy(self, other: "FrameRate") -> "FrameRate | None":
        """This rate, if it loses what `other` shows. A start and a goal alone are no rate.

        A slightly higher rate does too, since its frames fall between the other's.
        """
        interval = min(self.interval, max(_COARSEST, other.interval))
        if interval <= _HARMLESS or abs(interval - other.interval) <= _SAME * other.interval:
            return None
        return replace(self, interval=round(interval, 2))

    def applied_to(self, tracks: Tracks) -> Tracks:
        """Tracks left with one point go, as they would on reading."""
        start, end = tracks.entry_time, tracks.exit_time
        if self.shared:
            start = np.ceil(start / self.interval - 1e-4) * self.interval
        sizes = np.floor((end - start) / self.interval + 1e-4).astype(np.int64) + 1
        if sizes.max() < 2:
            return tracks
        offsets = offsets_of(sizes)
        track = owners_of(offsets)
        t = start[track] + ranks_of(offsets) * self.interval
        coarse = replace(tracks, offsets=offsets, t=t, xy=tracks.positions_at(track, t))
        return coarse.select(sizes > 1)
