"""Walls that cannot be right for the people in them, and the unit in which they would be."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.geometry import Geometry
from thdp_guide.errors import InputError
from thdp_guide.io.options import METRES_IN
from thdp_guide.io.placing import Placing
from thdp_guide.support.arrays import Array

_NAMES = {"mm": "millimetres", "cm": "centimetres", "in": "inches", "ft": "feet", "m": "metres"}
_SMALLEST, _LARGEST = 2.0, 1000.0  # metres across
_DETAIL = 2.0  # metres; in a real place, a tenth of the walls' edges are shorter
_ROOMY = 25.0  # times the size of the crowd
_FAR = 200.0  # metres from all the people, at which walls on open ground are elsewhere
_MARGIN = 0.6  # metres by which a point may lie beyond the walls


class Misfit:
    """Of shapes that were taken to have `unit` metres in one of their file's units."""

    def __init__(self, shapes: Sequence[BaseGeometry], unit: float, placing: Placing) -> None:
        self._unit, self._placing, self._people = unit, placing, placing.people
        corners, shape = shapely.get_coordinates(shapes, return_index=True)
        edges = np.hypot(*np.diff(corners, axis=0).T)[np.diff(shape) == 0]
        self._is_coarse = bool(
            np.quantile(np.r_[edges[edges > 0], np.inf], 0.1, method="lower") > _DETAIL
        )
        self._box = np.array([corners.min(axis=0), corners.max(axis=0)])
        self._size = np.ptp(self._box, axis=0)
        self._crowd = np.ptp(self._people, axis=0) if len(self._people) else np.zeros(2)

    def check_size(self, is_stated: bool) -> None:
        """`is_stated` says that the user gave the unit, or the file its coordinate system."""
        size, crowd, recorded = self._size.max(), self._crowd.max(), self._placing.recorded
        too_small = size < _SMALLEST and (self._unit != 1 or not len(self._people))
        too_large = not recorded and size > _LARGEST * (1 if self._is_coarse else 20)
        too_large |= self._is_coarse and size > _ROOMY * (crowd + 1) and self._likely() is not None
        if too_small or (too_large and not is_stated):
            raise self._error("")

    def check_people(self, walls: Geometry) -> None:
        """An entrance that is merely misplaced has a message of its own."""
        people = self._people
        if not len(people) or not (
            self._placing.recorded or self._likely() not in (None, self._own)
        ):
            return
        points = shapely.points(people)
        if walls.area is None:
            apart = shapely.distance(shapely.box(*self._box.ravel()), points).min()
            missed = float(apart > _FAR)
        else:
            floor = walls.free_space(())
            shapely.prepare(floor)
            missed = 1 - shapely.dwithin(floor, points, _MARGIN / 2).mean()
        if missed >= 0.5:
            who = "the tracks' points" if self._placing.recorded else "the entrances"
            (x, y), (left, bottom) = np.median(people, axis=0), self._box[0]
            raise self._error(
                f" from ({left:,.1f}, {bottom:,.1f}), and do not fit: {missed:.0%} of {who} are "
                f"off the floor. They lie about ({x:,.1f}, {y:,.1f})"
            )

    @property
    def _own(self) -> str | None:
        return next((name for name in _NAMES if METRES_IN[name] == self._unit), None)

    def _likely(self) -> str | None:
        """The smallest unit in which the walls reach round the people, or else stand among them."""
        if not len(self._people) or self._placing.system:
            return None
        boxes = {name: self._box * METRES_IN[name] / self._unit for name in _NAMES}
        for name, box in boxes.items():
            if _within(self._people, box).mean() >= 0.9:
                return (
                    name if np.ptp(box, axis=0).max() < _ROOMY * (self._crowd.max() + 1) else None
                )
        around = np.array([self._people.min(axis=0), self._people.max(axis=0)])
        among = [name for name, box in boxes.items() if _within(box, around).all()]
        is_off = self._size.max() > _ROOMY * self._crowd.max() or self._size.max() < _SMALLEST
        return among[-1] if among and is_off and self._own not in among else None

    def _error(self, fault: str) -> InputError:
        likely, size = self._likely(), self._size.max() / self._unit
        fix = "Give the unit with --geometry-unit, or as `unit` in the geometry's YAML."
        if self._placing.system:
            fix = (
                f"They are declared in {self._placing.system[:40]}: declare the tracks' system too."
            )
        elif likely not in (None, self._own):
            fix = f"They are probably in {_NAMES[likely]} ({likely}). {fix}"
        elif fault:
            fix = "Give the walls in the same coordinates."
        elif others := [
            f"{size * METRES_IN[name]:,.1f} m in {word} ({name})"
            for name, word in _NAMES.items()
            if _SMALLEST < size * METRES_IN[name] < _LARGEST
        ]:
            fix = f"They would be {', or '.join(others)}. {fix}"
        across, up = (f"{side:,.{2 if side < 10 else 0}f}" for side in self._size)
        return InputError(f"the walls span {across} by {up} m{fault}. {fix}")


def _within(points: Array, box: Array) -> Array:
    return ((points > box[0] - _MARGIN) & (points < box[1] + _MARGIN)).all(axis=1)
