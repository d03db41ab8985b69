"""The time in which a crowd enters: the recording's, or a window that may go on beyond it."""

import math

import numpy as np
from numpy.typing import ArrayLike

from thdp_guide.core.breaks import Breaks
from thdp_guide.demand.demand import Demand
from thdp_guide.errors import InputError
from thdp_guide.support.arrays import Array
from thdp_guide.support.limits import MAX_TRIPS_ROWS, check_limit

_ROUNDING = 0.05  # of the recording, by which a window may overshoot it and still mean its end


class Timeline:
    """A window that ends after the recording is filled by playing the recording again.

    Attributes:
        period: The earliest and the latest entry.
        end: When the period is over. That is at its latest entry, but a crowd that is all there
            at once takes until it has left.
        remarks: Sentences on a window that reaches outside the recording.
    """

    def __init__(self, demand: Demand, window: tuple[float, float] | None) -> None:
        (first, last), at_once = demand.period, demand.at_once
        over = max(demand.end, last)
        self._arrivals, self.breaks = demand.arrivals, Breaks(*demand.breaks.T)
        self._first, self._cycle = first, (over if at_once else last) - first
        self._rows, self._waiting = demand.rows, demand.present > 0
        start, stop = window or (first, last)
        source = "table of trips" if len(demand.rows) else "recording"
        if start >= last or stop <= first:
            raise InputError(
                f"The window {start:.10g} to {stop:.10g} s misses the {source}, whose people "
                f"enter from {first:.10g} to {last:.10g} s. Give times on that clock."
            )
        slack, self.remarks, self._repeats = _ROUNDING * (over - first), [], 0.0
        if start < first - slack:
            self.remarks.append(f"The {source} begins at {first:.1f} s, so nobody enters earlier.")
        if stop > over + slack:
            self._repeats = float(math.ceil(min((stop - first) / self._cycle, 2**53)) - 1)
            self.remarks.append(
                f"The window runs on after the {source}'s end at {over:.1f} s, so its traffic "
                f"repeats every {self._cycle:.1f} s, with new people."
            )
        self.period = max(start, first), stop if self._repeats else min(stop, last)
        self.end = max(self.period[1], over) if at_once else self.period[1]

    def recorded(self, t: ArrayLike) -> Array:
        """The times of the recording that these times repeat."""
        return np.subtract(t, self._cycle * self._cycles(t))

    def entered_by(self, *times: float) -> Array:
        """Of shape (flows, times): the share of each flow that has entered, 1 for each repeat."""
        within, flows = self.recorded(times), range(len(self._arrivals.entered))
        return self._cycles(times) + [self._arrivals.share_by(flow, within) for flow in flows]

    def all_entered_by(self, people: Array, times: Array) -> Array:
        """How many have entered in all, if each flow has so many `people` in each repeat."""
        within = np.interp(
            self.recorded(times), self._arrivals.edges, people @ self._arrivals.entered
        )
        return within + people.sum() * self._cycles(times)

    def times_at(self, flow: Array, share: Array) -> Array:
        """The inverse of `entered_by`, for people of these flows, counted from 0."""
        cycles = np.minimum(np.floor(share), self._repeats)
        return self._arrivals.times(flow, share - cycles) + self._cycle * cycles

    def rows(self) -> Array:
        """A table's rows, repeated and cut to the period. An area's people come only once."""
        fix = "Choose a shorter window, or stream the people with a Spawner."
        check_limit(len(self._rows) * (self._repeats + 1), MAX_TRIPS_ROWS, "rows of trips", fix)
        again = self._rows[~self._waiting[self._rows[:, 0].astype(np.int64)]]
        shifts = np.outer(np.arange(1, self._repeats + 1) * self._cycle, (0, 1, 1, 0))
        rows = np.r_[self._rows, (again + shifts[:, None]).reshape(-1, 4)]
        cut = rows[:, 1:3].clip(*self.period)
        people = rows[:, 3] * np.ptp(cut, axis=1) / np.ptp(rows[:, 1:3], axis=1)
        return np.c_[rows[:, 0], cut, people][people > 0]

    @property
    def seconds(self) -> float:
        """From the start of the period to its `end`, without the breaks."""
        times = self.period[0], self.end
        cycle = np.ptp(self.breaks.closed([self._first, self._first + self._cycle]))
        closed = self.breaks.closed(self.recorded(times)) + cycle * self._cycles(times)
        return float(np.ptp(closed)) or times[1] - times[0]

    def bounds(self, bins: int) -> Array:
        """About so many bins over the period. A break is one more, and so shortens no other."""
        first, last = self.period
        begin, end = self.breaks.closed(self.period)
        even = self.breaks.reopened(np.linspace(begin, end, bins + 1))
        inner = np.r_[even[1:-1], self.breaks.begin, self.breaks.end]
        return np.unique(np.r_[first, inner.clip(first, last), last])

    def _cycles(self, t: ArrayLike) -> Array:
        return np.clip(np.ceil((np.asarray(t) - self._first) / self._cycle) - 1, 0, self._repeats)
