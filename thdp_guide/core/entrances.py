"""The places where people come into a scene and leave it, as plain data."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.affinity import translate

from thdp_guide.support.arrays import Array

_REACH = 1.5  # metres from an outline, within which a start or goal belongs to it
_IN_LINE = 2.0  # metres more before it and beyond it: trackers lose some early, and some late


@dataclass(frozen=True, kw_only=True)
class Entrance:
    """A place where many tracks start or end. It serves as an exit too.

    Attributes:
        number: Entrances are numbered from 1, busiest first.
        outline: The polygon round those starts and ends, in metres.
        position: Their median.
        entering: How many of the real people came in by it.
        leaving: How many left by it.
        outward: The unit vector in which people walk out, or (0, 0) if they come from all sides.
    """

    number: int
    outline: shapely.Polygon
    position: tuple[float, float]
    entering: int
    leaving: int
    outward: tuple[float, float] = (0.0, 0.0)


def entrance_at(entrances: list[Entrance], xy: Array) -> Array:
    """The number of the entrance that each start or goal belongs to, or 0."""
    found, numbers = np.zeros(len(xy), np.int64), np.array([one.number for one in entrances], int)
    points = shapely.points(xy)
    for shift in (0, _IN_LINE, -_IN_LINE):  # The first that fits counts.
        left = np.flatnonzero(found == 0)
        outlines = [translate(one.outline, *np.multiply(one.outward, shift)) for one in entrances]
        tree = shapely.STRtree(outlines)
        point, nearest = tree.query_nearest(points[left], _REACH, all_matches=False)
        found[left[point]] = numbers[nearest]
    return found
