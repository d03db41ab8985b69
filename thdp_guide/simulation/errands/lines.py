"""Picking a queue, and getting to its end.

    cost = the later of one's arrival and the time to serve those ahead + the way on from the stop

People also like to stay near a companion, and shun a gate that is used from its other side.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely
from shapely.ops import substring

from thdp_guide.core.stops import Stop
from thdp_guide.simulation.agent_state import AT_STOP, IN_QUEUE, WALKING
from thdp_guide.simulation.errands.guide import Guide
from thdp_guide.simulation.errands.standing import Standing
from thdp_guide.site.queue_lines import aisle_length
from thdp_guide.support.arrays import Array

SPACING = 0.65  # metres between those in a line
NOTICE = 8.0  # metres from the end of a queue or from a place for many, at which people make for it
LEAD_IN = 1.0  # metres behind its place at which a way meets the line
_MERGING = 6.0  # metres from a stop, at least. Nearer, a late joiner would keep it waiting.
_CROWD, _AROUND = 5, 2.0  # So many others within these metres make a crowd, which keeps no order.
_IN_AISLE = 0.8  # metres from a stop
_CUT_OFF = 1000.0  # metres that a way on counts for while it is shut
_LINING_UP, _STANDING_BACK = 0.7, 1.5  # metres before an aisle; the second for the other side
_WHIM, _OPPOSED = 0.7, 6.0  # seconds: of chance in a choice, and for a gate used the other way


@dataclass(eq=False)
class Line:
    """One side of a stop.

    Attributes:
        shape: From the stop backwards, up to any door that is shut.
        head: Where people are served.
        mouth: The metres from there, from which everybody is on the line.
        stand_back: The metres from the stop at which it begins while another side is served.
        rows: Its people, in order. They are read from the roster in each round.
    """

    stop: Stop
    whole: shapely.LineString
    shape: shapely.LineString
    head: Array
    mouth: float
    stand_back: float
    rows: list[int] = field(default_factory=list)

    @cached_property
    def lead_in(self) -> Array:
        return shapely.get_coordinates(self.whole.interpolate(LEAD_IN))[0]

    def at(self, metres: float) -> Array:
        return shapely.get_coordinates(self.shape.interpolate(metres))[0]

    def inwards(self, metres: float) -> Array:
        return np.r_[shapely.get_coordinates(substring(self.shape, 0, metres))[::-1], [self.head]]


class Lines:
    """An agent's `errand.place` is the number of its line in `all`."""

    def __init__(self, stops: Sequence[Stop], guide: Guide, standing: Standing) -> None:
        self._guide, self._standing, self.all = guide, standing, list[Line]()
        self.of = dict[str, list[Line]]()
        for stop in (one for one in stops if one.serves_one):
            shapes = stop.queues or [shapely.LineString([*stop.at.coords] * 2)]
            self.of[stop.name] = []
            for shape in shapes:
                aisle, head = aisle_length(guide.finder_with(()), shape), np.array(shape.coords[0])
                stand_back = (aisle + _STANDING_BACK) * (len(shapes) > 1)
                self.of[stop.name].append(
                    Line(stop, shape, shape, head, aisle + _LINING_UP, stand_back)
                )
            self.all += self.of[stop.name]

        self._heads = np.reshape([line.head for line in self.all], (-1, 2))

    def end_at(self, doors: Collection[shapely.Geometry]) -> None:
        for line in self.all:
            met = shapely.get_coordinates(shapely.intersection(line.whole, list(doors)))
            metres = shapely.line_locate_point(line.whole, shapely.points(met))
            end = max(metres.min(initial=np.inf) - SPACING, 1e-3)
            line.shape = substring(line.whole, 0, end) if end < line.whole.length else line.whole

    def are_near(self, places: Array, choice: Sequence[str]) -> Array:
        near = np.zeros(len(places), bool)
        for line in (line for name in choice for line in self.of[name]):
            length = min(SPACING * len(line.rows), line.shape.length + len(line.rows) ** 0.5)
            near |= np.hypot(*(places - line.head).T) < length + NOTICE
        return near

    def pick(
        self, row: int, choice: Sequence[str], onward: Array, t: float, margin: float = 0.0
    ) -> bool:
        """Join the best line. Whoever is in one stays, unless that saves `margin` seconds.

        `onward` are the places that come next. Returns whether the agent is in a line.
        """
        guide, agent = self._guide, self._guide.roster.agents[row]
        own = (
            self.all[agent["errand"]["place"]]
            if agent["errand"]["state"] in (IN_QUEUE, AT_STOP)
            else None
        )
        if own:
            own.rows.remove(row)
        lines = [line for name in choice for line in self.of[name]]
        costs, walks = self._costs(row, lines, guide.on_floor(onward), t)
        best = (costs - [margin * (line is own) for line in lines]).argmin()
        if np.isinf(costs[best]):
            return False
        line, walk = lines[best], walks[best]
        line.rows.append(row)
        if line is not own:
            errand, served = agent["errand"], walk // max(line.stop.seconds, 1e-3)
            errand["state"], errand["place"] = IN_QUEUE, self.all.index(line)
            errand["rank"], errand["has_joined"] = len(line.rows) - 1, 0
            errand["is_in_crowd"] |= self._sets_off_in_crowd(row)
            self.head_for(row, line, SPACING * max(errand["rank"] - served / 2, 0), t)
        return True

    def _costs(self, row: int, lines: list[Line], onward: Array, t: float) -> tuple[Array, Array]:
        """In seconds, and the walk to each line. Only the nearer side of a stop will do."""
        guide, agents = self._guide, self._guide.roster.agents
        agent, names = agents[row], np.array([line.stop.name for line in lines])
        points = guide.on_floor(np.array([(line.head, line.lead_in) for line in lines]))
        heads, here = points[:, 0], guide.on_floor(guide.places([row]))
        walks = (guide.distances(here, points[:, 1]) + LEAD_IN) / agent["pace"]
        beyond = guide.distances(
            heads.repeat(len(onward), axis=0), np.tile(onward, (len(lines), 1))
        )
        metres = beyond.reshape(len(lines), -1).min(axis=1).clip(max=_CUT_OFF)
        if any(mates := [(agents["group"][line.rows] == agent["group"]).any() for line in lines]):
            metres += np.linalg.norm(heads[:, None] - heads[mates], axis=2).min(axis=1)
        waiting, same_stop = np.array([len(line.rows) for line in lines]), names[:, None] == names
        people = same_stop @ waiting
        work = people * np.array([line.stop.seconds for line in lines], float)
        work += [guide.shut.stops.get(name, t) - t for name in names]
        whims = guide.chance(agent["id"], agent["errand"]["stage"], 1).random(len(lines))
        costs = np.maximum(walks, work) + metres / agent["pace"] + _WHIM * whims
        costs += _OPPOSED * (people > waiting)
        return np.where((same_stop & (walks < walks[:, None])).any(axis=1), np.inf, costs), walks

    def adopt_strays(self, rows: Array, t: float) -> None:
        """Of these, who are in lines, anybody who was pushed into another aisle uses that gate."""
        roster, places = self._guide.roster, self._guide.places(rows)
        errand, apart = (
            roster.agents["errand"],
            np.linalg.norm(places[:, None] - self._heads, axis=2),
        )
        own = apart[np.arange(len(rows)), errand["place"][rows]]
        for k, number in np.argwhere(apart < np.minimum(_IN_AISLE, own)[:, None]).tolist():
            line, row, here = self.all[number], rows[k], shapely.Point(places[k])
            is_in = line.stop.name in roster.choice(row) and line.shape.dwithin(here, _IN_AISLE / 3)
            to_own = np.array([places[k], self._heads[errand["place"][row]]])
            is_open = line.stop.name not in self._guide.shut.stops
            if is_in and is_open and self._guide.walls.are_met_by(to_own):
                errand["place"][row], errand["joins_at"][row] = number, line.mouth
                errand["spot_x"][row], errand["spot_clock"][row] = np.nan, 0.0
                self._guide.lead_by(row, [line.head], t)

    def _sets_off_in_crowd(self, row: int) -> bool:
        roster, (here,) = self._guide.roster, self._guide.places([row])
        errand = roster.agents["errand"][row]
        if not np.hypot(*(here - (errand["stood_x"], errand["stood_y"]))) < LEAD_IN:
            return False
        others = roster.live[roster.agents["status"][roster.live] == WALKING]
        return bool(np.sum(np.hypot(*(self._guide.places(others) - here).T) < _AROUND) > _CROWD)

    def head_for(self, row: int, line: Line, metres: float, t: float) -> None:
        """For a place so far from the stop. If the line is shorter, by a spot beside it.

        Whoever is in a crowd that stands nearer already stays there until it is their turn.
        """
        agent, (here,) = self._guide.roster.agents[row], self._guide.places([row])
        errand = agent["errand"]
        length, stop, spot = line.shape.length, line.head, None
        if errand["is_in_crowd"] and np.hypot(*(here - stop)) < metres:
            spot, metres = (
                here,
                max(line.shape.project(shapely.Point(here)) - 3 * LEAD_IN, line.stand_back),
            )
        elif metres > length:
            back = line.lead_in - stop
            spot = self._standing.near(
                row, line.at(length), lambda xy: (xy - stop) @ back >= back @ back
            )
            spot = here if spot is None else spot
            metres = max(line.shape.project(shapely.Point(spot)) - 2 * LEAD_IN, _MERGING)
        errand["joins_at"] = metres = min(max(metres + LEAD_IN, line.mouth), length)
        if spot is None:
            errand["spot_x"] = errand["spot_y"] = np.nan
            errand["spot_clock"] = 0.0
            self._guide.lead_by(row, [line.at(metres)], t, line.inwards(metres))
        else:
            self._standing.send(row, spot, t, [line.at(metres)], line.inwards(metres))
