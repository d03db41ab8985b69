"""Each route's Gaussian over trips, and its linear dynamical system (LDS) over knots.

The LDS varies along the way. A bend is a knot less the straight line. Less their means,

    bend[k] = transition[k] @ (trip, bend[k - 2], bend[k - 1]) + noise[k] @ standard normal
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from thdp_guide.routes.knots import KNOTS, PHASE, lengths_of, straight
from thdp_guide.routes.trips import ENTRY_SCORE, GOAL, START, TRIP_SIZE
from thdp_guide.support.arrays import Array, means_by
from thdp_guide.support.limits import LEAST_PEOPLE

_PRIOR_TRACKS = 0.02  # the weight of the pooled covariance in every route, in tracks
_ENTRY_VARIANCE = 0.1  # added to a route's entry scores, so that some route is always open
_ROUTES_AT_ONCE = 512

# What the prior adds to the variance of each column of a trip. Start and goal count as knots.
_ADDED_TRIP_VARIANCE = np.r_[1.0, np.zeros(4), np.full(TRIP_SIZE - 5, 0.01)]
_MIN_SPREAD_SHARE, _MIN_SPREAD = 0.01, 0.05  # of a knot: a share of the way's length, and metres
_CORRELATION_SCALE = 0.1  # in squared shares of a walk's duration
_TYPICAL_PERCENT = 75  # of the tracks, those nearest to their routes' means

_STATE_SIZE = TRIP_SIZE + 4  # of the LDS: a trip, then the last two bends
_ROW_SIZE = TRIP_SIZE + 2 * (KNOTS - 2)  # a trip, then the bends between its start and its goal
_KNOT_COLUMNS = np.r_[START, TRIP_SIZE:_ROW_SIZE, GOAL].reshape(KNOTS, 2)  # of each knot


@dataclass(frozen=True, eq=False)
class Gaussians:
    """Each array has a row for each route."""

    trip_mean: Array  # (routes, TRIP_SIZE)
    trip_factor: Array  # Cholesky factors, (routes, TRIP_SIZE, TRIP_SIZE)
    bend_mean: Array  # (routes, KNOTS - 2, 2)
    transition: Array  # (routes, KNOTS - 2, 2, _STATE_SIZE)
    noise: Array  # Cholesky factors, (routes, KNOTS - 2, 2, 2)

    @classmethod
    def fit(cls, trips: Array, knots: Array, route: Array) -> "Gaussians":
        people, bends = np.bincount(route), knots - straight(knots[:, 0], knots[:, -1])
        rows = np.c_[trips, bends[:, 1:-1].reshape(len(trips), -1)]
        mean = means_by(rows, route)
        residual = rows - mean[route]
        members = np.split(residual[np.argsort(route, kind="stable")], np.cumsum(people)[:-1])
        prior = _pooled_covariance(residual, people[route], knots)
        parts = [
            _conditionals(members[first : first + _ROUTES_AT_ONCE], prior)
            for first in range(0, len(people), _ROUTES_AT_ONCE)
        ]
        factor, *system = (np.concatenate(part) for part in zip(*parts, strict=True))
        system = [mean[:, TRIP_SIZE:].reshape(len(mean), -1, 2), *system]
        return cls(mean[:, :TRIP_SIZE].copy(), factor, *(one.astype(np.float32) for one in system))

    def draw_bends(self, route: Array, deviation: Array, rng: Generator) -> Array:
        """For trips that deviate so from their routes' means. Of shape (agents, KNOTS, 2)."""
        state = np.zeros((len(route), _STATE_SIZE), np.float32)
        state[:, :TRIP_SIZE] = deviation
        inner = self.bend_mean[route]
        for knot in range(KNOTS - 2):
            normal = rng.standard_normal((len(route), 2), np.float32)
            residual = np.einsum("nij,nj->ni", self.transition[route, knot], state)
            residual += np.einsum("nij,nj->ni", self.noise[route, knot], normal)
            state[:, -4:-2], state[:, -2:] = state[:, -2:], residual
            inner[:, knot] += residual
        return np.pad(inner, ((0, 0), (1, 1), (0, 0)))


def _pooled_covariance(residual: Array, people: Array, knots: Array) -> Array:
    """The covariance within a typical route, which is the prior for each one's own.

    To give it full rank, a floor is added: for the knots, a squared-exponential kernel.
    """
    size = (residual**2).sum(axis=1)
    typical = residual[(people > 1) & (size <= np.percentile(size, _TYPICAL_PERCENT))]
    spread = max(_MIN_SPREAD_SHARE * np.median(lengths_of(knots)[1]), _MIN_SPREAD)
    smooth = np.exp(-((PHASE[:, None] - PHASE) ** 2) / _CORRELATION_SCALE) + 1e-5 * np.eye(KNOTS)
    to_bends = np.eye(KNOTS)
    to_bends[1:-1, [0, -1]] -= np.c_[1 - PHASE, PHASE][1:-1]
    floor = np.diag(np.r_[_ADDED_TRIP_VARIANCE, np.zeros(_ROW_SIZE - TRIP_SIZE)])
    for columns in _KNOT_COLUMNS.T:
        floor[np.ix_(columns, columns)] = spread**2 * to_bends @ smooth @ to_bends.T
    return floor + typical.T @ typical / max(len(typical), 1)


def _conditionals(members: list[Array], prior: Array) -> tuple[Array, Array, Array]:
    """From each route's residuals: the Cholesky factor of its trips, and its LDS.

    The covariance is shrunk towards the prior: (scatter + n prior) / (tracks + n). Each knot's
    transition and noise then follow by Gaussian conditioning. If the covariance of (given, knot)
    has the Cholesky factor [[A, 0], [B, C]], the transition is B A^-1 and the noise is C.
    """
    covariance = np.empty((len(members), _ROW_SIZE, _ROW_SIZE))
    for route, rows in enumerate(members):
        # A route with too few tracks takes the missing ones' spread from all the others.
        borrowed = max(LEAST_PEOPLE - len(rows), _PRIOR_TRACKS)
        covariance[route] = (rows.T @ rows + borrowed * prior) / (len(rows) + borrowed)
    covariance[:, ENTRY_SCORE, ENTRY_SCORE] += _ENTRY_VARIANCE
    covariance *= 1 + 1e-10 * np.eye(_ROW_SIZE)  # Tracks far apart would lose the rank to rounding.
    transition = np.zeros((len(members), KNOTS - 2, 2, _STATE_SIZE))
    noise = np.empty((len(members), KNOTS - 2, 2, 2))
    for knot in range(KNOTS - 2):
        earlier = _KNOT_COLUMNS[max(knot - 1, 1) : knot + 1].ravel()
        both = np.r_[:TRIP_SIZE, earlier, _KNOT_COLUMNS[knot + 1]]
        factor = np.linalg.cholesky(covariance[:, both[:, None], both])
        slopes = np.linalg.solve(factor[:, :-2, :-2].mT, factor[:, -2:, :-2].mT).mT
        in_state = np.r_[:TRIP_SIZE, _STATE_SIZE - len(earlier) : _STATE_SIZE]
        transition[:, knot][..., in_state] = slopes
        noise[:, knot] = factor[:, -2:, -2:]
    return np.linalg.cholesky(covariance[:, :TRIP_SIZE, :TRIP_SIZE]), transition, noise
