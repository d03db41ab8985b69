"""Sending a party on: to its next stop or an exit, or to wait before what is shut.

People know what is shut, and when it opens. They wait if that is quicker than any way round. In an
evacuation they wait only if there is none.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.entrances import closed_among, entrance_at
from thdp_guide.core.scene import Scene
from thdp_guide.simulation.agent_state import NO_WAY, SHUT_OUT
from thdp_guide.simulation.errands.guide import Guide
from thdp_guide.simulation.errands.standing import Standing
from thdp_guide.site.rooms import nearest_in
from thdp_guide.site.spots import draw_spots
from thdp_guide.site.wayfinding import Wayfinder
from thdp_guide.support.arrays import Array

_SPOTS, _CONSIDERED = 32, 6  # in an exit, and those of which a party takes the nearest
_BEFORE = 1.0  # metres from what is shut, round which people wait


class Onward:
    def __init__(self, scene: Scene, guide: Guide, standing: Standing) -> None:
        self._guide, self._standing, self._entrances = guide, standing, list(scene.entrances)
        self._stops = {stop.name: stop.at for stop in scene.stops}
        closed = closed_among(scene.entrances, scene.crowd.closed)
        outlines = [one.outline for one in scene.entrances if one not in closed]
        self._all_exits, self._spots = shapely.GeometryCollection(outlines), cache(self._spots_in)

    def aims(self, row: int, stage: int) -> Array:
        """The nearest point of each stop to choose from at this stage, or else the agent's goal."""
        errand, here = self._guide.roster.agents["errand"][row], self._guide.places([row])
        if not (choice := self._guide.roster.choice(row, stage)):
            return np.array([[errand["goal_x"], errand["goal_y"]]])
        shapes = (self._stops[name] for name in choice)
        return np.concatenate([nearest_in(one, here) if one.area else one.coords for one in shapes])

    def exit_at(self, goals: Array) -> list[BaseGeometry | None]:
        outlines = {one.number: one.outline for one in self._entrances}
        return list(map(outlines.get, entrance_at(self._entrances, goals)))

    def open_all_exits(self, rows: Sequence[int] | Array) -> None:
        roster = self._guide.roster
        if self._all_exits not in roster.exits:
            roster.exits.append(self._all_exits)
        roster.agents["navigation"]["exits"][rows] = roster.exits.index(self._all_exits)

    def send(self, members: list[int], t: float) -> None:
        """They are together, and at one stage. Whoever has lost their exits takes any other."""
        guide, agents = self._guide, self._guide.roster.agents
        if self._sent(members, t):
            return
        if not guide.roster.choice(members[0]):
            self.open_all_exits(members)
            if self._sent(members, t):
                return
        if any(guide.shut) or np.isfinite(agents["hold"][members]).any():
            agents["errand"]["state"][members] = NO_WAY

    def _sent(self, members: list[int], t: float) -> bool:
        guide, first = self._guide, self._guide.roster.agents[members[0]]
        here, (goals, exits, opens) = guide.places(members[:1]), self._goals(members[0])
        best, metres = _nearest(guide.finder, here, goals, opens == -np.inf)
        may_wait = np.isinf(metres) or first["errand"]["flees"] > -np.inf
        if (
            any(guide.shut)
            and may_wait
            and (where := self._wait(first, goals, exits, opens, metres, t)) is not None
        ):
            for row in members:
                spot = self._standing.near(row, where)
                self._standing.send(row, guide.places([row])[0] if spot is None else spot, t)
            guide.roster.agents["errand"]["state"][members] = SHUT_OUT
            return True
        if np.isinf(metres):
            return False
        if guide.roster.choice(members[0]):
            guide.lead(members, np.tile(goals[best], (len(members), 1)), t)
            return True
        ends = np.concatenate([self.aims(row, first["errand"]["stage"]) for row in members])
        if (goals[best] != ends[0]).any():
            spots, wanted = self._spots(exits[best]), goals[best] + guide.places(members) - here
            ends = spots[np.linalg.norm(spots - wanted[:, None], axis=2).argmin(axis=1)]
        guide.lead(members, ends, t)
        guide.roster.agents["hold"][members] = np.inf
        return True

    def _goals(self, row: int) -> tuple[Array, list[BaseGeometry | None], Array]:
        """Points, the exit or the place for many that each is in, and when that opens."""
        guide, agent = self._guide, self._guide.roster.agents[row]
        goals, shut = self.aims(row, agent["errand"]["stage"]), guide.shut
        if choice := guide.roster.choice(row):
            opens = np.array([shut.stops.get(name, -np.inf) for name in choice])
            has_queue = ~shapely.area([self._stops[name] for name in choice]).astype(bool)
            opens[has_queue & (opens < np.inf)] = -np.inf  # One waits for it in the queue.
            return goals, [self._stops[name] for name in choice], opens
        exits, here = self.exit_at(goals), guide.places([row])
        if agent["errand"]["flees"] == -np.inf:
            goals, exits = goals[:0], []
        considered = guide.chance(agent["group"]).choice(_SPOTS, _CONSIDERED)
        for outline in shapely.get_parts(guide.roster.exits[agent["navigation"]["exits"]]):
            if outline not in exits and len(spots := self._spots(outline)):
                nearest = considered[np.hypot(*(spots[considered] - here).T).argmin()]
                goals, exits = np.r_[goals, spots[[nearest]]], [*exits, outline]
        return goals, exits, np.array([shut.exits.get(one, -np.inf) for one in exits])

    def _wait(
        self,
        agent: np.void,
        goals: Array,
        places: list[BaseGeometry | None],
        opens: Array,
        detour: float,
        t: float,
    ) -> Array | None:
        """Where to wait, if that is quicker than a way of `detour` metres."""
        doors, here = self._guide.shut.doors, np.array([[agent["x"], agent["y"]]])
        finder = self._guide.finder_with(door for door, end in doors.items() if end == np.inf)
        best, metres = _nearest(finder, here, goals, opens < np.inf)
        if np.isinf(metres):
            return None
        ends = finder.rooms.fitted(np.r_[here, goals[[best]]])
        (way,), found = finder.shortest(ends[:1], ends[1:]).lines, []
        for shape, end in (*doors.items(), (places[best], opens[best])):
            if end > t and way.intersects(shape):
                met = shapely.points(shapely.get_coordinates(way & shape))
                found.append((shapely.line_locate_point(way, met).min(), end))
        if opens[best] > t:
            found.append((way.length, opens[best]))
        lost = max(((end - t) * agent["pace"] - along for along, end in found), default=np.inf)
        if metres + max(lost, 0) >= detour:
            return None
        return shapely.get_coordinates(way.interpolate(max(min(found)[0] - _BEFORE, 0)))[0]

    def _spots_in(self, outline: BaseGeometry) -> Array:
        room = (outline & self._guide.finder_with(()).rooms.free).buffer(0)
        return draw_spots(room, _SPOTS, np.random.default_rng(0)) if room.area else np.empty((0, 2))


def _nearest(finder: Wayfinder, here: Array, goals: Array, allowed: Array) -> tuple[int, float]:
    """The goal with the shortest way, and its metres: infinite if there is none."""
    points, best, least = finder.rooms.fitted(np.r_[here, goals]), 0, np.inf
    straight = np.where(allowed, np.hypot(*(points[1:] - points[0]).T), np.inf)
    for goal in np.argsort(straight):
        if (
            straight[goal] < least
            and (metres := finder.graph.distances(points[:1], points[[goal + 1]])[0]) < least
        ):
            best, least = int(goal), float(metres)
    return best, least
