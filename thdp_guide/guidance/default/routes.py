"""The routes within flows: a Gaussian mixture over trips, and an LDS for each component.

Each route is one component, fitted to a dozen or so similar tracks that k-means has put together.
Its linear dynamical system (LDS) varies with time. With everything taken less its mean,

    knot[k] = transition[k] @ (trip, knot[k - 2], knot[k - 1]) + noise[k] @ standard normal
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from thdp_guide.guidance.default.knots import KNOTS, lengths_of
from thdp_guide.guidance.default.trips import (
    ENTRY_SCORE,
    GOAL,
    LOG_SPEED,
    LOG_WALK_EXCESS,
    START,
    TRIP_SIZE,
    log_durations,
)
from thdp_guide.support.archive import State, from_fields
from thdp_guide.support.arrays import Array, offsets_of, owners_of, ranks_of
from thdp_guide.support.clustering import small_clusters

_ROUTE_SIZE = 12  # tracks
_MIN_ROUTE_SIZE = 5
_DOOR_SPREAD = 1.5  # metres of starts or goals, beyond which a route is wide
_IN_TURN = 0.8  # the correlation between an agent's entry and that of the person they take after
_PRIOR_TRACKS = 0.02  # the weight of the pooled covariance in every route, in tracks
_MAX_DEVIATIONS = 3  # of a drawn trip from its route's mean
_ENTRY_VARIANCE = 0.1  # added to a route's entry scores, so that some route is always open
_MAX_EXPONENT = 50  # so that no route's likelihood rounds to nothing
_BALANCING_TIMES, _BALANCING_STEPS = 48, 15
_AGENTS_AT_ONCE, _ROUTES_AT_ONCE = 2048, 512

# Tracks are clustered by five points, of which the ends count most, and by their manner. A tenth
# of the scene's size is one unit, as is a factor of e in excess length, or of 1.4 in time or speed.
_POINT_WEIGHTS = np.array([1.5, 1, 1, 1, 1.5])
_UNITS_IN_SCENE = 10
_SPEED_WEIGHT = 3

# What the prior adds to the variance of each column of a trip. Start and goal count as knots.
_ADDED_TRIP_VARIANCE = np.r_[1.0, np.zeros(4), 0.01, 0.01, 0.005, 0.01]
_MIN_SPREAD_SHARE, _MIN_SPREAD = 0.01, 0.05  # of a knot: a share of the path's length, and metres
_CORRELATION_SCALE = 0.1  # in squared shares of a walk's duration
_TYPICAL_PERCENT = 75  # of the tracks, those nearest to their routes' means

_AFTER_ENTRY = slice(ENTRY_SCORE + 1, None)  # the columns of a trip that are drawn
_GOLDEN_RATIO = (5**0.5 - 1) / 2
_STATE_SIZE = TRIP_SIZE + 4  # of the LDS: a trip, then the last two knots
_ROW_SIZE = TRIP_SIZE + 2 * (KNOTS - 2)  # a trip, then the knots between its start and its goal
_KNOT_COLUMNS = np.r_[1:3, TRIP_SIZE:_ROW_SIZE, 3:5].reshape(KNOTS, 2)  # of each knot


@dataclass(frozen=True, eq=False)
class Routes:
    """Flow `f`, counted from 0, has the routes `offsets[f]:offsets[f + 1]`."""

    offsets: Array
    weight: Array  # within the flow, before the time of entry is known
    trip_mean: Array  # (routes, TRIP_SIZE)
    trip_factor: Array  # Cholesky factors, (routes, TRIP_SIZE, TRIP_SIZE)
    knot_mean: Array  # of the inner knots, less the mean start: (routes, KNOTS - 2, 2)
    transition: Array  # (routes, KNOTS - 2, 2, _STATE_SIZE)
    noise: Array  # Cholesky factors, (routes, KNOTS - 2, 2, 2)
    # The trips of each wide route's own people, less its mean, in order of entry. Others have none.
    member_offsets: Array
    member_trips: Array

    @classmethod
    def fit(cls, trips: Array, knots: Array, flow: Array, rng: Generator) -> tuple["Routes", Array]:
        """Also returns each track's route."""
        route, offsets = _cluster_tracks(trips, knots, flow, rng)
        people = np.bincount(route)
        paths = np.c_[trips, knots[:, 1:-1].reshape(len(trips), -1)]
        members = np.split(paths[np.argsort(route, kind="stable")], np.cumsum(people)[:-1])
        mean = np.array([rows.mean(axis=0) for rows in members])
        prior = _pooled_covariance(paths - mean[route], people[route], knots)
        parts = [
            _conditionals(members[first : first + _ROUTES_AT_ONCE], prior)
            for first in range(0, len(people), _ROUTES_AT_ONCE)
        ]
        factor, transition, noise = (np.concatenate(part) for part in zip(*parts, strict=True))
        inner = mean[:, TRIP_SIZE:].reshape(len(mean), -1, 2) - mean[:, None, START]
        trip_mean = mean[:, :TRIP_SIZE].copy()
        small = inner.astype(np.float32), transition.astype(np.float32), noise.astype(np.float32)
        weight = _balanced_weights(people, offsets, *_entry_gaussians(trip_mean, factor))
        wide = _end_spreads(factor) > _DOOR_SPREAD
        order = np.lexsort((trips[:, ENTRY_SCORE], route))
        own = order[wide[route[order]]]
        own_trips = (trips - trip_mean[route])[own].astype(np.float32)
        members_of_wide = offsets_of(people * wide), own_trips
        return cls(offsets, weight, trip_mean, factor, *small, *members_of_wide), route

    @classmethod
    def from_state(cls, state: State) -> "Routes":
        """Routes that were saved without their people's trips are all plain Gaussians."""
        no_rows = np.zeros(len(state["weight"]) + 1, np.int64)
        return from_fields(
            cls, {"member_offsets": no_rows, "member_trips": np.empty((0, TRIP_SIZE)), **state}
        )

    def choose(
        self, flow: Array, entry_score: Array, rng: Generator, appeal: Array | float = 1.0
    ) -> Array:
        """A route for each agent, with a chance ~ weight * `appeal` * `_time_likelihood`."""
        weight = self.weight * appeal
        route = np.empty(len(flow), np.int64)
        for number in np.unique(flow):
            agents = np.flatnonzero(flow == number)
            own = slice(self.offsets[number], self.offsets[number + 1])
            mean, spread = _entry_gaussians(self.trip_mean[own], self.trip_factor[own])
            # A low-discrepancy sequence keeps the routes' shares closer than independent draws.
            draws = (rng.random() + _GOLDEN_RATIO * np.arange(len(agents))) % 1
            for first in range(0, len(agents), _AGENTS_AT_ONCE):
                part = slice(first, first + _AGENTS_AT_ONCE)
                likelihood = _time_likelihood(entry_score[agents[part]], mean, spread)
                running = (likelihood * weight[own]).cumsum(axis=1)
                passed = running < draws[part, None] * running[:, -1:]
                route[agents[part]] = own.start + passed.sum(axis=1)
        return route

    def likeliest(self, flow: Array, values: Array, columns: Array) -> Array:
        """The route of each real person, whose trip has these `values` in these `columns`."""
        part = self.trip_factor[:, columns]
        whitening = np.linalg.inv(np.linalg.cholesky(part @ part.mT))
        middle = np.einsum("rij,rj->ri", whitening, self.trip_mean[:, columns])
        log_scale = np.log(np.diagonal(whitening, axis1=1, axis2=2)).sum(axis=1)
        route = np.empty(len(flow), np.int64)
        for number in np.unique(flow):
            people = np.flatnonzero(flow == number)
            own = slice(self.offsets[number], self.offsets[number + 1])
            for some in np.array_split(people, len(people) // _AGENTS_AT_ONCE + 1):
                squares = ((whitening[own] @ values[some].T - middle[own, :, None]) ** 2).sum(
                    axis=1
                )
                route[some] = own.start + (log_scale[own, None] - squares / 2).argmax(axis=0)
        return route

    def draw_trips(self, route: Array, entry_score: Array, rng: Generator) -> Array:
        """From each agent's route's Gaussian, conditioned on the agent's entry score."""
        factor, mean = self.trip_factor[route], self.trip_mean[route]
        normal = _stratified_normals(route, rng)
        entry_mean, entry_spread = _entry_gaussians(mean, factor)
        normal[:, ENTRY_SCORE] = (entry_score - entry_mean) / entry_spread
        normal = np.clip(normal, -_MAX_DEVIATIONS, _MAX_DEVIATIONS)
        deviation = np.einsum("nij,nj->ni", factor, normal)
        wide = np.diff(self.member_offsets)[route] > 0
        deviation[wide, _AFTER_ENTRY] = self._round_members(
            route[wide], deviation[wide], normal[wide, ENTRY_SCORE], rng
        )[:, _AFTER_ENTRY]
        return mean + deviation

    def _round_members(
        self, route: Array, deviation: Array, lateness: Array, rng: Generator
    ) -> Array:
        """Deviations from the means of wide routes, as a kernel density draws them.

        A wide route may join several doors, and its Gaussian would start people between them. So
        it is narrowed by a factor h, and laid round one of the route's people. With that person's
        deviation shrunk by sqrt(1 - h^2), the route keeps its mean and its spread. An agent who
        comes late in the route is likelier to take after somebody who did.
        """
        from scipy.special import ndtr

        place = ndtr(rng.normal(_IN_TURN * lateness, np.sqrt(1 - _IN_TURN**2)))
        first, people = self.member_offsets[route], np.diff(self.member_offsets)[route]
        own = self.member_trips[first + np.minimum(place * people, people - 1).astype(np.int64)]
        h = np.minimum(_DOOR_SPREAD / _end_spreads(self.trip_factor[route]), 1)[:, None]
        return h * deviation + np.sqrt(1 - h**2) * own

    def draw_knots(self, route: Array, trips: Array, rng: Generator) -> Array:
        """Run each agent's LDS from its start to its goal. Of shape (agents, KNOTS, 2)."""
        mean = self.trip_mean[route]
        state = np.zeros((len(route), _STATE_SIZE), np.float32)
        state[:, :TRIP_SIZE] = trips - mean
        inner = self.knot_mean[route]
        for knot in range(KNOTS - 2):
            normal = rng.standard_normal((len(route), 2), np.float32)
            residual = np.einsum("nij,nj->ni", self.transition[route, knot], state)
            residual += np.einsum("nij,nj->ni", self.noise[route, knot], normal)
            state[:, -4:-2], state[:, -2:] = state[:, -2:], residual
            inner[:, knot] += residual
        ends = trips[:, None, START], trips[:, None, GOAL]
        return np.concatenate([ends[0], inner + mean[:, None, START], ends[1]], axis=1)


def _entry_gaussians(trip_mean: Array, trip_factor: Array) -> tuple[Array, Array]:
    """The mean and the standard deviation of each route's entry scores."""
    return trip_mean[:, ENTRY_SCORE], trip_factor[:, ENTRY_SCORE, ENTRY_SCORE]


def _end_spreads(trip_factor: Array) -> Array:
    """The root mean square distance of starts from their mean, or of goals if that is more."""
    return np.maximum(*(np.linalg.norm(trip_factor[:, end], axis=(1, 2)) for end in (START, GOAL)))


def _time_likelihood(entry_score: Array, mean: Array, spread: Array) -> Array:
    """Each route's Gaussian, without its normaliser, at each entry score."""
    return np.exp(-np.minimum(((entry_score[:, None] - mean) / spread) ** 2 / 2, _MAX_EXPONENT))


def _balanced_weights(people: Array, offsets: Array, mean: Array, spread: Array) -> Array:
    """Weights with which each route, over the whole day, gets its share of the flow.

    By iterative proportional fitting: weight *= the real share / the share that `choose` gives.
    """
    from scipy.special import ndtri

    scores = ndtri((np.arange(_BALANCING_TIMES) + 0.5) / _BALANCING_TIMES)
    likelihood, flow = _time_likelihood(scores, mean, spread), owners_of(offsets)
    weight = people / spread
    for _ in range(_BALANCING_STEPS):
        weighted = likelihood * weight
        share = (weighted / np.add.reduceat(weighted, offsets[:-1], axis=1)[:, flow]).mean(axis=0)
        weight *= people / np.bincount(flow, people)[flow] / share
    return weight


def _stratified_normals(route: Array, rng: Generator) -> Array:
    """A Latin hypercube for each route's agents, so that few of them still cover its spread."""
    from scipy.special import ndtri

    agents = np.bincount(route)
    order = np.argsort(route + rng.random((TRIP_SIZE, len(route))), axis=1)
    rank = np.empty(order.shape)
    np.put_along_axis(rank, order, ranks_of(offsets_of(agents)), axis=1)
    return ndtri((rank + rng.random(rank.shape)) / agents[route]).T


def _cluster_tracks(trips: Array, knots: Array, flow: Array, rng: Generator) -> tuple[Array, Array]:
    """Each track's route, and the offsets of each flow's routes."""
    places = knots[:, np.linspace(0, KNOTS - 1, len(_POINT_WEIGHTS)).round().astype(int)]
    unit = np.sqrt(places.var(axis=(0, 1)).sum()) / _UNITS_IN_SCENE + 1e-6
    places = places * _POINT_WEIGHTS[:, None] / unit
    manner = (
        trips[:, LOG_WALK_EXCESS],
        _SPEED_WEIGHT * trips[:, LOG_SPEED],
        _SPEED_WEIGHT * log_durations(trips),
    )
    features = np.column_stack([places.reshape(len(flow), -1), *manner])
    route = np.empty(len(flow), np.int64)
    counts: list[int] = []
    for number in range(flow.max() + 1):
        members = np.flatnonzero(flow == number)
        label = small_clusters(features[members], _ROUTE_SIZE, _MIN_ROUTE_SIZE, rng)
        route[members] = sum(counts) + label
        counts.append(label.max() + 1)
    return route, offsets_of(counts)


def _pooled_covariance(residual: Array, people: Array, knots: Array) -> Array:
    """The covariance within a typical route, which is the prior for each one's own.

    To give it full rank, a floor is added: for the knots, a squared-exponential kernel.
    """
    size = (residual**2).sum(axis=1)
    typical = residual[(people > 1) & (size <= np.percentile(size, _TYPICAL_PERCENT))]
    phase = np.linspace(0, 1, KNOTS)
    spread = max(_MIN_SPREAD_SHARE * np.median(lengths_of(knots)[1]), _MIN_SPREAD)
    smooth = np.exp(-((phase[:, None] - phase) ** 2) / _CORRELATION_SCALE) + 1e-4 * np.eye(KNOTS)
    floor = np.diag(np.r_[_ADDED_TRIP_VARIANCE, np.zeros(_ROW_SIZE - TRIP_SIZE)])
    for columns in _KNOT_COLUMNS.T:
        floor[np.ix_(columns, columns)] = spread**2 * smooth
    return floor + typical.T @ typical / max(len(typical), 1)


def _conditionals(members: list[Array], prior: Array) -> tuple[Array, Array, Array]:
    """From each route's tracks: the Cholesky factor of its trips, and its LDS.

    The covariance is shrunk towards the prior: (scatter + n prior) / (tracks + n). Each knot's
    transition and noise then follow by Gaussian conditioning. If the covariance of (given, knot)
    has the Cholesky factor [[A, 0], [B, C]], the transition is B A^-1 and the noise is C.
    """
    covariance = np.empty((len(members), _ROW_SIZE, _ROW_SIZE))
    for route, rows in enumerate(members):
        residual = rows - rows.mean(axis=0)
        # A route with too few tracks takes the missing ones' spread from all the others.
        borrowed = max(_MIN_ROUTE_SIZE - len(rows), _PRIOR_TRACKS)
        covariance[route] = (residual.T @ residual + borrowed * prior) / (len(rows) + borrowed)
    covariance[:, ENTRY_SCORE, ENTRY_SCORE] += _ENTRY_VARIANCE
    covariance *= 1 + 1e-10 * np.eye(_ROW_SIZE)  # Tracks far apart would lose the rank to rounding.
    transition = np.zeros((len(members), KNOTS - 2, 2, _STATE_SIZE))
    noise = np.empty((len(members), KNOTS - 2, 2, 2))
    for knot in range(KNOTS - 2):
        earlier = _KNOT_COLUMNS[max(knot - 1, 1) : knot + 1].ravel()
        given = np.r_[:TRIP_SIZE, earlier]
        both = np.r_[given, _KNOT_COLUMNS[knot + 1]]
        factor = np.linalg.cholesky(covariance[:, both[:, None], both])
        slopes = np.linalg.solve(factor[:, :-2, :-2].mT, factor[:, -2:, :-2].mT).mT
        in_state = np.r_[:TRIP_SIZE, _STATE_SIZE - len(earlier) : _STATE_SIZE]
        transition[:, knot][..., in_state] = slopes
        noise[:, knot] = factor[:, -2:, -2:]
    return np.linalg.cholesky(covariance[:, :TRIP_SIZE, :TRIP_SIZE]), transition, noise
