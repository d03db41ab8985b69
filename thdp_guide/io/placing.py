"""Shapes in longitude and latitude, put on the ground of a recording."""

from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.geometry import Geometry, as_obstacle
from thdp_guide.core.settings import CrowdSettings
from thdp_guide.errors import InputError
from thdp_guide.io.geography import Grid
from thdp_guide.support.arrays import Array

_REACH = 100_000.0  # metres from the crowd within which a map of its place lies
_NEAR = 200.0  # metres
_TOO_SMALL = 0.05  # No walls span so few metres, and a town centre spans so many degrees.


@dataclass
class Placing:
    """Projects shapes as the tracks were projected. Shapes in metres are left as they are.

    Attributes:
        middle: Where the crowd is, in metres.
        zone: What the tracks were projected to. Tracks that came in metres have none, though
            they may be in UTM, as a simulation of projected tracks is.
        done: What was projected, such as "UTM zone 33N".
    """

    middle: Array
    zone: Grid | None
    done: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, xy: Array, projection: str | None) -> "Placing":
        middle = np.median(xy[:: len(xy) // 5000 + 1], axis=0)
        return cls(middle, Grid(projection) if projection else None)

    def points(self, points: Array) -> Array:
        if not len(points) or not np.abs(points).max() <= 360:
            return points
        for degrees, order in ((points, ""), (points[:, ::-1], ", with the latitude taken first")):
            zone = self.zone or Grid.around(degrees)
            if zone is not None and np.abs(degrees[:, 1]).max() < 90:
                with np.errstate(all="ignore"):
                    metres = zone.project(degrees)
                if np.hypot(*(metres - self.middle).T).max() < _REACH:
                    self.done.add(f"{zone}{order}")
                    return metres
        return points

    def shape(self, shape: BaseGeometry, place: str) -> BaseGeometry:
        placed = shapely.transform(shape, self.points)
        x, y = shapely.get_coordinates(placed)[0]
        if self.zone is not None and max(abs(x), abs(y)) <= 360:
            raise InputError(
                f"{place}: the tracks are in longitude and latitude, but the shape at ({x:g}, "
                f"{y:g}) is nowhere near them. Give it in longitude and latitude too, or in the "
                f"metres of {self.zone}."
            )
        # Rings that touched may cross by a hair once they are projected.
        return placed if placed.is_valid else shapely.make_valid(placed, method="structure")

    def walls(self, walls: Geometry, xy: Array, place: str) -> Geometry:
        """The walls in metres. `xy` are the crowd's points."""
        if not walls:
            return walls
        placed = Geometry(
            None if walls.area is None else self.shape(walls.area, place),
            tuple(self.shape(obstacle, place) for obstacle in walls.obstacles),
        )
        if self.zone is None:
            shapes = [placed.area, *placed.obstacles]
            crowd = shapely.box(*xy.min(axis=0), *xy.max(axis=0)) if self.done else None
            # Another national grid can have much the same numbers as UTM.
            elsewhere = self.done and not shapely.dwithin(shapes, crowd, _NEAR).any()
            if elsewhere or _are_degrees([placed.area] if placed.area else shapes):
                raise InputError(
                    f"{place}: the walls are in longitude and latitude, but the tracks are in "
                    "metres, and not in UTM at that place. Give the walls in the tracks' own "
                    "coordinates, or the tracks in longitude and latitude."
                )
        return placed


def with_obstacles_placed(crowd: CrowdSettings, xy: Array, projection: str | None) -> CrowdSettings:
    """The settings with their new obstacles in metres. `xy` lie about the site."""
    if not (projection and crowd.obstacles):
        return crowd
    placing, texts = Placing.of(xy, projection), []
    for number, text in enumerate(crowd.obstacles, 1):
        shape = as_obstacle(text)
        placed = placing.shape(shape, f"Obstacle {number}")
        texts.append(text if placed == shape else shapely.to_wkt(placed, rounding_precision=3))
    return crowd.updated(obstacles=texts)


def _are_degrees(shapes: list[BaseGeometry | None]) -> bool:
    corners = shapely.get_coordinates(np.array(shapes, object))
    return bool(np.abs(corners).max() <= 360 and np.ptp(corners, axis=0).max() < _TOO_SMALL)
