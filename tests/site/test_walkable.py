import numpy as np
import shapely

from tests.crowds import EAST, planted
from thdp_guide.core.walks import walks_of
from thdp_guide.site.obstacles import find_obstacles
from thdp_guide.site.walkable import Ground


def learnt_from(walks):
    ground = Ground.fit(walks.xy, walks.offsets, np.random.default_rng(0))
    return ground, find_obstacles(ground, walks.xy, walks.offsets)


def round_a_booth(people):
    sides = [[(0, 0), (7, 3 * side), (13, 3 * side), (20, 0)] for side in (1, -1)]
    tracks = planted([(side, (0, 1), 1.3) for side in sides], people=people, width=0.3)[0]
    return walks_of(tracks, 0.5)


def test_a_hole_that_many_walk_round_is_an_obstacle():
    walks = round_a_booth(100)
    ground, (booth,) = learnt_from(walks)
    assert booth.contains(shapely.box(7, -1, 13, 1))
    assert not shapely.contains_xy(booth, walks.xy).any()
    astray = walks.with_points(walks.xy * [1, 1.8])
    assert ground.distance_off(astray.xy).max() > 1
    assert ground.distance_off(ground.bend(astray.xy, astray.offsets)).max() < 0.1


def test_a_sparse_recording_is_not_walled_in():
    few, unseen = (
        walks_of(planted([(EAST, (0, 1), 1.3)], people=n, seed=n, width=4)[0], 0.5)
        for n in (10, 200)
    )
    ground, obstacles = learnt_from(few)
    assert not obstacles
    assert np.mean(ground.distance_off(unseen.xy) == 0) > 0.8
    assert not learnt_from(round_a_booth(3))[1]
