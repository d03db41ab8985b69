"""Picking a queue, and getting to its end.

    cost = the later of one's arrival and the time to serve those ahead + the way on from the stop

People also like to stay near a companion, and shun a gate that is used from its other side.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely.ops import substring

from thdp_guide.core.stops import Stop
from thdp_guide.simulation.agent_state import IN_QUEUE
from thdp_guide.simulation.errands.guide import Guide
from thdp_guide.simulation.errands.standing import Standing
from thdp_guide.site.queue_lines import aisle_length
from thdp_guide.support.arrays import Array

SPACING = 0.65  # metres between those in a line
NOTICE = 8.0  # metres from the end of a queue or from a place for many, at which people make for it
LEAD_IN = 1.0  # metres behind its place at which a way meets the line
_MERGING = 6.0  # metres from a stop, at least. Nearer, a late joiner would keep it waiting.
_STANDING = 0.4  # metres a second
_BEYOND_AISLE = 1.5  # metres, at which people wait while the other side has the stop
_WHIM, _OPPOSED = 0.7, 6.0  # seconds: of chance in a choice, and for a gate used the other way


@dataclass(eq=False)
class Line:
    """One side of a stop.

    Attributes:
        shape: From the stop backwards, up to any door that is shut.
        stand_back: The metres from the stop at which it begins while another side is served.
        rows: Its people, in order. They are read from the roster in each round.
    """

    stop: Stop
    whole: shapely.LineString
    shape: shapely.LineString
    stand_back: float = 0.0
    rows: list[int] = field(default_factory=list)

    def at(self, metres: float) -> Array:
        return shapely.get_coordinates(self.shape.interpolate(metres))[0]

    def inwards(self, metres: float) -> Array:
        return np.r_[shapely.get_coordinates(substring(self.shape, 0, metres))[::-1], [self.at(0)]]


class Lines:
    """An agent's `errand.place` is the number of its line in `all`."""

    def __init__(self, stops: Sequence[Stop], guide: Guide, standing: Standing) -> None:
        self._guide, self._standing, self.all = guide, standing, list[Line]()
        self.of = dict[str, list[Line]]()
        for stop in (one for one in stops if one.serves_one):
            shapes = stop.queues or [shapely.LineString([*stop.at.coords] * 2)]
            self.of[stop.name] = own = [Line(stop, shape, shape) for shape in shapes]
            self.all += own
            for line in own * (len(own) > 1):
                line.stand_back = aisle_length(guide.finder_with(()), line.whole) + _BEYOND_AISLE

        self._stops = np.reshape([line.at(0) for line in self.all], (-1, 2))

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
            near |= np.hypot(*(places - line.whole.coords[0]).T) < length + NOTICE
        return near

    def pick(
        self, row: int, choice: Sequence[str], onward: Array, t: float, margin: float = 0.0
    ) -> bool:
        """Join the best line. Whoever is in one stays, unless that saves `margin` seconds.

        `onward` are the places that come next. Returns whether the agent is in a line.
        """
        guide, agents = self._guide, self._guide.roster.agents
        agent, (here,) = agents[row], guide.on_floor(guide.places([row]))
        own = self.all[agent["errand"]["place"]] if agent["errand"]["state"] == IN_QUEUE else None
        if own:
            own.rows.remove(row)
        whims, options = guide.chance(agent["id"], agent["errand"]["stage"], 1), []
        mates = [
            line.at(0)
            for line in (line for name in choice for line in self.of[name])
            if (agents["group"][line.rows] == agent["group"]).any()
        ]
        for name in choice:
            sides, onward = self.of[name], guide.on_floor(onward)
            ends = guide.on_floor(np.array([one.at(m) for one in sides for m in (0, LEAD_IN)]))
            walks = guide.distances(here, ends[1::2]) + LEAD_IN
            line, walk = sides[walks.argmin()], walks.min() / agent["pace"]
            people = sum(len(side.rows) for side in sides)
            work = max(guide.shut.stops.get(name, t) - t, 0) + people * line.stop.seconds
            metres = guide.distances(ends[0], onward).min()
            metres += min((np.hypot(*(ends[0] - mate)) for mate in mates), default=0)
            cost = max(walk, work) + metres / agent["pace"] + _WHIM * whims.random()
            cost += _OPPOSED * (people > len(line.rows)) - margin * (line is own)
            options.append((cost, walk, line))
        cost, walk, line = min(options, key=lambda one: one[0])
        if np.isinf(cost):
            return False
        line.rows.append(row)
        if line is not own:
            errand, served = agent["errand"], walk // max(line.stop.seconds, 1e-3)
            errand["state"], errand["place"] = IN_QUEUE, self.all.index(line)
            errand["rank"], errand["has_joined"] = len(line.rows) - 1, 0
            self.head_for(row, line, SPACING * max(errand["rank"] - served / 2, 0), t)
        return True

    def head_for(self, row: int, line: Line, metres: float, t: float) -> None:
        """For a place so far from the stop. If the line is shorter, by a spot beside it.

        Whoever stands nearer already, as in a waiting crowd, stays there until it is their turn.
        """
        agent, (here,) = self._guide.roster.agents[row], self._guide.places([row])
        errand, apart = agent["errand"], np.hypot(*(self._stops - here).T).min()
        length, stop, spot = line.shape.length, line.at(0), None
        if np.hypot(agent["vx"], agent["vy"]) < _STANDING and LEAD_IN < apart < metres:
            spot, metres = (
                here,
                max(line.shape.project(shapely.Point(here)) - 3 * LEAD_IN, line.stand_back),
            )
        elif metres > length:
            back = line.at(LEAD_IN) - stop
            beside = line.at(max(line.shape.project(shapely.Point(here)), 3 * LEAD_IN))
            spot = self._standing.near(row, beside, lambda xy: (xy - stop) @ back >= back @ back)
            spot = here if spot is None else spot
            metres = max(line.shape.project(shapely.Point(spot)) - 2 * LEAD_IN, _MERGING)
        errand["joins_at"] = metres = min(metres + LEAD_IN, length)
        if spot is None:
            errand["spot_x"] = errand["spot_y"] = np.nan
            errand["spot_clock"] = 0.0
            self._guide.lead_by(row, [line.at(metres)], t, line.inwards(metres))
        else:
            self._standing.send(row, spot, t, [line.at(metres)], line.inwards(metres))
