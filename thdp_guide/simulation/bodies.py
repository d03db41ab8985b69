"""The engine of a rehearsal: discs that walk as they wish, and are only kept from overlapping."""

import numpy as np

from thdp_guide.core.geometry import Geometry
from thdp_guide.core.settings import EngineSettings
from thdp_guide.simulation.engine import Bounds, Engine, Point
from thdp_guide.site.edges import crosses, length, nearest
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

_SWEEPS = 2


class Bodies(Engine):
    """It needs no library, and foresees nothing. Handles count up from 0."""

    def __init__(
        self, geometry: Geometry, bounds: Bounds, settings: EngineSettings, seed: int
    ) -> None:
        super().__init__(geometry, bounds, settings, seed)
        self._edges = geometry.segments().reshape(-1, 4)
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
        settings = self.settings
        return _moved(
            self._places, handles, velocities, settings.time_step, self._edges, settings.radius
        )


@kernel
def _moved(
    places: Array, handles: Array, velocities: Array, dt: float, edges: Array, radius: float
) -> Array:
    xy, along = np.empty(velocities.shape), np.empty(len(handles))
    for k in range(len(handles)):
        for axis in range(2):
            xy[k, axis] = places[handles[k], axis] + dt * velocities[k, axis]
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
    for k in range(len(handles)):
        x, y, place = xy[k, 0], xy[k, 1], places[handles[k]]
        for _ in range(_SWEEPS):
            room, wall_x, wall_y = nearest(edges, x, y)
            if room >= radius:
                break
            scale = radius / (room + 1e-9)
            x, y = wall_x + scale * (x - wall_x), wall_y + scale * (y - wall_y)
        if not crosses(edges, place[0], place[1], x, y):
            place[0], place[1] = x, y
        xy[k, 0], xy[k, 1] = place[0], place[1]
    return xy
