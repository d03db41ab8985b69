"""A picture from above, round the robot."""

import math

import numpy as np
import shapely
from PIL import Image, ImageDraw

from thdp_guide import Geometry
from thdp_guide.plugin import Array
from thdp_gym.robot import Robot
from thdp_rvo2 import Crowd

_SIZE, _SMOOTHING = 480, 2  # pixels, and how many times as large it is drawn at first
_FLOOR, _SOLID, _WALL, _INK = "#ffffff", "#e6e9ed", "#8b96a1", "#1c2733"
_PERSON, _COMPANY, _ROBOT, _GOAL, _TRAIL = "#0072b2", "#9cc7e4", "#d55e00", "#009e73", "#f2c3a0"
_GRID, _SURROUNDINGS = 2.0, 1000.0  # metres


class TopView:
    """`reach` is the metres from the middle of the picture to its edge."""

    def __init__(self, walls: Geometry, reach: float, person_radius: float) -> None:
        self._reach, self._person_radius = reach, person_radius
        self._scale = _SIZE * _SMOOTHING / (2 * reach)
        corners = np.r_[walls.segments()[:, 0], [(0, 0)]]
        around = *(corners.min(axis=0) - _SURROUNDINGS), *(corners.max(axis=0) + _SURROUNDINGS)
        self._free = walls.free_space(around) if walls else None

    def draw(
        self, robot: Robot, crowd: Crowd, goal: Array, goal_radius: float, trail: Array
    ) -> Array:
        """Rows of pixels, of red, green and blue. x runs to the right, and y up."""
        image = Image.new("RGB", (_SIZE * _SMOOTHING,) * 2, _SOLID if self._free else _FLOOR)
        self._pen, self._middle = ImageDraw.Draw(image), np.array([robot.x, robot.y])
        self._draw_floor()
        self._draw_grid()
        if len(trail) > 1:
            self._line(trail, _TRAIL, 0.08)
        # A goal that is out of the picture is shown at its edge.
        way = goal - self._middle
        beyond = max(np.abs(way).max() / (self._reach - goal_radius), 1)
        self._disc(self._middle + way / beyond, goal_radius / (2 if beyond > 1 else 1), _GOAL)
        positions, groups = crowd.positions, crowd.groups
        for one, other in zip(*np.nonzero(np.tril(groups[:, None] == groups, -1)), strict=True):
            self._line(positions[[one, other]], _COMPANY, self._person_radius)
        for position, heading in zip(positions, crowd.headings, strict=True):
            self._disc(position, self._person_radius, _PERSON, heading)
        facing = robot.heading if robot.kind == "unicycle" else None
        self._disc(self._middle, robot.radius, _ROBOT, facing)
        return np.array(image.reduce(_SMOOTHING))

    def _draw_floor(self) -> None:
        if self._free is None:
            return
        shown = shapely.box(*(self._middle - self._reach - 1), *(self._middle + self._reach + 1))
        parts = shapely.get_parts(self._free.intersection(shown))
        # A room that lies within an obstacle of another is drawn after it.
        for part in sorted(parts, key=lambda room: -room.envelope.area):
            for number, ring in enumerate(shapely.get_rings(part)):
                outline = shapely.get_coordinates(ring)
                self._pen.polygon(self._pixels(outline), fill=_SOLID if number else _FLOOR)
                self._line(outline, _WALL, 0.06)

    def _draw_grid(self) -> None:
        """Without marks on the floor, a film would not show that the robot moves."""
        marks = np.arange(-self._reach, self._reach + _GRID, _GRID) // _GRID
        for dot in np.stack(np.meshgrid(marks, marks), axis=-1).reshape(-1, 2):
            self._disc((dot + np.ceil(self._middle / _GRID)) * _GRID, 0.04, _WALL)

    def _disc(
        self, middle: Array, radius: float, colour: str, heading: float | None = None
    ) -> None:
        if heading is not None:
            nose = (radius + 0.2) * np.array([math.cos(heading), math.sin(heading)])
            self._line(np.array([middle, middle + nose]), _INK, 0.06)
        corners = middle + radius * np.array([[-1, 1], [1, -1]])
        self._pen.ellipse(self._pixels(corners), fill=colour)

    def _line(self, xy: Array, colour: str, width: float) -> None:
        self._pen.line(self._pixels(xy), fill=colour, width=max(round(width * self._scale), 1))

    def _pixels(self, xy: Array) -> list[float]:
        pixels = ((xy - self._middle) * (1, -1) + self._reach) * self._scale
        return pixels.ravel().tolist()
