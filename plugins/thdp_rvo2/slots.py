"""Adding and removing agents. RVO2 cannot remove one, so it is parked and its slot used again."""

import numpy as np

from thdp_guide.arrays import Array
from thdp_guide.errors import InputError
from thdp_guide.jit import kernel
from thdp_guide.settings import EngineSettings
from thdp_guide.simulation.engine import Point
from thdp_rvo2.binding import Binding

# Metres from the origin within which single precision moves a walker to better than 1%.
PRECISE_RANGE = 20_000.0
# Parked agents still block others, and many on one point make the k-d tree quadratic.
_CAR_PARK, _BAY, _BAYS_IN_ROW = 10 * PRECISE_RANGE, 10.0, 128
_STILL = (0.0, 0.0)


class Slots:
    """The agents that we put into a simulator. Any others in it are never written to."""

    def __init__(self, binding: Binding, settings: EngineSettings) -> None:
        self._rvo, self._settings = binding, settings
        self._free: list[int] = []
        self._in_use = np.zeros(64, dtype=bool)

    def add(self, position: Point, velocity: Point, max_speed: float) -> int:
        rvo, settings = self._rvo, self._settings
        if not (abs(position[0]) < PRECISE_RANGE and abs(position[1]) < PRECISE_RANGE):
            raise InputError(
                f"An agent enters at ({position[0]:.0f}, {position[1]:.0f}), too far from (0, 0) "
                "for RVO2's single precision. Give the Spawner an origin within the scene, and "
                "check that the scene is in metres."
            )
        if self._free:
            slot = self._free.pop()
            rvo.set_agent_position(slot, position)
            rvo.set_agent_velocity(slot, velocity)
            rvo.set_agent_max_speed(slot, max_speed)
            rvo.set_agent_max_neighbors(slot, settings.max_neighbors)
        else:
            # RVO2 looks no further than a horizon, so a longer step could pass through a wall.
            step = rvo.get_time_step()
            slot = rvo.add_agent(
                position, settings.neighbor_distance, settings.max_neighbors,
                max(settings.horizon, step), max(settings.obstacle_horizon, step),
                settings.radius, max_speed, velocity,
            )  # fmt: skip
            if slot >= len(self._in_use):
                self._in_use = np.pad(self._in_use, (0, slot + 1))
        self._in_use[slot] = True
        return slot

    def remove(self, slot: int) -> None:
        if not (0 <= slot < len(self._in_use) and self._in_use[slot]):
            raise InputError(f"There is no agent with the handle {slot}.")
        rvo, (row, bay) = self._rvo, divmod(slot, _BAYS_IN_ROW)
        rvo.set_agent_position(slot, (_CAR_PARK + bay * _BAY, _CAR_PARK + row * _BAY))
        rvo.set_agent_velocity(slot, _STILL)
        rvo.set_agent_pref_velocity(slot, _STILL)
        rvo.set_agent_max_speed(slot, 0.0)
        rvo.set_agent_max_neighbors(slot, 0)
        self._in_use[slot] = False
        self._free.append(slot)

    def prefer(self, slots: Array, velocities: Array) -> None:
        if velocities.shape != (len(slots), 2) or not _sound(self._in_use, slots, velocities):
            raise InputError("Each handle must be an agent's, and have one finite velocity.")
        self._rvo.prefer(slots, velocities)


@kernel
def _sound(in_use: Array, slots: Array, velocities: Array) -> bool:
    for k in range(len(slots)):
        known = 0 <= slots[k] < len(in_use) and in_use[slots[k]]
        if not known or not np.isfinite(velocities[k, 0] + velocities[k, 1]):
            return False
    return True
