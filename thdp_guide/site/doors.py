"""Doors: the narrow places between walls, from a gap in a wall to a long passage."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.support.arrays import Array

# The columns of a mouth: its middle, the unit vector that leads in, its half width, and the least
# width of its door.
X, Y, IN_X, IN_Y, HALF, WIDTH = range(6)
_WIDTHS = (0.92, 1.32, 1.72, 2.12, 2.52)  # metres; just over the round widths that doors have
_TOUCH, _THIN = 0.005, 0.2  # metres


def find_doors(free: BaseGeometry) -> Array:
    """Each door's two mouths, of shape (doors, 2, 6).

    A door is a part of the free space that a morphological opening takes away, and that joins what
    is left in two places. The narrowest are found first, so a corridor does not hide its door.
    A part that joins it in one place may be a recess with an exit in it, and has a thin door there.
    """
    doors, found, recesses = [], shapely.Polygon(), shapely.Polygon()
    for widest in _WIDTHS:
        wide = free.buffer(-widest / 2, join_style="mitre").buffer(widest / 2, join_style="mitre")
        wide = wide.intersection(free).buffer(_TOUCH, join_style="mitre")
        beside_wide = wide.buffer(_TOUCH / 5, join_style="mitre")
        for narrow in shapely.get_parts(free.difference(wide)):
            if narrow.is_empty or narrow.intersects(found):
                continue
            mouths = shapely.get_parts(shapely.line_merge(narrow.exterior & beside_wide))
            sides = shapely.get_parts(shapely.line_merge(narrow.exterior - beside_wide))
            if len(mouths) == len(sides) == 2:
                width = sides[0].distance(sides[1])
                doors.append([[*_mouth(line, narrow), width] for line in mouths])
                found |= narrow
            elif len(mouths) == len(sides) == 1 and not narrow.intersects(recesses):
                x, y, in_x, in_y, half = mouth = _mouth(mouths[0], narrow)
                inner = [x + _THIN * in_x, y + _THIN * in_y, -in_x, -in_y, half]
                if shapely.contains_xy(narrow, *inner[:2]):
                    doors.append([[*mouth, 2 * half], [*inner, 2 * half]])
                    recesses |= narrow
    return np.array(doors, float).reshape(-1, 2, WIDTH + 1)


def _mouth(line: BaseGeometry, narrow: BaseGeometry) -> list[float]:
    first, last = shapely.get_coordinates(line)[[0, -1]]
    dx, dy = last - first
    width = max(float(np.hypot(dx, dy)), 1e-9)
    inward = np.array([-dy, dx]) / width
    on_line = shapely.get_coordinates(line.interpolate(0.5, normalized=True))[0]
    if not shapely.contains_xy(narrow, *(on_line + _TOUCH * inward)):
        inward = -inward
    return [*(first + last) / 2, *inward, width / 2]
