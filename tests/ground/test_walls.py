"""The geometry kernels agree with shapely."""

import numpy as np
import pytest
import shapely

from thdp_guide import Geometry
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
