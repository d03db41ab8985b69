"""The demand that a table of trips states."""

import numpy as np

from thdp_guide.demand.arrivals import Arrivals
from thdp_guide.demand.company import Company
from thdp_guide.demand.demand import Demand
from thdp_guide.support.arrays import Array

_MAX_EDGES = 2048
_INSTANT = 1e-4  # seconds that a row lasts at least


def table_demand(rows: Array, in_area: Array, usual_stay: float) -> Demand:
    """`rows` are as `Demand` has them, and `in_area` marks the flows that start in an area."""
    rows = rows[np.argsort(rows[:, 1], kind="stable")]
    rows[:, 2] = np.maximum(rows[:, 2], rows[:, 1] + _INSTANT)
    flow, (start, end, people) = rows[:, 0].astype(np.int64), rows[:, 1:].T
    edges = np.unique(np.r_[start, end, np.zeros(int(in_area.any()))])
    edges = edges[np.unique(np.linspace(0, len(edges) - 1, _MAX_EDGES).round().astype(int))]
    entered = np.zeros((len(in_area), len(edges)))
    for row in range(len(rows)):
        entered[flow[row]] += np.interp(edges, (start[row], end[row]), (0, people[row]))
    totals = np.bincount(flow, people).astype(float)
    return Demand(
        entering=totals * ~in_area,
        present=totals * in_area,
        midway=0.0,
        arrivals=Arrivals(edges, (entered / totals[:, None]).astype(np.float32)),
        regularity=1.0,
        company=Company.even(len(totals)),
        hurry=np.zeros((1, 2)),
        end=float(edges[-1] + usual_stay),
        breaks=np.empty((0, 2)),
        usual_stay=usual_stay,
        at_once=bool(np.ptp(edges) < usual_stay),
        rows=rows,
    )
