"""The interaction aspect: the room that people leave each other.

It compares pair distribution functions: g(r) is how often two people are r apart, over how often
they are when the same tracks start at random times. That ratio stays the same when a crowd is
thinned, so that any number of agents can be judged. It is capped at 1, so only avoidance counts.
"""

import numpy as np
from scipy.sparse import csr_array

from thdp_guide.scoring.crowd import ScoredCrowd
from thdp_guide.scoring.encounters import RING, RINGS
from thdp_guide.scoring.measure import Measure
from thdp_guide.support.arrays import Array

_BODY = 2  # rings; two people whose middles are nearer overlap
_NEAR, _NEAR_PASSING = 4, 7  # rings, up to which room is compared
_FAR_NEIGHBOURS, _FAR_PASSERS = slice(_NEAR, 10), slice(_NEAR_PASSING, RINGS)
_OVERLAP_UNIT, _ROOM_UNIT = 0.35, 0.8  # metres
_PRIOR_PAIRS = 0.5  # added to each ring's count by chance, which may be none
_ALL, _PASSING = slice(0, 2), slice(1, 2)


def interaction_measures() -> list[Measure]:
    """Companions keep about 0.7 m apart on purpose, so neighbours are only compared below that."""
    return [
        _spacing("among neighbours", _ALL, slice(0, _BODY), far=_FAR_NEIGHBOURS),
        _spacing("among neighbours", _ALL, slice(_BODY, _NEAR), far=_FAR_NEIGHBOURS),
        _spacing("in passing", _PASSING, slice(0, _BODY), far=_FAR_PASSERS),
        _spacing("in passing", _PASSING, slice(_BODY, _NEAR_PASSING), far=_FAR_PASSERS),
    ]


def _spacing(who: str, kinds: slice, rings: slice, far: slice) -> Measure:
    """Compare the `rings`, with g scaled so that it is 1 over the `far` rings."""
    overlap = rings.start == 0

    def tally(crowd: ScoredCrowd) -> csr_array:
        return csr_array(crowd.encounters[:, :, kinds].sum(axis=2).reshape(crowd.people, -1))

    def pair_distribution(pairs: Array) -> Array:
        met, chance = np.split(pairs + 1e-9, 2, axis=-1)
        scale = met[..., far].sum(axis=-1) / chance[..., far].sum(axis=-1)
        expected = scale[..., None] * (chance[..., rings] + _PRIOR_PAIRS)
        return np.minimum(met[..., rings] / expected, 1)

    def distance(simulated: Array, real: Array) -> Array:
        gap = pair_distribution(simulated) - pair_distribution(real)
        # Real people who overlap are a tracker's faults, which need not be copied.
        return (RING * (np.maximum(gap, 0) if overlap else np.abs(gap)).sum(axis=-1)) ** 2

    def describe(simulated: Array, real: Array) -> list[str]:
        ours, theirs = pair_distribution(simulated).mean(), pair_distribution(real).mean()
        fault = "keep too little room" if ours > theirs else "keep too much room"
        return [
            f"agents {'overlap' if overlap else fault} {who}: real people are "
            f"{RING * rings.start:g} to {RING * rings.stop:.3g} m apart {theirs:.0%} as often as "
            f"by chance, simulated {ours:.0%}"
        ]

    def support(pairs: csr_array) -> Array:
        return pairs[:, far].sum(axis=1)

    name, unit = ("overlap", _OVERLAP_UNIT) if overlap else ("room", _ROOM_UNIT)
    return Measure(f"{name} {who}", tally, distance, unit**2, describe, support)
