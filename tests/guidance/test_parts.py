"""The parts of the default guidance, each by itself."""

import numpy as np
import pytest
import shapely
from scipy.stats import kstest

from tests.crowds import BENT, EAST, planted
from thdp_guide.clustering import small_groups
from thdp_guide.guidance import trips as trip
from thdp_guide.guidance.arrivals import Arrivals
from thdp_guide.guidance.gait import Pace, with_detour
from thdp_guide.guidance.ground import Ground
from thdp_guide.guidance.margins import Margins
from thdp_guide.guidance.routes import Routes
from thdp_guide.guidance.walks import knots_of, through_knots, walks_of


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="module")
def walks():
    return walks_of(planted([(BENT, (0, 1), 1.3)], people=12)[0], 0.5)


def test_knots_give_back_a_smooth_walk(walks):
    again = through_knots(knots_of(walks, 0.5), walks.duration, 0.5)
    assert np.hypot(*(again.xy - walks.xy).T).mean() < 0.05


def test_a_route_draws_the_mean_and_spread_of_its_tracks(walks, rng):
    knots = knots_of(walks, 0.5)
    trips = trip.trips_of(walks, knots, rng.normal(size=12), np.full(12, 0.02))
    routes, route = Routes.fit(trips, knots, np.zeros(12, int), rng)
    assert not route.any()
    agents = np.zeros(6000, int)
    drawn = routes.draw_knots(agents, routes.draw_trips(agents, rng.normal(size=6000), rng), rng)
    np.testing.assert_allclose(drawn.mean(axis=0), knots.mean(axis=0), atol=0.08)
    for order in (0, 1):  # of positions, and of velocities
        found, real = (np.diff(k, order, axis=1).std(axis=0) for k in (drawn, knots))
        np.testing.assert_allclose(found, real, rtol=0.1, atol=0.005)


def test_margins_put_gaussian_starts_back_on_two_narrow_doors(rng):
    real = rng.normal(0, 1, (400, trip.TRIP))
    real[:, 1] = rng.choice([-3, 3], 400) + rng.uniform(-0.2, 0.2, 400)
    real[:, 3] += 40

    def gaussian(count):
        return rng.normal(real.mean(axis=0), real.std(axis=0), (count, trip.TRIP))

    margins = Margins.fit(gaussian(8000), np.zeros(8000, int), real, np.zeros(400, int))[0]
    starts = margins.apply(gaussian(2000), np.zeros(2000, int))[:, 1]
    assert np.mean(np.abs(np.abs(starts) - 3) < 0.25) > 0.95


def test_pace_keeps_the_path_and_the_ends(walks):
    paced = Pace(np.array([0, 1.2, 1.4, 3]), np.array([0, 0.2, 2, 3])).apply(walks)
    ends = np.r_[walks.offsets[:-1], walks.offsets[1:] - 1]
    np.testing.assert_allclose(paced.xy[ends], walks.xy[ends], atol=1e-6)
    lines = shapely.linestrings(walks.xy, indices=walks.owner)[walks.owner]
    assert shapely.distance(lines, shapely.points(paced.xy)).max() < 1e-6
    assert paced.speed.std() > 2 * walks.speed.std()


@pytest.mark.parametrize("factor", [0.9, 1.1])
def test_a_walk_gets_the_wanted_detour(walks, factor):
    chord = np.hypot(*(walks.xy[walks.offsets[1:] - 1] - walks.xy[walks.offsets[:-1]]).T)
    wanted = factor * (walks.total(walks.stride) - chord)
    bent = with_detour(walks, wanted)
    np.testing.assert_allclose(bent.total(bent.stride) - chord, wanted, atol=0.03)


def test_arrivals_keep_real_bursts_and_invent_none(rng):
    trains = rng.choice([300, 1500, 2400], 300) + rng.normal(0, 10, 300)
    steady = rng.uniform(0, 3000, 300)
    arrivals = Arrivals.fit(np.r_[trains, steady], np.repeat([0, 1], 300))
    shares = (np.arange(3000) + 0.5) / 3000
    away = np.abs(arrivals.time_at(0, shares)[:, None] - [300, 1500, 2400]).min(axis=1)
    assert np.mean(away < 30) > 0.9
    assert kstest(arrivals.time_at(1, shares), "uniform", (0, 3000)).statistic < 0.07
    assert np.histogram(arrivals.time_at(1, shares), 150)[0].std() < 0.25 * 20


@pytest.mark.parametrize("pause", [8e4, 3e7])
def test_nobody_arrives_in_a_break_of_the_recording(pause, rng):
    entry = rng.uniform(0, 3600, 400) + pause * (np.arange(400) < 100)
    times = Arrivals.fit(entry, np.zeros(400, int)).time_at(0, rng.random(5000))
    assert (times % pause < 3601).all()
    assert np.mean(times > 3601) == pytest.approx(0.25, abs=0.05)


def round_a_booth(people):
    sides = [[(0, 0), (7, 3 * side), (13, 3 * side), (20, 0)] for side in (1, -1)]
    tracks = planted([(side, (0, 1), 1.3) for side in sides], people=people, width=0.3)[0]
    return walks_of(tracks, 0.5)


def test_a_hole_that_many_walk_round_is_an_obstacle(rng):
    walks = round_a_booth(100)
    ground = Ground.fit(walks, rng)
    (booth,) = ground.obstacles(walks)
    assert booth.contains(shapely.box(7, -1, 13, 1))
    assert not shapely.contains_xy(booth, walks.xy).any()
    astray = walks.at(walks.xy * [1, 1.8])
    assert ground.distance_off(astray.xy).max() > 1
    assert ground.distance_off(ground.repair(astray).xy).max() < 0.1


def test_a_sparse_recording_is_not_walled_in(rng):
    few, unseen = (
        walks_of(planted([(EAST, (0, 1), 1.3)], people=n, seed=n, width=4)[0], 0.5)
        for n in (10, 200)
    )
    ground = Ground.fit(few, rng)
    assert not ground.obstacles(few)
    assert np.mean(ground.distance_off(unseen.xy) == 0) > 0.8
    assert not Ground.fit(round_a_booth(3), rng).obstacles(round_a_booth(3))


@pytest.mark.parametrize("count", [1, 4, 13, 200, 1500])
def test_small_groups_are_never_too_small(count, rng):
    for points in (rng.standard_cauchy((count, 3)), np.zeros((count, 3))):
        sizes = np.bincount(small_groups(points, 12, 5, rng))
        assert sizes.min() >= min(5, count)
