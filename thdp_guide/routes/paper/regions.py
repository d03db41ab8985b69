"""Where a flow's people start or end: a Gaussian mixture model (GMM) on the ground."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from thdp_guide.support.arrays import Array

_MAX_COMPONENTS = 6
_POINTS_PER_COMPONENT = 3  # One Gaussian over several doors would reach far beyond them.
_MIN_VARIANCE = 0.01  # square metres


@dataclass(frozen=True, eq=False)
class Region:
    """`factors` are the Cholesky factors of the components' covariances."""

    weights: Array
    means: Array
    factors: Array

    @classmethod
    def fit(cls, points: Array, rng: Generator) -> "Region":
        """By EM, with the number of components that has the lowest BIC."""
        from sklearn.mixture import GaussianMixture

        points = np.resize(points, (max(len(points), 2), 2))
        centre, seed = points.mean(axis=0), int(rng.integers(2**31))
        most = min(_MAX_COMPONENTS, len(points) // _POINTS_PER_COMPONENT + 1)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Repeated points are no fault here.
            mixtures = [
                GaussianMixture(
                    count, reg_covar=_MIN_VARIANCE, init_params="k-means++", random_state=seed
                ).fit(points - centre)
                for count in range(1, most + 1)
            ]
        best = min(mixtures, key=lambda mixture: mixture.bic(points - centre))
        return cls(best.weights_, best.means_ + centre, np.linalg.cholesky(best.covariances_))

    def draw(self, count: int, rng: Generator) -> Array:
        part = rng.choice(len(self.weights), count, p=self.weights)
        away = np.einsum("nij,nj->ni", self.factors[part], rng.standard_normal((count, 2)))
        return self.means[part] + away
