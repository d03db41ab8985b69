"""The start regions, or the goal regions, of all routes: a Gaussian mixture model (GMM).

A route of a dozen people may join two doors, and its Gaussian alone would start people between
them. All people together show the doors far more sharply. So a start is drawn from the product

    p(start | route) ~ N(start; route) * sum over regions of weight * N(start; region)
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from thdp_guide.routes.pooling import anonymous_clusters
from thdp_guide.support.arrays import Array, means_by
from thdp_guide.support.kernels import kernel

_PEOPLE, _MAX_REGIONS = 6, 1000  # in a region, unless that would give too many
_MIN_VARIANCE = 0.03**2  # square metres
_PILOT_ROWS, _BALANCING_STEPS = 4000, 30
_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class Regions:
    weights: Array
    means: Array
    covariances: Array

    @classmethod
    def fit(
        cls, points: Array, mean: Array, covariance: Array, least: int, rng: Generator
    ) -> "Regions":
        """`mean` and `covariance` are those that each point has by its route.

        The weights give each region its share of the people, by iterative proportional fitting.
        """
        size = max(_PEOPLE, len(points) / _MAX_REGIONS)
        label = anonymous_clusters(points, points[:, None], np.zeros(len(points)), size, least, rng)
        if (label < 0).all():
            label[:] = 0
        own, label = points[label >= 0], label[label >= 0]
        # In order round the site, so that evenly spread draws fall evenly on its doors.
        dx, dy = (means_by(own, label) - own.mean(axis=0)).T
        label = np.argsort(np.argsort(np.arctan2(dy, dx)))[label]
        means = means_by(own, label)
        away = own - means[label]
        scatter = means_by((away[:, :, None] * away[:, None]).reshape(-1, 4), label)
        covariances = scatter.reshape(-1, 2, 2) + _MIN_VARIANCE * np.eye(2)
        some = rng.permutation(len(points))[:_PILOT_ROWS]
        overlap = _overlaps(mean[some], covariance[some], means, covariances)
        weights = shares = np.bincount(label) / len(label)
        for _ in range(_BALANCING_STEPS):
            drawn = weights * (overlap / (overlap @ weights)[:, None]).mean(axis=0)
            weights = weights * np.clip(shares / (drawn + 1e-12), 0.5, 2)
        return cls(weights / weights.sum(), means, covariances)

    def draw(self, mean: Array, covariance: Array, uniform: Array, normal: Array) -> Array:
        """A point for each Gaussian. `uniform` picks its region, and `normal` its place there."""
        region = np.empty(len(mean), np.int64)
        for at in (slice(first, first + _AT_ONCE) for first in range(0, len(mean), _AT_ONCE)):
            overlap = _overlaps(mean[at], covariance[at], self.means, self.covariances)
            running = np.cumsum(overlap * self.weights, axis=1)
            region[at] = (running < uniform[at, None] * running[:, -1:]).sum(axis=1)
        gain = covariance @ np.linalg.inv(covariance + self.covariances[region])
        spread = np.linalg.cholesky(gain @ self.covariances[region] + 1e-9 * np.eye(2))
        move = gain @ (self.means[region] - mean)[..., None] + spread @ normal[..., None]
        return mean + move[..., 0]


def _overlaps(mean: Array, covariance: Array, means: Array, covariances: Array) -> Array:
    """The integral of each Gaussian times each region, up to a factor for each Gaussian."""
    logs = np.empty((len(mean), len(means)))
    _log_overlaps(mean.copy(), covariance.copy(), means, covariances, logs)
    return np.exp(logs - logs.max(axis=1, keepdims=True))


@kernel
def _log_overlaps(
    mean: Array, covariance: Array, means: Array, covariances: Array, logs: Array
) -> None:
    for i in range(len(mean)):
        for j in range(len(means)):
            dx, dy = mean[i, 0] - means[j, 0], mean[i, 1] - means[j, 1]
            xx, yy = (
                covariance[i, 0, 0] + covariances[j, 0, 0],
                covariance[i, 1, 1] + covariances[j, 1, 1],
            )
            xy = covariance[i, 0, 1] + covariances[j, 0, 1]
            determinant = xx * yy - xy * xy
            square = (yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / determinant
            logs[i, j] = -(square + np.log(determinant)) / 2
