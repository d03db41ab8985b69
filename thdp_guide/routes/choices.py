"""Which route an agent of a flow takes, by its time of entry and its company."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from thdp_guide.routes.gaussians import Gaussians
from thdp_guide.routes.trips import ENTRY_SCORE
from thdp_guide.support.arrays import Array, offsets_of

_MAX_EXPONENT = 50  # so that no route's likelihood rounds to nothing
_BALANCING_TIMES, _BALANCING_STEPS = 48, 15
_AGENTS_AT_ONCE = 2048
_GOLDEN_RATIO = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Choices:
    """Flow `f`, counted from 0, has the rows `offsets[f]:offsets[f + 1]`."""

    offsets: Array
    route: Array
    weight: Array  # before the time of entry is known

    @classmethod
    def fit(cls, flow: Array, route: Array, gaussians: Gaussians) -> "Choices":
        """With weights by which each route, over the whole day, gets its share of the flow.

        By iterative proportional fitting: weight *= the real share / the share that `draw` gives.
        """
        from scipy.special import ndtri

        pairs, people = np.unique(np.c_[flow, route], axis=0, return_counts=True)
        flow, route = pairs.T
        offsets = offsets_of(np.bincount(flow))
        scores = ndtri((np.arange(_BALANCING_TIMES) + 0.5) / _BALANCING_TIMES)
        likelihood, weight = _time_likelihood(scores, gaussians, route), people.astype(float)
        for _ in range(_BALANCING_STEPS):
            weighted = likelihood * weight
            share = weighted / np.add.reduceat(weighted, offsets[:-1], axis=1)[:, flow]
            weight *= people / np.bincount(flow, people)[flow] / share.mean(axis=0)
        return cls(offsets, route.copy(), weight)

    def draw(
        self, flow: Array, entry_score: Array, appeal: Array, gaussians: Gaussians, rng: Generator
    ) -> Array:
        """A route for each agent, with a chance ~ weight * its `appeal` * `_time_likelihood`."""
        weight, route = self.weight * appeal[self.route], np.empty(len(flow), np.int64)
        for number in np.unique(flow):
            agents = np.flatnonzero(flow == number)
            own = slice(self.offsets[number], self.offsets[number + 1])
            # A low-discrepancy sequence keeps the routes' shares closer than independent draws.
            draws = (rng.random() + _GOLDEN_RATIO * np.arange(len(agents))) % 1
            for first in range(0, len(agents), _AGENTS_AT_ONCE):
                part = slice(first, first + _AGENTS_AT_ONCE)
                likelihood = _time_likelihood(entry_score[agents[part]], gaussians, self.route[own])
                running = (likelihood * weight[own]).cumsum(axis=1)
                passed = running < draws[part, None] * running[:, -1:]
                route[agents[part]] = self.route[own][passed.sum(axis=1)]
        return route


def _time_likelihood(entry_score: Array, gaussians: Gaussians, route: Array) -> Array:
    """The density of these routes' entry scores at each score, up to a constant."""
    mean = gaussians.trip_mean[route, ENTRY_SCORE]
    spread = gaussians.trip_factor[route, ENTRY_SCORE, ENTRY_SCORE]
    squares = ((entry_score[:, None] - mean) / spread) ** 2
    return np.exp(-np.minimum(squares / 2, _MAX_EXPONENT)) / spread
