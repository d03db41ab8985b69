"""A bundle of walks as a route: a start region, a few via regions and an exit."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely

from menge_export.by_flow import regions
from menge_export.by_flow.clearances import Clearances
from menge_export.by_flow.pace import Pace, pace_of, pausing_places, place_of_pause
from menge_export.by_flow.regions import Box, GoalRegion
from menge_export.by_flow.walks import SHARES, SampledWalks, bundles, distances_along, walks_of
from thdp_guide import Plan
from thdp_guide.plugin import Array

_MOST_ROUTES = 8, 350  # of a flow, and about so many of all, to keep the file small
_ROUTES_A_ROOT = 0.7  # for the square root of a flow's people
_MOST_VIAS = 5  # unless walls need more
_BEND = 0.25, 0.015  # metres, or a share of the route's length, that need a via region
_LONGEST_LEG = 0.6  # of the route's length; people fan out between its ends
_VIA_REACH, _EXIT_REACH, _LEAST_REACH = 0.7, 0.5, 0.2  # metres
_PAUSE_RANGE = 5.0  # metres
_NARROWING, _MOST_NARROWINGS = 0.75, 14


@dataclass(frozen=True)
class Route:
    share: float  # of its flow's people
    start: Box
    vias: list[GoalRegion]
    exit: GoalRegion
    pace: Pace
    narrow: list[bool]  # whether each via region is close to a wall


def routes_of(plan: Plan, flows: list[Array], radius: float) -> list[list[Route]]:
    """The routes of each flow, which is given as its people's places in the plan."""
    roots = np.sqrt([len(people) for people in flows])
    most = np.ceil(roots * min(_ROUTES_A_ROOT, _MOST_ROUTES[1] / roots.sum())).astype(int)
    bundled = [
        bundles(walks_of(plan, people), min(count, _MOST_ROUTES[0]))
        for people, count in zip(flows, most.tolist(), strict=True)
    ]
    walls, reach = Clearances(plan.scene.geometry, radius), max(_EXIT_REACH, 2 * radius)
    every = [walks for own in bundled for walks in own]
    ends = [_beyond_ends(walks, reach, walls) for walks in every]
    exits = iter(regions.shared_exits(ends, np.array([np.median(w.length) for w in every]), reach))
    return [
        [_route(plan, walks, len(walks) / sum(map(len, own)), next(exits), walls) for walks in own]
        for own in bundled
    ]


def _beyond_ends(walks: SampledWalks, reach: float, walls: Clearances) -> Array:
    """Goals that are `reach` past the ends of the walks, so that agents leave at the ends."""
    end, onward = walks.xy[:, -1], walks.xy[:, -1] - walks.xy[:, -4]
    beyond = end + reach * onward / np.maximum(np.hypot(*onward.T), 1e-9)[:, None]
    return np.where(walls.geometry.crossed_by(end, beyond)[:, None], end, beyond)


def _route(
    plan: Plan, walks: SampledWalks, share: float, exit: GoalRegion, walls: Clearances
) -> Route:
    shares, path = _backbone(plan, walks, walls)
    pause = place_of_pause(walks)
    stop = [] if pause is None else [int(np.abs(shares[1:-1] - pause).argmin()) + 1]
    rows = _corners(path, stop, walls)
    columns = np.round(shares[rows] * (len(SHARES) - 1)).astype(int)
    turns = path[rows]
    for place in range(1, len(rows) - 1):
        turns[place] = walls.roomier(turns[place], turns[place - 1], turns[place + 1])
    legs = np.hypot(*np.diff(turns, axis=0).T)
    vias = [
        regions.via_region(
            turns[place],
            heading=turns[place + 1] - turns[place - 1],
            passing=walks.xy[:, columns[place]],
            reach=float(np.clip(min(legs[place - 1 : place + 1]) / 4, _LEAST_REACH, _VIA_REACH)),
        )
        for place in range(1, len(rows) - 1)
    ]
    pause_after = rows.index(stop[0]) if stop else None
    if pause_after:
        vias[pause_after - 1] = _pause_region(walks, vias[pause_after - 1], walls)
    if not walls.in_sight(exit.points, turns[-2]).all():  # Then it needs an exit of its own.
        ends = walks.xy[:, -1]
        seen = np.vstack([ends[walls.in_sight(ends, turns[-2])], path[-1]])
        exit = regions.region_of(seen, exit.reach)
    start, vias = _clear_of_walls(regions.start_box(walks.xy[:, 0]), path[0], vias, exit, walls)
    pace = pace_of(walks, columns, legs, pause_after)
    return Route(share, start, vias, exit, pace, [walls.is_narrow(via.middle) for via in vias])


def _backbone(plan: Plan, walks: SampledWalks, walls: Clearances) -> tuple[Array, Array]:
    """The walk that stands for all, as shares of its length and the points there.

    It is their mean, or the most usual of them if the mean runs into a wall that they go round.
    """
    mean = walks.xy.mean(axis=0)
    usual = walks.person[np.square(walks.xy - mean).sum(axis=(1, 2)).argmin()]
    path = plan.target_xy[slice(*plan.offsets[usual : usual + 2])]
    room, usual_room = (walls.room(shapely.linestrings(each)) for each in (mean, path))
    if room >= 0.8 * usual_room and not walls.geometry.blocks(mean).any():
        return SHARES, mean
    along = distances_along(path)
    shares = np.union1d(along / along[-1], SHARES)
    return shares, np.c_[*(np.interp(shares * along[-1], along, each) for each in path.T)]


def _corners(path: Array, stops: list[int], walls: Clearances) -> list[int]:
    """The rows of the path to walk straight between. The worst leg is split until all will do."""
    rows, along = [0, *stops, len(path) - 1], distances_along(path)
    bend = max(_BEND[0], _BEND[1] * along[-1])

    def fault(first: int, last: int) -> tuple[float, int]:
        if last - first < 2:
            return 0, first
        leg, between = shapely.linestrings(path[[first, last]]), path[first : last + 1]
        off = shapely.distance(leg, shapely.points(between[1:-1]))
        if door := walls.doorway(between):
            return np.inf, first + door
        if walls.room(leg) < 0.9 * walls.room(shapely.linestrings(between)):
            return np.inf, first + 1 + int(off.argmax())
        if len(rows) - 2 >= _MOST_VIAS:
            return 0, first
        if off.max() > bend:
            return off.max() / bend, first + 1 + int(off.argmax())
        longest = max(_LONGEST_LEG * along[-1], 4 * _VIA_REACH)
        return min((along[last] - along[first]) / longest, 1.01), (first + last) // 2

    while (worst := max(map(fault, rows, rows[1:])))[0] > 1:
        rows = sorted([*rows, worst[1]])
    return rows


def _pause_region(walks: SampledWalks, via: GoalRegion, walls: Clearances) -> GoalRegion:
    """Where people stop, round the route's own point. It reaches far, for its spots get taken."""
    places = pausing_places(walks)
    places = places[np.hypot(*(places - via.middle).T) < _PAUSE_RANGE]
    if not len(places):
        return via
    spots = regions.region_of(places, max(via.reach, 3 * walls.radius))
    return replace(spots, middle=via.middle)


def _clear_of_walls(
    start: Box, first_point: Array, vias: list[GoalRegion], exit: GoalRegion, walls: Clearances
) -> tuple[Box, list[GoalRegion]]:
    """Narrows regions until every point of the next is in sight from all over each."""
    middles = [first_point, *(via.middle for via in vias), exit.middle]
    needed = [walls.room(shapely.linestrings(leg)) for leg in pairwise(middles)]
    for _ in range(_MOST_NARROWINGS):
        places: list[Box | GoalRegion] = [start, *vias, exit]
        tight = np.zeros(len(places), dtype=bool)
        for number, (here, there) in enumerate(zip(places, [*vias, exit], strict=False)):
            ahead = shapely.multipoints(there.points)
            ways = shapely.convex_hull(shapely.union(here.shape, ahead))
            if walls.room(here.shape) <= 0.2 * needed[number]:
                tight[number] = True
            elif there is exit:  # It stays as it is, and may lie against a wall.
                tight[number] |= not walls.room(ways)
            elif walls.room(ways) <= 0.2 * needed[number]:
                tight[number : number + 2] = True
        tight[0] |= walls.room(start.shape) < 0.9 * walls.room(shapely.points(first_point))
        if not tight.any():
            break
        if tight[0]:
            start = start.narrowed(_NARROWING, first_point)
        vias = [
            via.narrowed(_NARROWING, _LEAST_REACH) if is_tight else via
            for via, is_tight in zip(vias, tight[1:], strict=False)
        ]
    return start, vias
