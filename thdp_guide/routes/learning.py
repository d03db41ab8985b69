"""From real ways to routes, none of which shows any one person."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from thdp_guide.routes.choices import Choices
from thdp_guide.routes.gaussians import Gaussians
from thdp_guide.routes.knots import lengths_of
from thdp_guide.routes.pooling import anonymous_clusters
from thdp_guide.routes.regions import Regions
from thdp_guide.routes.routes import Routes
from thdp_guide.routes.trips import GOAL, LOG_EXCESS, START
from thdp_guide.social.pooling import pooled_shares
from thdp_guide.support.arrays import Array, means_by

_ROUTE_SIZE = 12  # tracks
# Ways are clustered by five points, of which the ends count most, and by their manner. A tenth
# of the scene's size is one unit, as is a factor of e in excess length, or of 1.4 in time or speed.
_POINT_WEIGHTS = np.array([1.5, 1, 1, 1, 1.5])
_UNITS_IN_SCENE = 10
_SPEED_WEIGHT = 3


class Walkers(NamedTuple):
    """Real people. Each array has a row for each.

    Attributes:
        speed: Metres a second, while they walk.
        whole: Whether they were seen from their entry to their exit.
        together: Whether they have company.
        expected_company: The chance of that in their flow.
    """

    flow: Array
    trips: Array
    knots: Array
    speed: Array
    pause: Array
    whole: Array
    together: Array
    expected_company: Array


def learn_routes(
    people: Walkers,
    least: int,
    rng: Generator,
    *,
    pause_rate: float,
    frame_interval: float,
    noise_gain: Array,
) -> Routes:
    """Each route comes from `least` people or more."""
    features = _features(people)
    route = _routes_of(people, features, least, rng)
    used = route >= 0
    trips, own = people.trips[used], route[used]
    gaussians = Gaussians.fit(trips, people.knots[used], own)

    # A flow with no route of its own takes those that are most like its people's ways.
    counted = used | ~np.isin(people.flow, people.flow[used])
    middles = means_by(features[used], own)
    for person in np.flatnonzero(counted & ~used):
        route[person] = ((middles - features[person]) ** 2).sum(axis=1).argmin()

    factor, mean = gaussians.trip_factor[own], gaussians.trip_mean[own]
    starts, goals = (
        Regions.fit(trips[:, end], mean[:, end], factor[:, end] @ factor[:, end].mT, least, rng)
        for end in (START, GOAL)
    )
    company = people.together[used], people.expected_company[used]
    return Routes(
        people=np.bincount(own),
        pauses=np.bincount(own, people.pause[used] > 0) > np.bincount(own) / 2,
        in_company=pooled_shares(own, *company, len(middles))[0],
        pause_rate=pause_rate,
        frame_interval=frame_interval,
        noise_gain=noise_gain,
        starts=starts,
        goals=goals,
        gaussians=gaussians,
        choices=Choices.fit(people.flow[counted], route[counted], gaussians),
    )


def _routes_of(people: Walkers, features: Array, least: int, rng: Generator) -> Array:
    """Each person's route, or -1.

    Those who pause and those who do not share no route. People who fit none within their flow are
    pooled over all flows, and whoever fits none there either is left out.
    """
    route, pauses = np.full(len(features), -1), people.pause > 0
    for group in (2 * people.flow + pauses, pauses):
        left = np.flatnonzero(people.whole & (route < 0))
        label = anonymous_clusters(
            features[left], people.knots[left], group[left], _ROUTE_SIZE, least, rng
        )
        route[left[label >= 0]] = route.max() + 1 + label[label >= 0]
    return route if route.max() >= 0 else route + 1


def _features(people: Walkers) -> Array:
    places = people.knots[:, :: people.knots.shape[1] // (len(_POINT_WEIGHTS) - 1)]
    unit = np.sqrt(places.var(axis=(0, 1)).sum()) / _UNITS_IN_SCENE + 1e-6
    seconds = lengths_of(people.knots)[1] / people.speed + people.pause + 0.1
    return np.c_[
        (places * _POINT_WEIGHTS[:, None] / unit).reshape(len(places), -1),
        people.trips[:, LOG_EXCESS],
        _SPEED_WEIGHT * np.log([people.speed, seconds]).T,
    ]
