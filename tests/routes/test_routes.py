"""The pieces of the default routes, each by itself."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from tests.crowds import BENT, planted
from thdp_guide.core.walks import walks_of
from thdp_guide.routes.gaussians import Gaussians
from thdp_guide.routes.knots import knots_of, lengths_of, straight, through_knots
from thdp_guide.routes.pooling import anonymous_clusters
from thdp_guide.routes.regions import Regions
from thdp_guide.routes.trips import GOAL, START, TRIP_SIZE, trips_of, with_excess
from thdp_guide.support.clustering import small_clusters


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="module")
def walks():
    return walks_of(planted([(BENT, (0, 1), 1.3)], people=12)[0], 0.5)


@pytest.fixture(scope="module")
def knots(walks):
    return knots_of(walks, np.arange(13))


def test_knots_give_back_a_smooth_walk(walks, knots):
    again = through_knots(knots, walks.duration, 0.5)
    assert np.hypot(*(again.xy - walks.xy).T).mean() < 0.06


def test_a_route_draws_the_mean_and_spread_of_its_tracks(knots, rng):
    trips = trips_of(knots, rng.normal(size=12), rng.normal(size=(12, 5)), np.full((12, 2), 0.02))
    route = Gaussians.fit(trips, knots, np.zeros(12, int))
    deviation = rng.normal(size=(6000, TRIP_SIZE)) @ route.trip_factor[0].T
    drawn = straight(*((route.trip_mean + deviation)[:, end] for end in (START, GOAL)))
    drawn += route.draw_bends(np.zeros(6000, int), deviation, rng)
    np.testing.assert_allclose(drawn.mean(axis=0), knots.mean(axis=0), atol=0.08)
    for order in (0, 1):  # of positions, and of velocities
        found, real = (np.diff(k, order, axis=1).std(axis=0) for k in (drawn, knots))
        np.testing.assert_allclose(found, real, rtol=0.1, atol=0.005)


def test_regions_draw_from_the_product_of_the_two_densities(rng):
    covariances = np.array([[[1, 0.5], [0.5, 2]], [[0.3, 0], [0, 0.1]]])
    regions = Regions(np.array([0.3, 0.7]), np.array([[0.0, 0], [4, 1]]), covariances)
    mean, covariance, count = np.array([1.0, 1]), np.array([[4, -1], [-1, 1.0]]), 20_000
    drawn = regions.draw(
        np.tile(mean, (count, 1)), np.tile(covariance, (count, 1, 1)), rng.random(count),
        rng.normal(size=(count, 2)),
    )  # fmt: skip
    grid = np.mgrid[-8:10:0.05, -8:10:0.05].reshape(2, -1).T
    parts = zip(regions.weights, regions.means, covariances, strict=True)
    density = sum(weight * multivariate_normal(*own).pdf(grid) for weight, *own in parts)
    density *= multivariate_normal(mean, covariance).pdf(grid)
    assert drawn.mean(axis=0) == pytest.approx(np.average(grid, 0, density), abs=0.04)
    assert np.cov(drawn.T) == pytest.approx(np.cov(grid.T, aweights=density), abs=0.06)


@pytest.mark.parametrize("apart", [8, 30])
def test_a_route_that_joins_two_doors_starts_nobody_between_them(rng, apart):
    starts = np.repeat([[0, 0], [0, 0], [apart, 0]], 8, axis=0) + rng.normal(0, 0.2, (24, 2))
    mean, covariance = np.tile(starts.mean(0), (6000, 1)), np.tile(np.cov(starts.T), (6000, 1, 1))
    regions = Regions.fit(starts, mean[:24], covariance[:24], 5, rng)
    x = regions.draw(mean, covariance, rng.random(6000), rng.normal(size=(6000, 2)))[:, 0]
    assert not np.any(np.abs(x / apart - 0.5) < 0.3)
    assert np.mean(x > apart / 2) == pytest.approx(1 / 3, abs=0.03)


@pytest.mark.parametrize("factor", [0.9, 1.1])
def test_a_way_gets_the_wanted_length(knots, factor):
    chord, length = lengths_of(knots[:, ::3])
    bent = with_excess(knots, factor * (length - chord))
    found = lengths_of(bent[:, ::3])[1] - chord
    np.testing.assert_allclose(found, factor * (length - chord), atol=0.03)


@pytest.mark.parametrize("odd", ["elsewhere", "out and back", "against the others"])
def test_whoever_stands_apart_is_in_no_cluster(odd, rng):
    start = rng.uniform(0, 8, (9, 2)) * [0, 1]
    ways = straight(start, np.add(start, [4, 0]))
    if odd == "elsewhere":
        ways[0] += [0, 20]
    elif odd == "out and back":
        ways[0, :, 0] += 4 * np.sin(np.linspace(0, np.pi, 25))
    else:
        ways[0] = ways[0, ::-1]
    label = anonymous_clusters(np.zeros((9, 1)), ways, np.zeros(9), 12, 5, rng)
    assert label.tolist() == [-1] + [0] * 8


@pytest.mark.parametrize("count", [1, 4, 13, 200, 1500])
def test_small_clusters_are_never_too_small(count, rng):
    for points in (rng.standard_cauchy((count, 3)), np.zeros((count, 3))):
        sizes = np.bincount(small_clusters(points, 12, 5, rng))
        assert sizes.min() >= min(5, count)
