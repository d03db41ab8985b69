"""The legs of a layout's people: by a learnt route where there is one, and else by a found way."""

from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from numpy.random import Generator
from shapely.geometry.base import BaseGeometry

from thdp_guide.behaviour.behaviour import Behaviour
from thdp_guide.drawing.found_legs import FRAME, Errands, found_legs, legs_with_stops, renewed
from thdp_guide.drawing.legs import PartyLegs, learnt_legs, merged, standing
from thdp_guide.drawing.waiting import LEAD
from thdp_guide.routes.itineraries import END_REACH, Itineraries
from thdp_guide.routes.routes import Ways, draw_ways
from thdp_guide.site.reach import Reach
from thdp_guide.site.site import Site, places_of
from thdp_guide.site.spots import draw_spots
from thdp_guide.site.wayfinding import Wayfinder
from thdp_guide.support.arrays import Array

_WALL_GAP, _LEAST_LEFT = 0.2, 0.4  # metres more from the walls, if that share of a place is left
_CANDIDATES = 8  # places among which a start has its rank, and from which a goal is picked
_LANE_KEEPING = 0.7  # the correlation of the two ranks
_HEADING = 4.0  # metres at each end of a way that give its direction
_DOOR_REACH = 2.5  # metres
_MAX_CROSSING, _STRIDE = 0.8, 0.2  # metres by which an end moves out, and in each try
_ROUND_TRIP = 15.0  # metres, at most, to the place where somebody turns back
_STANDING = (1.0, 60.0)  # seconds at a stop, in a target. The run keeps to the true time.
_TRIES = 10  # for a learnt way that joins the right entrances


class LayoutLegs:
    def __init__(
        self, site: Site, routes: Itineraries, behaviour: Behaviour, finder: Wayfinder
    ) -> None:
        self._site, self._routes, self._behaviour, self._finder = site, routes, behaviour, finder
        self._places, self._reach = places_of(site), Reach(site, finder)

    def draw(self, flow: Array, entry_score: Array, sizes: Array, rng: Generator) -> PartyLegs:
        """For parties of these flows, counted from 0. One in an area first stands for `LEAD`."""
        origin = np.array(self._routes.origins)[flow]
        start, stops, exit_ = self._itineraries(flow, rng)
        count, pieces = np.array(list(map(len, self._routes.via)))[flow], []
        if len(waiting := np.flatnonzero(np.isin(origin, list(self._site.areas)))):
            pieces.append(
                PartyLegs(standing(start[waiting, 0], LEAD + 0 * waiting, FRAME), waiting)
            )
        if learnt := self._learnt(np.where(count, "", origin), exit_, entry_score, sizes, rng):
            pieces.append(learnt)
            count[learnt.party] = -1
        for number in np.unique(count[count >= 0]):
            own = np.flatnonzero(count == number)
            visits, walkers = stops[own, :number], (sizes[own], self._behaviour, rng)
            errands = self._errands(origin[own], start[own], visits[..., :2], exit_[own], rng)
            if number:
                pieces.append(legs_with_stops(self._finder, errands, visits, *walkers).of(own))
            else:
                pieces.append(found_legs(self._finder, errands, *walkers).of(own))
        return merged(pieces)

    def _itineraries(self, flow: Array, rng: Generator) -> tuple[Array, Array, Array]:
        """Each party's candidates, of which the first is its start; its stops; and its exit."""
        start, exit_ = np.empty((len(flow), _CANDIDATES, 2)), np.empty(len(flow), object)
        stops = np.empty((len(flow), max(map(len, self._routes.via)), 3))
        for number in np.unique(flow):
            own, names = np.flatnonzero(flow == number), self._routes.exits[number]
            exits, via = list(map(self._reach.parts, names)), self._routes.via[number]
            start[own] = self._spots(self._routes.origins[number], set().union(*exits), own, rng)
            here = start[own, 0]
            for stage, choice in enumerate(via):
                stops[own, stage] = self._nearest_stops(here, choice, (*via, names)[stage + 1], rng)
                here = stops[own, stage, :2]
            lengths = np.zeros((len(names), len(own)))
            if len(names) > 1:
                lengths[:] = [self._finder.distances(here, parts) for parts in exits]
            exit_[own] = np.array(names)[lengths.argmin(axis=0)]
        return start, stops, exit_.astype(str)

    def _nearest_stops(
        self, here: Array, choice: Sequence[str], after: Sequence[str], rng: Generator
    ) -> Array:
        """Rows of x, y and seconds. The way on to one of the places `after` counts too."""
        reach, distances = self._reach, self._finder.graph.distances
        aims, found, lengths = np.array(list(map(reach.point, after))), [], []
        for stop in (one for one in self._site.scene.stops if one.name in choice):
            spots = np.tile(point := reach.point(stop.name), (len(here), 1))
            if not stop.serves_one:
                spots = draw_spots(self._roomy(stop.at, reach.parts(stop.name)), len(here), rng)
            found.append(np.c_[spots, np.full(len(here), np.clip(stop.seconds, *_STANDING))])
            lengths.append(distances(here, spots) + distances(point + 0 * aims, aims).min())
        return np.array(found)[np.argmin(lengths, axis=0), np.arange(len(here))]

    def _errands(
        self, origin: Array, start: Array, stops: Array, exit_: Array, rng: Generator
    ) -> Errands:
        """Whoever comes in on the left of a stream is likely to leave on its left."""
        from scipy.special import ndtr, ndtri

        parties, goal = np.arange(len(start)), np.empty_like(start)
        room = self._finder.rooms.nearest(start[:, 0])[0]
        for name, number in sorted(set(zip(exit_, room, strict=True))):
            own = np.flatnonzero((exit_ == name) & (room == number))
            goal[own] = self._spots(name, [number], own, rng)
        places = np.concatenate([start[:, :1], stops, goal[:, :1]], axis=1)
        first = self._finder.shortest(places[:, 0], places[:, 1])
        last = self._finder.shortest(places[:, -2], places[:, -1]) if stops.size else first
        ahead = first.at(parties, _HEADING / (first.length + 1e-9)) - start[:, 0]
        out = goal[:, 0] - last.at(parties, 1 - _HEADING / (last.length + 1e-9))
        left, goal_left = _leftward(start, ahead), _leftward(goal, out)
        lane = ((left < left[:, :1]).sum(axis=1) + rng.random(len(start))) / _CANDIDATES
        score = rng.normal(_LANE_KEEPING * ndtri(lane), np.sqrt(1 - _LANE_KEEPING**2))
        rank = np.minimum(ndtr(score) * _CANDIDATES, _CANDIDATES - 1).astype(np.int64)
        start, goal = start[:, 0], goal[parties, goal_left.argsort()[parties, rank]]

        turning = np.full((len(start), 2), np.nan)
        for party in np.flatnonzero((origin == exit_) & (not stops.size)):
            around = shapely.Point(start[party]).buffer(_ROUND_TRIP)
            turning[party] = draw_spots(self._roomy(around, [room[party]]), 1, rng)[0]
        return Errands(
            self._through(origin, start, -ahead), self._through(exit_, goal, out), lane, turning
        )

    def _through(self, names: Array, points: Array, outward: Array) -> Array:
        """An entrance with a wall behind it is a door, so people cross it to get there."""
        outward = outward / (np.hypot(*outward.T)[:, None] + 1e-9)
        is_door = self._site.scene.geometry.crossed_by(points, points + _DOOR_REACH * outward)
        points, steps = points.copy(), _STRIDE * outward
        for name in set(names) - set(self._site.areas):
            own = np.flatnonzero((names == name) & is_door)
            inner = self._roomy(self._places[name], self._finder.parts_of(self._places[name]))
            for _ in range(round(_MAX_CROSSING / _STRIDE)):
                own = own[shapely.contains_xy(inner, points[own] + 2 * steps[own])]
                points[own] += steps[own]
        return points

    def _spots(self, place: str, rooms: Iterable[int], parties: Array, rng: Generator) -> Array:
        shape = self._roomy(self._places[place], rooms)
        return draw_spots(shape, len(parties) * _CANDIDATES, rng).reshape(-1, _CANDIDATES, 2)

    def _roomy(self, shape: BaseGeometry, rooms: Iterable[int]) -> BaseGeometry:
        """The part of a shape that lies in these rooms, and not right at a wall."""
        floor = shapely.union_all([self._finder.rooms.parts[room] for room in rooms])
        whole = (shape & floor).buffer(0)
        inner = (whole & (floor & shape.buffer(2 * _WALL_GAP)).buffer(-_WALL_GAP)).buffer(0)
        return inner if inner.area > _LEAST_LEFT * whole.area else whole

    def _learnt(
        self, origin: Array, exit_: Array, entry_score: Array, sizes: Array, rng: Generator
    ) -> PartyLegs | None:
        """A route may join several entrances, so a way between the wrong ones is drawn again."""
        routes, recorded, behaviour = self._routes.learnt, self._site.recorded, self._behaviour
        if routes is None or recorded is None:
            return None
        known = {pair: number for number, pair in enumerate(self._routes.learnt_pairs)}
        pair = np.array([known.get(names, -1) for names in zip(origin, exit_, strict=True)])
        shapes = np.array([[self._places[name] for name in names] for names in known], object)
        left, drawn, parties = np.flatnonzero(pair >= 0), [], np.empty(0, np.int64)
        for _ in range(_TRIES):
            if not len(left):
                break
            given = pair[left], entry_score[left], sizes[left] > 1
            ways = draw_ways(routes, *given, behaviour.pause_rate, rng)
            ends = ways.knots[:, [0, -1]]
            room = self._finder.rooms.nearest(ends.reshape(-1, 2))[0]
            fits = shapely.dwithin(shapes[pair[left]], shapely.points(ends), END_REACH).all(axis=1)
            fits &= room[::2] == room[1::2]
            drawn.append([one[fits] for one in ways])
            left, parties = left[~fits], np.r_[parties, left[fits]]
        if not len(parties):
            return None
        ways, size = Ways(*map(np.concatenate, zip(*drawn, strict=True))), sizes[parties]
        legs = learnt_legs(ways, routes, recorded.ground, behaviour, 0, size, rng)
        return renewed(legs, self._site, self._finder, size, behaviour, rng).of(parties)


def _leftward(points: Array, heading: Array) -> Array:
    return heading[:, [0]] * points[..., 1] - heading[:, [1]] * points[..., 0]
