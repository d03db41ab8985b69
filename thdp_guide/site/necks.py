"""Necks: the lines across the floor at which a way is narrowest, before or after it widens.

A door has one at each end, a corner one across each arm, and a row of pillars one in each gap.
"""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.geometry import Geometry
from thdp_guide.support.arrays import Array, offsets_of, owners_of, take_runs

_WIDEST = 10.0  # metres
_SAMPLES, _ROUNDING = 0.5, 0.01  # metres
_BEYOND, _BEHIND = 1.0, 0.4  # metres past a neck and behind its end, where floor means it widens


def find_necks(free: BaseGeometry) -> Array:
    """As rows of x0, y0, x1, y1.

    A neck joins a corner to the nearest point of a wall, with no other wall in the circle on it.
    """
    walls = shapely.STRtree(shapely.linestrings(Geometry(free).segments()))
    ends = _corners_to_walls(walls)
    middle, across = ends.mean(axis=1), ends[:, 1] - ends[:, 0]
    room = walls.query_nearest(_points(middle), return_distance=True, all_matches=False)[1]
    steps = np.array([-_BEHIND, _BEHIND]) + np.array([[-1j], [1j]]) * _BEYOND
    probes = ends[:, None] + (across / np.abs(across))[:, None, None] * steps
    is_neck = (room > np.abs(across) / 2 - _ROUNDING) & shapely.contains_xy(
        free, middle.real, middle.imag
    )
    widens = shapely.contains_xy(free, probes.real, probes.imag).any(axis=(1, 2))
    return ends[is_neck & widens].view(float).reshape(-1, 4)


def _corners_to_walls(walls: shapely.STRtree) -> Array:
    """Pairs of points as complex numbers. A corner faces the walls of its Delaunay neighbours."""
    lines = shapely.multilinestrings(walls.geometries)
    links = shapely.delaunay_triangles(shapely.segmentize(lines, _SAMPLES), only_edges=True)
    links = (shapely.get_coordinates(links) @ [1, 1j]).reshape(-1, 2)
    links = np.r_[links, links[:, ::-1]]
    links = links[np.isin(links[:, 0], shapely.get_coordinates(lines) @ [1, 1j])]
    samples, sample = np.unique(links[:, 1], return_inverse=True)
    on, wall = walls.query(_points(samples), "dwithin", _ROUNDING)
    rows, offsets = take_runs(offsets_of(np.bincount(on, minlength=len(samples))), sample)
    corner = links[owners_of(offsets), 0]
    first, last = (shapely.get_coordinates(lines) @ [1, 1j]).reshape(-1, 2)[wall[rows]].T
    share = ((corner - first) / (last - first)).real
    foot = np.where(share >= 1, last, first + share.clip(min=0) * (last - first))
    ends = np.sort(np.c_[corner, foot])
    ends = ends[np.unique(ends.round(2), axis=0, return_index=True)[1]]
    width = np.abs(ends[:, 1] - ends[:, 0])
    return ends[(width > _ROUNDING) & (width < _WIDEST)]


def _points(places: Array) -> Array:
    return shapely.points(places.real, places.imag)
