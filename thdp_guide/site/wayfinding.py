"""Ways for people on a floor where nobody was recorded.

A way starts as the shortest one. Each walker has a lane, from 0 on the far right to 1 on the far
left, and keeps to it round corners. The way is then relaxed into a curve that keeps off the walls.
"""

from collections.abc import Collection, Iterable, Mapping
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.geometry import Geometry
from thdp_guide.core.walks import phases_of, rows_for
from thdp_guide.core.zones import Zone
from thdp_guide.site import band
from thdp_guide.site.edges import edge_tree
from thdp_guide.site.rooms import BODY_TO_WALL, Rooms, nearest_in
from thdp_guide.site.visibility import VisibilityGraph
from thdp_guide.support.arrays import Array, offsets_of, owners_of, path_lengths, points_along

_WALL_GAP = (0.3, 0.8)  # metres from a body to a wall, for the nearest lane and the farthest
_STREAM = 0.7  # of a passage's width, over which lanes spread at a corner
_SQUEEZED = (0.25, 0.6)  # of that width, for the two outer lanes, where it is too narrow for more
_PROBES = np.geomspace(0.1, 4.0, 16)  # metres at which that width is tried, up to the widest
_PROBE_TURNS = np.exp(1j * np.radians([-45, 0, 45]))
_TURN_REACH = 4.0  # metres before and after a corner, over which a way's turn is taken
_FULL_TURN = np.radians(50)  # from which lanes spread fully
_MAX_SWING = 0.5  # of the distance to the nearer end of the way, or it would double back
_NARROWINGS = (1, 0.6, 0.3, 0)  # factors on the swings, tried until the whole way is clear
_HEADING_STEP = 0.25  # metres
_SCRAP = 1.0  # square metres


class Paths(NamedTuple):
    """Path `i` is the rows `offsets[i]:offsets[i + 1]`, two or more."""

    xy: Array
    offsets: Array

    @property
    def length(self) -> Array:
        return path_lengths(self.xy, self.offsets)

    @property
    def lines(self) -> Array:
        return shapely.linestrings(self.xy, indices=owners_of(self.offsets))

    def at(self, path: Array, share: Array | float) -> Array:
        """The points at these shares of the paths' lengths."""
        return points_along(self.xy, self.offsets, path, np.clip(share, 0, 1))

    def beside(self, path: Array, along: Array, left: Array) -> Array:
        """The points so many metres along these paths, and to their left."""
        length = self.length[path] + 1e-9
        before, here, after = (
            self.at(path, (along + step) / length) for step in (-_HEADING_STEP, 0, _HEADING_STEP)
        )
        dx, dy = (after - before).T
        return here + np.c_[-dy, dx] * (left / (np.hypot(dx, dy) + 1e-9))[:, None]


def relaxed(
    ways: Paths, gaps: Array, walls: Array, zones: Iterable[Zone], body: float
) -> tuple[Paths, Array]:
    """The ways as curves, and the room between each point and the walls, beyond a body's radius.

    `gaps` has the room that each way wants to its left and to its right. `walls` is an `edge_tree`.
    A one-way zone that a way does not enter is a wall to it.
    """
    offsets = rows_for(ways.length, band.SPACING)
    xy, room = ways.at(owners_of(offsets), phases_of(offsets)), np.empty(offsets[-1])
    one_way = np.array([zone.shape for zone in zones if zone.one_way], object)
    avoided = ~shapely.intersects(ways.lines[:, None], one_way) if len(one_way) else None
    for way, (first, end) in enumerate(pairwise(offsets)):
        own = walls if avoided is None else np.r_[walls, _outlines(*one_way[avoided[way]])]
        band.relax(xy[first:end], gaps[way], own, body, room[first:end])
    return Paths(xy, offsets), room


@lru_cache(maxsize=64)
def _outlines(*shapes: BaseGeometry) -> Array:
    return edge_tree(Geometry(obstacles=shapes).segments())


class Wayfinder:
    """Ways between points of one room. The walls must have an area."""

    def __init__(self, walls: Geometry, radius: float) -> None:
        self.rooms, self._edges = Rooms(walls, radius + BODY_TO_WALL), walls.segments()
        self._zones = walls.zones

    def parts_of(self, shape: BaseGeometry) -> dict[int, BaseGeometry]:
        """Where in the shape a body fits, by room."""
        parts = shapely.intersection(self.rooms.parts, shape)
        return {room: part.buffer(0) for room, part in enumerate(parts) if part.area > 0}

    def cut_off(self, shape: BaseGeometry, rooms: Collection[int]) -> BaseGeometry | None:
        """The largest part of the shape that lies in none of these rooms, unless it is a scrap."""
        parts = [part for room, part in self.parts_of(shape).items() if room not in rooms]
        return max((one for one in parts if one.area > _SCRAP), key=shapely.area, default=None)

    def distances(self, starts: Array, parts: Mapping[int, BaseGeometry]) -> Array:
        """The way from each start to a shape with these `parts_of`. Infinite, if there is none."""
        room, lengths = self.rooms.nearest(starts)[0], np.full(len(starts), np.inf)
        for number, part in parts.items():
            own = starts[room == number]
            lengths[room == number] = self.graph.distances(own, nearest_in(part, own))
        return lengths

    def shortest(self, starts: Array, goals: Array) -> Paths:
        return self._turning(starts, goals)[0]

    def ways(self, starts: Array, goals: Array, lane: Array, breadth: Array) -> tuple[Paths, Array]:
        """Also returns the metres by which each point could move, and still keep off the walls.

        `breadth` is how much farther than one person a party reaches to each side.
        """
        lanes = self._in_lanes(starts, goals, lane, breadth)
        wanted = np.interp(np.c_[1 - lane, lane], (0, 1), _WALL_GAP) + breadth[:, None]
        ways, room = relaxed(lanes, wanted, self._tree, self._zones, self.rooms.clearance)
        return ways, np.maximum(room - (_WALL_GAP[0] + breadth)[owners_of(ways.offsets)], 0)

    def _turning(self, starts: Array, goals: Array) -> tuple[Paths, Array, Array]:
        """The shortest ways, which of their rows are turns, and the corner of each turn."""
        count, corners = np.zeros(len(starts), np.int64), []
        for way, turns, _ in self.graph.turns(starts, goals):
            count[way] = len(turns)
            corners += turns
        offsets, corner = offsets_of(count + 2), np.array(corners, np.int64)
        xy, turning = np.empty((offsets[-1], 2)), np.ones(offsets[-1], bool)
        turning[offsets[:-1]] = turning[offsets[1:] - 1] = False
        xy[offsets[:-1]], xy[offsets[1:] - 1] = starts, goals
        xy[turning] = self.graph.corners[corner]
        return Paths(xy, offsets), turning, corner

    def _in_lanes(self, starts: Array, goals: Array, lane: Array, breadth: Array) -> Paths:
        """Each turn is swung out from its corner, the more so the sharper it is."""
        ways, turning, corner = self._turning(starts, goals)
        if not len(corner):
            return ways
        owner, length = owners_of(ways.offsets), ways.length
        along = np.r_[0, np.cumsum(np.hypot(*np.diff(ways.xy, axis=0).T))]
        along, way = (along - along[ways.offsets[owner]])[turning], owner[turning]
        before, here, after = (
            ways.at(way, (along + reach) / length[way]) @ [1, 1j]
            for reach in (-_TURN_REACH, 0, _TURN_REACH)
        )
        turn = np.abs(np.angle((after - here) * (here - before).conj()))
        outward = self.graph.outward[corner]
        on_right = (outward @ [1, 1j] * (after - before).conj()).imag > 0
        width, share = self._widths(corner), np.where(on_right, lane[way], 1 - lane[way])
        inner = np.minimum(_WALL_GAP[0] + breadth[way], width * np.interp(share, (0, 1), _SQUEEZED))
        spread = np.maximum(np.minimum(_STREAM * width, width - inner) - inner, 0)
        swing = (inner + share * spread * np.minimum(turn / _FULL_TURN, 1)) * np.sqrt(2)
        swing = np.minimum(swing, _MAX_SWING * np.minimum(along, length[way] - along))
        swung, blocked = Paths(ways.xy.copy(), ways.offsets), np.ones(len(starts), bool)
        for factor in _NARROWINGS:
            moved = ways.xy[turning] + factor * swing[:, None] * outward
            swung.xy[turning & blocked[owner]] = moved[blocked[way]]
            blocked &= ~self.graph.open_runs(*swung)
        return swung

    @cached_property
    def graph(self) -> VisibilityGraph:
        return VisibilityGraph(self.rooms.free, self._zones)

    def _widths(self, corner: Array) -> Array:
        """Of the passage at each of these corners."""
        graph, (used, which) = self.graph, np.unique(corner, return_inverse=True)
        rays = np.outer(graph.outward[used] @ [1, 1j], _PROBE_TURNS).ravel()
        rays, corners = (
            np.c_[rays.real, rays.imag],
            graph.corners[used].repeat(len(_PROBE_TURNS), axis=0),
        )
        widths = np.zeros(len(used))
        for reach in _PROBES:
            clear = graph.is_clear(corners, corners + reach * rays)
            widths[clear.reshape(len(widths), -1).all(axis=1)] = reach
        return widths[which]

    @cached_property
    def _tree(self) -> Array:
        return edge_tree(self._edges)


@lru_cache(maxsize=4)
def wayfinder(walls: Geometry, radius: float) -> Wayfinder:
    """Shared by all who ask, since its graph is slow to build."""
    return Wayfinder(walls, radius)
