"""The engine of a rehearsal: discs that walk as they wish, and are only kept from overlapping."""

import numpy as np

from thdp_guide.core.geometry import Geometry
from thdp_guide.core.settings import EngineSettings
from thdp_guide.simulation.engine import Bounds, Engine, Point
from thdp_guide.simulation.sliding import Sliding
from thdp_guide.site.edges import length
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

_SWEEPS = 2


class Bodies(Engine):
    """It needs no library, and foresees nothing. Handles count up from 0."""

    def __init__(
        self, geometry: Geometry, bounds: Bounds, settings: EngineSettings, seed: int
    ) -> None:
        super().__init__(geometry, bounds, settings, seed)
        self._sliding = Sliding(geometry, settings.radius)
        self._places, self._count = np.empty((1, 2)), 0

    def add(self, position: Point, velocity: Point, max_speed: float) -> int:
        if self._count == len(self._places):
            self._places = np.r_[self._places, self._places]
        self._places[self._count] = position
        self._count += 1
        return self._count - 1

    def remove(self, handle: int) -> None:
        pass

    def step(self, handles: Array, velocities: Array) -> Array:
        before = self._places[handles]
        wanted = _moved(before, velocities, self.settings.time_step, self.settings.radius)
        self._places[handles] = after = self._sliding.step(before, wanted)
        return after


@kernel
def _moved(places: Array, velocities: Array, dt: float, radius: float) -> Array:
    xy, along = np.empty(velocities.shape), np.empty(len(places))
    for k in range(len(places)):
        for axis in range(2):
            xy[k, axis] = places[k, axis] + dt * velocities[k, axis]
        along[k] = xy[k, 0]
    order = np.argsort(along, kind="mergesort")
    for _ in range(_SWEEPS):
        for rank in range(len(order)):
            one = order[rank]
            for other in order[rank + 1 :]:
                if along[other] > along[one] + 2 * radius:
                    break
                dx, dy = xy[other, 0] - xy[one, 0], xy[other, 1] - xy[one, 1]
                push = max(radius / (length(dx, dy) + 1e-9) - 0.5, 0.0)
                xy[one, 0], xy[one, 1] = xy[one, 0] - push * dx, xy[one, 1] - push * dy
                xy[other, 0], xy[other, 1] = xy[other, 0] + push * dx, xy[other, 1] + push * dy
    return xy
