import numpy as np
import pytest
import shapely

from tests.crowds import EAST, planted, steps_of
from thdp_guide import Geometry, InputError, Plan
from thdp_guide.site.detours import Detours
from thdp_guide.site.visibility import VisibilityGraph
from thdp_guide.site.walkable import Ground

PLAN = Plan.from_tracks(planted([(EAST, (100, 30), 1.3)], people=30, width=1.5)[0])


def routed(geometry, plan=PLAN):
    return Detours(geometry, 0.2, None).apply(plan, np.random.default_rng(0))


def clearance(geometry, plan):
    steps = shapely.linestrings(np.stack(steps_of(plan), axis=1))
    return shapely.distance(shapely.multilinestrings(geometry.segments()), steps).min()


@pytest.mark.parametrize("seed", range(12))
def test_targets_keep_clear_of_any_obstacles(seed):
    rng, shapes = np.random.default_rng(seed), []
    for x in (7, 15, 23):
        line = shapely.LineString(rng.uniform([x - 2, 4], [x + 2, 16], (rng.integers(2, 5), 2)))
        shapes.append(
            [line.convex_hull, line.buffer(0.4), shapely.LineString(line.coords[:2])][seed % 3]
        )
    geometry = Geometry(shapely.box(-8, 0, 38, 20) if seed % 2 else None, shapes)
    plan = routed(geometry)
    assert clearance(geometry, plan) >= 0.2
    assert not geometry.blocks(plan.target_xy).any()
    np.testing.assert_allclose(plan.goal, PLAN.goal)
    np.testing.assert_allclose(plan.start, PLAN.start)
    seconds = np.delete(np.diff(plan.target_t), plan.offsets[1:-1] - 1)
    assert seconds.min() > 0
    assert np.percentile(np.hypot(*np.subtract(*steps_of(plan)).T) / seconds, 99) < 2


@pytest.mark.parametrize("thickness", [0.1, 0.3, 2])
@pytest.mark.parametrize("half_width", [0.5, 1, 2])
def test_a_target_that_grazes_a_corner_does_not_double_back(half_width, thickness):
    jambs = [shapely.box(15, 10 + s * half_width, 15 + thickness, 10 + s * 20) for s in (-1, 1)]
    plan = Plan.from_tracks(planted([(EAST, (100, 30), 1.3)], people=150, width=half_width)[0])
    before, after = steps_of(routed(Geometry().with_obstacles(jambs), plan))
    assert (after - before)[:, 0].min() > -0.1


def test_a_dead_end_is_walked_round_and_takes_longer():
    geometry = Geometry().with_obstacles(["LINESTRING (8 2, 20 2, 20 18, 8 18)"])
    plan = routed(geometry)
    assert clearance(geometry, plan) >= 0.2
    assert (plan.duration > PLAN.duration + 2).all()


def test_ends_inside_an_obstacle_move_out():
    geometry = Geometry().with_obstacles([shapely.box(-3, 5, 3, 15)])
    assert clearance(geometry, routed(geometry)) >= 0.2


def test_targets_that_are_clear_are_left_alone():
    assert routed(Geometry().with_obstacles([shapely.box(0, 30, 5, 35)])) is PLAN


def test_a_target_keeps_to_the_room_of_its_ends_even_if_most_of_it_lies_in_another():
    fence = "LINESTRING (5 -1, 5 16, 24 16, 24 -1)"
    geometry = Geometry(shapely.box(-8, 0, 38, 20)).with_obstacles([fence])
    plan = routed(geometry)
    assert clearance(geometry, plan) >= 0.2
    np.testing.assert_allclose(plan.start, PLAN.start)
    np.testing.assert_allclose(plan.goal, PLAN.goal)


def test_an_obstacle_over_everything_is_an_error():
    with pytest.raises(InputError, match="no room"):
        routed(Geometry(shapely.box(0, 0, 9, 9), [shapely.box(-1, -1, 10, 10)]))


def test_the_way_is_the_shortest_unless_people_walked_another():
    room = shapely.box(-10, -10, 10, 10).difference(shapely.box(-1, -4, 1, 3))
    ends = np.array([[-5.0, 0]]), np.array([[5.0, 0]]), np.zeros(1)
    (way,) = VisibilityGraph(room).ways(*ends)
    np.testing.assert_allclose(way, [[-5, 0], [-1, 3], [1, 3], [5, 0]])
    below = Ground(np.array([-10.0, -10]), 1.0, np.indices((20, 20))[1] < 10, 1.0)
    (way,) = VisibilityGraph(room, ground=below).ways(*ends)
    np.testing.assert_allclose(way, [[-5, 0], [-1, -4], [1, -4], [5, 0]])
