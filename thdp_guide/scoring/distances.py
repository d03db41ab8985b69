"""Distances between counts. The last axis holds the bins; the others are broadcast."""

from collections.abc import Callable

import numpy as np

from thdp_guide.support.arrays import Array

Distance = Callable[[Array, Array], Array]
_TINY = 1e-300
_MAX_OVERLAP_LOST = 0.99


def shares(counts: Array) -> Array:
    return counts / np.maximum(counts.sum(axis=-1, keepdims=True), _TINY)


def jsd(first: Array, second: Array) -> Array:
    """The Jensen-Shannon divergence in bits: H((p + q) / 2) - (H(p) + H(q)) / 2.

    It is 0 for the same shares, and 1 for no overlap.
    """
    p, q = shares(first), shares(second)
    return np.clip(_entropy((p + q) / 2) - (_entropy(p) + _entropy(q)) / 2, 0, 1)


def surplus_jsd(first: Array, second: Array) -> Array:
    """The JSD where the first has the larger share in bin 0, and otherwise 0."""
    return jsd(first, second) * (shares(first)[..., 0] > shares(second)[..., 0])


def stretched_jsd(first: Array, second: Array) -> Array:
    """-ln(1 - 0.99 JSD): the JSD while it is small, and still rising as the overlap vanishes."""
    return -np.log1p(-_MAX_OVERLAP_LOST * jsd(first, second))


def squared_emd(first: Array, second: Array) -> Array:
    """The square of the earth mover's distance in bins, which is the area between two CDFs."""
    return np.abs(np.cumsum(shares(first) - shares(second), axis=-1)).sum(axis=-1) ** 2


def by_flow(counts: Array, flows: int) -> Array:
    return counts.reshape(*counts.shape[:-1], flows, -1)


def flow_distances(distance: Distance, first: Array, second: Array) -> Array:
    """Each flow's distance, times the share of people that both crowds have on it."""
    common = np.minimum(shares(first.sum(axis=-1)), shares(second.sum(axis=-1)))
    return common * distance(first, second)


def within_flows(distance: Distance, flows: int) -> Distance:
    """The distance flow by flow, so that it does not depend on how busy the flows are."""
    return lambda first, second: flow_distances(
        distance, by_flow(first, flows), by_flow(second, flows)
    ).sum(axis=-1)


def _entropy(p: Array) -> Array:
    return -(p * np.log2(np.maximum(p, _TINY))).sum(axis=-1)
