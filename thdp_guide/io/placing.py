"""Shapes in degrees or in a declared coordinate system, put on the ground that people are on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.geometry import as_obstacle
from thdp_guide.core.settings import CrowdSettings
from thdp_guide.errors import InputError
from thdp_guide.io.geography import DEGREES, Grid
from thdp_guide.support.arrays import Array

_REACH = 100_000.0  # metres from the crowd within which a map of its place lies
_NEAR = 200.0  # metres
_TOO_SMALL = 0.05  # No walls span so few metres, and a town centre spans so many degrees.
_LOCAL = 10_000.0  # A GIS declares some system even for plain metres, which stay below this.
_SAMPLE = 5000


@dataclass
class Placing:
    """Projects shapes as the tracks were projected. Shapes in metres are left as they are.

    Attributes:
        people: Where people are, in metres: some points of their tracks, or their entrances.
        grid: What the tracks were projected to. Tracks that came in metres have none, though
            they may be in UTM, as a simulation of projected tracks is.
        recorded: Whether `people` are points of tracks.
        system: The coordinate system of the walls, if it is known.
        done: What was projected, in sentences.
    """

    people: Array = field(default_factory=lambda: np.empty((0, 2)))
    grid: Grid | None = None
    recorded: bool = False
    system: str | None = None
    done: set[str] = field(default_factory=set)
    _middle: Array = field(default_factory=lambda: np.zeros(2))

    @classmethod
    def of(cls, xy: Array, projection: str | None, *, recorded: bool = False) -> "Placing":
        people = xy[:: len(xy) // _SAMPLE + 1]
        people = people[np.isfinite(people).all(axis=1)]
        middle = np.median(people, axis=0) if len(people) else np.zeros(2)
        return cls(people, Grid(projection) if projection else None, recorded, _middle=middle)

    def adopt(self, walls: Sequence[BaseGeometry], system: str | None) -> None:
        """With no tracks, the walls choose the grid. Entrances may be in their system too."""
        corners = shapely.get_coordinates(walls)
        if _are_degrees(corners):
            system = system or (None if self.recorded else DEGREES)
        elif np.abs(corners).max() < _LOCAL:
            system = None
        self.system = system
        if system and not (self.recorded and _are_degrees(corners)):
            self.grid = self.grid or Grid.suiting(corners, system, "its coordinates")
            if not self.recorded:
                self._middle = self.grid.project(corners[:1], system)[0]
                self.people = self._points(self.people)

    def wall(self, shape: BaseGeometry) -> BaseGeometry:
        if self.grid and self.system and np.abs(shape.bounds).max() > 360:
            if self.system != self.grid.name:
                self.done.add(
                    f"The walls are in {self.system[:40]}, and are projected to {self.grid}."
                )
            return _moved(shape, partial(self.grid.project, system=self.system))
        return self.shape(shape)

    def shape(self, shape: BaseGeometry) -> BaseGeometry:
        if self.grid is None and np.abs(self._middle).max() < _REACH:
            return shape
        placed = _moved(shape, self._points)
        x, y = shapely.get_coordinates(placed)[0]
        if self.grid is not None and max(abs(x), abs(y)) <= 360:
            raise InputError(
                f"the scene is on the map of {self.grid}, but the shape at ({x:g}, {y:g}) is "
                "nowhere near. Give it in longitude and latitude, or in the metres of that map."
            )
        return placed

    def check_walls(self, walls: Sequence[BaseGeometry]) -> None:
        """That these, which have been placed, are no longer in degrees."""
        if self.grid is None and len(self.people):
            crowd = shapely.box(*self.people.min(axis=0), *self.people.max(axis=0))
            # Another national grid can have much the same numbers as UTM.
            elsewhere = self.done and not shapely.dwithin(walls, crowd, _NEAR).any()
            if elsewhere or _are_degrees(shapely.get_coordinates(walls)):
                raise InputError(
                    "the walls are in longitude and latitude, but the tracks are in metres, and "
                    "not in UTM at that place. Give the walls in the tracks' own coordinates, or "
                    "the tracks in longitude and latitude."
                )

    def _points(self, points: Array) -> Array:
        """In whichever reading puts them near the people."""
        if not len(points):
            return points
        readings = [(points, self.system, "")] if self.system else []
        if np.abs(points).max() <= 360:
            readings += [
                (points, DEGREES, ""),
                (points[:, ::-1], DEGREES, ", with the latitude taken first"),
            ]
        for given, system, order in readings:
            if grid := self.grid or Grid.around(given):
                with np.errstate(all="ignore"):
                    metres = grid.project(given, system)
                    is_near = np.hypot(*(metres - self._middle).T).max() < _REACH
                if is_near and np.abs(points).max() <= 360:
                    self.done.add(f"The walls are in degrees, and are projected to {grid}{order}.")
                if is_near:
                    return metres
        return points


def with_obstacles_placed(crowd: CrowdSettings, xy: Array, projection: str | None) -> CrowdSettings:
    """The settings with their new obstacles in metres. `xy` lie about the site."""
    if not (projection and crowd.obstacles):
        return crowd
    placing, texts = Placing.of(xy, projection), []
    for number, text in enumerate(crowd.obstacles, 1):
        shape = as_obstacle(text)
        try:
            placed = placing.shape(shape)
        except InputError as error:
            raise InputError(f"Obstacle {number}: {error}") from None
        # Rings that touched may cross by a hair once they are projected.
        placed = placed if placed.is_valid else shapely.make_valid(placed, method="structure")
        texts.append(text if placed == shape else shapely.to_wkt(placed, rounding_precision=3))
    return crowd.updated(obstacles=texts)


def _moved(shape: BaseGeometry, move: Callable[[Array], Array]) -> BaseGeometry:
    return shapely.transform(
        shape, lambda rows: np.c_[move(rows[:, :2]), rows[:, 2:]], include_z=shape.has_z
    )


def _are_degrees(corners: Array) -> bool:
    return bool(1 < np.abs(corners).max() <= 360 and np.ptp(corners, axis=0).max() < _TOO_SMALL)
