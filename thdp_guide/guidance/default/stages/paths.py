"""From each agent's trip to its smooth path."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from thdp_guide.guidance.default import trips as trip
from thdp_guide.guidance.default.knots import through_knots
from thdp_guide.guidance.default.stage import Draft, Stage
from thdp_guide.guidance.walks import step_for
from thdp_guide.support.arrays import Array

_CANDIDATES = 4


@dataclass(frozen=True, eq=False)
class LdsPath(Stage):
    """Draws the knots of each path from its route's linear dynamical system. See `routes`."""

    def apply(self, draft: Draft, rng: Generator) -> Draft:
        return replace(draft, knots=_draw_knots(draft, rng))


@dataclass(frozen=True, eq=False)
class BestOfFour(Stage):
    """Draws three more paths for each agent, and keeps the one of the four with the least misfit.

    misfit = |its log excess length - the trip's| + the most metres that a knot lies off the ground
    """

    def apply(self, draft: Draft, rng: Generator) -> Draft:
        best, least = draft.knots, _misfit(draft.knots, draft)
        for _ in range(_CANDIDATES - 1):
            knots = _draw_knots(draft, rng)
            misfit = _misfit(knots, draft)
            best = np.where((misfit < least)[:, None, None], knots, best)
            least = np.minimum(misfit, least)
        return replace(draft, knots=best)


@dataclass(frozen=True, eq=False)
class Spline(Stage):
    """Makes each walk: a Catmull-Rom spline through the knots, which takes the trip's time."""

    def apply(self, draft: Draft, rng: Generator) -> Draft:
        interval, longest = draft.route_model.frame_interval, draft.route_model.max_duration
        duration = np.minimum(np.exp(trip.log_durations(draft.trips)), longest)
        frames = np.maximum(np.round(duration / interval), 1)
        walks = through_knots(draft.knots, frames * interval, step_for(interval))
        return replace(draft, walks=walks)


def _draw_knots(draft: Draft, rng: Generator) -> Array:
    # The LDS is a regression, and is only sound on trips like those that the Gaussian gives.
    knots = draft.route_model.routes.draw_knots(draft.route, draft.gaussian_trips, rng)
    return trip.moved_to_ends(knots, draft.gaussian_trips, draft.trips)


def _misfit(knots: Array, draft: Draft) -> Array:
    wrong_length = np.abs(trip.log_path_excess(knots) - draft.trips[:, trip.LOG_PATH_EXCESS])
    return wrong_length + draft.route_model.ground.distance_off(knots).max(axis=1)
