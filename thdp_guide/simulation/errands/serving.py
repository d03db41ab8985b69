"""Keeping the queues in order, and serving one person at a time.

The n-th in a line may come no nearer than n places to the stop, along their own target. A service
begins when the one before ends, so stepping up is a part of it, and the mean time from one person
to the next is the stop's `seconds`. Where people come from two sides, the sides take turns.
"""

import numpy as np

from thdp_guide.core.stops import Stop
from thdp_guide.simulation.agent_state import AT_STOP
from thdp_guide.simulation.errands.guide import Guide
from thdp_guide.simulation.errands.lines import LEAD_IN, SPACING, Line, Lines
from thdp_guide.simulation.response.crowding import INTERVAL
from thdp_guide.support.arrays import Array

_THERE = 0.35  # metres from the stop, which somebody must reach before they go on
_CATCH_UP = 3.0  # seconds by which people were late at a stop, that those who follow may make up
_KEEPS_PLACE = 2.5  # metres that somebody who has waited may lag, before the next goes first
_MISJUDGED = 2.0  # metres by which the end of a line may move, before a newcomer aims anew
_TURN = 20.0  # seconds that one side may keep the other waiting
_ASKING, _LEAVING = 3.0, 1.2  # metres behind where one stands back; and a speed out of the aisle

# When its last service ended, the side that is served, and since when.
_SERVER = np.dtype([("free_at", float), ("side", int), ("since", float)])


def time_spent(stop: Stop, rng: np.random.Generator) -> float:
    if not stop.spread:
        return stop.seconds
    return float(rng.gamma((stop.seconds / stop.spread) ** 2, stop.spread**2 / stop.seconds))


class Serving:
    """Attributes:
    servers: A record for each stop with a queue, which a spawner saves.
    """

    def __init__(self, lines: Lines, guide: Guide) -> None:
        self._lines, self._guide = lines, guide
        self.servers = np.zeros(len(lines.of), _SERVER)
        self.servers["free_at"] = self.servers["since"] = -np.inf

    def serve(self, rows: Array, t: float) -> list[tuple[int, Line]]:
        """One round for these, who are all that are in a line. Returns who is done, and where."""
        errand, done = self._guide.roster.agents["errand"], []
        for line in self._lines.all:
            line.rows = []
        for row in rows[np.argsort(errand["rank"][rows], kind="stable")].tolist():
            self._lines.all[errand["place"][row]].rows.append(row)
        for server, sides in zip(self.servers, self._lines.of.values(), strict=True):
            line = sides[server["side"]]
            if line.rows and errand["until"][first := line.rows[0]] <= t + INTERVAL / 2:
                off = self._guide.places([first])[0] - line.whole.coords[0]
                if np.hypot(*off) < _THERE:
                    server["free_at"] = max(errand["until"][first], t - _CATCH_UP)
                    done.append((line.rows.pop(0), line))
            is_closing = len(sides) > 1 and self._take_turns(server, sides, t)
            for number, line in enumerate(sides):
                if line.rows:
                    is_served = number == server["side"]
                    self._move_up(line, line.stand_back * (is_closing or not is_served), t)
                    if is_served and line.stop.name not in self._guide.shut.stops:
                        self._begin(line, server["free_at"], t)
            if sides[0].stop.name in self._guide.shut.stops:
                server["free_at"] = t
        return done

    def _left(self, rows: list[int]) -> Array:
        """The metres to the stop, by the clock."""
        agents, points = self._guide.roster.agents, self._guide.roster.points
        return (points[agents["last"][rows], 0] - agents["clock"][rows]) * agents["pace"][rows]

    def _take_turns(self, server: np.void, sides: list[Line], t: float) -> bool:
        """Whether the side that is served must let nobody more into the aisle."""
        beyond = [self._left(line.rows).min(initial=np.inf) - line.stand_back for line in sides]
        own, others = server["side"], (server["side"] + np.arange(1, len(sides))) % len(sides)
        asking = [side for side in others if beyond[side] < _ASKING]
        if not asking or (
            t - server["since"] < _TURN and beyond[own] < beyond[asking[0]] + LEAD_IN
        ):
            return False
        if beyond[own] < -_THERE or t < server["free_at"] + sides[own].stand_back / _LEAVING:
            return True
        server["side"], server["since"], server["free_at"] = asking[0], t, t
        return False

    def _move_up(self, line: Line, stand_back: float, t: float) -> None:
        """Those who have waited keep their order. Newcomers go by who gets there first."""
        agents, points = self._guide.roster.agents, self._guide.roster.points
        errand, rows, left = agents["errand"], np.array(line.rows), self._left(line.rows)
        places = SPACING * np.arange(len(rows))
        places += stand_back - SPACING * (going := (left < stand_back - _THERE).sum())
        places[:going] = SPACING * np.arange(going)
        key = np.maximum(left - _KEEPS_PLACE * errand["has_joined"][rows], places)
        order = np.argsort(np.where(errand["state"][rows] == AT_STOP, -1, key), kind="stable")
        rows, left = rows[order], left[order]
        line.rows, errand["rank"][rows] = rows.tolist(), np.arange(len(rows))

        joins_at, has_spot = errand["joins_at"][rows], errand["spot_clock"][rows] > 0
        has_grown = (places > joins_at) & ~has_spot
        has_shrunk = places + LEAD_IN + _MISJUDGED < joins_at
        is_off = (errand["has_joined"][rows] == 0) & (left > joins_at) & (has_grown | has_shrunk)
        for row, place in zip(rows[is_off], places[is_off], strict=True):
            self._lines.head_for(row, line, place + SPACING * (place > errand["joins_at"][row]), t)
        points, clock = self._guide.roster.points, agents["clock"][rows]
        hold = points[agents["last"][rows], 0] - places / agents["pace"][rows]
        agents["hold"][rows] = hold = np.maximum(hold, errand["spot_clock"][rows])
        errand["has_joined"][rows] |= clock > hold - INTERVAL
        errand["spot_x"][rows[clock > errand["spot_clock"][rows] + 1]] = np.nan

    def _begin(self, line: Line, free_at: float, t: float) -> None:
        agent = self._guide.roster.agents[line.rows[0]]
        errand, (left,) = agent["errand"], self._left(line.rows[:1])
        may_go = agent["hold"] >= self._guide.roster.points[agent["last"], 0]
        if errand["state"] != AT_STOP and may_go and (errand["has_joined"] or left < SPACING):
            start = max(free_at, t - _CATCH_UP) if errand["has_joined"] else t
            seconds = time_spent(line.stop, self._guide.chance(agent["id"], errand["stage"], 2))
            errand["state"], errand["until"], errand["has_joined"] = AT_STOP, start + seconds, 1
