"""Walks along ways that are found on the floor, where none is learnt.

A walk is drawn on a straight line of the way's length, and then laid along the way. So its pace,
sway and meander are the behaviour's, and its corners stay as they were found.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from numpy.random import Generator
from shapely.geometry.base import BaseGeometry

from thdp_guide.behaviour import gait
from thdp_guide.behaviour.behaviour import Behaviour, draw_manners
from thdp_guide.core.walks import phases_of
from thdp_guide.drawing.legs import PartyLegs, merged, standing, walked_legs
from thdp_guide.routes.knots import PAUSE_SHARES, pausing_at, straight
from thdp_guide.site.site import Site, bounded_walls
from thdp_guide.site.wayfinding import Paths, Wayfinder
from thdp_guide.social.formation import GAP
from thdp_guide.support.arrays import Array, owners_of
from thdp_guide.support.smoothing import smoothed

FRAME = 0.01  # seconds, to which the legs' durations are rounded
_ABREAST = 4  # the most members in a row
_MAX_MEANDER = 0.08  # Whoever strays farther has an errand.
_MAX_DRIFT = 0.2  # More comes from stopping, and at random it would have people sprint.
_LONGEST = 20.0  # metres of a way, beyond which its meander grows no wider
_ROOM_USED, _OPENING = 0.8, 0.3  # a share of the room, and metres of it gained in a metre
_EASING = 12  # passes of smoothing
_PAUSE_TRIES, _ROOMY = 8, 0.6  # places, and the share of the most room among them that will do
_SLIVER = 0.005  # metres, by which rounding may move a wall

_changed_floors: WeakKeyDictionary[Site, tuple[BaseGeometry, BaseGeometry]] = WeakKeyDictionary()


class Errands(NamedTuple):
    """Each array has a row for each party.

    Attributes:
        lane: From 0 on the far right of a stream to 1 on the far left.
        turning: The place to which a party goes, pauses and turns back. Others have NaN.
    """

    start: Array
    goal: Array
    lane: Array
    turning: Array


def found_legs(
    finder: Wayfinder, errands: Errands, sizes: Array, behaviour: Behaviour, rng: Generator
) -> PartyLegs:
    figures, meander, unsteadiness = draw_manners(behaviour, sizes, rng)
    turns = np.isfinite(errands.turning[:, 0])
    party = np.repeat(np.arange(len(sizes)), 1 + turns)
    first = np.searchsorted(party, np.arange(len(sizes)))
    start, goal = errands.start[party], errands.goal[party]
    goal[first[turns]] = start[first[turns] + 1] = errands.turning[turns]
    halves, room = finder.ways(start, goal, errands.lane[party], _breadth(behaviour, sizes)[party])
    halves = _meandering(halves, room, meander[party], rng)
    ways = Paths(halves.xy, halves.offsets[np.r_[first, len(party)]])

    minutes = ways.length / figures[:, gait.SPEED] / 60
    # In the recordings, it is those of unsteady pace who stop.
    pauses = turns | (unsteadiness > np.exp(-behaviour.pause_rate * minutes))
    share = np.where(pauses, _pause_shares(ways, room, rng), 0.5)
    share[turns] = (halves.length[first] / ways.length)[turns]
    return _walked_along(ways, figures, pauses, share, rng)


def legs_with_stops(
    finder: Wayfinder,
    errands: Errands,
    stops: Array,
    sizes: Array,
    behaviour: Behaviour,
    rng: Generator,
) -> PartyLegs:
    """`stops` has the shape (parties, stops, 3), with x, y and the seconds spent there."""
    figures, meander, _ = draw_manners(behaviour, sizes, rng)
    places = np.concatenate([errands.start[:, None], stops[..., :2], errands.goal[:, None]], axis=1)
    lane, none, pieces = errands.lane, np.zeros(len(sizes), bool), []
    for leg in range(stops.shape[1] + 1):
        found = finder.ways(places[:, leg], places[:, leg + 1], lane, _breadth(behaviour, sizes))
        pieces.append(
            _walked_along(_meandering(*found, meander, rng), figures, none, none + 0.5, rng)
        )
        if leg < stops.shape[1]:
            stay = standing(places[:, leg + 1], stops[:, leg, 2], FRAME)
            pieces.append(PartyLegs(stay, np.arange(len(sizes))))
    return merged(pieces)


def renewed(
    legs: PartyLegs,
    site: Site,
    finder: Wayfinder,
    sizes: Array,
    behaviour: Behaviour,
    rng: Generator,
) -> PartyLegs:
    """Learnt legs on a site whose walls may not be as they were recorded.

    A leg gives way if it meets a new wall or one-way zone, or if the shortest way now leads over
    new floor. It is then found anew between the same ends, at the same speed.
    """
    lost, gained = _changed_floor(site)
    has_one_way = any(zone.one_way for zone in site.scene.geometry.zones)
    if lost.is_empty and gained.is_empty and not has_one_way:
        return legs
    walks, ends = legs.walks, (legs.walks.offsets[:-1], legs.walks.offsets[1:] - 1)
    (room, start), (goal_room, goal) = (finder.rooms.nearest(walks.xy[rows]) for rows in ends)
    blocked = shapely.intersects(lost, Paths(walks.xy, walks.offsets).lines)
    if has_one_way:
        blocked |= ~finder.graph.open_runs(finder.rooms.fitted(walks.xy), walks.offsets)
    outdated = blocked | shapely.intersects(gained, finder.shortest(start, goal).lines)
    still = walks.length == 0
    walks = walks.with_points(np.where(still[walks.owner, None], start[walks.owner], walks.xy))
    new = np.flatnonzero(outdated & (room == goal_room) & (start != goal).any(axis=1))
    pieces = [PartyLegs(walks, np.arange(len(walks))).select(np.delete(np.arange(len(walks)), new))]
    if len(new):
        size = sizes[legs.party[new]]
        figures, meander, _ = draw_manners(behaviour, size, rng)
        figures[:, gait.SPEED] = walks.length[new] / walks.duration[new]
        found = finder.ways(start[new], goal[new], rng.random(len(new)), _breadth(behaviour, size))
        ways, none = _meandering(*found, meander, rng), np.zeros(len(new), bool)
        pieces.append(_walked_along(ways, figures, none, none + 0.5, rng).of(new))
    return merged(pieces).of(legs.party)


def _changed_floor(site: Site) -> tuple[BaseGeometry, BaseGeometry]:
    """What is lost and what is gained. It is kept, since a stream asks with every batch."""
    if site not in _changed_floors:
        assert site.recorded is not None
        was, now = bounded_walls(site.recorded).free_space(()), site.scene.geometry.free_space(())
        _changed_floors[site] = (was - now).buffer(-_SLIVER), (now - was).buffer(-_SLIVER)
        shapely.prepare(_changed_floors[site])
    return _changed_floors[site]


def _breadth(behaviour: Behaviour, sizes: Array) -> Array:
    return (np.minimum(sizes, _ABREAST) - 1) * behaviour.formation.usual[GAP] / 2


def _meandering(ways: Paths, room: Array, meander: Array, rng: Generator) -> Paths:
    """A meander fades out well before a narrow place, so that nobody swerves back for a door."""
    owner, phase = owners_of(ways.offsets), phases_of(ways.offsets)
    length = ways.length[owner]
    aside = gait.draw_meander(np.minimum(meander, _MAX_MEANDER), owner, phase, rng)
    aside *= np.minimum(length, _LONGEST)
    # The gaps on this axis keep one way's narrow places from the next.
    axis = _OPENING * (phase * length + (np.cumsum(ways.length) - ways.length)[owner])
    axis += owner * room.max()
    behind = np.minimum.accumulate(room - axis) + axis
    ahead = np.minimum.accumulate((room + axis)[::-1])[::-1] - axis
    most = _ROOM_USED * np.maximum(np.minimum(behind, ahead), 0) + 1e-9
    aside = smoothed(most * np.tanh(aside / most), ways.offsets, _EASING).clip(-room, room)
    return Paths(ways.beside(owner, phase * length, aside), ways.offsets)


def _pause_shares(ways: Paths, room: Array, rng: Generator) -> Array:
    """Where each party would pause: at random, but in no narrow place."""
    shares = rng.uniform(*PAUSE_SHARES, (len(ways.length), _PAUSE_TRIES))
    rows = ways.offsets[:-1, None] + (shares * np.diff(ways.offsets)[:, None]).astype(np.int64)
    roomy = room[rows] >= _ROOMY * room[rows].max(axis=1, keepdims=True)
    return shares[np.arange(len(shares)), roomy.argmax(axis=1)]


def _walked_along(
    ways: Paths, figures: Array, pauses: Array, share: Array, rng: Generator
) -> PartyLegs:
    """Whoever pauses does so at this `share` of the way."""
    figures[:, gait.DRIFT] = np.minimum(figures[:, gait.DRIFT], _MAX_DRIFT)
    origin = np.zeros((len(share), 2))
    knots = pausing_at(straight(origin, np.outer(ways.length, (1, 0))), share)
    walks, party = walked_legs(knots, figures, 0 * origin, pauses, FRAME, rng)
    return PartyLegs(walks.with_points(ways.beside(party[walks.owner], *walks.xy.T)), party)
