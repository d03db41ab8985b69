"""The agents that a spawner knows of, in the flat form that the kernels work on."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.geometry import Geometry, distinct_objects
from thdp_guide.core.plan import Plan
from thdp_guide.core.tracks import Tracks
from thdp_guide.simulation.agent_state import AGENT, GONE, blank_agents
from thdp_guide.simulation.saved_agents import agents_from_records, agents_to_records
from thdp_guide.site.walls import Walls
from thdp_guide.support.arrays import Array, offsets_of, ranks_of

_MIN_PACE = 0.8  # metres a second
_MAX_SPEEDS = (2.0, 10.0)
_SPEED_RESERVE = 1.25  # times its target's quickest stretch
_RESOLUTION = 2.0**-16  # metres


def shifted(points: Array, origin: Array) -> Array:
    """Points relative to `origin`, rounded to 15 micrometres.

    Crowds are chaotic. The rounding removes the last bits, which depend on where the scene lies.
    """
    return np.round((points - origin) / _RESOLUTION) * _RESOLUTION


def moved(shapes: Any, origin: Array) -> Any:
    """A shape or several, `shifted`."""
    return shapely.transform(shapes, lambda points: shifted(points, origin))


def shifted_geometry(geometry: Geometry, origin: Array) -> Geometry:
    area, *obstacles = moved([geometry.area, *geometry.obstacles], origin)
    zones = [replace(zone, shape=moved(zone.shape, origin)) for zone in geometry.zones]
    return Geometry(area, tuple(obstacles), tuple(zones))


@dataclass
class Roster:
    """Agents in order of id, which is their order of being due, and their targets' points.

    Attributes:
        agents: Rows of `AGENT`.
        points: Rows of t, x, y.
        first_outside: No agent before this row has yet to enter.
        live: The rows before `looked_at` that had not gone at the last round of the response.
        exits: The different `Plan.exits` of the agents. The first is None.
        ground: The latest `Plan.ground`.
    """

    agents: Array = field(default_factory=lambda: np.empty(0, AGENT))
    points: Array = field(default_factory=lambda: np.empty((0, 3)))
    first_outside: int = 0
    live: Array = field(default_factory=lambda: np.empty(0, np.int64))
    looked_at: int = 0
    exits: list[BaseGeometry | None] = field(default_factory=lambda: [None])
    ground: BaseGeometry | None = None

    def extend(
        self, plan: Plan, ids: Array, groups: Array, entry: Array, origin: Array, walls: Walls
    ) -> None:
        """Forget who has gone, and add a plan's agents. One due before 0 starts under way."""
        if len(self.agents):
            self._compact()
        if not len(plan):
            return
        points = np.column_stack([plan.target_t, shifted(plan.target_xy, origin)])
        first, last = plan.offsets[:-1], plan.offsets[1:] - 1
        new = blank_agents(len(plan))
        new["id"], new["flow"], new["entry"] = ids, plan.flow, np.maximum(entry, 0)
        new["group"], new["due"] = groups, entry
        new["pace"], new["max_speed"] = _speeds(points, plan.offsets)
        new["clock"] = np.maximum(-entry, 0)
        new["cursor"], new["last"] = first + len(self.points), last + len(self.points)
        shapes, chosen = distinct_objects(plan.exits)
        self.ground, *choices = moved([plan.ground, *shapes], origin)
        self.exits = list(dict.fromkeys(self.exits + choices))
        places = {shape: place for place, shape in enumerate(self.exits)}
        new["navigation"]["exits"] = np.array([places[shape] for shape in choices])[chosen]
        start = points[first, 1:]
        if len(early := np.flatnonzero(entry < 0)):
            targets = Tracks(names=ids, offsets=plan.offsets, t=plan.target_t, xy=points[:, 1:])
            start[early] = targets.positions_at(early, -entry[early])
        start, points[last, 1:] = np.split(walls.fitted(np.r_[start, points[last, 1:]]), 2)
        new["x"], new["y"] = start.T
        self.agents = np.concatenate([self.agents, new], dtype=AGENT) if len(self.agents) else new
        self.points = np.concatenate([self.points, points]) if len(self.points) else points

    def retarget(self, targets: Mapping[int, Array]) -> None:
        """Give the agents in these rows new points, which begin where and when they are."""
        rows, agents = list(targets), self.agents
        offsets = len(self.points) + offsets_of([len(target) for target in targets.values()])
        self.points = np.concatenate([self.points, *targets.values()])
        agents["cursor"][rows], agents["last"][rows] = offsets[:-1], offsets[1:] - 1
        agents["navigation"]["changes"][rows] += 1
        for part in ("detour", "sidestep"):
            agents[part][rows] = 0

    def _compact(self) -> None:
        kept = self.agents[self.agents["status"] != GONE]
        sizes = kept["last"] + 1 - kept["cursor"]
        offsets = offsets_of(sizes)
        self.points = self.points[np.repeat(kept["cursor"], sizes) + ranks_of(offsets)]
        kept["cursor"], kept["last"] = offsets[:-1], offsets[1:] - 1
        self.agents, self.first_outside = kept, 0
        self.live, self.looked_at = self.live[:0], 0

    def state(self) -> dict[str, Any]:
        agents = agents_to_records(self.agents)
        return {
            "agents": agents, "points": self.points, "first_outside": self.first_outside,
            "exits": shapely.to_wkb(self.exits, hex=True).tolist(),
            "ground": shapely.to_wkb(self.ground, hex=True),
        }  # fmt: skip

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Roster":
        agents, exits = agents_from_records(state["agents"]), state.get("exits", [None])
        ground, *exits = shapely.from_wkb([state.get("ground"), *exits])
        return _checked(
            cls(agents, state["points"], state["first_outside"], exits=exits, ground=ground)
        )


def _speeds(points: Array, offsets: Array) -> tuple[Array, Array]:
    """Each agent's pace while it walks, and a top speed for its target's quickest stretch."""
    dt, dx, dy = (np.diff(column, append=0.0) for column in points.T)
    first, last = offsets[:-1], offsets[1:] - 1
    lengths = np.sqrt(dx * dx + dy * dy)
    dt[last], lengths[last] = 1, 0
    stood = np.add.reduceat(dt * (lengths == 0), first) - 1
    mean = np.add.reduceat(lengths, first) / np.maximum(points[last, 0] - stood, 1e-9)
    peak = np.maximum.reduceat(lengths / dt, first)
    top = np.clip(_SPEED_RESERVE * peak, _MAX_SPEEDS[0], np.maximum(_MAX_SPEEDS[1], 2 * mean))
    return np.maximum(mean, _MIN_PACE), top


def _checked(roster: Roster) -> Roster:
    """Refuse a roster, read from a file, that would lead a kernel outside its arrays."""
    agents, points = roster.agents, roster.points
    if (
        (points.dtype, points.shape[1:]) != (float, (3,))
        or not 0 <= roster.first_outside <= len(agents)
        or not ((agents["cursor"] >= 0) & (agents["cursor"] < agents["last"])).all()
        or not (agents["last"] < len(points)).all()
        or not np.isin(agents["navigation"]["exits"], range(len(roster.exits))).all()
    ):
        raise ValueError("its agents and their targets do not match")
    return roster
