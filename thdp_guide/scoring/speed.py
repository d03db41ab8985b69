"""The speed aspect: how fast people walk, in all and flow by flow."""

import numpy as np
from scipy.sparse import csr_array

from thdp_guide.scoring import phrasing
from thdp_guide.scoring.crowd import ScoredCrowd
from thdp_guide.scoring.distances import by_flow, flow_distances, squared_emd, within_flows
from thdp_guide.scoring.measure import Axis, Measure
from thdp_guide.support.arrays import Array

_UNIT, _FLOW_UNIT = 0.14, 0.3  # of the real mean speed
_STANDING = 0.1  # metres a second; any less is the sway of somebody who stands
_TOP_SPEED, _SPEED_BINS = 5, 61  # the histogram reaches so many times the real mean speed


def speed_measures(real: ScoredCrowd, flow_names: list[str]) -> list[Measure]:
    flows, mean_speed = len(flow_names), real.mean_speed
    axis = Axis(0, _TOP_SPEED * mean_speed, _SPEED_BINS)

    def speeds(crowd: ScoredCrowd) -> Array:
        return np.maximum(crowd.speed, _STANDING)

    def tally_all(crowd: ScoredCrowd) -> csr_array:
        return crowd.tally(axis.place(speeds(crowd)), axis.bins, of_points=True)

    def tally_flows(crowd: ScoredCrowd) -> csr_array:
        mean = crowd.track_sums(speeds(crowd)) / np.diff(crowd.seen.offsets)
        column = crowd.flow * axis.bins + axis.place(mean)
        return crowd.tally(column, flows * axis.bins, weight=real.sure_flows[crowd.flow])

    def describe_all(simulated: Array, real: Array) -> list[str]:
        ranges = phrasing.both_ranges(axis.quantiles(simulated), axis.quantiles(real), " m/s", 2)
        fault = "fast" if axis.mean(simulated) > axis.mean(real) else "slow"
        spread = np.ptp(axis.quantiles(simulated)) - np.ptp(axis.quantiles(real))
        if abs(spread) > 3 * abs(axis.mean(simulated) - axis.mean(real)):
            fault = "varied in speed" if spread > 0 else "alike in speed"
        return [f"agents are too {fault}: their speed is {ranges}"]

    def describe_flows(simulated: Array, real: Array) -> list[str]:
        ours, theirs = by_flow(simulated, flows), by_flow(real, flows)
        flow = flow_distances(squared_emd, ours, theirs).argmax()
        return [f"in {flow_names[flow]}, {describe_all(ours[flow], theirs[flow])[0]}"]

    unit, flow_unit = ((share * mean_speed / axis.width) ** 2 for share in (_UNIT, _FLOW_UNIT))
    each_flow = within_flows(squared_emd, flows)
    return [
        Measure("speeds", tally_all, squared_emd, unit, describe_all),
        Measure("flow speeds", tally_flows, each_flow, flow_unit, describe_flows),
    ]
