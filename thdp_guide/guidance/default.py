"""The default guidance: arrivals, routes, gait and ground, fitted and drawn together."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator
from shapely.geometry.base import BaseGeometry

from thdp_guide.arrays import Array
from thdp_guide.guidance import trips as trip
from thdp_guide.guidance.arrivals import Arrivals, normal_score
from thdp_guide.guidance.gait import Pace, Sway, sway_sizes, with_detour
from thdp_guide.guidance.ground import Ground
from thdp_guide.guidance.margins import Margins
from thdp_guide.guidance.routes import Routes
from thdp_guide.guidance.tide import Tide
from thdp_guide.guidance.walks import (
    Walks,
    frame_interval,
    knots_of,
    step_for,
    through_knots,
    walks_of,
)
from thdp_guide.tracks import Tracks

_TRIES = 4  # routes drawn for an agent's trip, of which the most fitting is kept
# How many agents are drawn while fitting, to compare with the real people.
_TRIAL_TRIPS, _TRIAL_WALKS = 30_000, 3_000


@dataclass(frozen=True, eq=False)
class RouteGuidance:
    shares: Array  # of the people, by flow
    interval: float  # of the recording's frames; durations are multiples of it
    longest: float  # seconds
    arrivals: Arrivals
    routes: Routes
    margins: Margins  # of each flow
    tide: Tide
    pooled_margins: Margins  # of everyone, which is what small flows go by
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
        trips = trip.trips_of(walks, knots, when, sway_sizes(smooth, sway))
        routes, route = Routes.fit(trips, knots, flow, rng)

        trial_flow = np.resize(rng.permutation(flow), max(len(flow), _TRIAL_TRIPS))
        trial_share = rng.random(len(trial_flow))
        trial_when, trial_entry = normal_score(trial_share), arrivals.times(trial_flow, trial_share)
        trial_route = routes.choose(trial_flow, trial_when, rng)
        drawn = routes.draw_trips(trial_route, trial_when, rng)
        margins, mapped = Margins.fit(drawn, trial_flow, trips, flow)
        tide = Tide.fit(mapped, trial_entry, trips, entry)
        mapped = tide.apply(mapped, trial_entry)
        pooled_margins, mapped = Margins.fit(mapped, 0 * trial_flow, trips, 0 * flow)
        unpaced = cls(
            shares=np.bincount(flow) / len(flow),
            interval=interval,
            longest=1.25 * float(walks.duration.max()),
            arrivals=arrivals,
            routes=routes,
            margins=margins,
            tide=tide,
            pooled_margins=pooled_margins,
            sway=Sway.fit(smooth, sway, route),
            pace=Pace(np.arange(2.0), np.arange(2.0)),
            ground=ground,
        )
        route, drawn, mapped = (rows[:_TRIAL_WALKS] for rows in (trial_route, drawn, mapped))
        trial = unpaced._draw_routes(route, drawn, mapped, rng)
        pace = Pace.fit(trial, lambda paced: unpaced._finish(paced, route, mapped, rng), walks)
        return replace(unpaced, pace=pace), ground.obstacles(walks)

    def draw(self, flow: Array, entry: Array, rng: Generator) -> Walks:
        when = self.arrivals.normal_scores(flow, entry)
        route = self.routes.choose(flow, when, rng)
        drawn = self.routes.draw_trips(route, when, rng)
        trips = self.tide.apply(self.margins.apply(drawn, flow), entry)
        trips = self.pooled_margins.apply(trips, 0 * flow)
        smooth = self._draw_routes(route, drawn, trips, rng)
        return self._finish(self.pace.apply(smooth), route, trips, rng)

    def _draw_routes(self, route: Array, drawn: Array, trips: Array, rng: Generator) -> Walks:
        """The LDS runs on the trips as the Gaussian drew them, where it is known to behave."""
        best, least = np.empty(0), np.full(len(route), np.inf)
        for _ in range(_TRIES):
            knots = trip.carried_over(self.routes.draw_knots(route, drawn, rng), drawn, trips)
            misfit = np.abs(trip.log_bends(knots) - trips[:, trip.BEND])
            misfit += self.ground.distance_off(knots).max(axis=1)
            best = np.where((misfit < least)[:, None, None], knots, best) if len(best) else knots
            least = np.minimum(misfit, least)
        duration = np.minimum(np.exp(trip.log_durations(trips)), self.longest)
        frames = np.maximum(np.round(duration / self.interval), 1)
        return through_knots(best, frames * self.interval, step_for(self.interval))

    def _finish(self, paced: Walks, route: Array, trips: Array, rng: Generator) -> Walks:
        sway = self.sway.draw(paced, route, np.exp(trips[:, trip.SWAY]), rng)
        walks = self.ground.repair(paced.at(paced.xy + sway))
        walks = with_detour(walks, np.exp(trips[:, trip.DETOUR]))
        return walks.at(walks.xy + self.ground.pull(walks.xy))

    @classmethod
    def _from_state(cls, state: dict[str, Any]) -> "RouteGuidance":
        parts = {
            "arrivals": Arrivals(**state["arrivals"]),
            "routes": Routes(**state["routes"]),
            "margins": Margins(**state["margins"]),
            "tide": Tide(**state["tide"]),
            "pooled_margins": Margins(**state["pooled_margins"]),
            "sway": Sway(**state["sway"]),
            "pace": Pace(**state["pace"]),
            "ground": Ground(**state["ground"]),
        }
        return cls(**{**state, **parts})
