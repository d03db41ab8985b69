"""Keeping the queues in order, and serving one person at a time.

The n-th in a line may come no nearer than n places to the stop, along their own target. A service
begins when the one before ends, so stepping up is a part of it, and the mean time from one person
to the next is the stop's `seconds`. Where people come from two sides, the sides take turns.
"""

import numpy as np
import shapely

from thdp_guide.core.stops import Stop
from thdp_guide.simulation.agent_state import AT_STOP, IN_QUEUE
from thdp_guide.simulation.errands.guide import Guide
from thdp_guide.simulation.errands.lines import LEAD_IN, SPACING, Line, Lines
from thdp_guide.simulation.response.crowding import INTERVAL
from thdp_guide.support.arrays import Array

_THERE = 0.35  # metres from the stop, which somebody must reach before they go on
_CATCH_UP = 3.0  # seconds by which people were late at a stop, that those who follow may make up
_KEEPS_PLACE = 2.5  # metres that somebody who has waited may lag, before the next goes first
_SINGLE_FILE = 2.0  # metres from the stop, within which nobody gets past
_MISJUDGED = 2.0  # metres by which the end of a line may move, before a newcomer aims anew
_TURN = 20.0  # seconds that one side may keep the other waiting
_ASKING, _LEAVING = 3.0, 1.2  # metres behind where one stands back; and a speed out of the aisle

# When its service ends, when the last one did, the side that is served, and since when.
_SERVER = np.dtype([("until", float), ("free_at", float), ("side", int), ("since", float)])


def time_spent(stop: Stop, rng: np.random.Generator) -> float:
    if not stop.spread:
        return stop.seconds
    return float(rng.gamma((stop.seconds / stop.spread) ** 2, stop.spread**2 / stop.seconds))


class Serving:
    """The stops at work.

    Attributes:
        servers: A record for each stop with a queue, which a spawner saves.
    """

    def __init__(self, lines: Lines, guide: Guide) -> None:
        self._lines, self._guide = lines, guide
        self.servers = np.zeros(len(lines.of), _SERVER)
        self.servers["free_at"] = self.servers["since"] = -np.inf
        self.servers["until"] = np.inf

    def serve(self, rows: Array, t: float) -> list[tuple[int, Line]]:
        """One round for these, who are all that are in a line. Returns who is done, and where."""
        errand, done = self._guide.roster.agents["errand"], []
        for line in self._lines.all:
            line.rows = []
        for row in rows[np.argsort(errand["rank"][rows], kind="stable")].tolist():
            self._lines.all[errand["place"][row]].rows.append(row)
        for server, sides in zip(self.servers, self._lines.of.values(), strict=True):
            if any(line.rows for line in sides):
                done += self._serve(server, sides, t)
            else:
                server["until"] = np.inf
        return done

    def _serve(self, server: np.void, sides: list[Line], t: float) -> list[tuple[int, Line]]:
        lefts, side, done = list(map(self._left, sides)), server["side"], []
        if not sides[side].rows:
            server["until"] = np.inf
        elif server["until"] <= t + INTERVAL / 2 and lefts[side][0] < _THERE:
            server["free_at"], server["until"] = max(server["until"], t - _CATCH_UP), np.inf
            done, lefts[side] = [(sides[side].rows.pop(0), sides[side])], lefts[side][1:]
        is_closing = len(sides) > 1 and _take_turns(server, sides, lefts, t)
        for side, (line, left) in enumerate(zip(sides, lefts, strict=True)):
            if line.rows:
                self._move_up(
                    line, left, line.stand_back * (is_closing or side != server["side"]), t
                )
        line, left = sides[server["side"]], lefts[server["side"]].min(initial=np.inf)
        if line.stop.name in self._guide.shut.stops:
            server["free_at"] = t
        elif server["until"] == np.inf and left < 2 * SPACING:
            # It is the first one's service, but ends for whoever is then at the stop.
            first = self._guide.roster.agents[line.rows[0]]
            has_waited = first["errand"]["has_joined"]
            if has_waited or left < SPACING:
                chance = self._guide.chance(first["id"], first["errand"]["stage"], 2)
                start = max(server["free_at"], t - _CATCH_UP) if has_waited else t
                server["until"] = start + time_spent(line.stop, chance)
        return done

    def _left(self, line: Line) -> Array:
        """The metres that each has still to go. On the line, that goes by where they really are."""
        agents, points, rows = self._guide.roster.agents, self._guide.roster.points, line.rows
        left = (points[agents["last"][rows], 0] - agents["clock"][rows]) * agents["pace"][rows]
        places = shapely.points(self._guide.places(rows))
        along = shapely.line_locate_point(line.whole, places)
        off = shapely.distance(line.whole, places)
        is_on = (off < _THERE) & (left < agents["errand"]["joins_at"][rows] + SPACING)
        is_on |= along + off < LEAD_IN
        return np.where(is_on, np.hypot(along, off), np.maximum(left, along + off))

    def _move_up(self, line: Line, left: Array, stand_back: float, t: float) -> None:
        """Those who have waited keep their order. Newcomers and crowds go by who is nearer."""
        agents = self._guide.roster.agents
        errand, rows = agents["errand"], np.array(line.rows)
        places = SPACING * np.arange(len(rows))
        places += stand_back - SPACING * (going := (left < stand_back - _THERE).sum())
        places[:going] = SPACING * np.arange(going)
        key = np.maximum(left - _KEEPS_PLACE * errand["has_joined"][rows], places)
        key = np.where(errand["is_in_crowd"][rows], left, key)
        order = np.argsort(np.where(left < _SINGLE_FILE, left - _SINGLE_FILE, key), kind="stable")
        rows, left = rows[order], left[order]
        line.rows, errand["rank"][rows] = rows.tolist(), np.arange(len(rows))
        errand["state"][rows] = np.where(places == 0, AT_STOP, IN_QUEUE)

        joins_at, has_spot = errand["joins_at"][rows], errand["spot_clock"][rows] > 0
        has_grown = (places > joins_at) & ~has_spot
        has_shrunk = np.maximum(places + LEAD_IN, line.mouth) + _MISJUDGED < joins_at
        is_off = (errand["has_joined"][rows] == 0) & (left > joins_at) & (has_grown | has_shrunk)
        for row, place in zip(rows[is_off], places[is_off], strict=True):
            self._lines.head_for(row, line, place + SPACING * (place > errand["joins_at"][row]), t)
        points, clock = self._guide.roster.points, agents["clock"][rows]
        hold = points[agents["last"][rows], 0] - places / agents["pace"][rows]
        agents["hold"][rows] = hold = np.maximum(hold, errand["spot_clock"][rows])
        errand["has_joined"][rows] |= clock > hold - INTERVAL
        errand["spot_x"][rows[clock > errand["spot_clock"][rows] + 1]] = np.nan


def _take_turns(server: np.void, sides: list[Line], lefts: list[Array], t: float) -> bool:
    """Whether the side that is served must let nobody more into the aisle."""
    beyond = [
        left.min(initial=np.inf) - one.stand_back for one, left in zip(sides, lefts, strict=True)
    ]
    own, others = server["side"], (server["side"] + np.arange(1, len(sides))) % len(sides)
    asking = [side for side in others if beyond[side] < _ASKING]
    if not asking or (t - server["since"] < _TURN and beyond[own] < beyond[asking[0]] + LEAD_IN):
        return False
    if beyond[own] < -_THERE or t < server["free_at"] + sides[own].stand_back / _LEAVING:
        return True
    server["side"], server["since"], server["free_at"] = asking[0], t, t
    return False
