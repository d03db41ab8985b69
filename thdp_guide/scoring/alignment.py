"""Is the simulation in the recording's units, place and clock?"""

from dataclasses import dataclass

import numpy as np

from thdp_guide.core.tracks import Tracks
from thdp_guide.errors import InputError
from thdp_guide.scoring.frame_rate import FrameRate
from thdp_guide.support.arrays import Array
from thdp_guide.thdp.observations import observe

_DAY = 86400.0
_LATE = 5.0  # seconds by which a crowd that sets out at once may miss the real one
_OTHER_LENGTH, _OTHER_TIME = 2.6, 4.0  # factors; a foot is 3.3 times shorter than a metre
_UNITS = {"ft": 1 / 0.3048, "cm": 100.0, "mm": 1000.0}
_UNIT_MATCH = (0.7, 1.4)  # how near the ratio of speeds must be to a unit's, to suggest it
_MARGIN, _MARGIN_SHARE = 2.0, 0.05  # round the recording: metres, plus a share of its size
_NEAR_ZERO = 5  # a clock starts near 0 if the recording's starts so many times later
_CHANCE_RANGE = (0.005, 0.4)  # of the share of entries that fall outside the recording by chance
_RULE_OF_THREE = 3  # over n: a 95% bound on the chance of what n people never did
_MIN_INSIDE = 0.02
_TRACKS_LOOKED_AT = 2000


@dataclass(frozen=True, eq=False)
class Extent:
    """A crowd's rough extent in space and time, which strays do not move."""

    xy: Array
    low: Array
    high: Array
    speed: float
    rate: FrameRate
    entries: Array

    @classmethod
    def of(cls, tracks: Tracks) -> "Extent":
        few = tracks.select(np.arange(0, len(tracks), len(tracks) // _TRACKS_LOOKED_AT + 1))
        rate = FrameRate.of(few)
        seen = observe(few, max(rate.interval, 1.0))
        low, high = np.percentile(seen.xy, [1, 99], axis=0)
        speed = float(np.percentile(seen.speed, 75))
        return cls(seen.xy, low, high, speed, rate, tracks.entry_time)

    @property
    def size(self) -> float:
        return max(float(np.hypot(*(self.high - self.low))), 1e-9)


def check_frame(simulated: Extent, real: Extent) -> None:
    """Raise if the simulation cannot be of this scene, in metres and seconds."""
    size, speed = simulated.size / real.size, max(simulated.speed, 1e-9) / max(real.speed, 1e-9)
    if min(size, speed) > _OTHER_LENGTH or max(size, speed) < 1 / _OTHER_LENGTH**2:
        low, high = _UNIT_MATCH
        units = [name for name, factor in _UNITS.items() if low < speed / factor < high]
        fix = f"--unit {units[0]}" if units else "--unit, --scale or --homography"
        raise InputError(
            f"The simulation seems to be in other units than metres: it is {size:.3g} times as "
            f"wide as the recording, and {speed:.3g} times as fast. Read it with {fix}."
        )
    span = max(np.ptp(simulated.entries), 1e-9) / max(np.ptp(real.entries), 1e-9)
    if min(span, 1 / speed) > _OTHER_TIME or max(span, 1 / speed) < 1 / _OTHER_TIME:
        raise InputError(
            f"The simulation's times seem to be in other units than seconds: it lasts {span:.3g} "
            f"times as long as the recording, at {speed:.3g} times the speed. Read it with --fps "
            "or --time-format."
        )
    margin = _MARGIN + _MARGIN_SHARE * real.size
    inside = ((simulated.xy > real.low - margin) & (simulated.xy < real.high + margin)).all(axis=1)
    if inside.mean() < _MIN_INSIDE:
        raise InputError(
            f"The simulation lies outside the scene: it covers {_box(simulated)}, the recording "
            f"{_box(real)}. Give it the recording's origin, axes and units."
        )


def clock_offset(simulated: Array, real: Array) -> float:
    """Seconds to add to the simulation's clock, given both crowds' entry times."""
    start, end, first = real.min(), real.max(), simulated.min()

    def inside(offset: float) -> float:
        return float(np.mean((simulated >= start - offset) & (simulated <= end - offset)))

    # A few real people always come before the first of another sample.
    chance = _CHANCE_RANGE[0] + _RULE_OF_THREE / len(real) + 1 / len(simulated)
    chance = min(chance, _CHANCE_RANGE[1])
    from_zero = start if first >= 0 else start - first
    if abs(first) < abs(start) / _NEAR_ZERO and inside(from_zero) > inside(0) + chance:
        return _or_by_deciles(from_zero, simulated, real)
    if simulated.max() >= start - _LATE and first <= end + _LATE:
        return 0.0
    days = _DAY * round((np.median(real) - np.median(simulated)) / _DAY)
    return float(days) if inside(days) > 0.5 else _or_by_deciles(start - first, simulated, real)


def _or_by_deciles(offset: float, simulated: Array, real: Array) -> float:
    """Where a day starts quietly, the first entry is a poor mark, and the bulk a better one."""
    ours, theirs = np.sort(simulated), np.sort(real)

    def kolmogorov_distance(shift: float) -> float:
        marks = np.r_[ours + shift, theirs]
        first, second = (one.searchsorted(marks) / len(one) for one in (ours + shift, theirs))
        return float(np.abs(first - second).max())

    deciles = np.arange(1, 10) / 10
    by_deciles = float(np.median(np.quantile(theirs, deciles) - np.quantile(ours, deciles)))
    clearly_better = kolmogorov_distance(by_deciles) < kolmogorov_distance(offset) / 2
    return by_deciles if clearly_better else float(offset)


def _box(extent: Extent) -> str:
    (left, bottom), (right, top) = extent.low, extent.high
    return f"x {left:.1f} to {right:.1f} and y {bottom:.1f} to {top:.1f}"
