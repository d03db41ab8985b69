"""The speed aspect: how fast people walk, in all and flow by flow, and how steadily."""

import numpy as np
from scipy.sparse import csr_array

from thdp_guide.arrays import Array
from thdp_guide.scoring import words
from thdp_guide.scoring.crowd import STEP, Crowd
from thdp_guide.scoring.distances import by_flow, flow_distances, squared_shift, within_flows
from thdp_guide.scoring.likelihood import likelihood_measure
from thdp_guide.scoring.measure import Axis, Measure

_UNIT, _FLOW_UNIT = 0.2, 0.3  # of the real mean speed
_CHANGE_UNIT = np.log(5)
_LEAST_PACE = 0.1  # m/s
_LEAST_CHANGE = 0.03  # of the real mean speed, a second; trackers do not resolve less


def speed_measures(real: Crowd, flow_names: list[str]) -> list[Measure]:
    flows = len(flow_names)
    pace = max(float(np.average(real.speed, weights=real.weight)), _LEAST_PACE)
    axis = Axis(0, 5 * pace, 61)

    def tally_all(crowd: Crowd) -> csr_array:
        return crowd.tally(axis.place(crowd.speed), axis.bins, of_points=True)

    def tally_flows(crowd: Crowd) -> csr_array:
        mean = crowd.track_sums(crowd.speed) / np.diff(crowd.seen.offsets)
        return crowd.tally(crowd.flow * axis.bins + axis.place(mean), flows * axis.bins)

    def describe_all(simulated: Array, real: Array) -> list[str]:
        ranges = words.both_ranges(axis.quantiles(simulated), axis.quantiles(real), " m/s", 2)
        return [f"speed: {ranges}"]

    def describe_flows(simulated: Array, real: Array) -> list[str]:
        ours, theirs = by_flow(simulated, flows), by_flow(real, flows)
        flow = flow_distances(squared_shift, ours, theirs).argmax()
        return [f"{flow_names[flow]}: {describe_all(ours[flow], theirs[flow])[0]}"]

    unit, flow_unit = ((share * pace / axis.width) ** 2 for share in (_UNIT, _FLOW_UNIT))
    each_flow = within_flows(squared_shift, flows)
    measures = [
        Measure("speeds", tally_all, squared_shift, unit, describe_all),
        Measure("flow speeds", tally_flows, each_flow, flow_unit, describe_flows),
        likelihood_measure("speed"),
    ]
    return [*measures, _steadiness(pace)] if real.has_ids else measures


def _steadiness(pace: float) -> Measure:
    least = _LEAST_CHANGE * pace
    axis = Axis(np.log(least), np.log(100 * least), 40)

    def tally(crowd: Crowd) -> csr_array:
        change = np.abs(np.diff(crowd.speed, prepend=0)) / STEP
        change[crowd.seen.offsets[:-1]] = 0
        mean = crowd.track_sums(change) / np.maximum(np.diff(crowd.seen.offsets) - 1, 1)
        return crowd.tally(axis.place(np.log(mean + least)), axis.bins)

    def describe(simulated: Array, real: Array) -> list[str]:
        ours, theirs = (np.exp(axis.quantiles(counts)) - least for counts in (simulated, real))
        return [f"change of speed in a second: {words.both_ranges(ours, theirs, ' m/s', 2)}"]

    return Measure("steadiness", tally, squared_shift, (_CHANGE_UNIT / axis.width) ** 2, describe)
