"""The default guidance: arrivals, routes, gait and ground, fitted and drawn together."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator
from shapely.geometry.base import BaseGeometry

from thdp_guide.arrays import Array
from thdp_guide.guidance import routes as trip
from thdp_guide.guidance.arrivals import Arrivals
from thdp_guide.guidance.gait import Pace, Sway, sway_sizes
from thdp_guide.guidance.ground import Ground
from thdp_guide.guidance.routes import Routes, P
from thdp_guide.guidance.walks import (
    Walks,
    frame_interval,
    knots_of,
    lengths_of,
    step_for,
    through_knots,
    walks_of,
)
from thdp_guide.tracks import Tracks

_TRIES = int(P("TR", 4))  # routes drawn for an agent, of which the most fitting is kept
_TRIAL_AGENTS = 4000


@dataclass(frozen=True, eq=False)
class RouteGuidance:
    shares: Array  # of the people, by flow
    interval: float  # of the recording's frames; durations are multiples of it
    longest: float  # seconds
    arrivals: Arrivals
    routes: Routes
    sway: Sway
    pace: Pace
    ground: Ground

    @classmethod
    def fit(
        cls, tracks: Tracks, flow: Array, rng: Generator
    ) -> tuple["RouteGuidance", list[BaseGeometry]]:
        """Every track has two points or more. Also returns the obstacles that the ground shows."""
        interval, entry = frame_interval(tracks), tracks.t[tracks._first]
        step = step_for(interval)
        walks = walks_of(tracks, step)
        knots = knots_of(walks, step)
        smooth = through_knots(knots, walks.duration, step)
        sway = walks.xy - smooth.xy
        arrivals, ground = Arrivals.fit(entry, flow), Ground.fit(walks, rng)
        when = arrivals.normal_scores(flow, entry)
        trips = trip.trips_of(knots, walks.duration, when, sway_sizes(smooth, sway))
        routes, route = Routes.fit(trips, knots, flow, rng)
        unpaced = cls(
            shares=np.bincount(flow) / len(flow),
            interval=interval,
            longest=1.25 * float(walks.duration.max()),
            arrivals=arrivals,
            routes=routes,
            sway=Sway.fit(smooth, sway, route),
            pace=Pace(np.arange(2.0), np.arange(2.0)),
            ground=ground,
        )
        trial = np.resize(rng.permutation(len(flow)), _TRIAL_AGENTS)
        drawn = unpaced._draw_routes(route[trial], when[trial], rng)[0]
        return replace(unpaced, pace=Pace.fit(drawn, smooth)), ground.obstacles(walks)

    def draw(self, flow: Array, entry: Array, rng: Generator) -> Walks:
        when = self.arrivals.normal_scores(flow, entry)
        route = self.routes.choose(flow, when, rng)
        smooth, trips = self._draw_routes(route, when, rng)
        smooth = self.pace.apply(smooth)
        sway = self.sway.draw(smooth, route, np.exp(trips[:, trip.SWAY]), rng)
        return self.ground.repair(smooth.at(smooth.xy + sway))

    def _draw_routes(self, route: Array, when: Array, rng: Generator) -> tuple[Walks, Array]:
        trips = self.routes.draw_trips(route, when, rng)
        best, least = np.empty(0), np.full(len(route), np.inf)
        for _ in range(_TRIES):
            knots = self.routes.draw_knots(route, trips, rng)
            chord, length = lengths_of(knots)
            misfit = np.abs(np.log(length - chord + trip.LEAST_DETOUR) - trips[:, trip.DETOUR])
            misfit += P("GW", 1) * self.ground.distance_off(knots).max(axis=1)
            best = np.where((misfit < least)[:, None, None], knots, best) if len(best) else knots
            least = np.minimum(misfit, least)
        chord, length = lengths_of(best)
        if P("LM", 0):
            length = chord + np.exp(trips[:, trip.DETOUR])
        duration = (length + trip.LEAST_LENGTH) / np.exp(trips[:, trip.SPEED])
        frames = np.maximum(np.round(np.minimum(duration, self.longest) / self.interval), 1)
        return through_knots(best, frames * self.interval, step_for(self.interval)), trips

    @classmethod
    def _from_state(cls, state: dict[str, Any]) -> "RouteGuidance":
        kinds = {"arrivals": Arrivals, "routes": Routes, "sway": Sway, "pace": Pace, "ground": Ground}
        return cls(**{**state, **{name: kind(**state[name]) for name, kind in kinds.items()}})
