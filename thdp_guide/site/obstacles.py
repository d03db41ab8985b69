"""Obstacles that a recording shows: holes in the ground that many people walked round."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.site.walkable import Ground
from thdp_guide.support.arrays import Array, owners_of

_MIN_AREA = 2.0  # square metres
# Metres, beyond twice the ground's margin: from a hole to any footstep, and to one that passes it.
_CLEARANCE, _PASSING_DISTANCE = 0.3, 1.3
_CONCAVITY = 0.3  # of the hull round a hole: 1 is convex
_SIMPLIFICATION = 0.2  # metres
# So many people must pass all but the quietest quarter of the points on a hole's outline.
_MIN_PASSERS, _OUTLINE_POINTS, _QUIET_PERCENT = 8, 16, 25


def find_obstacles(ground: Ground, xy: Array, offsets: Array) -> list[BaseGeometry]:
    """The holes, such as a booth, that these runs of points pass on all sides.

    The outer edge never becomes a wall: it is often only the edge of the picture.
    """
    from scipy import ndimage

    label = ndimage.label(ground.cell_distances() > 2 * ground.margin + _CLEARANCE)[0]
    sizes = np.bincount(label.ravel()) * ground.cell**2
    sizes[np.r_[0, label[0], label[-1], label[:, 0], label[:, -1]]] = 0
    found, boxes = [], ndimage.find_objects(label)
    near = 2 * ground.margin + _PASSING_DISTANCE
    for number in np.flatnonzero(sizes >= _MIN_AREA):
        box = boxes[number - 1]
        hole = label[box] == number
        corner = np.array([box[0].start, box[1].start])
        edge = np.argwhere(hole & ~ndimage.binary_erosion(hole)) + corner
        outline = shapely.multipoints(ground.origin + (edge + 0.5) * ground.cell)
        shape = shapely.concave_hull(outline, ratio=_CONCAVITY).simplify(_SIMPLIFICATION)
        if shape.area >= _MIN_AREA and _is_walked_round(shape, xy, owners_of(offsets), near):
            found.append(shape)
    return found


def _is_walked_round(shape: BaseGeometry, xy: Array, person: Array, near: float) -> bool:
    bounds = np.reshape(shape.bounds, (2, 2))
    rows = np.flatnonzero(((xy > bounds[0] - near) & (xy < bounds[1] + near)).all(axis=1))
    xy, person = xy[rows], person[rows]
    if shapely.contains_xy(shape, xy).any():
        return False
    shares = np.arange(_OUTLINE_POINTS) / _OUTLINE_POINTS
    points = shapely.get_coordinates(shape.exterior.interpolate(shares, normalized=True))
    passers = [len(np.unique(person[np.hypot(*(xy - point).T) < near])) for point in points]
    return bool(np.percentile(passers, _QUIET_PERCENT) >= _MIN_PASSERS)
