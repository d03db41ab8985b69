"""A figure in every interval of one length within a period, exactly: its peak and its levels."""

from typing import NamedTuple, Self

import numpy as np

from thdp_guide.measuring.levels import LEVELS
from thdp_guide.measuring.steps import Period, TrackSteps
from thdp_guide.support.arrays import Floats

_INSTANT = 1e-5  # seconds; what is shorter comes from rounding


class Moving(NamedTuple):
    """The figure against its interval's start, in pieces that run straight from `first` to `last`.

    Each piece lasts `seconds` from `begin`.
    """

    begin: Floats
    seconds: Floats
    first: Floats
    last: Floats

    def per(self, size: float) -> Self:
        return self._replace(first=self.first / size, last=self.last / size)

    def peak(self) -> tuple[float, float]:
        """The highest value, and the start of the earliest interval that has it."""
        values = np.c_[self.first, self.last].ravel()
        earliest = np.argmax(values >= values.max() * (1 - 1e-9))
        starts = np.c_[self.begin, self.begin + self.seconds].ravel()
        return float(values.max()), float(starts[earliest])

    def levels(self, limits: tuple[float, ...]) -> dict[str, float]:
        """The share of the intervals at each level of service."""
        low, high = np.minimum(self.first, self.last), np.maximum(self.first, self.last)
        weights = self.seconds if self.seconds.any() else None
        rise = np.maximum(high - low, 1e-12)
        above = [np.average(((high - at) / rise).clip(0, 1), weights=weights) for at in limits]
        return dict(zip(LEVELS, np.abs(np.diff([1, *above, 0])).tolist(), strict=True))


def moving_rate(times: Floats, period: Period, interval: float) -> Moving:
    """Events a second. Their times are sorted, and within the period."""
    begin, end = _pieces(times, period, interval)
    start = (begin + end) / 2
    count = np.searchsorted(times, start + interval, "right") - np.searchsorted(times, start)
    return Moving(begin, end - begin, count / interval, count / interval)


def moving_presence(steps: TrackSteps, period: Period, interval: float) -> Moving:
    """The mean number of people present. Their steps are within the period."""
    times, present = headcount(steps.begin, steps.end)
    times, present = np.r_[period[0], times], np.r_[0, present]
    spent = np.r_[0, np.cumsum(present[:-1] * np.diff(times))]
    begin, end = _pieces(times, period, interval)
    first, last = (
        (np.interp(start + interval, times, spent) - np.interp(start, times, spent)) / interval
        for start in (begin, end)
    )
    return Moving(begin, end - begin, first, last)


def headcount(begin: Floats, end: Floats) -> tuple[Floats, Floats]:
    """The times at which the number of people present changes, and the number from then on."""
    times, which = np.unique(np.r_[begin, end], return_inverse=True)
    change = np.bincount(which, np.repeat([1, -1], len(begin)), len(times))
    return times[change != 0], np.cumsum(change[change != 0]).astype(float)


def most_at_once(begin: Floats, end: Floats) -> tuple[int, float | None]:
    """Of people who are each present between two times; and when there first are so many."""
    times, present = headcount(begin, end)
    lasting = present[:-1] * (np.diff(times) > _INSTANT)
    return (int(lasting.max()), float(times[lasting.argmax()])) if lasting.any() else (0, None)


def _pieces(times: Floats, period: Period, interval: float) -> tuple[Floats, Floats]:
    """The spans of starts between which neither end of the interval passes one of the times."""
    first, last = period[0], period[1] - interval
    knots = np.unique(np.r_[first, last, times, times - interval].clip(first, max(first, last)))
    lasting = np.flatnonzero(np.diff(knots) > _INSTANT)
    return (knots[lasting], knots[lasting + 1]) if len(lasting) else (knots[:1], knots[:1])
