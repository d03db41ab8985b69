"""Places where many stay at once, for a while or until a given time."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cache

import numpy as np
import shapely

from thdp_guide.core.stops import Stop
from thdp_guide.simulation.agent_state import STAYING
from thdp_guide.simulation.errands.guide import Guide
from thdp_guide.simulation.errands.lines import NOTICE
from thdp_guide.simulation.errands.serving import time_spent
from thdp_guide.simulation.errands.standing import Standing
from thdp_guide.site.rooms import nearest_in
from thdp_guide.support.arrays import Array

_SPREADING = 15.0  # metres farther off, at which a spot is 1/e as likely
_ARRIVING = 0.5  # seconds from its spot


class StayPlaces:
    """An agent's `errand.place` is the number of its stop among those of the scene."""

    def __init__(self, stops: Sequence[Stop], guide: Guide, standing: Standing) -> None:
        self._stops, self._guide, self._standing = stops, guide, standing
        self._numbers = {stop.name: number for number, stop in enumerate(stops)}
        self._spots = cache(lambda number, _: standing.within(stops[number].at))

    def are_near(self, places: Array, choice: Sequence[str]) -> Array:
        shapes = [[self._stops[self._numbers[name]].at] for name in choice]
        return np.any(shapely.dwithin(shapes, shapely.points(places), NOTICE), axis=0)

    def pick(self, row: int, choice: Sequence[str], t: float) -> bool:
        """Take a spot: beside a companion, or else in the nearest place that has one left."""
        guide, roster = self._guide, self._guide.roster
        agent, (here,) = roster.agents[row], guide.on_floor(guide.places([row]))
        errands = roster.agents["errand"][
            roster.live[roster.agents["group"][roster.live] == agent["group"]]
        ]
        mates = errands[
            (errands["state"] == STAYING) & (errands["stage"] == agent["errand"]["stage"])
        ]
        options = []
        for number in mates["place"][:1].tolist() or map(self._numbers.__getitem__, choice):
            spots = self._standing.free(self._spots(number, guide.finder))
            edge = guide.on_floor(nearest_in(self._stops[number].at, here[None]))
            (metres,) = guide.distances(here, edge)
            if np.isfinite(metres) and self._stops[number].name not in guide.shut.stops:
                spots = spots[
                    guide.finder.rooms.holding(spots) == guide.finder.rooms.nearest(edge)[0]
                ]
                options.append((not len(spots), metres, number, spots, edge[0]))
        if not options:
            return False
        is_full, _, number, spots, edge = min(options, key=lambda one: one[:3])
        if is_full:
            spot = self._standing.near(row, edge)
        elif len(mates):
            spot = spots[np.hypot(*(spots - mates[["spot_x", "spot_y"]][0].tolist()).T).argmin()]
        else:
            liking = guide.chance(agent["id"], agent["errand"]["stage"], 1).gumbel(size=len(spots))
            spot = spots[(liking - np.hypot(*(spots - here).T) / _SPREADING).argmax()]
        agent["errand"]["state"], agent["errand"]["place"] = STAYING, number
        self._standing.send(row, here if spot is None else spot, t)
        return True

    def is_at(self, row: int, metres: float) -> bool:
        """Whether an agent is in the place that it stays in, or so near to its spot."""
        agent = self._guide.roster.agents[row]
        errand, x, y = agent["errand"], agent["x"], agent["y"]
        is_near = np.hypot(errand["spot_x"] - x, errand["spot_y"] - y) < metres
        return bool(is_near or shapely.contains_xy(self._stops[errand["place"]].at, x, y))

    def ended(self, rows: Array, t: float) -> Array:
        """Of these, who stay. To catch a given time, it is enough to be anywhere in the place."""
        agents, errand = self._guide.roster.agents, self._guide.roster.agents["errand"]
        coming = rows[np.isinf(errand["until"][rows])]
        for row, is_there in zip(
            coming, agents["clock"][coming] > agents["hold"][coming] - _ARRIVING, strict=True
        ):
            stop = self._stops[errand["place"][row]]
            if is_there or (not stop.seconds and self.is_at(row, 0)):
                end = t + time_spent(
                    stop, self._guide.chance(agents["group"][row], errand["stage"][row], 2)
                )
                errand["until"][row] = (*stop.until, end)[bisect_left(stop.until, end)]
        return rows[errand["until"][rows] <= t]
