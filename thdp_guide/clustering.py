"""k-means that gives the same groups whatever the number of threads."""

import warnings
from functools import cache

import numpy as np
from numpy.random import Generator
from threadpoolctl import ThreadpoolController

from thdp_guide.arrays import Array

_POINTS_A_GROUP = 60  # more than this adds time, and little to the centres


def group(points: Array, count: int, rng: Generator) -> Array:
    """Labels from 0 for at most `count` groups of the rows of `points`, none empty."""
    from sklearn.cluster import KMeans

    count = min(count, len(points))
    if count < 2:
        return np.zeros(len(points), np.int64)
    points = points - points.mean(axis=0)
    sample = rng.permutation(len(points))[: count * _POINTS_A_GROUP]
    means = KMeans(count, n_init=1, max_iter=25, random_state=int(rng.integers(2**31)))
    with warnings.catch_warnings(), _pools().limit(limits=1):
        warnings.simplefilter("ignore")  # Fewer distinct points than groups is no fault here.
        labels = means.fit(points[sample]).predict(points)
    return np.unique(labels, return_inverse=True)[1]


@cache
def _pools() -> ThreadpoolController:
    return ThreadpoolController()
