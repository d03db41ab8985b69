"""Necks: the lines across the floor at which a way is narrowest, before or after it widens.

A door has one at each end, a corner one across each arm, and a row of pillars one in each gap.
"""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.geometry import Geometry
from thdp_guide.support.arrays import Array

_WIDEST = 6.5  # metres
_ROUNDING = 0.01  # metres
_BEYOND, _BEHIND = 1.0, 0.4  # metres past a neck and behind its end, where floor means it widens


def find_necks(free: BaseGeometry) -> Array:
    """As rows of x0, y0, x1, y1.

    A neck joins a corner to the nearest point of a wall, with no other wall in the circle on it.
    """
    edges = Geometry(free).segments()
    walls, corners = shapely.linestrings(edges), shapely.points(edges[:, 0])
    tree = shapely.STRtree(walls)
    corner, wall = tree.query(corners, "dwithin", _WIDEST)
    ends = shapely.get_coordinates(shapely.shortest_line(corners[corner], walls[wall])) @ [1, 1j]
    ends = np.sort(ends.reshape(-1, 2))
    ends = ends[np.unique(ends.round(2), axis=0, return_index=True)[1]]
    ends = ends[np.abs(ends[:, 1] - ends[:, 0]) > _ROUNDING]
    middle, across = ends.mean(axis=1), ends[:, 1] - ends[:, 0]
    room = tree.query_nearest(
        shapely.points(middle.real, middle.imag), return_distance=True, all_matches=False
    )[1]
    steps = np.array([-_BEHIND, _BEHIND]) + np.array([[-1j], [1j]]) * _BEYOND
    probes = ends[:, None] + (across / np.abs(across))[:, None, None] * steps
    ends = ends[
        (room > np.abs(across) / 2 - _ROUNDING)
        & shapely.contains_xy(free, middle.real, middle.imag)
        & shapely.contains_xy(free, probes.real, probes.imag).any(axis=(1, 2))
    ]
    return ends.view(float).reshape(-1, 4)
