"""The time aspect: when people enter, in all and flow by flow."""

import numpy as np
from scipy.sparse import csr_array

from thdp_guide.scoring import phrasing
from thdp_guide.scoring.crowd import ScoredCrowd
from thdp_guide.scoring.distances import (
    by_flow,
    flow_distances,
    shares,
    stretched_jsd,
    within_flows,
)
from thdp_guide.scoring.measure import Axis, Measure
from thdp_guide.support.arrays import Array

_UNIT, _FLOW_UNIT = 0.15, 0.4  # bits
_BINS, _FLOW_BINS = (4, 60), (3, 30)  # the fewest and the most, for everyone and for one flow
_PEOPLE_PER_BIN = 6  # in a flow of the mean size
_SHORTEST_BIN = 5.0  # seconds


def time_measures(real: ScoredCrowd, flow_names: list[str], clock: str) -> list[Measure]:
    flows = len(flow_names)
    fine = _axis(real, np.clip(np.sqrt(real.parties), *_BINS))
    coarse = _axis(real, np.clip(real.parties / flows / _PEOPLE_PER_BIN, *_FLOW_BINS))

    def tally_all(crowd: ScoredCrowd) -> csr_array:
        return crowd.tally(fine.place(crowd.entries), fine.bins)

    def tally_flows(crowd: ScoredCrowd) -> csr_array:
        column = crowd.flow * coarse.bins + coarse.place(crowd.entries)
        return crowd.tally(column, flows * coarse.bins, weight=real.sure_flows[crowd.flow])

    def describe_all(simulated: Array, real: Array) -> list[str]:
        return [_worst_span(simulated, real, fine, clock)]

    def describe_flows(simulated: Array, real: Array) -> list[str]:
        ours, theirs = by_flow(simulated, flows), by_flow(real, flows)
        flow = flow_distances(stretched_jsd, ours, theirs).argmax()
        return [f"in {flow_names[flow]}, {_worst_span(ours[flow], theirs[flow], coarse, clock)}"]

    return [
        Measure("entries", tally_all, stretched_jsd, _UNIT, describe_all),
        Measure(
            "flow times",
            tally_flows,
            within_flows(stretched_jsd, flows),
            _FLOW_UNIT,
            describe_flows,
        ),
    ]


def _axis(real: ScoredCrowd, wanted: float) -> Axis:
    """Bins over the recording, and one on each side for all that is earlier or later."""
    start, end = real.entries.min(), real.entries.max()
    spans = int(np.clip((end - start) / _SHORTEST_BIN, 1, wanted))
    width = max((end - start) / spans, _SHORTEST_BIN)
    return Axis(start - width, start + (spans + 1) * width, spans + 3)


def _worst_span(simulated: Array, real: Array, axis: Axis, clock: str) -> str:
    """The run of bins in which the simulation has the largest surplus or shortage of entries."""
    ours, theirs = (np.r_[0, np.cumsum(shares(counts))] for counts in (simulated, real))
    first, last = sorted([int(np.argmin(ours - theirs)), int(np.argmax(ours - theirs))])
    start, end = (
        phrasing.moment(axis.low + (at - 0.5) * axis.width, clock) for at in (first, last)
    )
    if first <= 1:
        span, first = f"before {end}", 0
    elif last >= axis.bins - 1:
        span, last = f"after {start}", axis.bins
    else:
        span = f"from {start} to {end}"
    entering = ours[last] - ours[first], theirs[last] - theirs[first]
    return phrasing.too_many_or_few(*entering, f"enter {span}")
