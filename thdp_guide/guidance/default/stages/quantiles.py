"""Quantile mapping, which gives Gaussian trips the marginal distributions of real ones.

Real people start on narrow doors and on the edge of the picture, and a Gaussian spills over both.
So one feature of the trips after another passes through the rising map

    value -> real_quantile(drawn_cdf(value))

The maps are piecewise linear and coarser than the data, so no real trip is copied. Starts and
goals are mapped along eight directions in turn, which matches their joint distribution in the
plane. That is known as iterative distribution transfer. Each of these moves is short: it trims a
spill, and leaves it to the routes to pick the door.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.random import Generator

from thdp_guide.guidance.default import trips as trip
from thdp_guide.guidance.default.stage import Draft, RealPeople, Stage, Trial
from thdp_guide.support.arrays import Array, offsets_of, owners_of, ranks_of

_PEOPLE_PER_QUANTILE = 3
_MAX_QUANTILES = 100
_MIN_PEOPLE = 9  # a smaller flow keeps its Gaussian, and the spread that it borrowed
_TAIL_CROWDING = 0.12  # evenly spaced probabilities p become p - this * sin(2 pi p)
_TAIL_CUT = 0.75  # the share of a value's distance beyond the outermost quantile that is taken off
_ANGLES = np.radians([22.5, 112.5, 67.5, 157.5, 45, 135, 0, 90])
_FEATURES_IN_METRES = 2 * len(_ANGLES) + 1  # the first ones: starts, goals and the chord
_MAX_MOVE = 0.25  # metres in each of those; a longer move would strand people between two doors
_LONG_TRIP = 20.0  # metres; the ends of a longer one stay on their doors


@dataclass(frozen=True, eq=False)
class FlowQuantiles(Stage):
    """Maps each flow's trips to those of its own people.

    `drawn` and `real` have a row a feature. Flow `f` has the columns `offsets[f]:offsets[f + 1]`.
    """

    saved_as = "margins"

    offsets: Array
    drawn: Array
    real: Array

    @classmethod
    def fit(cls, real: RealPeople, trial: Trial) -> Self:
        draft = trial.before(cls)
        return cls.between(draft.trips, cls._groups(draft.flow), real.trips, cls._groups(real.flow))

    @classmethod
    def between(cls, drawn: Array, drawn_flow: Array, real: Array, flow: Array) -> Self:
        """The maps that take the `drawn` trips to the `real` ones."""
        people = np.bincount(flow)
        counts = np.minimum(people // _PEOPLE_PER_QUANTILE, _MAX_QUANTILES).astype(int) + 1
        offsets = offsets_of(np.where(people < _MIN_PEOPLE, 1, counts))
        owner = owners_of(offsets)
        # The outermost quantiles are where a sample of the flow's size has its extremes.
        edge = 0.5 / people[owner]
        even = ranks_of(offsets) / np.maximum(np.diff(offsets) - 1, 1)[owner]
        probabilities = edge + (1 - 2 * edge) * (even - _TAIL_CROWDING * np.sin(2 * np.pi * even))
        drawn, sources, targets = drawn.copy(), [], []
        for (values, move), (wanted, _) in zip(_features(drawn), _features(real), strict=True):
            sources.append(_quantiles(values, drawn_flow, owner, probabilities))
            limit = _MAX_MOVE if len(sources) <= _FEATURES_IN_METRES else np.inf
            real_quantiles = _quantiles(wanted, flow, owner, probabilities)
            targets.append(np.clip(real_quantiles, sources[-1] - limit, sources[-1] + limit))
            drawn += _shifts(values, drawn_flow, offsets, sources[-1], targets[-1])[:, None] * move
        return cls(offsets, np.array(sources), np.array(targets))

    def apply(self, draft: Draft, rng: Generator) -> Draft:
        return replace(draft, trips=self.mapped(draft.trips, self._groups(draft.flow)))

    def mapped(self, trips: Array, flow: Array) -> Array:
        trips = trips.copy()
        for (values, move), drawn, real in zip(
            _features(trips), self.drawn, self.real, strict=True
        ):
            trips += _shifts(values, flow, self.offsets, drawn, real)[:, None] * move
        return trips

    @staticmethod
    def _groups(flow: Array) -> Array:
        """The group whose maps each trip goes by."""
        return flow


class PooledQuantiles(FlowQuantiles):
    """Maps all trips to those of all people. It reaches flows too small for maps of their own."""

    saved_as = "pooled_margins"

    @staticmethod
    def _groups(flow: Array) -> Array:
        return np.zeros_like(flow)


def _features(trips: Array) -> Iterator[tuple[Array, Array]]:
    """Each feature of the trips as they then are, and the move that raises it by one."""
    axes, coupling = np.eye(trip.TRIP_SIZE), trip.end_coupling(trips)[:, None]
    for angle in _ANGLES:
        start, goal = (
            [np.cos(angle), np.sin(angle)] @ axes[end] for end in (trip.START, trip.GOAL)
        )
        yield trips @ start, start + coupling * goal
        yield trips @ goal, goal + coupling * start
    chord = trip.chords(trips)
    heading = (trips[:, trip.GOAL] - trips[:, trip.START]) / (chord[:, None] + 1e-9)
    stretch = heading @ (axes[trip.GOAL] - axes[trip.START]) / 2
    yield chord, np.exp(-chord / _LONG_TRIP)[:, None] * stretch
    for column in (trip.LOG_PATH_EXCESS, trip.LOG_WALK_EXCESS, trip.LOG_SWAY, trip.LOG_SPEED):
        yield trips[:, column].copy(), axes[column]
    relative_excess = trips[:, trip.LOG_WALK_EXCESS] - np.log(trip.chords(trips) + trip.MIN_EXCESS)
    yield relative_excess, axes[trip.LOG_WALK_EXCESS] + axes[trip.LOG_PATH_EXCESS]
    # Duration and speed share one degree of freedom, so they take turns.
    yield trip.log_durations(trips), -axes[trip.LOG_SPEED]
    yield trips[:, trip.LOG_SPEED].copy(), axes[trip.LOG_SPEED]
    yield trip.log_durations(trips), -axes[trip.LOG_SPEED]


def _quantiles(values: Array, flow: Array, owner: Array, probabilities: Array) -> Array:
    """The quantile at each probability, among the values of the flow that is its `owner`."""
    order = np.argsort(values)
    ordered = values[order[np.argsort(flow[order].astype(np.uint16), kind="stable")]]
    people = np.bincount(flow)
    place = np.clip(probabilities * people[owner] - 0.5, 0, people[owner] - 1)
    return np.interp(offsets_of(people)[owner] + place, np.arange(len(values)), ordered)


def _shifts(values: Array, flow: Array, offsets: Array, drawn: Array, real: Array) -> Array:
    """Laid end to end on one axis, all flows' maps are read in a single call."""
    low, high = drawn[offsets[:-1]], drawn[offsets[1:] - 1]
    base = np.cumsum(high - low + 1) - high
    inside = np.clip(values, low[flow], high[flow])
    shift = np.interp(inside + base[flow], drawn + base[owners_of(offsets)], real - drawn)
    return np.where(np.diff(offsets)[flow] > 1, shift + _TAIL_CUT * (inside - values), 0)
