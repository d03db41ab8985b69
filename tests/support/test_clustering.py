import numpy as np
import pytest
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

from thdp_guide.support.clustering import k_means


def squares(points, label):
    return sum(
        ((own := points[label == k]) - own.mean(axis=0)).var() * own.size for k in set(label)
    )


def test_k_means_is_as_good_as_scikit_learns():
    ratios = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        points = rng.normal(size=(400, 4)) + 4 * rng.normal(size=(9, 4))[rng.integers(9, size=400)]
        theirs = KMeans(12, n_init=1, random_state=seed).fit_predict(points)
        ratios.append(squares(points, k_means(points, 12, rng)) / squares(points, theirs))
    assert np.mean(ratios) < 1.03


@pytest.mark.parametrize("count", [3, 5, 40])
def test_repeated_points_give_no_empty_cluster(count):
    planted = np.arange(30) % 3
    label = k_means(np.eye(3)[planted] + 1e6, count, np.random.default_rng(0))
    assert set(label) == {0, 1, 2} and adjusted_rand_score(planted, label) == 1
