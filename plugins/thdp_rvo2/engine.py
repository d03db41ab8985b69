"""The engine `rvo2`."""

import numpy as np

from thdp_guide import EngineSettings, Geometry
from thdp_guide.plugin import Array
from thdp_guide.simulation import Bounds, Engine, Point, Sliding
from thdp_rvo2.binding import new_simulator, simulator_class
from thdp_rvo2.slots import Slots

_MOST_CORNERS = 2500  # RVO2 sorts its walls in a time that grows with the square of their corners.
_SQUEEZE = 0.9  # of the radius, so that nobody slides whom ORCA has stopped


class Rvo2Engine(Engine):
    """ORCA, in pyrvo or, where that is not installed, in Python-RVO2.

    People slide along any wall that ORCA does not keep them from. It gets only the plainest walls
    of a floor with very many corners, and on some floors RVO2 loses a piece of a wall as it sorts
    them.
    """

    def __init__(
        self, geometry: Geometry, bounds: Bounds, settings: EngineSettings, seed: int
    ) -> None:
        super().__init__(geometry, bounds, settings, seed)
        self._rvo = new_simulator(_plainest(geometry.outlines()), settings)
        self._sliding = Sliding(geometry, _SQUEEZE * settings.radius) if geometry else None
        self._places = np.empty((1, 2))
        self._slots = Slots(self._rvo, settings)
        self._slots.allow_step(settings.time_step)

    @staticmethod
    def missing() -> str | None:
        return None if simulator_class() else "Install it with: pip install pyrvo==0.4.3"

    def add(self, position: Point, velocity: Point, max_speed: float) -> int:
        handle = self._slots.add(position, velocity, max_speed)
        if handle == len(self._places):
            self._places = np.r_[self._places, self._places]
        self._places[handle] = position
        return handle

    def remove(self, handle: int) -> None:
        self._slots.remove(handle)

    def step(self, handles: Array, velocities: Array) -> Array:
        self._slots.prefer(handles, velocities)
        rvo = self._rvo
        rvo.do_step()
        before, wanted = self._places[handles], rvo.positions(handles)
        if self._sliding is None:
            return wanted
        self._places[handles] = after = self._sliding.step(before, wanted)
        if (slid := (after != wanted).any(axis=1)).any():
            rvo.place(handles[slid], after[slid])
            rvo.launch(handles[slid], (after - before)[slid] / self.settings.time_step)
        return after


def _plainest(outlines: list[Array]) -> list[Array]:
    """Those with the longest edges. Like outlines are all kept, or all left out."""
    corners = np.array(list(map(len, outlines)))
    edge = [np.hypot(*(ring[1:] - ring[:-1]).T).mean() for ring in outlines]
    grade = np.floor(np.log2(edge))
    while corners[np.isfinite(grade)].sum() > _MOST_CORNERS:
        grade[grade == np.nanmin(grade)] = np.nan
    return [ring for ring, kept in zip(outlines, np.isfinite(grade), strict=True) if kept]
