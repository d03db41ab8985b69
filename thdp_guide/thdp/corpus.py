"""From observations to what the samplers see: words, restaurants, and levels of time and speed."""

from dataclasses import dataclass

import numpy as np

from thdp_guide.support.arrays import Array, offsets_of
from thdp_guide.thdp.codebook import Codebook
from thdp_guide.thdp.observations import Observations

TIME_LEVELS, SPEED_LEVELS = 384, 96  # values are rounded to so many bins, called levels
_MIN_TIME_UNIT, _MIN_SPEED_UNIT = 1.0, 0.05  # seconds, and metres a second
_FARTHEST = 8.0  # standard units; a stray value beyond is held here, and cannot stretch a peak


@dataclass(frozen=True, eq=False)
class Corpus:
    """Observations as the samplers see them, ordered by restaurant.

    `linked` lists those that carry a time and a speed. For time and then for speed, `levels`
    gives each of them an index into the standardised `values`.
    """

    word: Array
    words: int
    offsets: Array
    linked: Array
    levels: tuple[Array, Array]
    values: tuple[Array, Array]


@dataclass(frozen=True)
class Scale:
    """Standard units for time or speed, and the width of a level in those units."""

    centre: float
    unit: float
    level_width: float

    @classmethod
    def of(cls, values: Array, levels: int, least_unit: float) -> "Scale":
        low, high = np.percentile(values, [0.5, 99.5], method="nearest")
        usual = values[(values >= low) & (values <= high)]
        unit = max(float(usual.std()), least_unit)
        return cls(float(usual.mean()), unit, max(float(high - low) / unit, 1.0) / levels)

    def levels(self, values: Array) -> tuple[Array, Array]:
        """Each value's level, and the standardised value of each level in use."""
        standard = np.clip((values - self.centre) / self.unit, -_FARTHEST, _FARTHEST)
        steps, level = np.unique(np.round(standard / self.level_width), return_inverse=True)
        return level.astype(np.int32), steps * self.level_width


def scales_of(seen: Observations) -> tuple[Scale, Scale]:
    time = Scale.of(seen.t, TIME_LEVELS, _MIN_TIME_UNIT)
    return time, Scale.of(seen.speed, SPEED_LEVELS, _MIN_SPEED_UNIT)


def build_corpus(
    seen: Observations, codebook: Codebook, scales: tuple[Scale, Scale], segments: int | None
) -> Corpus:
    """A restaurant for each track, or for each of `segments` equal spans of time."""
    if segments is None:
        order, offsets, linked = np.arange(len(seen)), seen.offsets, np.flatnonzero(seen.linked())
    else:
        order = np.argsort(seen.t, kind="stable")
        low, high = np.percentile(seen.t, [0.01, 99.99], method="nearest")
        segment = (seen.t - low) / max(high - low, 1e-9) * segments
        sizes = np.unique(np.clip(segment, 0, segments - 1).astype(int), return_counts=True)[1]
        offsets, linked = offsets_of(sizes), np.arange(len(seen))
    rows = order[linked]
    time, speed = scales[0].levels(seen.t[rows]), scales[1].levels(seen.speed[rows])
    return Corpus(
        word=codebook.encode(seen.xy, seen.velocity)[order],
        words=len(codebook),
        offsets=offsets,
        linked=linked,
        levels=(time[0], speed[0]),
        values=(time[1], speed[1]),
    )
