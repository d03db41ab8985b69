import numpy as np
import pytest
import shapely
from shapely import affinity

from thdp_guide import Geometry
from thdp_guide.site import ahead
from thdp_guide.site.doors import IN_X, IN_Y, WIDTH, X, Y
from thdp_guide.site.walls import Walls


def doors_of(area, *obstacles):
    return Walls(Geometry(area, obstacles), 0.15).doors


@pytest.mark.parametrize("seed", range(12))
def test_a_gap_in_a_wall_is_found_at_any_width_depth_and_angle(seed):
    rng = np.random.default_rng(seed)
    width, depth, angle = rng.uniform(0.5, 2.4), rng.choice([0.04, 0.3, 5]), rng.uniform(0, 360)
    shapes = [shapely.box(-12, -8, 12, 8)]
    shapes += [shapely.box(0, side * width / 2, depth, side * 9) for side in (1, -1)]
    (door,) = doors_of(*(affinity.rotate(shape, angle, (0, 0)) for shape in shapes))
    way = np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle))])
    first, second = door[np.argsort(door[:, [X, Y]] @ way)]
    assert first[[X, Y]] == pytest.approx([0, 0], abs=0.02)
    assert second[[X, Y]] == pytest.approx(depth * way, abs=0.02)
    assert first[[IN_X, IN_Y]] == pytest.approx(way, abs=0.01)
    assert second[[IN_X, IN_Y]] == pytest.approx(-way, abs=0.01)
    assert door[:, WIDTH] == pytest.approx(width, abs=0.01)


def test_a_corridor_does_not_hide_its_door():
    corridor = [shapely.box(0, side, 8, side * 9) for side in (1, -1)]
    jambs = [shapely.box(7.8, side * 0.4, 8, side) for side in (1, -1)]
    (door,) = doors_of(shapely.box(-9, -8, 17, 8), *corridor, *jambs)
    assert door[0, WIDTH] == pytest.approx(0.8)


def test_a_recess_has_a_door_at_its_mouth():
    (door,) = doors_of(shapely.box(0, 0, 10, 10) | shapely.box(4, 10, 5, 13))
    assert door[:, [X, Y, IN_Y, WIDTH]] == pytest.approx(
        np.array([(4.5, 10, 1, 1), (4.5, 10.2, -1, 1)]), abs=0.02
    )


def test_corners_and_open_ground_have_no_door():
    for area in (shapely.box(0, 0, 10, 10), shapely.Polygon([(0, 0), (30, 0), (0, 20)]), None):
        assert not len(doors_of(area))


@pytest.mark.parametrize("width", [1.2, 2.0, 12.0])
@pytest.mark.parametrize("density", [1, 3])
def test_the_density_ahead_is_the_true_one_between_walls_too(width, density):
    rng, edges = np.random.default_rng(0), Geometry(shapely.box(-9, 0, 9, width)).segments()
    edges, found = edges.reshape(-1, 4), []
    for y in rng.uniform(0.2, width - 0.2, 200):
        others = rng.uniform((-3, 0), (3, width), (rng.poisson(density * 6 * width), 2))
        people = sum(sum(ahead.weight_of(x, other - y)) for x, other in others)
        found.append(people / sum(ahead.floor_of_side(edges, 0, y, 1, 0, side) for side in (1, -1)))
    assert np.mean(found) == pytest.approx(density, rel=0.12)


def test_a_large_floor_has_the_same_doors_in_tiles_as_whole(monkeypatch):
    rng = np.random.default_rng(0)
    ends = np.cumsum(np.c_[rng.uniform(0.6, 2.4, 40), rng.uniform(3, 6, 40)]).reshape(-1, 2)
    fence = shapely.box(ends[:, 0], 0, ends[:, 1], 1)
    whole = doors_of(shapely.box(ends[0, 0], -9, ends[-1, 1], 9), *fence)
    monkeypatch.setattr("thdp_guide.site.doors._TILE_CORNERS", 20)
    tiled = doors_of(shapely.box(ends[0, 0], -9, ends[-1, 1], 9), *fence)
    for doors in (whole, tiled):
        widths = doors[np.argsort(doors[:, 0, X]), 0, WIDTH]
        assert widths == pytest.approx(ends[1:, 0] - ends[:-1, 1], abs=0.01)
