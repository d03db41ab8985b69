"""The geometry kernels agree with shapely and SciPy."""

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import shortest_path

from thdp_guide import Geometry
from thdp_guide.ground.corners import walking_distances
from thdp_guide.ground.edges import crosses, encloses, nearest


@pytest.mark.parametrize("seed", range(3))
def test_kernels_agree_with_shapely(seed):
    rng = np.random.default_rng(seed)
    holes = [shapely.MultiPoint(rng.normal(c, 1, (4, 2))).convex_hull for c in (2, 5, 8)]
    geometry = Geometry(shapely.box(0, 0, 10, 10), holes)
    edges, free = geometry.segments().reshape(-1, 4), geometry.free_space(())
    starts, ends = rng.uniform(-1, 11, (2, 300, 2))
    crossed = [crosses(edges, *way) for way in np.c_[starts, ends]]
    assert crossed == geometry.crossed_by(starts, ends).tolist()
    assert [encloses(edges, *at) for at in starts] == shapely.contains_xy(free, starts).tolist()
    distances = shapely.distance(free.boundary, shapely.points(starts))
    assert [nearest(edges, *at)[0] for at in starts] == pytest.approx(distances)


@pytest.mark.parametrize("seed", range(3))
def test_walking_distances_agree_with_scipy(seed):
    rng = np.random.default_rng(seed)
    cell = np.array([[4, 4, 6, 4], [6, 4, 6, 6], [6, 6, 4, 6], [4, 6, 4, 4]])
    walls = np.r_[rng.uniform(0, 10, (5, 4)), cell]
    points = np.r_[rng.uniform(0, 10, (24, 2)), [[5, 5]]]
    sights = shapely.linestrings(np.stack(np.broadcast_arrays(points[:, None], points), axis=2))
    hidden = shapely.intersects(sights, shapely.multilinestrings(walls.reshape(-1, 2, 2)))
    expected = shortest_path(np.where(hidden, 0, shapely.length(sights)))
    assert np.isinf(expected).any() and np.isfinite(expected[hidden]).any()
    assert walking_distances(np.c_[points, points], walls) == pytest.approx(expected)
