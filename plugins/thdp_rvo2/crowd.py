"""A spawner's people in an RVO2 simulator that the caller made and steps."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from thdp_guide import InputError
from thdp_guide.plugin import Array
from thdp_guide.simulation import Entrant, Spawner
from thdp_rvo2.binding import Binding
from thdp_rvo2.slots import Slots, check_range


class Crowd:
    """Attaches a spawner to a `pyrvo.RVOSimulator` or an `rvo2.PyRVOSimulator`.

    Call `update` before each of your steps. People give way to your own agents, added before or
    after, which are never written to. People who have left are parked far away, and their indices
    are used again.

    Args:
        spawner: A new one, or one in mid-run, whose people are put where they were last seen.
        simulator: Its time step may change as you go. Never call `clear_agents` on it.
        walls: Whether to add the scene's walls. Pass False if the simulator has them already.
    """

    def __init__(self, spawner: Spawner, simulator: Any, *, walls: bool = True) -> None:
        if not isinstance(spawner, Spawner):
            raise InputError(f"A Crowd needs a Spawner first, not a {type(spawner).__name__}.")
        self._spawner, self._rvo = spawner, Binding(simulator)
        self._slots = Slots(self._rvo, spawner.settings)
        self._ids = self._indices = np.empty(0, np.int64)
        self._next_time = 0.0
        if walls and spawner.geometry:
            check_range(*np.abs(spawner.geometry.segments()).min(axis=(0, 1)))
            self._rvo.add_walls(spawner.geometry)
        self._start_over()

    def update(self, t: float | None = None) -> None:
        """Add who is due, take out who is done, and set everybody else's preferred velocity.

        Args:
            t: The spawner's time. Default: one simulator step after the last update.
        """
        spawner, rvo = self._spawner, self._rvo
        others = self._slots.others()
        # RVO2's own clock drifts, and its step is rounded to single precision.
        dt = float(f"{rvo.get_time_step():.7g}")
        if not dt > 0:
            raise InputError(f"The simulator's time step is {dt}. Set a positive one.")
        self._slots.allow_step(dt)
        if spawner.resets != self._resets:
            self._start_over()
        t = self._next_time if t is None else t
        self._follow_removals()

        theirs = rvo.positions(others)
        if not np.isfinite(theirs).all():
            raise InputError(
                f"Your agent {others[np.argmin(np.isfinite(theirs).all(axis=1))]} is at a position "
                "that is not finite. Check the velocities that you set for it."
            )
        radii = [*map(rvo.get_agent_radius, others.tolist())]
        yours = np.c_[theirs, rvo.velocities(others), radii] if len(others) else None
        radii += [spawner.settings.radius] * len(self._ids)
        self._add(spawner.due(t, np.concatenate((theirs, self.positions)), radii=radii))
        velocities, done = spawner.steer(t, self._ids, self.positions, dt=dt, others=yours)
        self._take_out(done)
        self._slots.prefer(self._indices, velocities[~done])
        self._next_time = t + dt

    @property
    def ids(self) -> Array:
        """The spawner's ids of the people present."""
        return self._ids.copy()

    @property
    def indices(self) -> Array:
        """Their agent numbers in the simulator."""
        return self._indices.copy()

    @property
    def positions(self) -> Array:
        """Where they are, of shape (people, 2)."""
        self._slots.check_intact()
        return self._rvo.positions(self._indices)

    def _start_over(self) -> None:
        self._take_out(np.ones(len(self._ids), dtype=bool))
        self._add(self._spawner.present)
        self._resets, self._next_time = self._spawner.resets, self._spawner.time
        self._removed = self._spawner.counts["removed"]

    def _follow_removals(self) -> None:
        removed = self._spawner.counts["removed"]
        if removed != self._removed:
            self._take_out(~np.isin(self._ids, [agent.id for agent in self._spawner.present]))
            self._removed = removed

    def _add(self, entrants: Iterable[Entrant]) -> None:
        for new in entrants:
            index = self._slots.add(new.position, new.velocity, new.max_speed)
            self._ids, self._indices = np.append(self._ids, new.id), np.append(self._indices, index)

    def _take_out(self, leaving: Array) -> None:
        for index in self._indices[leaving].tolist():
            self._slots.remove(index)
        self._ids, self._indices = self._ids[~leaving], self._indices[~leaving]
