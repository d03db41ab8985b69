"""New targets from where people are, on the floor as it is now."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.shutting import Shut
from thdp_guide.simulation.navigation.retargeting import manner_of, walked
from thdp_guide.simulation.roster import Roster
from thdp_guide.site.walls import Walls
from thdp_guide.site.wayfinding import Paths, Wayfinder, wayfinder
from thdp_guide.support.arrays import Array

STILL = 0.01  # metres a second, below which a target stands
_SURROUNDINGS = 1000.0  # metres of floor where there is no outer wall
_SLOWEST = 0.6  # of somebody's mean speed, which is kept in every stride
_SETTING_OFF = 3.0  # seconds before another way is weighed, so that nobody backs out of a gate
_STRIDES = 64  # that are kept of a manner


class Guide:
    """It serves one run.

    Attributes:
        shut: What is shut now. The marshal sets it.
    """

    def __init__(self, walls: Walls, roster: Roster, salt: int) -> None:
        self.walls, self.roster, self._salt, self.shut = walls, roster, salt, Shut({}, {}, {})
        self._finders = dict[tuple[BaseGeometry, ...], Wayfinder]()

    @property
    def finder(self) -> Wayfinder:
        return self.finder_with(self.shut.doors)

    def finder_with(self, doors: Iterable[BaseGeometry]) -> Wayfinder:
        """With these as walls."""
        if (key := tuple(doors)) not in self._finders:
            walls, ground = self.walls.geometry, self.roster.ground
            area = walls.area or shapely.box(*_SURROUNDINGS * np.array([-1, -1, 1, 1]))
            floor = replace(walls.with_obstacles(key), area=area & ground if ground else area)
            self._finders[key] = wayfinder(floor, self.walls.radius)
        return self._finders[key]

    def chance(self, *key: int) -> np.random.Generator:
        """The same numbers for the same key, so that nothing need be saved."""
        return np.random.default_rng([self._salt, *map(int, key)])

    def places(self, rows: Sequence[int] | Array) -> Array:
        agents = self.roster.agents
        return np.array([agents["x"][rows], agents["y"][rows]]).T.copy()

    def on_floor(self, xy: Array) -> Array:
        return self.finder.rooms.fitted(xy.reshape(-1, 2)).reshape(xy.shape)

    def distances(self, start: Array, goals: Array) -> Array:
        """Between points that are `on_floor`. One side may be a single point."""
        return self.finder.graph.distances(*np.broadcast_arrays(start, goals))

    def lead(self, members: Sequence[int], goals: Array, t: float) -> None:
        """Side by side, unless that would take one of them into a wall."""
        places = self.places(members)
        way = self._way(members[0], places.mean(axis=0), goals.mean(axis=0))
        targets = {
            row: walked(self._manner(row), self.roster.agents["clock"][row], *way, np.array(ends))
            for row, *ends in zip(members, places, goals, strict=True)
        }
        if len(members) > 1 and any(map(self._is_barred, targets.values())):
            for row, goal in zip(members, goals, strict=True):
                self.lead([row], goal[None], t)
        else:
            self._give(targets, t)

    def lead_by(
        self, row: int, points: Sequence[Array], t: float, line: Array | None = None
    ) -> float:
        """To each point in turn, and then along the line. Returns the clock at the first point."""
        agent, here = self.roster.agents[row], self.places([row])[0]
        legs = [np.array([[agent["clock"], *here]])]
        for point in points:
            (clock, *_), ends = legs[-1][-1], np.array([legs[-1][-1, 1:], point])
            legs.append(walked(self._manner(row), clock, *self._way(row, *ends), ends)[1:])
        if line is not None:
            metres = np.cumsum(np.hypot(*np.diff(line, axis=0).T) + 1e-6)
            legs.append(np.c_[legs[-1][-1, 0] + metres / agent["pace"], line[1:]])
        self._give({row: np.concatenate(legs)}, t)
        return float(legs[1][-1, 0])

    def _way(self, row: int, start: Array, goal: Array) -> tuple[Paths, Array]:
        agent, (start, goal) = self.roster.agents[row], self.on_floor(np.array([start, goal]))
        lane = self.chance(agent["group"], agent["errand"]["stage"]).random(1)
        return self.finder.ways(start[None], goal[None], lane, np.zeros(1))

    def _is_barred(self, target: Array) -> bool:
        doors = shapely.intersects(shapely.linestrings(target[:, 1:]), list(self.shut.doors))
        return self.walls.are_met_by(target[:, 1:]) or bool(np.any(doors))

    def _give(self, targets: dict[int, Array], t: float) -> None:
        rows, agents = list(targets), self.roster.agents
        self.roster.retarget(targets)
        agents["due"][rows] = t - agents["clock"][rows]  # Nobody is late for the new target.
        agents["navigation"]["next_look"][rows] = t + _SETTING_OFF
        agents["hold"][rows] = [target[-1, 0] for target in targets.values()]

    def _manner(self, row: int) -> Array:
        """That of the target which the plan gave, while it moves."""
        agent, manners = self.roster.agents[row], self.roster.manners
        if (id_ := int(agent["id"])) not in manners:
            steps = np.diff(self.roster.points[agent["cursor"] : agent["last"] + 1], axis=0)
            steps = steps[np.hypot(*steps[:, 1:].T) > STILL * steps[:, 0]]
            seconds, metres = steps[:, 0].sum(), np.hypot(*steps[:, 1:].T).sum()
            if seconds < 2:  # Too little is left to tell.
                steps, seconds, metres = np.array([[2, 2 * agent["pace"], 0]]), 1, agent["pace"]
            walk = np.cumsum(np.r_[np.zeros((1, 3)), steps], axis=0)
            manners[id_] = manner_of(walk, 0.0, _SLOWEST * metres / seconds)[:, :_STRIDES]
        return manners[id_]
