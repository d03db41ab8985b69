"""How much room the walls leave."""

import numpy as np
import shapely

from menge_export.corners import CORNER_REACH, wall_lines
from thdp_guide import Geometry
from thdp_guide.plugin import Array

_MOVES = np.stack(np.meshgrid(*[np.linspace(-0.4, 0.4, 17)] * 2), axis=-1).reshape(-1, 2)  # metres
_DOORWAY = 0.4  # metres from a wall
_MOVE_COST = 0.6  # metres of room that a move of one metre must gain


class Clearances:
    def __init__(self, geometry: Geometry, radius: float) -> None:
        self.geometry, self.radius, self._walls = geometry, radius, wall_lines(geometry)

    def room(self, shape: shapely.Geometry) -> float:
        """The distance to the nearest wall, up to an agent's radius."""
        near = shapely.dwithin(self._walls, shape, self.radius)
        return float(shapely.distance(self._walls, shape)) if near else self.radius

    def in_sight(self, points: Array, origin: Array) -> Array:
        """Which of the points can be reached from `origin` in a straight line."""
        return ~self.geometry.crossed_by(np.broadcast_to(origin, points.shape), points)

    def is_narrow(self, point: Array) -> bool:
        return bool(shapely.dwithin(self._walls, shapely.points(point), CORNER_REACH))

    def doorway(self, path: Array) -> int | None:
        """The row at which the path passes closest to a wall, if close, and closer than it ends."""
        if not shapely.dwithin(self._walls, shapely.linestrings(path), _DOORWAY):
            return None
        room = shapely.distance(self._walls, shapely.points(path))
        return int(room.argmin()) if room.min() < min(room[0], room[-1]) - _DOORWAY / 2 else None

    def roomier(self, point: Array, before: Array, after: Array) -> Array:
        """A place near the point that is further from the walls, such as the middle of a door.

        It has no less room on the straight ways from `before` and to `after`.
        """
        if not self.is_narrow(point):
            return point
        room = shapely.distance(self._walls, shapely.points(point + _MOVES))
        gain = np.minimum(room, CORNER_REACH) - _MOVE_COST * np.hypot(*_MOVES.T)
        needed = self.room(shapely.linestrings([before, point, after]))
        for place in point + _MOVES[np.argsort(-gain, kind="stable")]:
            if self.room(shapely.linestrings([before, place, after])) >= needed > 0:
                return place
        return point
