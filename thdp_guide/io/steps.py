"""The steps from each point of a track to its next."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thdp_guide.core.tracks import Tracks
from thdp_guide.support.arrays import Array

SAME_TIME = 5e-7  # seconds; half of what a written file can tell apart
_BLOCK = 2**15  # steps that fit in the processor's cache
_ALL_UP_TO = 1_000_000  # steps; medians of more are taken from a sample
_SAMPLE = 200_000


@dataclass(frozen=True)
class Steps:
    """A step has the number of the row that it starts from."""

    tracks: Tracks

    @cached_property
    def within(self) -> Array:
        """False where the next point is another track's."""
        within = np.ones(max(len(self.tracks.t) - 1, 0), bool)
        within[self.tracks.offsets[1:-1] - 1] = False
        return within

    def where(self, test: Callable[[Array, Array], Array]) -> Array:
        """The steps within a track whose seconds and metres pass the test."""
        found = [np.empty(0, int)]
        for start in range(0, len(self.within), _BLOCK):
            rows = slice(start, start + _BLOCK + 1)
            moves = np.diff(self.tracks.xy[rows].view(complex).ravel())
            metres = np.sqrt(moves.real**2 + moves.imag**2)
            passed = test(np.diff(self.tracks.t[rows]), metres)
            found.append(start + np.flatnonzero(passed & self.within[start : start + _BLOCK]))
        return np.concatenate(found)

    @cached_property
    def sample(self) -> tuple[Array, Array]:
        """The seconds and metres of the steps that take time."""
        t, xy, size = self.tracks.t, self.tracks.xy, len(self.within)
        at = np.arange(min(size, _ALL_UP_TO))
        if size > _ALL_UP_TO:
            at = np.sort(np.random.default_rng(0).integers(size, size=_SAMPLE))
        at = at[self.within[at] & (t[at + 1] - t[at] >= SAME_TIME)]
        return t[at + 1] - t[at], np.hypot(*(xy.take(at + 1, axis=0) - xy.take(at, axis=0)).T)

    @cached_property
    def interval(self) -> float:
        """The median seconds; 0 if there are no steps."""
        seconds, _ = self.sample
        return float(np.median(seconds)) if len(seconds) else 0.0

    @cached_property
    def speed(self) -> float:
        """The median metres a second; 0 if there are no steps."""
        seconds, metres = self.sample
        return float(np.median(metres / seconds)) if len(seconds) else 0.0

    @cached_property
    def spans(self) -> tuple[float, ...]:
        """How far x, y and time reach."""
        columns = self.tracks.x, self.tracks.y, self.tracks.t
        blocks = [slice(start, start + _BLOCK) for start in range(0, len(columns[0]), _BLOCK)]
        ends = [[(c[rows].min(), c[rows].max()) for c in columns] for rows in blocks]
        return tuple(np.ptp(ends, axis=(0, 2)).tolist()) if ends else (0.0, 0.0, 0.0)
