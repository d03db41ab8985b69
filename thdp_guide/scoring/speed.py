"""The speed aspect: how fast people walk, in all and flow by flow, and how steadily."""

import numpy as np
from scipy.sparse import csr_array

from thdp_guide.scoring import phrasing
from thdp_guide.scoring.crowd import STEP, ScoredCrowd
from thdp_guide.scoring.distances import by_flow, flow_distances, squared_emd, within_flows
from thdp_guide.scoring.likelihood import likelihood_measure
from thdp_guide.scoring.measure import Axis, Measure
from thdp_guide.support.arrays import Array

_UNIT, _FLOW_UNIT = 0.2, 0.3  # of the real mean speed
_CHANGE_UNIT = np.log(5)  # so that a factor of 5 halves the aspect
_TOP_SPEED, _SPEED_BINS = 5, 61  # the histogram reaches so many times the real mean speed
_CHANGE_RANGE, _CHANGE_BINS = 100, 40  # and so many times the least change
_MIN_MEAN_SPEED = 0.1  # m/s
_MIN_CHANGE = 0.03  # of the real mean speed, a second; trackers do not resolve less


def speed_measures(real: ScoredCrowd, flow_names: list[str]) -> list[Measure]:
    flows = len(flow_names)
    mean_speed = max(float(np.average(real.speed, weights=real.weight)), _MIN_MEAN_SPEED)
    axis = Axis(0, _TOP_SPEED * mean_speed, _SPEED_BINS)

    def tally_all(crowd: ScoredCrowd) -> csr_array:
        return crowd.tally(axis.place(crowd.speed), axis.bins, of_points=True)

    def tally_flows(crowd: ScoredCrowd) -> csr_array:
        mean = crowd.track_sums(crowd.speed) / np.diff(crowd.seen.offsets)
        return crowd.tally(crowd.flow * axis.bins + axis.place(mean), flows * axis.bins)

    def describe_all(simulated: Array, real: Array) -> list[str]:
        ranges = phrasing.both_ranges(axis.quantiles(simulated), axis.quantiles(real), " m/s", 2)
        return [f"speed: {ranges}"]

    def describe_flows(simulated: Array, real: Array) -> list[str]:
        ours, theirs = by_flow(simulated, flows), by_flow(real, flows)
        flow = flow_distances(squared_emd, ours, theirs).argmax()
        return [f"{flow_names[flow]}: {describe_all(ours[flow], theirs[flow])[0]}"]

    unit, flow_unit = ((share * mean_speed / axis.width) ** 2 for share in (_UNIT, _FLOW_UNIT))
    each_flow = within_flows(squared_emd, flows)
    measures = [
        Measure("speeds", tally_all, squared_emd, unit, describe_all),
        Measure("flow speeds", tally_flows, each_flow, flow_unit, describe_flows),
        likelihood_measure("speed"),
    ]
    return [*measures, _steadiness(mean_speed)] if real.has_ids else measures


def _steadiness(mean_speed: float) -> Measure:
    least = _MIN_CHANGE * mean_speed
    axis = Axis(np.log(least), np.log(_CHANGE_RANGE * least), _CHANGE_BINS)

    def tally(crowd: ScoredCrowd) -> csr_array:
        change = np.abs(np.diff(crowd.speed, prepend=0)) / STEP
        change[crowd.seen.offsets[:-1]] = 0
        mean = crowd.track_sums(change) / np.maximum(np.diff(crowd.seen.offsets) - 1, 1)
        return crowd.tally(axis.place(np.log(mean + least)), axis.bins)

    def describe(simulated: Array, real: Array) -> list[str]:
        ours, theirs = (np.exp(axis.quantiles(counts)) - least for counts in (simulated, real))
        return [f"change of speed in a second: {phrasing.both_ranges(ours, theirs, ' m/s', 2)}"]

    return Measure("steadiness", tally, squared_emd, (_CHANGE_UNIT / axis.width) ** 2, describe)
