"""Parties, which are groups or people alone: who comes in which, by what routes, and how fast."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from thdp_guide.core.tracks import Tracks, frame_interval
from thdp_guide.guidance.default import trips as trip
from thdp_guide.guidance.default.routes import Routes
from thdp_guide.guidance.walks import step_for, walks_of
from thdp_guide.social.company import SIZES, Company
from thdp_guide.social.formation import Formation
from thdp_guide.social.pooling import pooled_shares
from thdp_guide.support.archive import State, from_fields, saved_fields
from thdp_guide.support.arrays import Array, owners_of

# The fall in log speed for each member, after Moussaïd et al. (2010), and the people it counts for.
_USUAL_SLOWING, _PRIOR_PEOPLE = 0.045, 10
_LARGE = 4  # Larger groups are no slower.
_KNOWN = np.r_[trip.START, trip.GOAL, trip.LOG_SPEED]


@dataclass(frozen=True, eq=False)
class Parties:
    """The routes were learnt from everybody. These say how groups differ within them.

    Attributes:
        route_share: The share of each route's people who are in company.
        route_size: The mean size of the party that a person on each route is in, up to `_LARGE`.
        slowing: The fall in log speed for each further member, within a route.
    """

    company: Company
    formation: Formation
    route_share: Array
    route_size: Array
    slowing: float

    @classmethod
    def fit(
        cls, routes: Routes, tracks: Tracks, flow: Array, size: Array, formation: Formation
    ) -> "Parties":
        company = Company.fit(size, flow, tracks.entry_time, len(routes.offsets) - 1)
        walks = walks_of(tracks, step_for(frame_interval(tracks)))
        log_speed = np.log((walks.length + trip.MIN_EXCESS) / walks.duration)
        route = routes.likeliest(flow, np.c_[tracks.start, tracks.goal, log_speed], _KNOWN)
        share = pooled_shares(route, size > 1, company.share[flow], len(routes.weight))[0]
        further = company.sizes @ np.minimum(SIZES[1:] - 1, _LARGE - 1)
        route_size = 1 + share * further[owners_of(routes.offsets)]
        larger = np.minimum(size, _LARGE) - route_size[route]
        slower = routes.trip_mean[route, trip.LOG_SPEED] - log_speed
        slowing = (larger @ slower + _PRIOR_PEOPLE * _USUAL_SLOWING) / (
            larger @ larger + _PRIOR_PEOPLE
        )
        return cls(company, formation, share, route_size, float(slowing))

    def draw_trips(
        self, routes: Routes, flow: Array, entry_score: Array, size: Array, rng: Generator
    ) -> tuple[Array, Array]:
        """A route and a trip for each party, such that each route keeps its share of the people."""
        route = np.empty(len(flow), np.int64)
        for some, appeal in ((size > 1, self.route_share), (size == 1, 1 - self.route_share)):
            route[some] = routes.choose(flow[some], entry_score[some], rng, appeal)
        trips = routes.draw_trips(route, entry_score, rng)
        larger = np.minimum(size, _LARGE) - self.route_size[route]
        trips[:, trip.LOG_SPEED] -= self.slowing * larger
        return route, trips

    def to_state(self) -> State:
        parts = {"company": saved_fields(self.company), "formation": saved_fields(self.formation)}
        return saved_fields(self) | parts

    @classmethod
    def from_state(cls, state: State) -> "Parties":
        company = from_fields(Company, state["company"])
        formation = from_fields(Formation, state["formation"])
        return from_fields(cls, state | {"company": company, "formation": formation})
