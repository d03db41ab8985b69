"""The agents that a spawner knows of, in the flat form that the kernels work on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.geometry import distinct_objects
from thdp_guide.core.plan import Plan
from thdp_guide.core.stops import Via, as_via
from thdp_guide.core.tracks import Tracks
from thdp_guide.simulation.agent_state import AGENT, GONE, blank_agents
from thdp_guide.simulation.saved_agents import agents_from_records, agents_to_records
from thdp_guide.simulation.shifting import moved, shifted
from thdp_guide.site.walls import Walls
from thdp_guide.support.arrays import Array, offsets_of, ranks_of

_MIN_PACE = 0.8  # metres a second
_MAX_SPEEDS = (2.0, 10.0)
_SPEED_RESERVE = 1.25  # times its target's quickest stretch


@dataclass
class Roster:
    """Agents in order of id, which is their order of being due, and their targets' points.

    Attributes:
        agents: Rows of `AGENT`.
        points: Rows of t, x, y.
        first_outside: No agent before this row has yet to enter.
        live: The rows before `looked_at` that had not gone at the last round of the response.
        exits: The different `Plan.exits` of the agents. The first is None.
        vias: The same of `Plan.via`.
        ground: The latest `Plan.ground`.
        manners: By id, how those walk whose first target an errand has replaced.
    """

    agents: Array = field(default_factory=lambda: np.empty(0, AGENT))
    points: Array = field(default_factory=lambda: np.empty((0, 3)))
    first_outside: int = 0
    live: Array = field(default_factory=lambda: np.empty(0, np.int64))
    looked_at: int = 0
    exits: list[BaseGeometry | None] = field(default_factory=lambda: [None])
    ground: BaseGeometry | None = None
    vias: list[Via | None] = field(default_factory=lambda: [None])
    manners: dict[int, Array] = field(default_factory=dict)
    _room: Array = field(default_factory=lambda: np.empty((0, 3)))  # `points`, and spare rows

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
        new["max_speed"] *= max((1, *(zone.speed_factor for zone in walls.geometry.zones)))
        new["clock"] = np.maximum(-entry, 0)
        new["cursor"], new["last"] = first + len(self.points), last + len(self.points)
        shapes, chosen = distinct_objects(plan.exits)
        self.ground, *choices = moved([plan.ground, *shapes], origin)
        new["navigation"]["exits"] = _listed(self.exits, choices)[chosen]
        vias, chosen = distinct_objects(plan.via)
        new["errand"]["via"] = _listed(self.vias, [via or None for via in vias])[chosen]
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
        if self.points.base is not self._room or len(self._room) < offsets[-1]:
            self._room = np.concatenate(
                [self.points, np.empty((offsets[-1] - offsets[0] * 3 // 4, 3))]
            )
        self.points = self._room[: offsets[-1]]
        self.points[offsets[0] :] = np.concatenate(list(targets.values()))
        agents["cursor"][rows], agents["last"][rows] = offsets[:-1], offsets[1:] - 1
        for part in ("detour", "sidestep"):
            agents[part][rows] = 0

    def choice(self, row: int, stage: int | None = None) -> tuple[str, ...]:
        """An agent's stops to choose from, by default next. There are none after the last."""
        errand = self.agents["errand"][row]
        via, stage = self.vias[errand["via"]] or (), errand["stage"] if stage is None else stage
        return via[stage] if stage < len(via) else ()

    def _compact(self) -> None:
        kept = self.agents[self.agents["status"] != GONE]
        self.manners = (
            {one: self.manners[one] for one in self.manners.keys() & kept["id"].tolist()}
            if self.manners
            else {}
        )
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
            "ground": shapely.to_wkb(self.ground, hex=True), "vias": self.vias,
            "manners": [[id_, manner.tolist()] for id_, manner in sorted(self.manners.items())],
        }  # fmt: skip

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Roster":
        agents, exits = agents_from_records(state["agents"]), state.get("exits", [None])
        ground, *exits = shapely.from_wkb([state.get("ground"), *exits])
        roster = cls(agents, state["points"], state["first_outside"], exits=exits, ground=ground)
        roster.vias = [via and as_via(via) for via in state.get("vias", [None])]
        roster.manners = {id_: np.array(manner) for id_, manner in state.get("manners", ())}
        return _checked(roster)


def _listed(known: list[Any], wanted: Sequence[Any]) -> Array:
    """Their places in `known`, to which those that it lacks are added."""
    known[:] = dict.fromkeys([*known, *wanted])
    places = {one: place for place, one in enumerate(known)}
    return np.array([places[one] for one in wanted])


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
        or not np.isin(agents["errand"]["via"], range(len(roster.vias))).all()
    ):
        raise ValueError("its agents and their targets do not match")
    return roster
