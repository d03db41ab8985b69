"""The engine `jupedsim`."""

import math
from collections.abc import Iterable
from itertools import count
from typing import Any

import numpy as np
import shapely

from thdp_guide import EngineSettings, Geometry
from thdp_guide.plugin import Array
from thdp_guide.simulation import Bounds, Engine, Point

_JOINT = 1e-3  # metres
_LONGEST_ITERATION = 0.1  # seconds; at 0.2, agents are pushed out of the area
_TOP_SPEED = 10.0  # JuPedSim refuses more
_AIM = 0.05  # metres ahead of an agent that its target is put, so that JuPedSim does not route
_TIME_GAP = 0.3
_REPULSION = 3.0


class JuPedSimEngine(Engine):
    """Each preferred velocity becomes a desired speed and a target just ahead of the agent.

    Of the settings, it uses the time step and the radius.
    """

    def __init__(
        self, geometry: Geometry, bounds: Bounds, settings: EngineSettings, seed: int
    ) -> None:
        super().__init__(geometry, bounds, settings, seed)
        # JuPedSim refuses a disconnected area, so each part gets a simulation when first entered.
        # It crashes where two walls touch in a point, so such walls are joined.
        free = geometry.free_space(bounds)
        if not free.boundary.is_simple:
            free = free.buffer(-_JOINT, join_style="mitre")
        self._parts = shapely.get_parts(free)
        shapely.prepare(self._parts)
        self._rooms: dict[int, _Room] = {}
        self._handles = count()

    @staticmethod
    def missing() -> str | None:
        try:
            import jupedsim  # noqa: F401
        except ImportError:
            return "Install it with: pip install 'thdp-guide[jupedsim]'"
        return None

    def add(self, position: Point, velocity: Point, max_speed: float) -> int:
        part = int(np.argmax(shapely.contains_xy(self._parts, *position)))
        if part not in self._rooms:
            self._rooms[part] = _Room(self._parts[part], self.settings)
        handle = next(self._handles)
        self._rooms[part].add(handle, position)
        return handle

    def remove(self, handle: int) -> None:
        next(room for room in self._rooms.values() if handle in room.ids).remove(handle)

    def step(self, handles: Array, velocities: Array) -> Array:
        positions = np.empty((len(handles), 2))
        for room in self._rooms.values():
            here = np.array([handle in room.ids for handle in handles.tolist()], dtype=bool)
            positions[here] = room.step(handles[here].tolist(), velocities[here])
        return positions


class _Room:
    """One connected area. It keeps ids, never `Agent` objects, which go stale at the next spawn."""

    def __init__(self, area: shapely.Polygon, settings: EngineSettings) -> None:
        import jupedsim

        self._walls, self._radius = area.boundary, settings.radius
        self._iterations = math.ceil(settings.time_step / _LONGEST_ITERATION - 1e-9)
        model = jupedsim.CollisionFreeSpeedModel(strength_neighbor_repulsion=_REPULSION)
        self._simulation = jupedsim.Simulation(
            model=model, geometry=area, dt=settings.time_step / self._iterations
        )
        self._stage = self._simulation.add_direct_steering_stage()
        self._journey = self._simulation.add_journey(jupedsim.JourneyDescription([self._stage]))
        self._parameters: Any = jupedsim.CollisionFreeSpeedModelAgentParameters
        self.ids: dict[int, int] = {}
        self._positions: dict[int, Point] = {}

    def add(self, handle: int, position: Point) -> None:
        parameters = self._parameters(
            position=position, radius=self._radius, time_gap=_TIME_GAP, desired_speed=0,
            journey_id=self._journey, stage_id=self._stage,
        )  # fmt: skip
        try:
            id_ = self._simulation.add_agent(parameters)
        except RuntimeError:
            # JuPedSim checks for room against where agents were before the last iteration.
            self._iterate(self.ids.values(), self._places(self.ids), np.zeros(len(self.ids)))
            id_ = self._simulation.add_agent(parameters)
        self.ids[handle], self._positions[handle] = id_, position

    def remove(self, handle: int) -> None:
        self._simulation.mark_agent_for_removal(self.ids.pop(handle))
        del self._positions[handle]

    def step(self, handles: list[int], velocities: Array) -> Array:
        ids, here = [self.ids[handle] for handle in handles], self._places(handles)
        wanted = np.hypot(*velocities.T)
        headings = velocities / np.maximum(wanted, 1e-9)[:, None]
        for _ in range(self._iterations):
            # Walls only deflect in this model, and it raises once an agent or a target is outside.
            clearance = 0.9 * shapely.distance(self._walls, shapely.points(here))
            targets = here + headings * np.minimum(clearance, _AIM)[:, None]
            safe = np.minimum(clearance / self._simulation.delta_time(), _TOP_SPEED)
            self._iterate(ids, targets, np.minimum(wanted, safe))
            self._positions = {
                handle: self._simulation.agent(self.ids[handle]).position for handle in handles
            }
            here = self._places(handles)
        return here

    def _places(self, handles: Iterable[int]) -> Array:
        return np.array([self._positions[handle] for handle in handles]).reshape(-1, 2)

    def _iterate(self, ids: Iterable[int], targets: Array, speeds: Array) -> None:
        for id_, target, speed in zip(ids, targets.tolist(), speeds.tolist(), strict=True):
            agent = self._simulation.agent(id_)
            agent.target, agent.model.desired_speed = tuple(target), speed
        self._simulation.iterate()
