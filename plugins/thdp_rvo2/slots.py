"""Adding and removing agents. RVO2 cannot remove one, so it is parked and its slot used again."""

import numpy as np

from thdp_guide import EngineSettings, InputError
from thdp_guide.plugin import Array, kernel
from thdp_guide.simulation import Entrant, Point
from thdp_rvo2.binding import Binding

# Metres from the origin within which single precision moves a walker to better than 1%.
_PRECISE_RANGE = 20_000.0
# Parked agents still block others, and many on one point make the k-d tree quadratic.
_PARKING_CORNER, _PARKING_SPACING, _SPOTS_IN_ROW = 10 * _PRECISE_RANGE, 10.0, 128
_STILL = (0.0, 0.0)
_THEIRS, _IN_USE, _PARKED = range(3)


def check_range(x: float, y: float) -> None:
    if not (abs(x) < _PRECISE_RANGE and abs(y) < _PRECISE_RANGE):
        raise InputError(
            f"The scene reaches ({x:.0f}, {y:.0f}), too far from (0, 0) for RVO2's single "
            "precision. Check that it is in metres, and give the Spawner an origin within it."
        )


class Slots:
    """The agents that we put into a simulator. Any others in it are never written to."""

    def __init__(self, binding: Binding, settings: EngineSettings, *, blind: bool = False) -> None:
        """`blind` agents avoid only walls."""
        self._rvo, self._settings = binding, settings
        self._neighbors = 0 if blind else settings.max_neighbors
        self._others, self._counted = np.empty(0, np.int64), 0
        self._free: list[int] = []
        self._states = np.zeros(0, np.int8)  # Ends with our last slot.
        self._horizons = (settings.horizon, settings.obstacle_horizon)

    def add(self, position: Point, velocity: Point, max_speed: float) -> int:
        rvo, settings = self._rvo, self._settings
        check_range(*position)
        if self._free:
            slot = self._free.pop()
            rvo.set_agent_position(slot, position)
            rvo.set_agent_velocity(slot, velocity)
            rvo.set_agent_max_speed(slot, max_speed)
            rvo.set_agent_max_neighbors(slot, self._neighbors)
        else:
            slot = rvo.add_agent(
                position, settings.neighbor_distance, self._neighbors, *self._horizons,
                settings.radius, max_speed, velocity,
            )  # fmt: skip
            if slot < len(self._states):
                raise _cleared()
            self._states = np.append(self._states, np.zeros(slot + 1 - len(self._states), np.int8))
        self._states[slot] = _IN_USE
        return slot

    def remove(self, slot: int) -> None:
        if not (0 <= slot < len(self._states) and self._states[slot] == _IN_USE):
            raise InputError(f"There is no agent with the handle {slot}.")
        rvo, (row, column) = self._rvo, divmod(slot, _SPOTS_IN_ROW)
        x, y = _PARKING_CORNER + column * _PARKING_SPACING, _PARKING_CORNER + row * _PARKING_SPACING
        rvo.set_agent_position(slot, (x, y))
        rvo.set_agent_velocity(slot, _STILL)
        rvo.set_agent_pref_velocity(slot, _STILL)
        rvo.set_agent_max_speed(slot, 0.0)
        rvo.set_agent_max_neighbors(slot, 0)
        self._states[slot] = _PARKED
        self._free.append(slot)

    def add_all(self, entrants: list[Entrant]) -> list[int]:
        return [self.add(new.position, new.velocity, new.max_speed) for new in entrants]

    def remove_all(self, slots: Array) -> None:
        for slot in slots.tolist():
            self.remove(slot)

    def prefer(self, slots: Array, velocities: Array) -> None:
        if velocities.shape != (len(slots), 2) or not _are_valid(self._states, slots, velocities):
            raise InputError("Each handle must be an agent's, and have one finite velocity.")
        self._rvo.prefer(slots, velocities)

    def allow_step(self, dt: float) -> None:
        """Stretch the horizons to `dt`, or a step would go further than RVO2 has looked."""
        horizons = (max(self._settings.horizon, dt), max(self._settings.obstacle_horizon, dt))
        if horizons != self._horizons:
            self._horizons = horizons
            for slot in np.flatnonzero(self._states).tolist():
                self._rvo.set_agent_time_horizon(slot, horizons[0])
                self._rvo.set_agent_time_horizon_obst(slot, horizons[1])

    def others(self) -> Array:
        """The simulator's agents that are not ours."""
        count = self.check_intact()
        if count != self._counted:
            later = np.arange(len(self._states), count)
            self._others = np.concatenate((np.flatnonzero(self._states == _THEIRS), later))
            self._counted = count
        return self._others

    def check_intact(self) -> int:
        """The simulator's number of agents, which must still include ours."""
        count: int = self._rvo.get_num_agents()
        if count < len(self._states):
            raise _cleared()
        return count


def _cleared() -> InputError:
    return InputError(
        "The simulator's agents were cleared, after which RVO2 gives wrong results. Make a new "
        "simulator, or call the spawner's reset."
    )


@kernel
def _are_valid(states: Array, slots: Array, velocities: Array) -> bool:
    for k in range(len(slots)):
        known = 0 <= slots[k] < len(states) and states[slots[k]] == _IN_USE
        if not known or not np.isfinite(velocities[k, 0] + velocities[k, 1]):
            return False
    return True
