"""Keeping targets clear of walls: a nudge where they brush one, a way round where they hit it."""

from dataclasses import replace

import numpy as np
import shapely
from numpy.random import Generator

from thdp_guide.core.geometry import Geometry
from thdp_guide.core.plan import Plan
from thdp_guide.errors import InputError
from thdp_guide.site.rooms import BODY_TO_WALL, Rooms, nearest_in
from thdp_guide.site.visibility import VisibilityGraph
from thdp_guide.site.walkable import Ground
from thdp_guide.support.arrays import Array, offsets_of, owners_of, take_runs

_MAX_NUDGE = 0.4  # metres; a point that must move farther than this is inside something
_LEAD_TIME = 4.0  # seconds before and after an obstacle over which a detour is spread
_MIN_DETOUR_SPEED = 0.7  # metres a second


class Detours:
    """Routes a plan's targets round the walls, each within the room that holds its ends."""

    def __init__(self, geometry: Geometry, radius: float, ground: Ground | None) -> None:
        self._geometry, self._ground = geometry, ground
        self.rooms = Rooms(geometry, radius + BODY_TO_WALL)
        self._free, self._rooms = self.rooms.free, self.rooms.parts
        if self._free.is_empty:
            raise InputError(
                f"The walls and obstacles leave no room for an agent of radius {radius:g} m. "
                "Check that they are in metres, and do not cover the whole scene."
            )
        self._graphs: dict[int, VisibilityGraph] = {}

    def allows(self, xy: Array) -> Array:
        """Whether a body on each point is clear of the walls."""
        return shapely.contains_xy(self._free, xy)

    def apply(self, plan: Plan, rng: Generator) -> Plan:
        """The plan with its targets clear of the walls. A longer way takes more time."""
        owner = owners_of(plan.offsets)
        clear = shapely.covers(self._free, shapely.linestrings(plan.target_xy, indices=owner))
        if clear.all():
            return plan
        blocked = np.flatnonzero(~clear)
        rows, offsets = take_runs(plan.offsets, blocked)
        main_room = self.rooms.of_runs(plan.target_xy[rows], offsets)
        targets = np.split(np.c_[plan.target_t, plan.target_xy], plan.offsets[1:-1])
        for room in np.unique(main_room):
            agents = blocked[main_room == room]
            rerouted = self._reroute(plan.select(agents), room, rng)
            for agent, target in zip(agents, rerouted, strict=True):
                targets[agent] = target
        table, offsets = np.concatenate(targets), offsets_of([len(rows) for rows in targets])
        return replace(plan, offsets=offsets, target_t=table[:, 0], target_xy=table[:, 1:])

    def _reroute(self, plan: Plan, room: int, rng: Generator) -> list[Array]:
        if room not in self._graphs:
            self._graphs[room] = VisibilityGraph(
                self._rooms[room], self._geometry.zones, self._ground
            )
        graph, owner = self._graphs[room], owners_of(plan.offsets)
        xy = nearest_in(self._rooms[room], plan.target_xy)
        inside_wall = np.hypot(*(xy - plan.target_xy).T) > _MAX_NUDGE
        within = owner[1:] == owner[:-1]
        clipped = within & ~graph.is_clear(xy[:-1], xy[1:])
        hit = within & (inside_wall[:-1] | inside_wall[1:])
        hit[clipped] |= self._geometry.crossed_by(xy[:-1][clipped], xy[1:][clipped])
        # On this axis agents lie far apart, so that no detour reaches into the next one's target.
        axis = plan.target_t + np.cumsum(np.r_[0, plan.duration[:-1] + 4 * _LEAD_TIME])[owner]
        hits = np.r_[-np.inf, axis[:-1][hit], np.inf]
        after = np.searchsorted(hits, axis[:-1])
        near = np.minimum(hits[after] - axis[:-1], axis[:-1] - hits[after - 1]) < _LEAD_TIME
        edges = np.diff(np.r_[0, within & (clipped | near), 0].astype(int))
        first, last = np.flatnonzero(edges > 0), np.flatnonzero(edges < 0)

        ways = graph.ways(xy[first], xy[last], rng.random(len(plan))[owner[first]])
        walked = np.r_[0, np.cumsum(np.hypot(*np.diff(plan.target_xy, axis=0).T))]
        targets = np.split(np.c_[plan.target_t, xy], plan.offsets[1:-1])
        for index in reversed(range(len(ways))):
            agent, length = owner[first[index]], walked[last[index]] - walked[first[index]]
            stretch = first[index] - plan.offsets[agent], last[index] - plan.offsets[agent]
            targets[agent] = _spliced(targets[agent], *stretch, ways[index], length)
        return targets


def _spliced(target: Array, first: int, last: int, way: Array, old_length: float) -> Array:
    """A target, as rows of t, x, y, with `way` in the place of the rows `first` to `last`."""
    along = np.append(0, np.cumsum(np.hypot(*(way[1:] - way[:-1]).T) + 1e-3))
    span = target[last, 0] - target[first, 0]
    taken = span + max(along[-1] - old_length, 0) / max(old_length / span, _MIN_DETOUR_SPEED)
    even = np.linspace(0, along[-1], round((last - first) * taken / span) + 1)
    apart = np.abs(even[:, None] - along).min(axis=1) > even[1] / 4
    places = np.sort(np.append(along, even[apart]))
    xy = [np.interp(places, along, column) for column in way.T]
    middle = np.column_stack([target[first, 0] + taken * places / along[-1], *xy])
    return np.vstack([target[:first], middle, target[last + 1 :] + [taken - span, 0, 0]])  # noqa: RUF005
