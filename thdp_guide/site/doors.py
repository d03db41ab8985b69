"""Doors: the narrow places between walls, from a gap in a wall to a long passage."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.geometry import widened
from thdp_guide.support.arrays import Array

# The columns of a mouth: its middle, the unit vector that leads in, its half width, and the least
# width of its door.
X, Y, IN_X, IN_Y, HALF, WIDTH = range(6)
_WIDTHS = (0.92, 1.32, 1.72, 2.12, 2.52)  # metres; just over the round widths that doors have
_TOUCH, _THIN = 0.005, 0.2  # metres
_TILE_CORNERS, _TILE, _MARGIN = 3000, 60.0, 3  # in a tile; metres across it; widths round it
_SLIVER = 1e-4  # square metres


def find_doors(free: BaseGeometry) -> Array:
    """Each door's two mouths, of shape (doors, 2, 6).

    A door is a part of the free space that a morphological opening takes away, and that joins what
    is left in two places. The narrowest are found first, so a corridor does not hide its door.
    A part that joins it in one place may be a recess with an exit in it, and has a thin door there.
    """
    doors, found, recesses = [np.empty((0, 2, WIDTH + 1))], np.empty(0, object), np.empty(0, object)
    for widest in _WIDTHS:
        wide = _opened(free, widest)
        wide = widened(wide & free, _TOUCH)
        if wide.is_empty:
            break
        narrow = shapely.get_parts(free.difference(wide))
        narrow = narrow[(shapely.area(narrow) > _SLIVER) & ~_meet(narrow, found)]
        rims = shapely.multilinestrings(shapely.get_exterior_ring(narrow))
        if not len(narrow):
            continue
        beside_wide = widened(wide, _TOUCH / 5)
        mouths, sides = _by_part(rims & beside_wide, narrow), _by_part(rims - beside_wide, narrow)
        count = shapely.get_num_geometries(mouths)
        count[count != shapely.get_num_geometries(sides)] = 0
        is_door, is_recess = count == 2, (count == 1) & ~_meet(narrow, recesses)

        here = np.zeros((len(narrow), 2, WIDTH + 1))
        for k, chosen in enumerate((is_door | is_recess, is_door)):
            here[chosen, k, :WIDTH] = _mouths(
                shapely.get_geometry(mouths[chosen], k), narrow[chosen]
            )
        inner = here[is_recess, 0] * (1, 1, -1, -1, 1, 1)
        inner[:, :IN_X] -= _THIN * inner[:, IN_X:HALF]
        here[is_recess, 1] = inner
        is_recess[is_recess] = shapely.contains_xy(narrow[is_recess], inner[:, :IN_X])
        across = shapely.distance(*(shapely.get_geometry(sides, k) for k in range(2)))
        here[:, :, WIDTH] = np.where(is_door, across, 2 * here[:, 0, HALF])[:, None]
        doors.append(here[is_door | is_recess])
        found, recesses = np.r_[found, narrow[is_door]], np.r_[recesses, narrow[is_recess]]
    return np.concatenate(doors)


def _opened(free: BaseGeometry, width: float) -> BaseGeometry:
    """What is at least so wide. A large floor is taken in halves, since GEOS is quadratic here."""
    corners = shapely.get_coordinates(free)
    if len(corners) > _TILE_CORNERS:
        low, middle, high = np.quantile(corners, [0.05, 0.5, 0.95], axis=0)
        if (high - low).max() > _TILE:
            axis, halves = (high - low).argmax(), []
            for side in range(2):
                box = np.reshape(free.bounds, (2, 2))
                box[side, axis] = middle[axis]
                around = shapely.box(*box[0] - _MARGIN * width, *box[1] + _MARGIN * width)
                halves.append(_opened(free & around, width) & shapely.box(*box.ravel()))
            return widened(shapely.union_all(halves), 0)
    return widened(widened(free, -width / 2), width / 2)


def _meet(shapes: Array, others: Array) -> Array:
    met = shapely.STRtree(others).query(shapes, "intersects")[0]
    return np.bincount(met, minlength=len(shapes)) > 0


def _by_part(lines: BaseGeometry, parts: Array) -> Array:
    """For each part, those of the lines that lie on it, joined end to end."""
    pieces = shapely.get_parts(lines)
    pieces = pieces[shapely.length(pieces) > 0]
    part = shapely.STRtree(parts).nearest(
        shapely.line_interpolate_point(pieces, 0.5, normalized=True)
    )
    order, grouped = np.argsort(part, kind="stable"), np.full(len(parts), None)
    shapely.multilinestrings(pieces[order], indices=part[order], out=grouped)
    return shapely.line_merge(grouped)


def _mouths(lines: Array, narrow: Array) -> Array:
    first, last = (shapely.get_coordinates(shapely.get_point(lines, end)) for end in (0, -1))
    width = np.maximum(np.hypot(*(last - first).T), 1e-9)
    inward = (last - first)[:, ::-1] * (-1, 1) / width[:, None]
    on_line = shapely.get_coordinates(shapely.line_interpolate_point(lines, 0.5, normalized=True))
    inward[~shapely.contains_xy(narrow, on_line + _TOUCH * inward)] *= -1
    return np.c_[(first + last) / 2, inward, width / 2]
