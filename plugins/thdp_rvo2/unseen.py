"""People who do not see the caller's agents.

In RVO2, an agent avoids every other. So the people avoid each other in a second simulator, where
they are by themselves. In the caller's they are blind, and take the velocities found there.
"""

import numpy as np

from thdp_guide import EngineSettings, Geometry
from thdp_guide.plugin import Array
from thdp_guide.simulation import Entrant
from thdp_rvo2.binding import new_simulator
from thdp_rvo2.slots import Slots


class PeopleAlone:
    """The second simulator. Its people are in the order of the crowd's."""

    def __init__(self, geometry: Geometry, settings: EngineSettings) -> None:
        self._rvo = new_simulator(geometry.outlines(), settings)
        self._slots, self._indices = Slots(self._rvo, settings), np.empty(0, np.int64)

    def allow_step(self, dt: float) -> None:
        self._rvo.set_time_step(dt)
        self._slots.allow_step(dt)

    def add(self, entrants: list[Entrant]) -> None:
        self._indices = np.append(self._indices, self._slots.add_all(entrants))

    def take_out(self, leaving: Array) -> None:
        self._slots.remove_all(self._indices[leaving])
        self._indices = self._indices[~leaving]

    def avoiding(self, positions: Array, velocities: Array, preferred: Array) -> Array:
        """The velocities for the next step, as near to the preferred ones as the others allow."""
        self._rvo.place(self._indices, positions)
        self._rvo.launch(self._indices, velocities)
        self._slots.prefer(self._indices, preferred)
        self._rvo.do_step()
        return self._rvo.velocities(self._indices)
