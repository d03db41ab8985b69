"""The engine `rvo2`."""

from thdp_guide import EngineSettings, Geometry
from thdp_guide.plugin import Array
from thdp_guide.simulation import Bounds, Engine, Point
from thdp_rvo2.binding import new_simulator, simulator_class
from thdp_rvo2.slots import Slots


class Rvo2Engine(Engine):
    """ORCA, in pyrvo or, where that is not installed, in Python-RVO2."""

    def __init__(
        self, geometry: Geometry, bounds: Bounds, settings: EngineSettings, seed: int
    ) -> None:
        super().__init__(geometry, bounds, settings, seed)
        self._rvo = new_simulator(geometry, settings)
        self._slots = Slots(self._rvo, settings)
        self._slots.allow_step(settings.time_step)

    @staticmethod
    def missing() -> str | None:
        return None if simulator_class() else "Install it with: pip install pyrvo==0.4.3"

    def add(self, position: Point, velocity: Point, max_speed: float) -> int:
        return self._slots.add(position, velocity, max_speed)

    def remove(self, handle: int) -> None:
        self._slots.remove(handle)

    def step(self, handles: Array, velocities: Array) -> Array:
        self._slots.prefer(handles, velocities)
        self._rvo.do_step()
        return self._rvo.positions(handles)
