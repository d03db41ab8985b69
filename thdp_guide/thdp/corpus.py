"""From observations to what the samplers see: words, restaurants, and levels of time and speed."""

from dataclasses import dataclass

import numpy as np

from thdp_guide.support.arrays import Array
from thdp_guide.thdp.codebook import Codebook
from thdp_guide.thdp.observations import Observations

TIME_LEVELS, SPEED_LEVELS = 384, 96  # values are rounded to so many bins, called levels
_MIN_TIME_UNIT, _MIN_SPEED_UNIT = 1.0, 0.05  # seconds, and metres a second
_FARTHEST = 8.0  # standard units; a stray value beyond is held here, and cannot stretch a peak


@dataclass(frozen=True, eq=False)
class Corpus:
    """Observations as the samplers see them, ordered by restaurant.

    `rows` says where each was among the observations. For time and then for speed, `linked` lists
    those that carry one, and `levels` gives each of them an index into the standardised `values`.
    """

    rows: Array
    word: Array
    words: int
    offsets: Array
    linked: tuple[Array, Array]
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
    seen: Observations,
    codebook: Codebook,
    scales: tuple[Scale, Scale],
    restaurant: Array,
    is_linked: tuple[Array, Array],
) -> Corpus:
    """From each observation's restaurant, and whether it carries a time, and a speed."""
    rows = np.argsort(restaurant, kind="stable")
    offsets = np.r_[0, np.flatnonzero(np.diff(restaurant[rows])) + 1, len(rows)]
    linked = np.flatnonzero(is_linked[0][rows]), np.flatnonzero(is_linked[1][rows])
    time = scales[0].levels(seen.t[rows[linked[0]]])
    speed = scales[1].levels(seen.speed[rows[linked[1]]])
    return Corpus(
        rows=rows,
        word=codebook.encode(seen.xy, seen.velocity)[rows],
        words=len(codebook),
        offsets=offsets,
        linked=linked,
        levels=(time[0], speed[0]),
        values=(time[1], speed[1]),
    )
