"""Tracks as straight steps at even speed, which can be cut exactly at any time or line.

So no figure depends on a frame rate, or on people being recorded at the same instants.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from thdp_guide.core.tracks import Tracks
from thdp_guide.support.arrays import Array, Floats, Integers

Period = tuple[float, float]


class TrackSteps(NamedTuple):
    """In the order of the tracks' points. `row` is the point after which each step begins."""

    row: Integers
    begin: Floats
    end: Floats
    start: Floats
    goal: Floats

    @property
    def seconds(self) -> Floats:
        return self.end - self.begin

    @property
    def middle(self) -> Floats:
        return (self.start + self.goal) / 2

    def only(self, chosen: Array) -> Self:
        return type(self)._make(column[chosen] for column in self)

    def near(self, bounds: Iterable[float]) -> Self:
        """Those whose own bounds meet these (left, bottom, right, top)."""
        left, bottom, right, top = bounds
        low, high = np.minimum(self.start, self.goal), np.maximum(self.start, self.goal)
        across = (high[:, 0] >= left) & (low[:, 0] <= right)
        return self.only(across & (high[:, 1] >= bottom) & (low[:, 1] <= top))

    def during(self, period: Period) -> Self:
        """What falls within the period."""
        steps = self.only((self.end > period[0]) & (self.begin < period[1]))
        first, last = (np.clip((t - steps.begin) / steps.seconds, 0, 1) for t in period)
        return steps.parts(first, last)

    def parts(self, first: Floats, last: Floats) -> Self:
        """Each step from one share of its way to another."""
        seconds, way = self.seconds, self.goal - self.start
        # Each end is measured from its own side, so that uncut ends keep their exact values.
        times = self.begin + first * seconds, self.end - (1 - last) * seconds
        places = self.start + first[:, None] * way, self.goal - (1 - last[:, None]) * way
        return type(self)(self.row, *times, *places)

    def cut(self, step: Integers, share: Floats) -> Self:
        """In pieces: each listed step is cut at a share of its way, and may be listed often."""
        step = np.r_[np.arange(len(self.row)), step]
        share = np.r_[np.zeros(len(self.row)), share.clip(0, 1)]
        order = np.lexsort((share, step))
        step, first = step[order], share[order]
        last = np.where(np.diff(step, append=-1) == 0, np.roll(first, -1), 1.0)
        return self.only(step).parts(first, last)


class StepIndex:
    """Finds the steps near each of many small places without a look at them all."""

    def __init__(self, steps: TrackSteps) -> None:
        left = np.minimum(steps.start[:, 0], steps.goal[:, 0])
        self._steps, self._order = steps, np.argsort(left)
        self._left, self._widest = left[self._order], np.abs(steps.goal - steps.start)[:, 0].max()

    def near(self, bounds: tuple[float, ...]) -> TrackSteps:
        first, end = self._left.searchsorted([bounds[0] - self._widest, bounds[2] + 1e-9])
        return self._steps.only(np.sort(self._order[first:end])).near(bounds)


def steps_of(tracks: Tracks) -> TrackSteps:
    row = np.delete(np.arange(len(tracks.t)), tracks.offsets[1:] - 1)
    return TrackSteps(row, tracks.t[row], tracks.t[row + 1], tracks.xy[row], tracks.xy[row + 1])


def period_of(tracks: Tracks) -> Period:
    return float(tracks.t.min()), float(tracks.t.max())


def meetings(steps: TrackSteps, vertices: Floats) -> Iterator[tuple[Integers, Floats, Integers]]:
    """For each edge of a polyline: the steps that cross it, at what share, and which way.

    The way is 1 from the edge's left to its right, and otherwise -1. A point on an edge is on its
    right, so that somebody who steps on it and then off it crosses once.
    """
    for tail, head in pairwise(vertices):
        edge = head - tail
        before, after = (_cross(edge, ends - tail) for ends in (steps.start, steps.goal))
        step = np.flatnonzero((before > 0) != (after > 0))
        start, way = steps.start[step], steps.goal[step] - steps.start[step]
        between = _cross(way, tail - start) * _cross(way, head - start) <= 0
        step = step[between]
        share = before[step] / (before[step] - after[step])
        yield step, share, np.where(before[step] > 0, 1, -1)


def _cross(one: Floats, other: Floats) -> Floats:
    return one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0]
