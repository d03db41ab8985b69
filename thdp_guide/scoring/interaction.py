"""The interaction aspect: how strangers give way to each other, and slow each other down.

Each measure is a share of the meetings, or a speed at a given density. So it stays the same when a
crowd is thinned, and any number of agents can be judged.
"""

import numpy as np
from scipy.sparse import csr_array

from thdp_guide.scoring import phrasing
from thdp_guide.scoring.crowd import ScoredCrowd
from thdp_guide.scoring.distances import jsd, shares, squared_emd
from thdp_guide.scoring.measure import Measure, row_sums
from thdp_guide.scoring.meetings import NEAR, RING, TIME_BIN
from thdp_guide.scoring.society import CROWDING_EDGES
from thdp_guide.support.arrays import Array

_OVERLAP, _ROOM = 3, 6  # rings: bodies overlap within the first, and nearly touch within the second
_SOON = 3  # bins of the time to collision
_OVERLAP_UNIT, _ROOM_UNIT, _COURSE_UNIT = 0.02, 0.06, 0.04  # bits
_PASS_UNIT = 0.4  # metres
_PACE_UNIT = 0.2  # of the real mean speed
_TOLD_RINGS = np.array([5, 7, 10, 13])  # the distances that a finding may name
_MIN_MEAN_SPEED = 0.3  # m/s


def interaction_measures() -> list[Measure]:
    return [_overlap(), _room(), _passes(), _courses(), _pace()]


def _overlap() -> Measure:
    def tally(crowd: ScoredCrowd) -> csr_array:
        return crowd.summed(np.add.reduceat(crowd.society.apart, [0, _OVERLAP], axis=1))

    def distance(simulated: Array, real: Array) -> Array:
        # Real people who overlap are a tracker's faults, which need not be copied.
        return jsd(simulated, real) * (shares(simulated)[..., 0] > shares(real)[..., 0])

    def describe(simulated: Array, real: Array) -> list[str]:
        return [f"agents overlap: {_nearer(simulated, real, _OVERLAP)}"]

    return Measure("overlap", tally, distance, _OVERLAP_UNIT, describe, row_sums)


def _room() -> Measure:
    def tally(crowd: ScoredCrowd) -> csr_array:
        return crowd.summed(np.add.reduceat(crowd.society.apart, [_OVERLAP, _ROOM], axis=1))

    def describe(simulated: Array, real: Array) -> list[str]:
        fault = "little" if shares(simulated)[0] > shares(real)[0] else "much"
        return [f"agents leave each other too {fault} room: {_nearer(simulated, real, _ROOM)}"]

    return Measure("room", tally, jsd, _ROOM_UNIT, describe, row_sums)


def _nearer(simulated: Array, real: Array, rings: int) -> str:
    what = f"strangers within {NEAR:g} m of each other are closer than {RING * rings:.1f} m"
    return phrasing.against(shares(simulated)[0], shares(real)[0], what)


def _passes() -> Measure:
    def tally(crowd: ScoredCrowd) -> csr_array:
        passes = crowd.society.passes
        return crowd.summed(np.c_[passes[:, : _OVERLAP + 1].sum(axis=1), passes[:, _OVERLAP + 1 :]])

    def describe(simulated: Array, real: Array) -> list[str]:
        told = _TOLD_RINGS - _OVERLAP - 1
        ours, theirs = (np.cumsum(shares(one))[told] for one in (simulated, real))
        at = np.argmax(jsd(np.c_[ours, 1 - ours], np.c_[theirs, 1 - theirs]))
        fault = "little" if ours[at] > theirs[at] else "much"
        what = f"passes are closer than {RING * _TOLD_RINGS[at]:.1f} m"
        return [f"agents give way too {fault}: {phrasing.against(ours[at], theirs[at], what)}"]

    return Measure("passes", tally, squared_emd, (_PASS_UNIT / RING) ** 2, describe, row_sums)


def _courses() -> Measure:
    def tally(crowd: ScoredCrowd) -> csr_array:
        return crowd.summed(np.add.reduceat(crowd.society.courses, [0, _SOON], axis=1))

    def describe(simulated: Array, real: Array) -> list[str]:
        ours, theirs = shares(simulated)[0], shares(real)[0]
        what = f"the time near a passer is spent less than {TIME_BIN * _SOON:g} s from a collision"
        fault = "late" if ours > theirs else "early"
        return [f"agents give way too {fault}: {phrasing.against(ours, theirs, what)}"]

    return Measure("time to collision", tally, jsd, _COURSE_UNIT, describe, row_sums)


def _pace() -> Measure:
    """The speed at each level of crowding, apart from any difference that is the same at all."""

    def gaps(simulated: Array, real: Array) -> tuple[Array, Array, Array, Array]:
        """The two crowds' speeds, the weight of each level, and its part of the distance."""
        (our_sums, our_time), (sums, time) = (np.split(one, 2, axis=-1) for one in (simulated, real))
        ours, theirs = our_sums / np.maximum(our_time, 1e-9), sums / np.maximum(time, 1e-9)
        weight = np.minimum(shares(our_time), shares(time))
        our_mean, mean = (
            np.maximum((shares(weight) * one).sum(axis=-1, keepdims=True), _MIN_MEAN_SPEED)
            for one in (ours, theirs)
        )
        return ours, theirs, weight, weight * (ours / our_mean - theirs / mean) ** 2

    def describe(simulated: Array, real: Array) -> list[str]:
        ours, theirs, weight, _ = gaps(simulated, real)
        low, high = np.flatnonzero(weight >= weight.max() / 10)[[0, -1]]
        fault = "little" if ours[high] * theirs[low] > theirs[high] * ours[low] else "much"
        sparse, dense = (CROWDING_EDGES[[low, high]] + 1) / (np.pi * NEAR**2)
        return [
            f"agents slow down too {fault} in a crowd: as the density rises from {sparse:.1f} to "
            f"{dense:.1f} people a square metre, their speed goes from {ours[low]:.2f} to "
            f"{ours[high]:.2f} m/s, and real people's from {theirs[low]:.2f} to {theirs[high]:.2f}"
        ]

    return Measure(
        "speed against density",
        lambda crowd: crowd.summed(crowd.society.pace),
        lambda simulated, real: gaps(simulated, real)[3].sum(axis=-1),
        _PACE_UNIT**2,
        describe,
    )
