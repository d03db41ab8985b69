import itertools

import numpy as np
import pytest
import shapely
from shapely.affinity import rotate, translate

from thdp_guide import Geometry
from thdp_guide.site.walls import Walls


def widths(floor):
    necks = Walls(Geometry(floor), 0.15).necks
    return sorted(np.hypot(*(necks[:, 2:] - necks[:, :2]).T).round(2))


@pytest.mark.parametrize("angle", [0, 17, 90, 233])
@pytest.mark.parametrize(
    ("floor", "expected"),
    [
        (shapely.box(0, 0, 30, 4), []),
        (shapely.box(0, 0, 30, 30) - shapely.box(3, 2, 30, 30), [2, 3]),
        (shapely.box(0, 0, 30, 30) | shapely.box(14, 29, 15, 33), [1]),
        (shapely.box(0, 0, 30, 30) - shapely.box(14, 0.8, 15, 30), [0.8, 0.8]),
        (shapely.Point(0, 0).buffer(12) - shapely.Point(0, 0).buffer(9), []),
    ],
    ids=["corridor", "corner", "recess", "door by a wall", "curved corridor"],
)
def test_the_necks_of_simple_floors(floor, expected, angle):
    assert widths(translate(rotate(floor, angle), 300, -50)) == expected


@pytest.mark.parametrize("seed", range(5))
def test_each_clear_gap_between_pillars_has_a_neck_of_its_width(seed):
    rng = np.random.default_rng(seed)
    grid = np.array(list(itertools.product(range(0, 16, 4), repeat=2))) + rng.uniform(
        -1, 1, (16, 2)
    )
    pillars = [rotate(shapely.box(x, y, x + 0.6, y + 0.6), rng.uniform(0, 90)) for x, y in grid]
    walls = Walls(Geometry(None, tuple(pillars)), 0.15)
    necks, solid, gaps = (
        shapely.linestrings(walls.necks.reshape(-1, 2, 2)),
        shapely.union_all(pillars),
        0,
    )
    for one, other in itertools.combinations(pillars, 2):
        gap = shapely.shortest_line(one, other)
        if solid.distance(gap.centroid) > gap.length / 2 - 1e-6:
            gaps += 1
            assert shapely.hausdorff_distance(necks, gap).min() < 0.02
    assert gaps > 15
    assert not shapely.intersects(solid.buffer(-0.01), necks).any()
