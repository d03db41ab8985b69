"""One interface to the two bindings of RVO2. Neither checks an index: a wrong one is a crash."""

from collections import deque
from collections.abc import Callable
from importlib import import_module
from itertools import chain
from typing import Any

import numpy as np

from thdp_guide import Geometry, InputError
from thdp_guide.plugin import Array
from thdp_rvo2 import native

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
    """A simulator's methods under pyrvo's names, and calls for many agents at once."""

    def __init__(self, simulator: Any) -> None:
        self._is_pyrvo = hasattr(simulator, "do_step")
        if isinstance(simulator, type) or not (self._is_pyrvo or hasattr(simulator, "doStep")):
            raise InputError(
                f"{simulator!r} is not an RVO2 simulator. Give a pyrvo.RVOSimulator or an "
                "rvo2.PyRVOSimulator that you have made."
            )
        self._simulator = simulator
        self._native = native.connect(simulator)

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

    def add_walls(self, geometry: Geometry) -> None:
        for ring in geometry.outlines():
            # An edge that vanishes in single precision would have no direction, and spread NaN.
            vertices = ring.astype(np.float32)
            vertices = vertices[(vertices != np.roll(vertices, 1, axis=0)).any(axis=1)]
            if len(vertices) > 1:
                self.add_obstacle(list(map(tuple, vertices.tolist())))
        self.process_obstacles()

    def positions(self, slots: Array) -> Array:
        if self._native:
            return self._native.positions(slots)
        return self._vectors(self.get_agent_position, slots)

    def velocities(self, slots: Array) -> Array:
        return self._vectors(self.get_agent_velocity, slots)

    def _vectors(self, getter: Callable[[int], Any], slots: Array) -> Array:
        points = map(getter, slots.tolist())
        pairs = (point.to_tuple() for point in points) if self._is_pyrvo else points
        return np.fromiter(chain.from_iterable(pairs), float, 2 * len(slots)).reshape(-1, 2)

    def prefer(self, slots: Array, velocities: Array) -> None:
        if self._native:
            self._native.prefer(slots, velocities)
        else:
            pairs = zip(*velocities.T.tolist(), strict=True)
            deque(map(self.set_agent_pref_velocity, slots.tolist(), pairs), maxlen=0)
