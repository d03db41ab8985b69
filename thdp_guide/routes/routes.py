"""Where people like to walk on a site."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from thdp_guide.behaviour.behaviour import Behaviour
from thdp_guide.routes.choices import Choices
from thdp_guide.routes.gaussians import Gaussians
from thdp_guide.routes.knots import PAUSE_SHARES, pausing_at, straight
from thdp_guide.routes.regions import Regions
from thdp_guide.routes.trips import ENTRY_SCORE, GOAL, LOG_EXCESS, START, TRIP_SIZE, with_excess
from thdp_guide.support.arrays import Array, Floats, Integers, offsets_of, ranks_of

_MAX_DEVIATIONS = 2.3  # of a drawn trip from its route's mean


@dataclass(frozen=True, eq=False, kw_only=True)
class Routes:
    """The ways that each flow's people take. A route is made from about a dozen like walks.

    It gives an agent a start, a goal and a way between them, and says how the agent ranks in
    speed, sway and so on. The model's behaviour says what those ranks come to. Arrays have a row
    for each route, and the types of the last four parts are internal.

    Attributes:
        people: How many real people each route was learnt from.
        pausing: The share of its people who stand for a while on the way.
        in_company: The share of its people who come in a group.
        behaviour: That of the recording, among whose people an agent has its rank.
        frame_interval: The seconds between the recording's frames.
        noise_gain: The factors by which the recording's tracker raised surge and sway.
        starts: The start regions, a Gaussian mixture model (GMM).
        goals: The goal regions, likewise.
        gaussians: Each route's Gaussian over trips, and its linear dynamical system (LDS).
        choices: Each flow's routes, and how busy they are.
    """

    people: Integers
    pausing: Floats
    in_company: Floats
    behaviour: Behaviour
    frame_interval: float
    noise_gain: Floats
    starts: Regions
    goals: Regions
    gaussians: Gaussians
    choices: Choices


class Ways(NamedTuple):
    """Each array has a row for each party."""

    trips: Array
    knots: Array
    pauses: Array
    route: Array


def draw_ways(
    routes: Routes,
    flow: Array,
    entry_score: Array,
    together: Array,
    pause_rate: float,
    rng: Generator,
) -> Ways:
    """For parties of these flows, counted from 0. `together` says which are groups."""
    route, gaussians = np.empty(len(flow), np.int64), routes.gaussians
    pausing = routes.pausing * (pause_rate + 1e-9) / (routes.behaviour.pause_rate + 1e-9)
    either = np.maximum(pausing, routes.pausing) + 1 - routes.pausing  # For more, routes shift.
    for some, share in ((together, routes.in_company), (~together, 1 - routes.in_company)):
        appeal = either * (share + 1e-9)
        route[some] = routes.choices.draw(flow[some], entry_score[some], appeal, gaussians, rng)
    trips, deviation = _draw_trips(routes, route, entry_score, rng)
    knots = straight(trips[:, START], trips[:, GOAL]) + gaussians.draw_bends(route, deviation, rng)
    knots, luck = with_excess(knots, np.exp(trips[:, LOG_EXCESS])), rng.random(len(route))
    chance = (pausing / either)[route]
    # Where most of a route's people walk on, it knows no place for a pause, so any will do.
    anywhere = (luck < chance) & (routes.pausing[route] < 0.5)
    share = np.interp(luck[anywhere] / chance[anywhere], (0, 1), PAUSE_SHARES)
    knots[anywhere] = pausing_at(knots[anywhere], share)
    return Ways(trips, knots, luck < chance, route)


def _draw_trips(
    routes: Routes, route: Array, entry_score: Array, rng: Generator
) -> tuple[Array, Array]:
    """Start, goal and the rest in turn, each given those before it.

    Also returns their deviations from the mean, held to those on which an LDS is sound.
    """
    from scipy.special import ndtri

    factor, mean = routes.gaussians.trip_factor[route], routes.gaussians.trip_mean[route]
    uniform = _latin_hypercube(route, TRIP_SIZE + 2, rng)
    normal = np.clip(ndtri(uniform[:, :TRIP_SIZE]), -_MAX_DEVIATIONS, _MAX_DEVIATIONS)
    late = (entry_score - mean[:, ENTRY_SCORE]) / factor[:, ENTRY_SCORE, ENTRY_SCORE]
    normal[:, ENTRY_SCORE] = np.clip(late, -_MAX_DEVIATIONS, _MAX_DEVIATIONS)
    ends = []
    for end, regions, pick in ((START, routes.starts, -2), (GOAL, routes.goals, -1)):
        own, before = factor[:, end, end], slice(end.start)
        given = mean[:, end] + np.einsum("nij,nj->ni", factor[:, end, before], normal[:, before])
        ends.append(regions.draw(given, own @ own.mT, uniform[:, pick], normal[:, end]))
        implied = np.linalg.solve(own, (ends[-1] - given)[..., None])[..., 0]
        normal[:, end] = np.clip(implied, -_MAX_DEVIATIONS, _MAX_DEVIATIONS)
    deviation = np.einsum("nij,nj->ni", factor, normal)
    trips = mean + deviation
    trips[:, START], trips[:, GOAL] = ends
    return trips, deviation


def _latin_hypercube(route: Array, columns: int, rng: Generator) -> Array:
    """Uniform draws, with which even a few agents of a route cover its spread."""
    agents = np.bincount(route)
    order = np.argsort(route + rng.random((columns, len(route))), axis=1)
    rank = np.empty(order.shape)
    np.put_along_axis(rank, order, ranks_of(offsets_of(agents)), axis=1)
    return ((rank + rng.random(rank.shape)) / agents[route]).T
