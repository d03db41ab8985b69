"""The time aspect: when people enter, in all and flow by flow."""

import numpy as np
from scipy.sparse import csr_array

from thdp_guide.arrays import Array
from thdp_guide.scoring import words
from thdp_guide.scoring.crowd import Crowd
from thdp_guide.scoring.distances import by_flow, flow_distances, mismatch, shares, within_flows
from thdp_guide.scoring.likelihood import likelihood_measure
from thdp_guide.scoring.measure import Axis, Measure

_UNIT, _FLOW_UNIT = 0.15, 0.4  # bits
_SHORTEST_BIN = 5.0  # seconds


def time_measures(real: Crowd, flow_names: list[str], clock: str) -> list[Measure]:
    flows = len(flow_names)
    fine = _axis(real, np.clip(np.sqrt(real.people), 4, 60))
    coarse = _axis(real, np.clip(real.people / flows / 6, 3, 30))

    def tally_all(crowd: Crowd) -> csr_array:
        return crowd.tally(fine.place(crowd.entries), fine.bins)

    def tally_flows(crowd: Crowd) -> csr_array:
        column = crowd.flow * coarse.bins + coarse.place(crowd.entries)
        return crowd.tally(column, flows * coarse.bins)

    def describe_all(simulated: Array, real: Array) -> list[str]:
        return [_worst_span(simulated, real, fine, clock)]

    def describe_flows(simulated: Array, real: Array) -> list[str]:
        ours, theirs = by_flow(simulated, flows), by_flow(real, flows)
        flow = flow_distances(mismatch, ours, theirs).argmax()
        return [f"{flow_names[flow]}: {_worst_span(ours[flow], theirs[flow], coarse, clock)}"]

    return [
        Measure("entries", tally_all, mismatch, _UNIT, describe_all),
        Measure(
            "flow times", tally_flows, within_flows(mismatch, flows), _FLOW_UNIT, describe_flows
        ),
        likelihood_measure("time"),
    ]


def _axis(real: Crowd, wanted: float) -> Axis:
    """Bins over the recording, and one on each side for all that is earlier or later."""
    start, end = real.entries.min(), real.entries.max()
    spans = int(np.clip((end - start) / _SHORTEST_BIN, 1, wanted))
    width = max((end - start) / spans, _SHORTEST_BIN)
    return Axis(start - width, start + (spans + 1) * width, spans + 3)


def _worst_span(simulated: Array, real: Array, axis: Axis, clock: str) -> str:
    """The run of bins in which the simulation has the largest surplus or lack of entries."""
    ours, theirs = (np.r_[0, np.cumsum(shares(counts))] for counts in (simulated, real))
    first, last = sorted([int(np.argmin(ours - theirs)), int(np.argmax(ours - theirs))])
    start, end = (words.moment(axis.low + (at - 0.5) * axis.width, clock) for at in (first, last))
    if first <= 1:
        span, first = f"before {end}", 0
    elif last >= axis.bins - 1:
        span, last = f"after {start}", axis.bins
    else:
        span = f"from {start} to {end}"
    pair = words.both_shares(ours[last] - ours[first], theirs[last] - theirs[first])
    return f"entries {span}: {pair}"
