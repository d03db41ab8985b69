"""Sorting people into clusters in which nobody can be made out.

A Gaussian that is fitted to a dozen like ways and one odd one draws the odd one again. So a cluster
has five people or more, and leaves out whoever stands apart in it.
"""

import numpy as np
from numpy.random import Generator

from thdp_guide.support.arrays import Array
from thdp_guide.support.clustering import small_clusters
from thdp_guide.support.limits import LEAST_PEOPLE

MOST_POOLED = 0.25  # of the people; a recording in which more are rare is too small to hide them
# From a cluster's median, beyond both of which somebody stands apart: times the usual, and metres.
_APART_FACTOR, _APART = 2.5, 1.5
_AGAINST = 3.0  # metres; two ways of this length that run against each other share no cluster


def anonymous_clusters(
    features: Array, places: Array, group: Array, size: float, least: int, rng: Generator
) -> Array:
    """Labels from 0 for clusters of about `size` rows within each group, or -1 for those left out.

    `places` are of shape (rows, points, 2). With a `least` under five, nobody is left out.
    """
    label, count = np.full(len(group), -1), 0
    for one in np.unique(group):
        rows = np.flatnonzero(group == one)
        inner = small_clusters(features[rows], size, LEAST_PEOPLE, rng)
        for members in np.split(
            rows[np.argsort(inner, kind="stable")], np.cumsum(np.bincount(inner))[:-1]
        ):
            kept = members[~_apart(places[members])] if least >= LEAST_PEOPLE else members
            if len(kept) >= least:
                label[kept], count = count, count + 1
    return label


def _apart(places: Array) -> Array:
    """By where a way lies, by its shape, or by its direction."""
    bends = places - np.linspace(places[:, 0], places[:, -1], places.shape[1], axis=1)
    both = np.array([places, bends])
    away = both - np.median(both, axis=1, keepdims=True)
    distance = np.sqrt((away**2).sum(axis=3).mean(axis=2))
    limit = np.maximum(_APART_FACTOR * np.median(distance, axis=1, keepdims=True), _APART)
    # Between two ways that run against each other, a Gaussian has ways that go nowhere.
    chord = places[:, -1] - places[:, 0]
    return (distance > limit).any(axis=0) | (chord @ chord[distance[0].argmin()] < -(_AGAINST**2))
