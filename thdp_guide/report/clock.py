"""Seconds as people read them: a stopwatch, a time of day, or a date."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, Locator

from thdp_guide.support.arrays import Array

_HOUR, _DAY = 3600, 86400
_ROUND_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1200, 1800,
                *(hours * _HOUR for hours in (1, 2, 3, 4, 6, 12, 24, 48, 168)))  # fmt: skip
_MAX_TICKS = 6


@dataclass(frozen=True)
class Clock:
    """A period on a scene's clock. `kind` is `Scene.clock`."""

    kind: str
    start: float
    end: float

    def text(self, seconds: float) -> str:
        """A moment, to the second. The page's script has the same rule."""
        whole = math.floor(seconds + 0.5)
        if self.kind == "elapsed":
            return _stopwatch(whole, hours=self.has_hours)
        return f"{self._day(whole)} {_date(whole):%H:%M:%S}".strip()

    def edges(self, most: int) -> Array:
        """Round times that cover the period, in about `most` steps or fewer."""
        step = _round_step((self.end - self.start) / most)
        first = math.floor(self.start / step)
        return np.arange(first, max(math.ceil(self.end / step), first + 1) + 1) * float(step)

    def ticks(self) -> list[tuple[float, str]]:
        marks = _ticks(self.start, self.end)
        return [(mark, self._tick_text(mark, self.end - self.start)) for mark in marks]

    @property
    def label(self) -> str:
        if self.kind == "elapsed":
            return "Time (h:min:s)" if self.has_hours else "Time (min:s)"
        if self.kind == "day":
            return "Time of day"
        first = _date(self.start)
        return f"Time of day, {'from ' * self.spans_days}{first.day} {first:%b %Y}"

    def on_x_axis(self, ax: Axes) -> None:
        """The data stay in seconds, and the ticks follow any later change of the limits."""

        def label(seconds: float, _: int) -> str:
            return self._tick_text(seconds, float(np.ptp(ax.get_xlim())))

        ax.set(xlim=(self.start, self.end), xlabel=self.label)
        ax.xaxis.set_major_locator(_RoundTimes())
        ax.xaxis.set_major_formatter(FuncFormatter(label))

    @property
    def has_hours(self) -> bool:
        return max(abs(self.start), abs(self.end)) >= _HOUR

    @property
    def spans_days(self) -> bool:
        return self.end - self.start > _DAY

    def _day(self, seconds: float) -> str:
        if not self.spans_days:
            return ""
        if self.kind == "day":
            return f"day {int(seconds // _DAY) + 1}"
        return f"{_date(seconds).day} {_date(seconds):%b}"

    def _tick_text(self, seconds: float, span: float) -> str:
        step = _round_step(span / _MAX_TICKS)
        if self.kind == "elapsed" or step < 60:
            return self.text(seconds)
        day, time = self._day(seconds), f"{_date(seconds):%H:%M}"
        return day if day and step >= _DAY else f"{time}\n{day}".strip()


def duration_text(seconds: float) -> str:
    minutes = round(seconds / 60)
    if seconds < 120:
        return f"{seconds:.0f} s"
    if minutes < 120:
        return f"{minutes} min"
    return f"{seconds / _HOUR:.1f} h" if seconds < 3 * _DAY else f"{seconds / _DAY:.1f} days"


class _RoundTimes(Locator):
    def __call__(self) -> list[float]:
        assert self.axis is not None
        return _ticks(*sorted(self.axis.get_view_interval()))


def _ticks(start: float, end: float) -> list[float]:
    step = _round_step((end - start) / _MAX_TICKS)
    return [float(n * step) for n in range(math.ceil(start / step), math.floor(end / step) + 1)]


def _round_step(least: float) -> int:
    longest = _ROUND_STEPS[-1]
    return next((s for s in _ROUND_STEPS if s >= least), longest * math.ceil(least / longest))


def _stopwatch(seconds: int, *, hours: bool) -> str:
    minutes, second = divmod(abs(seconds), 60)
    front = f"{minutes // 60}:{minutes % 60:02}" if hours else f"{minutes}"
    return f"{'-' * (seconds < 0)}{front}:{second:02}"


def _date(seconds: float) -> datetime:
    return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)
