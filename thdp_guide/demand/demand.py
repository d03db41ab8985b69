"""Who comes when."""

from dataclasses import dataclass, field

import numpy as np

from thdp_guide.demand.arrivals import Arrivals
from thdp_guide.demand.company import Company
from thdp_guide.support.arrays import Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Demand:
    """How many people each flow has, and when they come. Arrays by flow start with flow 1.

    Times are seconds on the recording's clock, or that of a layout's table of trips.

    Attributes:
        entering: The people of each flow who enter.
        present: Those of each flow who are there already at the first moment.
        midway: The share of the `present` who are past the start of their walk.
        arrivals: Each flow's distribution of entry times. Its type is internal.
        regularity: The shape of the gamma distribution of the gaps between parties. With 1 they
            come at random, and with less in bursts. With None, each flow is spread evenly.
        company: Which flows and times have more groups than others. Its type is internal.
        hurry: Rows of a time, and what it adds to the log speed of those who enter.
        end: When the last person has left.
        breaks: Rows of the start and the end of each long empty time, such as a night.
        usual_stay: The median seconds from entry to exit.
        at_once: Whether everybody comes before the first have left, as in many experiments.
        rows: Of a layout's table: a flow, counted from 0, a start, an end and the people who set
            off between the two. A plan has exactly those. A recording has no rows.
    """

    entering: Floats
    present: Floats
    midway: float
    arrivals: Arrivals
    regularity: float | None
    company: Company
    hurry: Floats
    end: float
    breaks: Floats
    usual_stay: float
    at_once: bool
    rows: Floats = field(default_factory=lambda: np.empty((0, 4)))

    @property
    def people(self) -> Floats:
        """All the people of each flow."""
        return self.entering + self.present

    @property
    def period(self) -> tuple[float, float]:
        """The earliest and the latest entry."""
        return float(self.arrivals.edges[0]), float(self.arrivals.edges[-1])


def hurry_at(demand: Demand, time: Floats) -> Floats:
    return np.interp(time, *demand.hurry.T)
