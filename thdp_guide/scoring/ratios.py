"""Comparing one figure a person by ratio, as routes and gait do."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from thdp_guide.scoring import phrasing
from thdp_guide.scoring.crowd import ScoredCrowd
from thdp_guide.scoring.distances import squared_emd
from thdp_guide.scoring.measure import Axis, Measure
from thdp_guide.support.arrays import Array


@dataclass(frozen=True)
class Ratios:
    """What a family of such measures shares.

    Attributes:
        reach: Of the histogram: its largest value over its least.
        digits: The decimals in a finding.
        faults: The words for too small a figure, and for too large.
    """

    reach: float
    bins: int
    digits: int
    faults: tuple[str, str]

    def measure(
        self,
        title: str,
        figure: Callable[[ScoredCrowd], Array],
        suffix: str,
        least: float,
        factor: float,
    ) -> Measure:
        """`factor` halves the aspect, and below `least` is noise."""
        axis = Axis(np.log(least), np.log(self.reach * least), self.bins)

        def tally(crowd: ScoredCrowd) -> csr_array:
            return crowd.tally(axis.place(np.log(figure(crowd) + least)), axis.bins)

        def describe(simulated: Array, real: Array) -> list[str]:
            ours, theirs = (abs(np.exp(axis.quantiles(one)) - least) for one in (simulated, real))
            ranges = phrasing.both_ranges(ours, theirs, suffix, self.digits)
            return [f"{self.faults[axis.mean(simulated) > axis.mean(real)]}: {title} is {ranges}"]

        return Measure(title, tally, squared_emd, (np.log(factor) / axis.width) ** 2, describe)
