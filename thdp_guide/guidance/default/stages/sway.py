"""Sway: how a walk strays from its smooth path from step to step.

It is an autoregression of order two, AR(2), whose innovations have heavy tails:

    sway[i] = a1 sway[i - 1] + a2 sway[i - 2] + direction @ normal * exp(volatility * normal)

It is then scaled by the speed of the moment, and as a whole to the size that the trip gives.
"""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.random import Generator

from thdp_guide.guidance.default import trips as trip
from thdp_guide.guidance.default.stage import Draft, RealPeople, Stage, Trial
from thdp_guide.support.arrays import Array, ranks_of
from thdp_guide.support.kernels import kernel

_LENGTH_CLASSES = 2.0 ** np.arange(3, 9)  # steps; in longer walks the knots leave slower sway
_SPEEDS = np.array([0.0, 0.1, 0.25, 0.5, 0.9, 1.4, 2.2])  # where the sway's size is tabulated
# What the priors count for, in steps: one size at all speeds, no memory, no favoured direction.
_SPEED_PRIOR, _RIDGE, _DIRECTION_PRIOR = 20, 2, 5
# AR(2) is stationary if |a2| < 1 and |a1| < 1 - a2. These keep it inside that triangle.
_MAX_A2, _STATIONARY = 0.9, 0.99


@dataclass(frozen=True, eq=False)
class Sway(Stage):
    """Adds sway to each walk.

    Attributes:
        coefficients: a1 and a2 for each class of length.
        by_speed: The relative size of the sway at `_SPEEDS`.
        volatility: The standard deviation of the innovations' log size.
        direction: For each route, the Cholesky factor of the sway's covariance, of unit norm.
    """

    saved_as = "sway"

    coefficients: Array = field(metadata={"saved_as": "memory"})
    by_speed: Array
    volatility: float = field(metadata={"saved_as": "unevenness"})
    direction: Array = field(metadata={"saved_as": "shape"})

    @classmethod
    def fit(cls, real: RealPeople, trial: Trial) -> Self:
        """The coefficients by ridge regression, and the volatility by the method of moments."""
        smooth, sway = real.smooth, real.walks.xy - real.smooth.xy
        owner, rank = smooth.owner, ranks_of(smooth.offsets)
        unit = sway / trip.sway_sizes(smooth, sway)[owner, None]
        inner = (rank > 0) & (rank < smooth.steps[owner])
        nearest = np.searchsorted((_SPEEDS[1:] + _SPEEDS[:-1]) / 2, smooth.speed)[inner]
        squares = np.bincount(nearest, (unit[inner] ** 2).sum(axis=1), len(_SPEEDS))
        counts = np.bincount(nearest, minlength=len(_SPEEDS))
        by_speed = np.sqrt((squares + _SPEED_PRIOR) / (counts + _SPEED_PRIOR))

        rows = np.flatnonzero(inner & (rank > 1))
        kind = np.searchsorted(_LENGTH_CLASSES, smooth.steps)[owner[rows]]
        past = np.stack([unit[rows - 1], unit[rows - 2]], axis=-1)
        a = np.empty((len(_LENGTH_CLASSES) + 1, 2))
        for index in range(len(a)):
            x, y = past[kind == index].reshape(-1, 2), unit[rows[kind == index]].ravel()
            a[index] = np.linalg.solve(x.T @ x + _RIDGE * np.eye(2), x.T @ y)
        a[:, 1] = np.clip(a[:, 1], -_MAX_A2, _MAX_A2)
        a[:, 0] = np.clip(a[:, 0], a[:, 1] - _STATIONARY, _STATIONARY - a[:, 1])
        # For the innovations' squared length s, E[s^2] / (2 E[s]^2) = exp(4 volatility^2).
        s = ((unit[rows] - (past * a[kind, None]).sum(axis=-1)) ** 2).sum(axis=1)
        kurtosis_ratio = (s**2).mean() / (2 * s.mean() ** 2) if s.any() else 1.0
        volatility = float(np.sqrt(np.log(max(kurtosis_ratio, 1.0))) / 2)

        products = (unit[:, :, None] * unit[:, None, :]).reshape(-1, 4)
        scatter = np.stack([np.bincount(real.route[owner], one) for one in products.T], axis=1)
        direction = np.linalg.cholesky(scatter.reshape(-1, 2, 2) + _DIRECTION_PRIOR * np.eye(2))
        direction /= np.linalg.norm(direction, axis=(1, 2), keepdims=True)
        return cls(a, by_speed, volatility, direction.astype(np.float32))

    def apply(self, draft: Draft, rng: Generator) -> Draft:
        walks, owner = draft.walks, draft.walks.owner
        sway = rng.standard_normal((len(owner), 2))
        sway *= np.exp(self.volatility * rng.standard_normal((len(owner), 1)))
        coefficients = self.coefficients[np.searchsorted(_LENGTH_CLASSES, walks.steps)]
        _autoregress(sway, walks.offsets, coefficients, self.direction[draft.route])
        sway *= np.interp(walks.speed, _SPEEDS, self.by_speed)[:, None]
        size = np.exp(draft.trips[:, trip.LOG_SWAY])
        wanted = np.sqrt(np.maximum(size**2 - trip.MIN_SWAY**2, 0))
        scale = wanted / trip.sway_sizes(walks, sway)
        return draft.with_points(walks.xy + sway * scale[owner, None])


@kernel
def _autoregress(sway: Array, offsets: Array, coefficients: Array, direction: Array) -> None:
    """Turn innovations into sway in place, from none at a walk's start to none at its end."""
    for walk in range(len(offsets) - 1):
        first, last = offsets[walk], offsets[walk + 1] - 1
        for row in range(first, last + 1):
            x, y = sway[row, 0], sway[row, 1]
            for axis in range(2):
                value = direction[walk, axis, 0] * x + direction[walk, axis, 1] * y
                if row >= first + 2:
                    value += coefficients[walk, 0] * sway[row - 1, axis]
                    value += coefficients[walk, 1] * sway[row - 2, axis]
                sway[row, axis] = value if first < row < last else 0.0
