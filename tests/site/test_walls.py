"""The geometry kernels agree with shapely and SciPy."""

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import shortest_path

from thdp_guide import Geometry
from thdp_guide.site.corners import next_corner
from thdp_guide.site.edges import crosses, encloses, nearest
from thdp_guide.site.walls import Walls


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
def test_ways_in_mid_run_are_as_short_as_those_over_all_vertices(seed):
    rng = np.random.default_rng(seed)
    holes = [shapely.MultiPoint(rng.normal(c, 1, (4, 2))).convex_hull for c in (2, 5, 8)]
    cell = shapely.box(7, 1, 9, 3).exterior.coords
    walls = Walls(Geometry(shapely.box(0, 0, 10, 10), [*holes, shapely.LineString(cell)]), 0.2)
    standing, barrier, corners, distances = walls.corner_graph
    ends = np.array([at for at in rng.uniform(0, 10, (40, 2)) if encloses(standing, *at)])
    points = np.r_[ends, [[8, 2]], standing[:, :2]]
    clear = [[not crosses(barrier, *a, *b) for b in points] for a in points]
    straight = np.linalg.norm(points[:, None] - points, axis=2)
    expected = shortest_path(straight * clear)[: len(ends) + 1, : len(ends) + 1]
    found = np.zeros_like(expected)
    for i, j in np.ndindex(found.shape):
        *turn, beyond = next_corner(*points[i], *points[j], -1.0, barrier, corners, distances)
        found[i, j] = np.hypot(*(turn - points[i])) + beyond
    assert np.isinf(expected).any() and (expected > straight[: len(found), : len(found)] + 1).any()
    assert found == pytest.approx(expected, abs=0.02)
