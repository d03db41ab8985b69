"""One round of errands, for everybody in the scene.

Somebody who is `ON_WAY` joins a queue or begins a stay, then gathers with their companions, and is
on their way again. In any of these states, a place that shuts or an alarm may send them on anew.
"""

import numpy as np
import shapely

from thdp_guide.core.geometry import solid_of
from thdp_guide.core.scene import Scene
from thdp_guide.core.zones import Zone
from thdp_guide.simulation import agent_state as states
from thdp_guide.simulation.errands.guide import STILL, Guide
from thdp_guide.simulation.errands.lines import Line, Lines
from thdp_guide.simulation.errands.meeting import gathered, parties, spot_beyond
from thdp_guide.simulation.errands.onward import Onward
from thdp_guide.simulation.errands.serving import Serving
from thdp_guide.simulation.errands.standing import Standing
from thdp_guide.simulation.errands.stays import StayPlaces
from thdp_guide.simulation.errands.timetable import Timetable
from thdp_guide.simulation.response.crowding import INTERVAL
from thdp_guide.simulation.roster import Roster
from thdp_guide.simulation.steering import INSTANT
from thdp_guide.site.walls import Walls
from thdp_guide.site.zone_map import zone_map
from thdp_guide.support.arrays import Array

_GIVING_UP = 4.0  # seconds without progress, after which somebody waits short of their spot
_NEAR_ENOUGH = 4.0  # metres, if they are not yet in the place where they stay
_LOOKS, _SWITCHING = 3.0, 4.0  # seconds between looks at other queues, and that one must save


class Marshal:
    """It serves one run. Its state is in the roster, but for `Serving.servers`.

    Attributes:
        zones: The `zone_map` that it was given, and the doors that are shut now.
    """

    def __init__(
        self,
        scene: Scene,
        walls: Walls,
        zones: Array,
        timetable: Timetable,
        roster: Roster,
        salt: int,
    ) -> None:
        self.guide, self._roster, self._timetable = Guide(walls, roster, salt), roster, timetable
        self._salt, self._epoch = salt, 0
        self.zones = self._floor_zones = zones
        self._standing = standing = Standing(scene, self.guide)
        self._lines = Lines(scene.stops, self.guide, standing)
        self._stays = StayPlaces(scene.stops, self.guide, standing)
        self._onward = Onward(scene, self.guide, standing)
        self.serving = Serving(self._lines, self.guide)

    def enrol(self, count: int) -> None:
        """The roster's last so many are new. One in mid-walk has left some stops behind."""
        roster, first = self._roster, len(self._roster.agents) - count
        agents, points = roster.agents[first:], roster.points
        errand, ends = agents["errand"], points[agents["last"]]
        errand["goal_x"], errand["goal_y"] = ends[:, 1:].T
        for k in np.flatnonzero(errand["via"]).tolist():
            steps = np.arange(agents["cursor"][k], agents["last"][k])
            moves = self._are_moving(steps[points[steps, 0] < agents["clock"][k]])
            errand["stage"][k] = np.sum(np.diff(np.trim_zeros(moves.astype(int), "f")) > 0)
            agents["hold"][k] = ends[k, 0] if roster.choice(first + k) else np.inf
        stands = ~self._are_moving(agents["cursor"])
        errand["stood_x"], errand["stood_y"] = np.where(stands, agents["x"], np.nan), agents["y"]
        self._timetable.enrol(agents, stands, self._salt)
        self._epoch = 0

    def keep_time(self, t: float) -> int:
        """Shut and open what is due. Returns how many are turned away."""
        if (epoch := self._timetable.epoch(t)) == self._epoch:
            return 0
        self._epoch, self.guide.shut = epoch, self._timetable.shut(t)
        self._lines.end_at(self.guide.shut.doors)
        doors = [Zone(name="", shape=solid_of([door])) for door in self.guide.shut.doors]
        self.zones = np.concatenate([self._floor_zones, zone_map(doors, shut=True)])
        return self._timetable.keep_out(self._roster.agents, t)

    def act(self, t: float) -> None:
        agents, live = self._roster.agents, self._roster.live
        errand, rows = agents["errand"], live[agents["status"][live] == states.WALKING]
        state, flees = errand["state"], errand["flees"][rows]
        if len(fleeing := rows[(flees <= t) & (flees > -np.inf)]):
            errand["flees"][fleeing], errand["via"][fleeing] = -np.inf, 0
            self._onward.open_all_exits(fleeing)
            self._send_on(fleeing, t)
        if len(unaware := rows[errand["epoch"][rows] != self._epoch]):
            self._send_on(self._shut_out(unaware), t)
        queueing = rows[(state[rows] == states.IN_QUEUE) | (state[rows] == states.AT_STOP)]
        if len(queueing) and len(self._lines.of) > 1:
            self._lines.adopt_strays(queueing, t)
        for row, line in self.serving.serve(queueing, t):
            self._leave_stop(row, line, rows, t)
        if (t + INSTANT) % _LOOKS < INTERVAL:
            self._switch_queues(t)
        if len(waiting := rows[state[rows] >= states.STAYING]):
            for row in waiting[agents["progress"]["stalled"][waiting] > _GIVING_UP]:
                if state[row] != states.STAYING or self._stays.is_at(row, _NEAR_ENOUGH):
                    agents["hold"][row] = agents["clock"][row]
            done = self._stays.ended(waiting[state[waiting] == states.STAYING], t)
            state[done], errand["stage"][done] = states.GATHERING, errand["stage"][done] + 1
            self._send_on(gathered(agents, waiting[state[waiting] == states.GATHERING], rows), t)
        if len(bound := rows[(state[rows] == states.ON_WAY) & (agents["hold"][rows] < np.inf)]):
            self._make_for_stops(bound, t)

    def _are_moving(self, cursors: Array) -> Array:
        step = self._roster.points[cursors + 1] - self._roster.points[cursors]
        return np.hypot(*step[:, 1:].T) > STILL * step[:, 0]

    def _shut_out(self, rows: Array) -> Array:
        """Those whose way is not as they thought. One who stands finds out on setting off."""
        agents, points, shut = self._roster.agents, self._roster.points, self.guide.shut
        errand = agents["errand"]
        rows = rows[self._are_moving(agents["cursor"][rows]) | (errand["state"][rows] > 0)]
        errand["epoch"][rows], is_out = self._epoch, errand["state"][rows] == states.SHUT_OUT
        if len(rows) and shut.exits:
            exits = self._onward.exit_at(points[agents["last"][rows], 1:])
            is_out |= np.isinf(agents["hold"][rows]) & [one in shut.exits for one in exits]
        for k, agent in enumerate(agents[rows] if shut.doors else ()):
            ahead = points[agent["cursor"] + 1 : agent["last"] + 1, 1:]
            way = shapely.linestrings(np.r_[[[agent["x"], agent["y"]]], ahead])
            is_out[k] |= shapely.intersects(way, list(shut.doors)).any()
        return rows[is_out]

    def _send_on(self, rows: Array, t: float) -> None:
        if not len(rows):
            return
        errand = self._roster.agents["errand"]
        errand["state"][rows], errand["has_joined"][rows] = states.ON_WAY, 0
        for axis in "xy":
            errand[f"stood_{axis}"][rows] = errand[f"spot_{axis}"][rows]
        errand["until"][rows], errand["spot_x"][rows] = np.inf, np.nan
        errand["epoch"][rows], errand["is_in_crowd"][rows] = self._epoch, 0
        for members in parties(self.guide, rows):
            self._onward.send(members, t)

    def _make_for_stops(self, rows: Array, t: float) -> None:
        """Those who come near their next ones pick one, the nearest people first."""
        agents, errand = self._roster.agents, self._roster.agents["errand"]
        hold = self._roster.points[agents["last"][rows], 0]
        agents["hold"][rows] = hold  # The navigator may have changed a target.
        rows = rows[self._are_moving(agents["cursor"][rows]) | (agents["clock"][rows] >= hold)]
        legs = errand["via"][rows] + 1j * errand["stage"][rows]
        for own in (rows[legs == leg] for leg in dict.fromkeys(legs.tolist())):
            choice, places = self._roster.choice(own[0]), self.guide.places(own)
            has_queue = choice[0] in self._lines.of
            near = (self._lines if has_queue else self._stays).are_near(places, choice)
            if not near.any():
                continue
            aims = self._onward.aims(own[0], errand["stage"][own[0]])
            apart = np.linalg.norm(places[near, None] - aims, axis=2).min(axis=1)
            for row in own[near][np.argsort(apart, kind="stable")].tolist():
                if not (self._pick_line(row, t) if has_queue else self._stays.pick(row, choice, t)):
                    self._send_on(np.array([row]), t)

    def _pick_line(self, row: int, t: float, margin: float = 0.0) -> bool:
        onward = self._onward.aims(row, self._roster.agents["errand"]["stage"][row] + 1)
        return self._lines.pick(row, self._roster.choice(row), onward, t, margin)

    def _switch_queues(self, t: float) -> None:
        """The last in a line goes to a clearly shorter one, and so does anybody at a shut stop."""
        for line in self._lines.all:
            is_shut = line.stop.name in self.guide.shut.stops
            margin = _SWITCHING + line.stop.seconds
            for row in line.rows[:: 1 if is_shut else -1]:
                wait = (len(line.rows) - 1) * line.stop.seconds
                if not is_shut and (wait <= margin or len(self._roster.choice(row)) == 1):
                    break
                if not self._pick_line(row, t, margin):
                    self._send_on(np.array([row]), t)
                elif row in line.rows and not is_shut:
                    break

    def _leave_stop(self, row: int, line: Line, present: Array, t: float) -> None:
        errand = self._roster.agents["errand"][row]
        errand["stage"] += 1
        aims = self._onward.aims(row, errand["stage"])
        if (spot := spot_beyond(self.guide, self._standing, row, line, aims, present)) is None:
            self._send_on(np.array([row]), t)
        else:
            errand["state"], errand["has_joined"] = states.GATHERING, 0
            self._standing.send(row, spot, t)
