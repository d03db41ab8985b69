"""One interface to the two bindings of RVO2. Neither checks an index: a wrong one is a crash."""

from collections import deque
from collections.abc import Callable
from importlib import import_module
from itertools import chain
from operator import methodcaller
from typing import Any

import numpy as np

from thdp_guide import EngineSettings, InputError
from thdp_guide.plugin import Array

_SIMULATORS = {"pyrvo": "RVOSimulator", "rvo2": "PyRVOSimulator"}


def simulator_class() -> Any:
    """The simulator of the first binding that imports, or None."""
    for module, name in _SIMULATORS.items():
        try:
            return getattr(import_module(module), name)
        except (ImportError, AttributeError):
            continue
    return None


class Binding:
    """A simulator's methods under pyrvo's names, and calls for many agents at once.

    Attributes:
        positions, velocities: Give a row for each of some slots.
        prefer, place, launch: Set the preferred velocities, the positions and the velocities.
    """

    def __init__(self, simulator: Any) -> None:
        self._is_pyrvo = hasattr(simulator, "do_step")
        if isinstance(simulator, type) or not (self._is_pyrvo or hasattr(simulator, "doStep")):
            raise InputError(
                f"{simulator!r} is not an RVO2 simulator. Give a pyrvo.RVOSimulator or an "
                "rvo2.PyRVOSimulator that you have made."
            )
        self._simulator = simulator
        self.positions = self._reader("get_agent_position")
        self.velocities = self._reader("get_agent_velocity")
        self.prefer = self._writer("set_agent_pref_velocity")
        self.place = self._writer("set_agent_position")
        self.launch = self._writer("set_agent_velocity")

    def __getattr__(self, name: str) -> Callable[..., Any]:
        if name.startswith("_"):
            raise AttributeError(name)
        first, *rest = name.split("_")
        camel_case = first + "".join(word.title() for word in rest)
        method: Callable[..., Any] = getattr(
            self._simulator, name if self._is_pyrvo else camel_case
        )
        setattr(self, name, method)
        return method

    def add_walls(self, outlines: list[Array]) -> None:
        for ring in outlines:
            # An edge that vanishes in single precision would have no direction, and spread NaN.
            vertices = ring.astype(np.float32)
            vertices = vertices[(vertices != np.roll(vertices, 1, axis=0)).any(axis=1)]
            if len(vertices) > 1:
                self.add_obstacle(list(map(tuple, vertices.tolist())))
        self.process_obstacles()

    def bodies(self, slots: Array) -> Array:
        """Rows of x, y, vx, vy and radius."""
        radii = np.fromiter(map(self.get_agent_radius, slots.tolist()), float, len(slots))
        return np.column_stack((self.positions(slots), self.velocities(slots), radii))

    def _reader(self, getter: str) -> Callable[[Array], Array]:
        def read(slots: Array) -> Array:
            points = map(getattr(self, getter), slots.tolist())
            pairs = map(methodcaller("to_tuple"), points) if self._is_pyrvo else points
            return np.fromiter(chain.from_iterable(pairs), float, 2 * len(slots)).reshape(-1, 2)

        return read

    def _writer(self, setter: str) -> Callable[[Array, Array], None]:
        def write(slots: Array, vectors: Array) -> None:
            pairs = zip(*vectors.T.tolist(), strict=True)
            deque(map(getattr(self, setter), slots.tolist(), pairs), maxlen=0)

        return write


def new_simulator(outlines: list[Array], settings: EngineSettings) -> Binding:
    """One of our own, with the walls and no agents."""
    rvo = Binding(
        simulator_class()(
            settings.time_step, settings.neighbor_distance, settings.max_neighbors,
            settings.horizon, settings.obstacle_horizon, settings.radius, 1.0,
        )
    )  # fmt: skip
    rvo.add_walls(outlines)
    return rvo
