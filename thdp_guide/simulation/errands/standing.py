"""Where somebody waits who is in no line: on a loose lattice, out of everybody's way."""

from collections.abc import Callable, Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.scene import Scene
from thdp_guide.simulation.agent_state import WALKING
from thdp_guide.simulation.errands.guide import Guide
from thdp_guide.support.arrays import Array

_PITCH, _JITTER = 0.75, 0.07  # metres; two people a square metre, with room to get through
_MOST_SPOTS = 20_000  # in one place
_REACHES = (2.5, 7.0, 20.0)  # metres that are searched in turn
_OFF_LINES, _OFF_ENTRANCES, _OFF_DOORS = 0.7, 1.2, 0.7  # metres
_LAZINESS = 0.5  # what a metre from the person counts for, beside one from where they would be


class Standing:
    def __init__(self, scene: Scene, guide: Guide) -> None:
        self._guide = guide
        lines = [line.buffer(_OFF_LINES) for stop in scene.stops for line in stop.queues]
        lanes = [zone.shape for zone in scene.geometry.zones if zone.one_way]
        self._in_the_way = shapely.union_all([*lines, *lanes])
        self._entrances = shapely.union_all([one.outline for one in scene.entrances])
        shapely.prepare([self._in_the_way, self._entrances])

    def within(self, shape: BaseGeometry) -> Array:
        """All the spots of a place for many."""
        pitch = max(_PITCH, (shapely.envelope(shape).area / _MOST_SPOTS) ** 0.5)
        spots = self._usable(_lattice(shape.bounds, pitch))
        return spots[shapely.contains_xy(shape, spots)]

    def free(self, spots: Array) -> Array:
        roster = self._guide.roster
        rows, errand = roster.live, roster.agents["errand"]
        taken = errand["spot_x"][rows] + 1j * errand["spot_y"][rows]
        taken = taken[(roster.agents["status"][rows] == WALKING) & ~np.isnan(taken)]
        return spots[~np.isin(spots @ [1, 1j], taken)]

    def near(
        self, row: int, anchor: Array, allows: Callable[[Array], Array] | None = None
    ) -> Array | None:
        """The best free spot in sight of the anchor, if there is one."""
        guide = self._guide
        anchor, here, doors = guide.on_floor(anchor), guide.places([row]), list(guide.shut.doors)
        for reach in _REACHES:
            spots = self.free(_lattice(np.r_[anchor - reach, anchor + reach], _PITCH))
            spots = self._usable(spots[np.hypot(*(spots - anchor).T) < reach])
            spots = spots[guide.finder.graph.is_clear(anchor + 0 * spots, spots)]
            points = shapely.points(spots)
            fits = ~shapely.dwithin(self._entrances, points, _OFF_ENTRANCES)
            fits &= ~shapely.dwithin(shapely.union_all(doors), points, _OFF_DOORS)
            if len(spots := spots[fits & (allows(spots) if allows else True)]):
                cost = np.hypot(*(spots - anchor).T) + _LAZINESS * np.hypot(*(spots - here).T)
                return np.array(spots[cost.argmin()])
        return None

    def send(
        self, row: int, spot: Array, t: float, then: Sequence[Array] = (), line: Array | None = None
    ) -> None:
        """To the spot, which is the agent's until it leaves it. The rest is as in `lead_by`."""
        errand = self._guide.roster.agents["errand"][row]
        errand["spot_x"], errand["spot_y"] = spot
        errand["spot_clock"] = self._guide.lead_by(row, [spot, *then], t, line)

    def _usable(self, spots: Array) -> Array:
        floor = self._guide.finder.rooms.free
        return spots[
            shapely.contains_xy(floor, spots) & ~shapely.contains_xy(self._in_the_way, spots)
        ]


def _lattice(bounds: Sequence[float] | Array, pitch: float) -> Array:
    """Hexagonal, and the same points whatever the bounds."""
    steps = pitch * np.array([1, 3**0.5 / 2])
    low, high = np.floor(np.reshape(bounds, (2, 2)) / steps).astype(int)
    column, row = np.mgrid[low[0] - 1 : high[0] + 2, low[1] : high[1] + 2].reshape(2, -1)
    jitter = np.c_[column * 37 + row * 101, column * 59 + row * 23] ** 2 % 41 / 20 - 1
    return np.c_[column + row % 2 / 2, row] * steps + _JITTER * jitter
