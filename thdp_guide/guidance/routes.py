"""The routes within flows: a Gaussian mixture over trips, and an LDS for each component.

Each route is one component, fitted to a dozen or so similar tracks.
Its LDS varies with time: a knot is linear in the two before it (position and velocity) and in
the trip, plus Gaussian noise.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from thdp_guide.arrays import Array, offsets_of, owners_of, ranks_of
from thdp_guide.clustering import small_groups
from thdp_guide.guidance.trips import DETOUR, GOAL, SPEED, START, TRIP, WHEN, log_durations
from thdp_guide.guidance.walks import KNOTS, lengths_of

_ROUTE_SIZE = 12  # tracks
_LEAST_ROUTE = 5
_PRIOR_TRACKS = 0.02  # the weight of the pooled covariance in every route, in tracks
_GOLDEN = (5**0.5 - 1) / 2
_PATH = TRIP + 2 * (KNOTS - 2)  # a trip, then the knots between its start and its goal
_COLUMNS = np.r_[1:3, TRIP:_PATH, 3:5].reshape(KNOTS, 2)  # of each knot


@dataclass(frozen=True, eq=False)
class Routes:
    """Flow `f`, counted from 0, has the routes `offsets[f]:offsets[f + 1]`."""

    offsets: Array
    weight: Array  # within the flow, before the time of entry is known
    trip_mean: Array  # (routes, TRIP)
    trip_factor: Array  # Cholesky factors, (routes, TRIP, TRIP)
    knot_mean: Array  # of the inner knots, less the mean start: (routes, KNOTS - 2, 2)
    transition: Array  # (routes, KNOTS - 2, 2, TRIP + 4)
    noise: Array  # Cholesky factors, (routes, KNOTS - 2, 2, 2)

    @classmethod
    def fit(cls, trips: Array, knots: Array, flow: Array, rng: Generator) -> tuple["Routes", Array]:
        """Also returns each track's route."""
        route, offsets = _group(trips, knots, flow, rng)
        people = np.bincount(route)
        paths = np.c_[trips, knots[:, 1:-1].reshape(len(trips), -1)]
        members = np.split(paths[np.argsort(route, kind="stable")], np.cumsum(people)[:-1])
        mean = np.array([rows.mean(axis=0) for rows in members])
        prior = _pooled_covariance(paths - mean[route], people[route], knots)
        parts = [
            _condition(members[first : first + 512], prior) for first in range(0, len(people), 512)
        ]
        factor, transition, noise = (np.concatenate(part) for part in zip(*parts, strict=True))
        inner = mean[:, TRIP:].reshape(len(mean), -1, 2) - mean[:, None, START]
        trip_mean = mean[:, :TRIP].copy()
        small = (values.astype(np.float32) for values in (inner, transition, noise))
        weight = _balanced(people, offsets, trip_mean[:, WHEN], factor[:, WHEN, WHEN])
        return cls(offsets, weight, trip_mean, factor, *small), route

    def choose(self, flow: Array, when: Array, rng: Generator) -> Array:
        """A route for each agent, by how busy the flow's routes are at its time of entry."""
        route = np.empty(len(flow), np.int64)
        for number in np.unique(flow):
            agents = np.flatnonzero(flow == number)
            own = slice(self.offsets[number], self.offsets[number + 1])
            mean, spread = self.trip_mean[own, WHEN], self.trip_factor[own, WHEN, WHEN]
            # Evenly spread draws keep the routes' shares closer than independent ones would.
            draws = (rng.random() + _GOLDEN * np.arange(len(agents))) % 1
            for first in range(0, len(agents), 2048):
                part = slice(first, first + 2048)
                busy = (_liking(when[agents[part]], mean, spread) * self.weight[own]).cumsum(axis=1)
                passed = busy < draws[part, None] * busy[:, -1:]
                route[agents[part]] = own.start + passed.sum(axis=1)
        return route

    def draw_trips(self, route: Array, when: Array, rng: Generator) -> Array:
        factor, mean = self.trip_factor[route], self.trip_mean[route]
        normal = _stratified_normals(route, rng)
        normal[:, WHEN] = (when - mean[:, WHEN]) / factor[:, WHEN, WHEN]
        return mean + np.einsum("nij,nj->ni", factor, np.clip(normal, -3, 3))

    def draw_knots(self, route: Array, trips: Array, rng: Generator) -> Array:
        """Run each agent's LDS from its start to its goal. Of shape (agents, KNOTS, 2)."""
        mean = self.trip_mean[route]
        state = np.zeros((len(route), TRIP + 4), np.float32)
        state[:, :TRIP] = trips - mean
        inner = self.knot_mean[route]
        for knot in range(KNOTS - 2):
            normal = rng.standard_normal((len(route), 2), np.float32)
            away = np.einsum("nij,nj->ni", self.transition[route, knot], state)
            away += np.einsum("nij,nj->ni", self.noise[route, knot], normal)
            state[:, TRIP : TRIP + 2], state[:, TRIP + 2 :] = state[:, TRIP + 2 :], away
            inner[:, knot] += away
        ends = trips[:, None, START], trips[:, None, GOAL]
        return np.concatenate([ends[0], inner + mean[:, None, START], ends[1]], axis=1)


def _liking(when: Array, mean: Array, spread: Array) -> Array:
    return np.exp(-np.minimum(((when[:, None] - mean) / spread) ** 2 / 2, 50))


def _balanced(people: Array, offsets: Array, mean: Array, spread: Array) -> Array:
    """Weights with which each route, over the whole day, gets its share of the flow."""
    from scipy.special import ndtri

    liking, flow = _liking(ndtri((np.arange(48) + 0.5) / 48), mean, spread), owners_of(offsets)
    weight = people / spread
    for _ in range(15):
        busy = liking * weight
        share = (busy / np.add.reduceat(busy, offsets[:-1], axis=1)[:, flow]).mean(axis=0)
        weight *= people / np.bincount(flow, people)[flow] / share
    return weight


def _stratified_normals(route: Array, rng: Generator) -> Array:
    """A Latin hypercube for each route's agents, so that few of them still cover its spread."""
    from scipy.special import ndtri

    agents = np.bincount(route)
    order = np.argsort(route + rng.random((TRIP, len(route))), axis=1)
    rank = np.empty(order.shape)
    np.put_along_axis(rank, order, ranks_of(offsets_of(agents)), axis=1)
    return ndtri((rank + rng.random(rank.shape)) / agents[route]).T


def _group(trips: Array, knots: Array, flow: Array, rng: Generator) -> tuple[Array, Array]:
    places = knots[:, np.linspace(0, KNOTS - 1, 5).round().astype(int)]
    metre = np.sqrt(places.var(axis=(0, 1)).sum()) / 10 + 1e-6
    places = places * np.array([1.5, 1, 1, 1, 1.5])[:, None] / metre
    manner = trips[:, DETOUR], 3 * trips[:, SPEED], 3 * log_durations(trips)
    features = np.column_stack([places.reshape(len(flow), -1), *manner])
    route = np.empty(len(flow), np.int64)
    counts: list[int] = []
    for number in range(flow.max() + 1):
        members = np.flatnonzero(flow == number)
        label = small_groups(features[members], _ROUTE_SIZE, _LEAST_ROUTE, rng)
        route[members] = sum(counts) + label
        counts.append(label.max() + 1)
    return route, offsets_of(counts)


def _pooled_covariance(away: Array, people: Array, knots: Array) -> Array:
    """How the tracks of a usual route differ, and a little more, so that it has full rank."""
    size = (away**2).sum(axis=1)
    usual = away[(people > 1) & (size <= np.percentile(size, 75))]
    phase = np.linspace(0, 1, KNOTS)
    reach = max(0.01 * np.median(lengths_of(knots)[1]), 0.05)
    smooth = np.exp(-((phase[:, None] - phase) ** 2) / 0.1) + 1e-4 * np.eye(KNOTS)
    least = np.diag(np.r_[1.0, np.zeros(4), 0.01, 0.01, 0.005, 0.01, np.zeros(_PATH - TRIP)])
    for columns in _COLUMNS.T:
        least[np.ix_(columns, columns)] = reach**2 * smooth
    return least + usual.T @ usual / max(len(usual), 1)


def _condition(members: list[Array], prior: Array) -> tuple[Array, Array, Array]:
    """From each route's tracks: the factor of its trips, and its LDS."""
    covariance = np.empty((len(members), _PATH, _PATH))
    for route, rows in enumerate(members):
        away = rows - rows.mean(axis=0)
        # A route with too few tracks takes the missing ones' spread from all the others.
        borrowed = max(_LEAST_ROUTE - len(rows), _PRIOR_TRACKS)
        covariance[route] = (away.T @ away + borrowed * prior) / (len(rows) + borrowed)
    covariance[:, WHEN, WHEN] += 0.1  # so that some route is always open
    covariance *= 1 + 1e-10 * np.eye(_PATH)  # Tracks far apart would lose the rank to rounding.
    transition = np.zeros((len(members), KNOTS - 2, 2, TRIP + 4))
    noise = np.empty((len(members), KNOTS - 2, 2, 2))
    for knot in range(KNOTS - 2):
        earlier = _COLUMNS[max(knot - 1, 1) : knot + 1].ravel()
        given = np.r_[:TRIP, earlier]
        both = np.r_[given, _COLUMNS[knot + 1]]
        factor = np.linalg.cholesky(covariance[:, both[:, None], both])
        slopes = np.linalg.solve(factor[:, :-2, :-2].mT, factor[:, -2:, :-2].mT).mT
        transition[:, knot][..., np.r_[:TRIP, TRIP + 4 - len(earlier) : TRIP + 4]] = slopes
        noise[:, knot] = factor[:, -2:, -2:]
    return np.linalg.cholesky(covariance[:, :TRIP, :TRIP]), transition, noise
