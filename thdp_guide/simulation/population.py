"""Agents coming and going in a scene. It trusts its arguments; `Spawner` checks a caller's."""

from functools import cached_property
from typing import Any

import numpy as np

from thdp_guide.core.plan import Plan
from thdp_guide.core.scene import Scene
from thdp_guide.core.settings import EngineSettings
from thdp_guide.simulation import steering
from thdp_guide.simulation.agent_state import GONE, OUTSIDE, WAITING, WALKING
from thdp_guide.simulation.checks import NO_OTHERS
from thdp_guide.simulation.entrant import Entrant
from thdp_guide.simulation.entries import admit, leave_out
from thdp_guide.simulation.errands.marshal import Marshal
from thdp_guide.simulation.errands.timetable import Timetable
from thdp_guide.simulation.exit_doors import ExitDoors
from thdp_guide.simulation.navigation import navigator
from thdp_guide.simulation.recovery import find_ways
from thdp_guide.simulation.response import crowding, rules
from thdp_guide.simulation.response.crowding import CrowdingParameters
from thdp_guide.simulation.response.giving_way import GivingWayParameters
from thdp_guide.simulation.response.neighbours import Surroundings
from thdp_guide.simulation.roster import Roster
from thdp_guide.simulation.shifting import shifted_periods, shifted_scene
from thdp_guide.simulation.zoning import heed_zones
from thdp_guide.site.walls import Walls
from thdp_guide.site.zone_map import zone_map
from thdp_guide.social.speed_density import standing_radius
from thdp_guide.support.arrays import Array

_NONE = np.empty(0)
_COUNTS = (
    "entered",
    "arrived",
    "stuck",
    "removed",
    "delayed",
    "waiting",
    "turned_away",
    "kept_out",
)
_OF_ENTRANTS = ["id", "flow", "x", "y", "vx", "vy", "max_speed", "group"]
_ROUNDS = ("next_response", "next_giving_way", "next_choice")
_SAVED = ("salt", "counts", "next_id", "longest_wait", *_ROUNDS)


class Population:
    """Positions count from `origin`, and times from `start_time`. Agents go by their rows."""

    def __init__(
        self, scene: Scene, origin: Array, start_time: float, settings: EngineSettings
    ) -> None:
        self.origin, self.settings = origin, settings
        self._scene, alarm = shifted_scene(scene, origin, start_time), scene.crowd.evacuation
        self.walls = Walls(self._scene.geometry, settings.radius)
        self._zones = zone_map(self.walls.geometry.zones)
        periods = shifted_periods(scene, origin, start_time)
        self._timetable = Timetable(
            self._scene, periods, alarm.at - start_time if alarm else np.inf
        )
        self._room = standing_radius(settings)
        self._exit_doors = ExitDoors(self._scene, settings)
        self._navigator = navigator.Navigator(self.walls, self._exit_doors, settings)
        self._navigates = bool(settings.rerouting and settings.time_gap and len(self.walls.edges))

    def clear(self, rng: np.random.Generator) -> None:
        """Begin a run, with nobody."""
        self.roster, self._exit_doors.free_at[:] = Roster(), -np.inf
        self._begin(int(rng.integers(2**62)))
        self.counts = dict.fromkeys(_COUNTS, 0)
        self.next_id, self.next_due, self.longest_wait = 0, 0.0, 0.0
        self.next_response = self.next_giving_way = self.next_choice = 0.0

    def enrol(
        self, plan: Plan, entry: Array, *, under_way: bool = False, has_way: Array | bool = True
    ) -> None:
        """Add agents due at these times. Of those before 0, only `under_way` keeps any."""
        ids, groups = self.next_id + np.arange(len(plan)), self.next_id + plan.group
        self.next_id += len(plan)
        wanted = (entry + plan.duration > 0 if under_way else entry >= 0) & has_way
        if not wanted.all():
            plan, ids, groups, entry = (
                plan.select(wanted),
                ids[wanted],
                groups[wanted],
                entry[wanted],
            )
        self.roster.extend(plan, ids, groups, entry, self.origin, self.walls)
        if self._marshal:
            self._marshal.enrol(len(plan))
        self.next_due = 0.0  # The next `admit` finds it.

    def admit(
        self, t: float, occupied: Array, radii: Array = _NONE, keep_out: Array = _NONE
    ) -> Array:
        """The rows of those who enter."""
        roster, counts = self.roster, self.counts
        self._keep_time(t)
        if len(keep_out):
            counts["kept_out"] += leave_out(roster.agents, roster.first_outside, occupied, keep_out)
        rows, roster.first_outside, self.next_due, counts["waiting"], delayed, wait = admit(
            roster.agents, roster.points, self.walls.edges, roster.first_outside, t,
            self.settings.radius, self._room, occupied, radii, keep_out,
        )  # fmt: skip
        counts["entered"] += len(rows)
        counts["delayed"] += delayed
        self.longest_wait = max(self.longest_wait, wait)
        return rows

    def _keep_time(self, t: float) -> None:
        if self._marshal and (gone := self._marshal.keep_time(t)):
            self.counts["turned_away"] += gone
            self.counts["waiting"] = int((self.roster.agents["status"] == WAITING).sum())

    def _begin(self, salt: int) -> None:
        """Set up what depends on the roster or the salt."""
        given, self.salt, self._marshal = self.settings, salt, None
        if self._scene.stops or self._scene.crowd.shut or self._scene.crowd.evacuation:
            self._marshal = Marshal(
                self._scene, self.walls, self._zones, self._timetable, self.roster, salt
            )
        self.giving_way = GivingWayParameters(
            given.clearance, given.keep_right, given.heedless, given.foresight, given.radius,
            self.salt,
        )  # fmt: skip
        self.crowding = CrowdingParameters(
            given.time_gap, given.jam_density, given.door_flow, given.radius, self._room,
            given.heedless, self.salt,
        )  # fmt: skip

    @cached_property
    def _surroundings(self) -> Surroundings:
        walls = self.walls
        walls.work_out_all()
        return Surroundings(
            walls.rough_edges, walls.doors, walls.door_tree, walls.neck_tree, walls.standing_edges,
            walls.corner_graph,
        )  # fmt: skip

    def respond(self, t: float, others: Array = NO_OTHERS) -> None:
        """A round of the response, if one is due. It goes by where agents were last steered."""
        roster, now = self.roster, t + steering.INSTANT
        if now < self.next_response:
            return
        elapsed = min(t - self.next_response + crowding.INTERVAL, steering.LONGEST_DRIFT)
        self.next_response = (now // crowding.INTERVAL + 1) * crowding.INTERVAL
        self._keep_time(t)
        roster.live, roster.looked_at = rules.still_live(
            roster.agents, roster.live, roster.looked_at, t + self.settings.foresight
        )
        if self._navigates and now >= self.next_choice:
            self.next_choice = (now // navigator.INTERVAL + 1) * navigator.INTERVAL
            self._navigator.steer_round_queues(roster, t, self.salt, self._timetable.shut(t))
        if self._marshal:
            self._marshal.act(t)
        agents, points, live = roster.agents, roster.points, roster.live
        if self.settings.time_gap or len(self.walls.doors):
            crowding.respond_to_crowd(
                agents, points, self._surroundings, live, elapsed, self.crowding
            )
        if now >= self.next_giving_way:
            self.next_giving_way = (now // rules.INTERVAL + 1) * rules.INTERVAL
            rules.respond(
                agents, points, self.walls.edges_and_lanes, live, t, others, self.giving_way
            )

    def steer(self, t: float, dt: float, rows: Array, places: Array) -> tuple[Array, Array, int]:
        """Preferred velocities, outcomes (not 0 for whoever is done), and how many are done."""
        agents, points, settings = self.roster.agents, self.roster.points, self.settings
        velocities, outcomes = np.empty((len(rows), 2)), np.empty(len(rows), np.int8)
        lost, arrived, stuck = steering.steer(
            agents, points, self.walls.edges, rows, places, t, dt, settings.gain,
            settings.patience, self.salt, velocities, outcomes,
        )  # fmt: skip
        if lost:
            standing, graph = self.walls.standing_edges, self.walls.corner_graph
            find_ways(agents, points, rows, dt, standing, graph, velocities, outcomes)
        if arrived and len(self._exit_doors.flows):
            arrived -= self._exit_doors.hold_back(self.roster, rows, t, outcomes)
        zones = self._marshal.zones if self._marshal else self._zones
        if len(zones):
            heed_zones(agents, rows, zones, dt, velocities)
        self.counts["arrived"] += arrived
        self.counts["stuck"] += stuck
        return velocities, outcomes, arrived + stuck

    def entrants(self, rows: Array) -> list[Entrant]:
        agents = self.roster.agents.take(rows)[_OF_ENTRANTS].tolist()
        return [
            Entrant(id_, flow, (x, y), (vx, vy), top, group)
            for id_, flow, x, y, vx, vy, top, group in agents
        ]

    def present(self) -> Array:
        return np.flatnonzero(self.roster.agents["status"] == WALKING)

    def remove(self, rows: Array) -> None:
        self.roster.agents["status"][rows] = GONE
        self.counts["removed"] += len(rows)

    def turn_away(self, count: int) -> None:
        """Forget those who have waited longest."""
        status = self.roster.agents["status"]
        status[np.flatnonzero(status == WAITING)[:count]] = GONE
        self.counts["turned_away"] += count
        self.counts["waiting"] -= count

    def cancel_after(self, t: float) -> None:
        agents = self.roster.agents
        agents["status"][(agents["status"] == OUTSIDE) & (agents["entry"] > t)] = GONE

    def state(self) -> dict[str, Any]:
        saved = {name: getattr(self, name) for name in _SAVED}
        servers = self._marshal and self._marshal.serving.servers
        return {
            "roster": self.roster.state(),
            "servers": servers,
            "exit_doors": self._exit_doors.free_at,
            **saved,
        }

    def restore(self, state: dict[str, Any]) -> None:
        self.roster = Roster.from_state(state["roster"])
        state = dict.fromkeys(_ROUNDS, 0.0) | state  # Older formats lack some.
        for name in _SAVED:
            setattr(self, name, state[name])
        self.counts = dict.fromkeys(_COUNTS, 0) | self.counts
        self._begin(self.salt)
        self._exit_doors.free_at[:] = state.get("exit_doors", -np.inf)
        if self._marshal:
            self._marshal.serving.servers[:] = state["servers"]
