"""A spawner's people in an RVO2 simulator that the caller made and steps."""

import math
from typing import Any

import numpy as np

from thdp_guide import InputError
from thdp_guide.plugin import Array
from thdp_guide.simulation import Entrant, Spawner
from thdp_rvo2.binding import Binding
from thdp_rvo2.slots import Slots, check_range
from thdp_rvo2.unseen import PeopleAlone


class Crowd:
    """Attaches a spawner to a `pyrvo.RVOSimulator` or an `rvo2.PyRVOSimulator`.

    Call `update` before each of your steps. People give way to your own agents, added before or
    after, which are never written to. People who have left are parked far away, and their indices
    are used again. For a new episode, call the spawner's `reset` with a new seed.

    Args:
        spawner: A new one, or one in mid-run, whose people are put where they were last seen.
        simulator: Its time step may change as you go. Never call `clear_agents` on it.
        walls: Whether to add the scene's walls. Pass False if the simulator has them already.
        keep_out: Nobody appears within so many metres of your agents, middle to middle.
        visible: If False, people neither give way to your agents nor avoid them. Your agents
            still see the people.
    """

    def __init__(
        self,
        spawner: Spawner,
        simulator: Any,
        *,
        walls: bool = True,
        keep_out: float = 0.0,
        visible: bool = True,
    ) -> None:
        if not isinstance(spawner, Spawner):
            raise InputError(f"A Crowd needs a Spawner first, not a {type(spawner).__name__}.")
        if not (isinstance(keep_out, int | float | np.number) and 0 <= keep_out < math.inf):
            raise InputError(f"keep_out must be a number of metres, 0 or more, not {keep_out!r}.")
        self._spawner, self._rvo = spawner, Binding(simulator)
        self._keep_out: float = keep_out
        self._slots = Slots(self._rvo, spawner.settings, blind=not visible)
        self._alone = None if visible else PeopleAlone(spawner.geometry, spawner.settings)
        self._hold(np.empty((3, 0), np.int64))
        self._given_step, self._step, self._next_time = math.nan, math.nan, 0.0
        if walls and spawner.geometry:
            check_range(*np.abs(spawner.geometry.segments()).min(axis=(0, 1)))
            self._rvo.add_walls(spawner.geometry.outlines())
        self._start_over()

    def update(self, t: float | None = None) -> None:
        """Add who is due, take out who is done, and set everybody else's preferred velocity.

        Args:
            t: The spawner's time. Default: one simulator step after the last update.
        """
        spawner, rvo, alone = self._spawner, self._rvo, self._alone
        others = self._slots.others()
        if rvo.get_time_step() != self._given_step:
            self._change_step()
        if spawner.resets != self._resets:
            self._start_over()
        if spawner.counts["removed"] != self._removed:
            self._follow_removals()
        t, yours = self._next_time if t is None else t, rvo.bodies(others)
        try:
            if not (isinstance(t, float) and t < spawner.next_entry):
                self._let_in(t, yours)
            positions, seen = rvo.positions(self._indices), None if alone else yours
            preferred, done = spawner.steer(t, self._ids, positions, dt=self._step, others=seen)
        except InputError:
            _check_finite(others, yours)
            raise
        if True in done.tolist():  # Several times quicker than `any`, for so few.
            self._take_out(done)
            preferred = preferred.compress(~done, axis=0)
        if alone:
            _check_finite(others, yours)
            preferred = alone.avoiding(self.positions, self.velocities, preferred)
        self._slots.prefer(self._indices, preferred)
        self._next_time = t + self._step

    @property
    def ids(self) -> Array:
        """The spawner's ids of the people present. The arrays below are in the same order."""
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

    @property
    def velocities(self) -> Array:
        """Their velocities in the last step, or as they entered, of shape (people, 2)."""
        self._slots.check_intact()
        return self._rvo.velocities(self._indices)

    @property
    def headings(self) -> Array:
        """Where they face, in radians from the x axis towards the y axis, from -pi to pi.

        At each `update` a heading turns towards the velocity, by at most 270 degrees a second.
        It holds while the person stands.
        """
        spawner, was_reset = self._spawner, self._spawner.resets != self._resets
        if not was_reset and spawner.counts["removed"] == self._removed:
            return spawner.headings(self._ids)
        # Until the next update, the simulator holds people whom the spawner has forgotten.
        headings, known = np.arctan2(*self.velocities.T[::-1]), self._known() & (not was_reset)
        headings[known] = spawner.headings(self._ids[known])
        return headings

    @property
    def groups(self) -> Array:
        """People with the same number walk together."""
        return self._people[2].copy()

    def _change_step(self) -> None:
        given = self._rvo.get_time_step()
        # RVO2's own clock drifts, and its step is rounded to single precision.
        dt = float(f"{given:.7g}")
        if not dt > 0:
            raise InputError(f"The simulator's time step is {dt}. Set a positive one.")
        self._given_step, self._step = given, dt
        self._slots.allow_step(dt)
        if self._alone:
            self._alone.allow_step(dt)

    def _let_in(self, t: float, yours: Array) -> None:
        everybody = np.concatenate((self._rvo.bodies(self._indices), yours))
        keep_out = None
        if self._keep_out:
            keep_out = np.zeros(len(everybody))
            keep_out[len(self._indices) :] = self._keep_out
        self._add(self._spawner.due(t, everybody[:, :2], radii=everybody[:, 4], keep_out=keep_out))

    def _start_over(self) -> None:
        self._take_out(np.ones(len(self._ids), dtype=bool))
        self._add(self._spawner.present)
        self._resets, self._removed = self._spawner.resets, self._spawner.counts["removed"]
        self._next_time = self._spawner.time

    def _follow_removals(self) -> None:
        self._take_out(~self._known())
        self._removed = self._spawner.counts["removed"]

    def _known(self) -> Array:
        return np.isin(self._ids, [agent.id for agent in self._spawner.present])

    def _add(self, entrants: list[Entrant]) -> None:
        if not entrants:
            return
        ids, groups = [new.id for new in entrants], [new.group for new in entrants]
        self._hold(np.concatenate((self._people, (ids, self._slots.add_all(entrants), groups)), 1))
        if self._alone:
            self._alone.add(entrants)

    def _take_out(self, leaving: Array) -> None:
        self._slots.remove_all(self._indices[leaving])
        self._hold(self._people.compress(~leaving, axis=1))
        if self._alone:
            self._alone.take_out(leaving)

    def _hold(self, people: Array) -> None:
        """Three rows: the ids, the indices and the groups."""
        self._people, self._ids, self._indices = people, people[0], people[1]


def _check_finite(others: Array, bodies: Array) -> None:
    if not math.isfinite(bodies.sum()):
        raise InputError(
            f"Your agent {others[np.argmin(np.isfinite(bodies).all(axis=1))]} is at a position "
            "that is not finite. Check the velocities that you set for it."
        ) from None
