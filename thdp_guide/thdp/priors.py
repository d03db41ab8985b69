"""The priors of the three HDPs. Times and speeds are standardised before they meet them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from thdp_guide.support.arrays import Array
from thdp_guide.thdp.draws import draw_concentration


class PeakPrior(NamedTuple):
    """Normal-inverse-gamma with mean 0: the base measure of time or speed peaks."""

    strength: float
    shape: float
    scale: float

    def given(self, count: Array, total: Array, squares: Array) -> tuple[Array, ...]:
        """The conjugate update: mean, strength, shape and scale after values with these sums."""
        strength = self.strength + count
        scale = self.scale + np.maximum(squares - total**2 / strength, 0) / 2
        return total / strength, strength, self.shape + count / 2, scale


# A peak's expected variance is scale / (shape - 1), and its mean varies by that over strength. So a
# peak in time is about 0.12 standard deviations wide, one in speed 0.3, and both may lie anywhere.
_TIME_PEAKS = PeakPrior(strength=0.01, shape=4.0, scale=0.04)
_SPEED_PEAKS = PeakPrior(strength=0.05, shape=4.0, scale=0.3)


@dataclass(frozen=True)
class Priors:
    word: float = 0.1  # the symmetric Dirichlet over the codebook
    time: PeakPrior = _TIME_PEAKS
    speed: PeakPrior = _SPEED_PEAKS
    concentration: tuple[float, float] = (0.1, 0.1)  # Gamma shape and rate, as in the paper

    def update_concentrations(
        self,
        pair: Array,
        sizes: tuple[Array, Array],
        tables: float,
        dishes: int,
        rng: Generator,
    ) -> None:
        """Redraw one HDP's two concentrations in place: the restaurants', then the menu's.

        `sizes` holds the restaurants' sizes and how often each occurs.
        """
        prior = self.concentration
        pair[0] = draw_concentration(pair[0], float(tables), *sizes, *prior, rng)
        menu = np.array([float(tables)]), np.ones(1)
        pair[1] = draw_concentration(pair[1], float(dishes), *menu, *prior, rng)


# With segments, a sparser Dirichlet keeps the few people of one segment from sharing a flow. Peaks
# are broad, 0.4 and 0.5 standard deviations, and their means so vague that a new one costs much.
SEGMENT_PRIORS = Priors(
    word=0.05,
    time=PeakPrior(strength=1e-4, shape=20.0, scale=3.0),
    speed=PeakPrior(strength=1e-4, shape=4.0, scale=0.75),
)


def tally(sizes: Array) -> tuple[Array, Array]:
    """The distinct sizes above zero, and how often each occurs."""
    values, repeats = np.unique(sizes[sizes > 0], return_counts=True)
    return values.astype(float), repeats.astype(float)
