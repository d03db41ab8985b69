"""Which of a recording's routes serve which of a layout's entrances."""

from dataclasses import replace

import numpy as np
import shapely

from thdp_guide.demand.demand import Demand
from thdp_guide.routes.choices import Choices
from thdp_guide.routes.itineraries import END_REACH, Itineraries
from thdp_guide.routes.routes import Routes, draw_ways
from thdp_guide.site.site import Site

_TRIAL_WAYS = (10_000, 40_000)  # at least and at most
_WAYS_A_PERSON = 10
_LEAST_SHARE = 0.15  # of a route's ways that join two entrances, for it to serve them
_USED_REACH = 1.0  # metres from a learnt end
_USED_SHARE = 0.8  # of an entrance that must be so near
_GRID = 0.25  # metres


def learnt_itineraries(site: Site, routes: Routes, demand: Demand) -> Itineraries:
    """With no flows yet. `routes` and `demand` are the recording's.

    Trial ways show which entrances each route joins. An entrance that has been moved or widened,
    so that the ways' ends no longer fill it, counts as a new one.
    """
    rng, people = np.random.default_rng(0), demand.people
    count = int(np.clip(_WAYS_A_PERSON * people.sum(), *_TRIAL_WAYS))
    flow = rng.choice(len(people), count, p=people / people.sum())
    together = rng.random(count) < routes.behaviour.in_company
    ways = draw_ways(
        routes, flow, rng.standard_normal(count), together, routes.behaviour.pause_rate, rng
    )
    ends, was = ways.knots[:, [0, -1]].reshape(-1, 2), (site.recorded or site).entrances
    shapes = np.array([one.outline for one in site.entrances], object)
    point, nearest = shapely.STRtree(shapes).query_nearest(
        shapely.points(ends), END_REACH, all_matches=False
    )
    entrance, floor = np.full(len(ends), -1), site.scene.geometry.free_space(())
    for number in np.unique(nearest):
        own, shape = point[nearest == number], shapes[number] & floor
        spots = shapely.points(np.unique(np.round(ends[own] / _GRID), axis=0) * _GRID)
        used = [*shapely.buffer(spots, _USED_REACH, quad_segs=2)]
        used += [one.outline for one in was if one.outline.intersects(shape)]
        if (shapely.union_all(used) & shape).area >= _USED_SHARE * shape.area:
            entrance[own] = number
    # A way that ends at the wrong entrance is drawn again, so a route's weight makes up for those.
    rows = np.c_[entrance.reshape(-1, 2), ways.route]
    _, kind, counts = np.unique(rows, axis=0, return_inverse=True, return_counts=True)
    share = counts[kind] / np.bincount(ways.route)[ways.route]
    kept = (rows >= 0).all(axis=1) & (share >= _LEAST_SHARE)
    if not kept.any():
        return Itineraries()
    pairs, pair = np.unique(rows[kept, :2], axis=0, return_inverse=True)
    choices = Choices.fit(pair, ways.route[kept], routes.gaussians)
    first = np.unique(np.c_[pair, ways.route[kept]], axis=0, return_index=True)[1]
    names = [one.label for one in site.entrances]
    return Itineraries(
        learnt=replace(
            routes, choices=replace(choices, weight=choices.weight / share[kept][first])
        ),
        learnt_pairs=tuple((names[one], names[other]) for one, other in pairs),
    )
