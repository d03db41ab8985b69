"""The default guidance. An agent gets a route and a trip, and then passes through `STAGES`."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.tracks import Tracks
from thdp_guide.ground.obstacles import find_obstacles
from thdp_guide.ground.walkable import Ground
from thdp_guide.guidance.arrivals import Arrivals, normal_score
from thdp_guide.guidance.default.entry_rates import fit_arrivals
from thdp_guide.guidance.default.knots import knots_of, through_knots
from thdp_guide.guidance.default.parties import Parties
from thdp_guide.guidance.default.routes import Routes
from thdp_guide.guidance.default.stage import Draft, RealPeople, RouteModel, Stage, Trial
from thdp_guide.guidance.default.stages.length import LengthMatching
from thdp_guide.guidance.default.stages.on_ground import GroundBending, GroundProjection
from thdp_guide.guidance.default.stages.paths import BestOfFour, LdsPath, Spline
from thdp_guide.guidance.default.stages.quantiles import FlowQuantiles, PooledQuantiles
from thdp_guide.guidance.default.stages.speed_trend import SpeedTrend
from thdp_guide.guidance.default.stages.sway import Sway
from thdp_guide.guidance.default.stages.time_warp import TimeWarp
from thdp_guide.guidance.default.trips import sway_sizes, trips_of
from thdp_guide.guidance.walks import Walks, max_duration, step_for, walks_of
from thdp_guide.support.archive import State, from_fields, saved_fields
from thdp_guide.support.arrays import Array

STAGES: tuple[type[Stage], ...] = (
    # The trip: start, goal, length and speed.
    FlowQuantiles,
    SpeedTrend,
    PooledQuantiles,
    # The smooth path.
    LdsPath,
    BestOfFour,
    Spline,
    # The walk, step by step.
    TimeWarp,
    Sway,
    GroundBending,
    LengthMatching,
    GroundProjection,
)
_TRIAL_AGENTS = 30_000  # or as many as there are real people, if that is more


@dataclass(frozen=True, eq=False)
class DefaultGuidance:
    shares: Array  # of the people, by flow
    arrivals: Arrivals
    route_model: RouteModel
    stages: tuple[Stage, ...]
    parties: Parties | None = None  # without them, everybody walks alone

    @classmethod
    def fit(
        cls, tracks: Tracks, flow: Array, interval: float, rng: Generator
    ) -> tuple["DefaultGuidance", list[BaseGeometry]]:
        """Also returns the obstacles that the ground shows.

        Every track has two points or more. `interval` is the recording's, from frame to frame.
        """
        entry, step = tracks.entry_time, step_for(interval)
        walks = walks_of(tracks, step)
        knots = knots_of(walks, step)
        smooth = through_knots(knots, walks.duration, step)
        arrivals, ground = fit_arrivals(entry, flow), Ground.fit(walks.xy, walks.offsets, rng)
        entry_score = arrivals.normal_scores(flow, entry)
        trips = trips_of(walks, knots, entry_score, sway_sizes(smooth, walks.xy - smooth.xy))
        routes, route = Routes.fit(trips, knots, flow, rng)

        route_model = RouteModel(routes, ground, interval, max_duration(walks))
        real = RealPeople(flow, entry, route, trips, walks, smooth)
        trial = Trial(STAGES, real, _trial_agents(route_model, arrivals, flow, rng), rng)
        stages = tuple(trial.fitted(kind) for kind in STAGES)
        guidance = cls(np.bincount(flow) / len(flow), arrivals, route_model, stages)
        return guidance, find_obstacles(ground, walks.xy, walks.offsets)

    @property
    def ground(self) -> Ground:
        return self.route_model.ground

    def draw(self, flow: Array, entry: Array, rng: Generator, size: Array | None = None) -> Walks:
        """A walk for each party of these flows, counted from 0, that enters at these times.

        A party is a group of `size` people, or somebody alone. Without `size`, each is anybody.
        """
        entry_score = self.arrivals.normal_scores(flow, entry)
        if size is None or self.parties is None:
            draft = Draft.from_routes(self.route_model, flow, entry, entry_score, rng)
        else:
            route, trips = self.parties.draw_trips(
                self.route_model.routes, flow, entry_score, size, rng
            )
            draft = Draft(self.route_model, flow, entry, route, trips, trips)
        for stage in self.stages:
            draft = stage.apply(draft, rng)
        return draft.walks

    def to_state(self) -> State:
        return {
            "shares": self.shares,
            "interval": self.route_model.frame_interval,
            "longest": self.route_model.max_duration,
            "arrivals": saved_fields(self.arrivals),
            "routes": saved_fields(self.route_model.routes),
            **{stage.saved_as: saved_fields(stage) for stage in self.stages if stage.saved_as},
            "ground": saved_fields(self.ground),
            "parties": self.parties and self.parties.to_state(),
        }

    @classmethod
    def from_state(cls, state: State) -> "DefaultGuidance":
        routes, ground = Routes.from_state(state["routes"]), from_fields(Ground, state["ground"])
        return cls(
            shares=state["shares"],
            arrivals=from_fields(Arrivals, state["arrivals"]),
            route_model=RouteModel(routes, ground, state["interval"], state["longest"]),
            stages=tuple(
                from_fields(kind, state[kind.saved_as] if kind.saved_as else {}) for kind in STAGES
            ),
            parties=Parties.from_state(state["parties"]) if state.get("parties") else None,
        )


def _trial_agents(
    route_model: RouteModel, arrivals: Arrivals, real_flow: Array, rng: Generator
) -> Draft:
    flow = np.resize(rng.permutation(real_flow), max(len(real_flow), _TRIAL_AGENTS))
    share = rng.random(len(flow))
    entry = arrivals.times(flow, share)
    return Draft.from_routes(route_model, flow, entry, normal_score(share), rng)
