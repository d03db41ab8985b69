"""Random places in a shape."""

import numpy as np
import shapely
from numpy.random import Generator
from shapely.geometry.base import BaseGeometry

from thdp_guide.support.arrays import Array


def draw_spots(shape: BaseGeometry, count: int, rng: Generator) -> Array:
    """Uniform over its area."""
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(shape))
    corners, areas = shapely.get_coordinates(triangles).reshape(-1, 4, 2), shapely.area(triangles)
    chosen = corners[rng.choice(len(areas), count, p=areas / areas.sum()), :3]
    return np.einsum("nk,nkd->nd", rng.dirichlet(np.ones(3), count), chosen)
