"""From real ways to routes, none of which shows any one person."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from thdp_guide.behaviour.behaviour import Behaviour
from thdp_guide.behaviour.gait import SPEED
from thdp_guide.routes.choices import Choices
from thdp_guide.routes.gaussians import Gaussians
from thdp_guide.routes.knots import lengths_of
from thdp_guide.routes.pooling import MOST_POOLED, anonymous_clusters
from thdp_guide.routes.regions import Regions
from thdp_guide.routes.routes import Routes
from thdp_guide.routes.trips import GAIT, GOAL, LOG_EXCESS, START
from thdp_guide.social.pooling import pooled_shares
from thdp_guide.support.arrays import Array, means_by
from thdp_guide.support.limits import LEAST_PEOPLE

_ROUTE_SIZE = 7  # tracks; small clusters are then joined, which leaves about a dozen in each
# Ways are clustered by five points, of which the ends count most, and by their manner. A tenth
# of the scene's size is one unit, as is a factor of e in excess length, or of 1.4 in time or speed.
_POINT_WEIGHTS = np.array([1.5, 1, 1, 1, 1.5])
_UNITS_IN_SCENE = 10
_SPEED_WEIGHT = 3


class Walkers(NamedTuple):
    """Real people. Each array has a row for each.

    Attributes:
        whole: Whether they were seen from their entry to their exit.
        together: Whether they have company.
        expected_company: The chance of that in their flow.
    """

    flow: Array
    trips: Array
    knots: Array
    pause: Array
    whole: Array
    together: Array
    expected_company: Array


def learn_routes(
    people: Walkers,
    rng: Generator,
    *,
    behaviour: Behaviour,
    frame_interval: float,
    noise_gain: Array,
) -> Routes:
    """Each route comes from five people or more, unless that would leave out too many."""
    from scipy.spatial import KDTree

    features = _features(people)
    for least in (LEAST_PEOPLE, 1):
        route = _routes_of(people, features, least, rng)
        if np.mean(route[people.whole] < 0) <= MOST_POOLED:
            break
    used = route >= 0
    trips, own = people.trips[used], route[used]
    gaussians = Gaussians.fit(trips, people.knots[used], own)

    # Whoever is left out counts for the route that is most like their way.
    counted, middles = people.whole, means_by(features[used], own)
    route[~used] = KDTree(middles).query(features[~used])[1]

    factor, mean = gaussians.trip_factor[own], gaussians.trip_mean[own]
    starts, goals = (
        Regions.fit(trips[:, end], mean[:, end], factor[:, end] @ factor[:, end].mT, least, rng)
        for end in (START, GOAL)
    )
    company = people.together[used], people.expected_company[used]
    return Routes(
        people=np.bincount(own),
        pausing=means_by(people.pause[counted, None] > 0, route[counted])[:, 0],
        in_company=pooled_shares(own, *company, len(middles))[0],
        behaviour=behaviour,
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
    pooled over all flows, twice, since the odd ones of one round may be alike in the next. Whoever
    still fits none is left out.
    """
    route, pauses = np.full(len(features), -1), people.pause > 0
    for group in (2 * people.flow + pauses, pauses, pauses):
        left = np.flatnonzero(people.whole & (route < 0))
        label = anonymous_clusters(
            features[left], people.knots[left], group[left], _ROUTE_SIZE, least, rng
        )
        route[left[label >= 0]] = route.max() + 1 + label[label >= 0]
    return route


def _features(people: Walkers) -> Array:
    places = people.knots[:, :: people.knots.shape[1] // (len(_POINT_WEIGHTS) - 1)]
    unit = np.sqrt(places.var(axis=(0, 1)).sum()) / _UNITS_IN_SCENE + 1e-6
    speed = np.exp(people.trips[:, GAIT][:, SPEED])
    seconds = lengths_of(people.knots)[1] / speed + people.pause + 0.1
    return np.c_[
        (places * _POINT_WEIGHTS[:, None] / unit).reshape(len(places), -1),
        people.trips[:, LOG_EXCESS],
        _SPEED_WEIGHT * np.log([speed, seconds]).T,
    ]
