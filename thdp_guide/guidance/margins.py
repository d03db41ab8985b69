"""Giving Gaussian trips the margins of real ones.

Real people start on narrow doors and on the edge of the picture, and a Gaussian spills over both.
So each flow's trips pass through rising maps, one feature at a time, that take the quantiles of
the mixture to those of the flow's people. The maps are coarser than the data, and keep the order.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from thdp_guide.arrays import Array, offsets_of, owners_of, ranks_of
from thdp_guide.guidance import trips as trip

_PEOPLE_A_QUANTILE = 3
_MOST_QUANTILES = 100
_LEAST_PEOPLE = 9  # a smaller flow keeps its Gaussian, and the spread that it borrowed
_ANGLES = np.radians([22.5, 112.5, 67.5, 157.5, 45, 135, 0, 90])
_LONG_TRIP = 20.0  # metres; the ends of a longer one stay on their doors


@dataclass(frozen=True, eq=False)
class Margins:
    """For each feature, flow `f`'s quantiles are the columns `offsets[f]:offsets[f + 1]`."""

    offsets: Array
    drawn: Array
    real: Array

    @classmethod
    def fit(
        cls, drawn: Array, drawn_flow: Array, real: Array, flow: Array
    ) -> tuple["Margins", Array]:
        """Also returns the drawn trips after the maps."""
        people = np.bincount(flow)
        counts = np.minimum(people // _PEOPLE_A_QUANTILE, _MOST_QUANTILES).astype(int) + 1
        offsets = offsets_of(np.where(people < _LEAST_PEOPLE, 1, counts))
        owner = owners_of(offsets)
        # The outermost quantiles are where a sample of the flow's size has its extremes.
        edge = 0.5 / people[owner]
        even = ranks_of(offsets) / np.maximum(np.diff(offsets) - 1, 1)[owner]
        levels = edge + (1 - 2 * edge) * (even - 0.12 * np.sin(2 * np.pi * even))  # Finer tails
        drawn, sources, targets = drawn.copy(), [], []
        for (values, move), (wanted, _) in zip(_features(drawn), _features(real), strict=True):
            sources.append(_quantiles(values, drawn_flow, owner, levels))
            targets.append(_quantiles(wanted, flow, owner, levels))
            drawn += _shifts(values, drawn_flow, offsets, sources[-1], targets[-1])[:, None] * move
        return cls(offsets, np.array(sources), np.array(targets)), drawn

    def apply(self, trips: Array, flow: Array) -> Array:
        trips = trips.copy()
        for (values, move), drawn, real in zip(
            _features(trips), self.drawn, self.real, strict=True
        ):
            trips += _shifts(values, flow, self.offsets, drawn, real)[:, None] * move
        return trips


def _features(trips: Array) -> Iterator[tuple[Array, Array]]:
    """Each feature of the trips as they then are, and the move that raises it by one."""
    axes, tied = np.eye(trip.TRIP), trip.ties(trips)[:, None]
    for angle in _ANGLES:
        start, goal = (
            [np.cos(angle), np.sin(angle)] @ axes[end] for end in (trip.START, trip.GOAL)
        )
        yield trips @ start, start + tied * goal
        yield trips @ goal, goal + tied * start
    chord = trip.chords(trips)
    heading = (trips[:, trip.GOAL] - trips[:, trip.START]) / (chord[:, None] + 1e-9)
    stretch = heading @ (axes[trip.GOAL] - axes[trip.START]) / 2
    yield chord, np.exp(-chord / _LONG_TRIP)[:, None] * stretch
    for column in (trip.BEND, trip.DETOUR, trip.SWAY, trip.SPEED):
        yield trips[:, column].copy(), axes[column]
    roundabout = trips[:, trip.DETOUR] - np.log(trip.chords(trips) + trip.LEAST_DETOUR)
    yield roundabout, axes[trip.DETOUR] + axes[trip.BEND]
    # Duration and speed share one degree of freedom, so they take turns.
    yield trip.log_durations(trips), -axes[trip.SPEED]
    yield trips[:, trip.SPEED].copy(), axes[trip.SPEED]
    yield trip.log_durations(trips), -axes[trip.SPEED]


def _quantiles(values: Array, flow: Array, owner: Array, levels: Array) -> Array:
    order = np.argsort(values)
    ordered = values[order[np.argsort(flow[order].astype(np.uint16), kind="stable")]]
    people = np.bincount(flow)
    place = np.clip(levels * people[owner] - 0.5, 0, people[owner] - 1)
    return np.interp(offsets_of(people)[owner] + place, np.arange(len(values)), ordered)


def _shifts(values: Array, flow: Array, offsets: Array, drawn: Array, real: Array) -> Array:
    """Laid end to end on one axis, all flows' maps are read in a single call."""
    low, high = drawn[offsets[:-1]], drawn[offsets[1:] - 1]
    base = np.cumsum(high - low + 1) - high
    inside = np.clip(values, low[flow], high[flow])
    shift = np.interp(inside + base[flow], drawn + base[owners_of(offsets)], real - drawn)
    # Beyond the outermost quantiles, a little of the Gaussian's tail is left.
    return np.where(np.diff(offsets)[flow] > 1, shift + 0.75 * (inside - values), 0)
