"""The parts of the default guidance, each by itself."""

import numpy as np
import pytest
import shapely
from scipy.stats import kstest, norm
from thdp_guide.drawing.default import trips as trip
from thdp_guide.drawing.default.stages.length import with_excess
from thdp_guide.drawing.default.stages.quantiles import FlowQuantiles
from thdp_guide.drawing.default.stages.time_warp import TimeWarp

from tests.crowds import BENT, planted
from thdp_guide.core.walks import walks_of
from thdp_guide.demand.entry_rates import fit_arrivals
from thdp_guide.routes.knots import knots_of, through_knots
from thdp_guide.routes.routes import Routes
from thdp_guide.support.clustering import small_clusters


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


@pytest.mark.parametrize("apart", [8, 30])
def test_a_route_that_joins_two_doors_starts_nobody_between_them(rng, apart):
    flows = [([(x, 0), (0, 20)], (0, 1), 1.3) for x in (0, 0, apart)]
    walks = walks_of(planted(flows, people=3, width=0.2)[0], 0.5)
    knots = knots_of(walks, 0.5)
    trips = trip.trips_of(walks, knots, norm.ppf((rng.permutation(9) + 0.5) / 9), np.full(9, 0.02))
    routes, route = Routes.fit(trips, knots, np.zeros(9, int), rng)
    assert not route.any()
    x = routes.draw_trips(np.zeros(6000, int), rng.normal(size=6000), rng)[:, trip.START][:, 0]
    assert np.mean(np.abs(x / apart - 0.5) < 0.1) < 0.05  # A Gaussian puts 16% there.
    assert np.mean(x > apart / 2) == pytest.approx(1 / 3, abs=0.06)
    assert x.std() == pytest.approx(trips[:, trip.START][:, 0].std(), rel=0.08)


def test_quantile_maps_put_starts_back_on_narrow_doors_and_move_none_to_another(rng):
    def starting(count, first_door, spill):
        trips = rng.normal(0, 1, (count, trip.TRIP_SIZE))
        trips[:, 1] = np.where(np.arange(count) < first_door * count, -10, 10) + spill(size=count)
        trips[:, 3] += 40
        return trips

    def off_doors(first_door):
        real = starting(400, 0.5, lambda size: rng.uniform(-0.2, 0.2, size))
        drawn = starting(8000, first_door, lambda size: rng.normal(0, 0.3, size))
        maps = FlowQuantiles.between(drawn, np.zeros(8000, int), real, np.zeros(400, int))
        return np.abs(np.abs(maps.mapped(drawn, np.zeros(8000, int))[:, 1]) - 10)

    assert np.mean(off_doors(0.5) < 0.25) > 0.9  # Before the maps, it is 0.6.
    assert off_doors(0.55).max() < 3


def test_the_time_warp_keeps_the_path_and_the_ends(walks):
    paced = TimeWarp(np.array([0, 1.2, 1.4, 3]), np.array([0, 0.2, 2, 3])).warped(walks)
    ends = np.r_[walks.offsets[:-1], walks.offsets[1:] - 1]
    np.testing.assert_allclose(paced.xy[ends], walks.xy[ends], atol=1e-6)
    lines = shapely.linestrings(walks.xy, indices=walks.owner)[walks.owner]
    assert shapely.distance(lines, shapely.points(paced.xy)).max() < 1e-6
    assert paced.speed.std() > 2 * walks.speed.std()


@pytest.mark.parametrize("factor", [0.9, 1.1])
def test_a_walk_gets_the_wanted_length(walks, factor):
    chord = np.hypot(*(walks.xy[walks.offsets[1:] - 1] - walks.xy[walks.offsets[:-1]]).T)
    wanted = factor * (walks.length - chord)
    bent = with_excess(walks, wanted)
    np.testing.assert_allclose(bent.length - chord, wanted, atol=0.03)


def test_arrivals_keep_real_bursts_and_invent_none(rng):
    trains = rng.choice([300, 1500, 2400], 300) + rng.normal(0, 10, 300)
    steady = rng.uniform(0, 3000, 300)
    arrivals = fit_arrivals(np.r_[trains, steady], np.repeat([0, 1], 300))
    shares = (np.arange(3000) + 0.5) / 3000
    away = np.abs(arrivals.time_at(0, shares)[:, None] - [300, 1500, 2400]).min(axis=1)
    assert np.mean(away < 30) > 0.9
    assert kstest(arrivals.time_at(1, shares), "uniform", (0, 3000)).statistic < 0.07
    assert np.histogram(arrivals.time_at(1, shares), 150)[0].std() < 0.25 * 20


@pytest.mark.parametrize("pause", [8e4, 3e7])
def test_nobody_arrives_in_a_break_of_the_recording(pause, rng):
    entry = rng.uniform(0, 3600, 400) + pause * (np.arange(400) < 100)
    times = fit_arrivals(entry, np.zeros(400, int)).time_at(0, rng.random(5000))
    assert (times % pause < 3601).all()
    assert np.mean(times > 3601) == pytest.approx(0.25, abs=0.05)


@pytest.mark.parametrize("count", [1, 4, 13, 200, 1500])
def test_small_clusters_are_never_too_small(count, rng):
    for points in (rng.standard_cauchy((count, 3)), np.zeros((count, 3))):
        sizes = np.bincount(small_clusters(points, 12, 5, rng))
        assert sizes.min() >= min(5, count)
