"""Where walls can hide a goal. Menge walks straight for a goal, and plans no way round."""

import numpy as np
import shapely

from thdp_guide import Geometry
from thdp_guide.plugin import Array

SLIM = 0.5  # of its radius, to which an agent shrinks that is held up at a corner
CORNER_REACH = 0.6  # metres; a crowd may push somebody so far aside


def corner_zone(geometry: Geometry, reach: float = CORNER_REACH) -> shapely.Geometry:
    """The ground near the corners that jut into the free space, such as door posts."""
    corners = [np.empty((0, 2))]
    for ring in geometry.outlines():
        (x, y), (next_x, next_y) = (ring - np.roll(ring, 1, 0)).T, (np.roll(ring, -1, 0) - ring).T
        corners.append(ring[x * next_y - y * next_x > 1e-9])  # The solid side is on the left.
    # One buffer of them all would take a time that grows with the square of their number.
    discs = shapely.buffer(shapely.points(np.concatenate(corners)), reach, quad_segs=3)
    zone = shapely.union_all(discs)
    shapely.prepare(zone)
    return zone


def meets(shape: shapely.Geometry, tails: Array, heads: Array) -> Array:
    """Which of the straight ways from `tails` to `heads` meet the shape."""
    met = np.zeros(len(tails), dtype=bool)
    if not shape.is_empty:
        # Testing a way is dear, and only one that ends near the shape, or is long, can meet it.
        near = _about(shape, 2, heads) | (np.hypot(*(heads - tails).T) > 1.9)
        ways = shapely.linestrings(np.stack([tails[near], heads[near]], axis=1))
        met[near] = shapely.intersects(shape, ways)
    return met


def wall_lines(geometry: Geometry) -> shapely.Geometry:
    walls = shapely.multilinestrings(geometry.segments()) if geometry else shapely.Polygon()
    shapely.prepare(walls)
    return walls


def wall_distance(points: Array, geometry: Geometry, most: float) -> Array:
    """From each point to the nearest wall, up to `most` metres. It is below 0 inside a wall."""
    distance, walls = np.full(len(points), most), wall_lines(geometry)
    near = np.flatnonzero(_about(walls, most, points))
    (row, _), found = shapely.STRtree(shapely.get_parts(walls)).query_nearest(
        shapely.points(points[near]), most, return_distance=True, all_matches=False
    )
    distance[near[row]] = np.where(geometry.blocks(points[near[row]]), -found, found)
    return distance


def _about(shape: shapely.Geometry, reach: float, points: Array) -> Array:
    """Which points are within reach of the box round any part of the shape."""
    boxes = shapely.bounds(shapely.get_parts(shape)) + reach * np.array([-1, -1, 1, 1])
    return shapely.contains_xy(shapely.union_all(shapely.box(*boxes.T)), points)
