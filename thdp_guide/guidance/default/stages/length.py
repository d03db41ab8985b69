"""Giving each walk the length of its trip."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from thdp_guide.guidance.default import trips as trip
from thdp_guide.guidance.default.stage import Draft, Stage
from thdp_guide.guidance.walks import Walks
from thdp_guide.support.arrays import Array

# A point may move by so many metres, and by one more for each so many metres of wanted excess.
_MAX_MOVE, _EXCESS_PER_MOVE = 1.5, 10
_FACTOR_RANGE = (0.1, 2.5)
_NEWTON_STEPS = 3


@dataclass(frozen=True, eq=False)
class LengthMatching(Stage):
    """Scales each walk's bends, so that it is as much longer than a straight line as its trip."""

    def apply(self, draft: Draft, rng: Generator) -> Draft:
        excess = np.exp(draft.trips[:, trip.LOG_WALK_EXCESS])
        return replace(draft, walks=with_excess(draft.walks, excess))


def with_excess(walks: Walks, wanted: Array) -> Walks:
    """Each walk as line + factor * bend, with the factor that makes it `wanted` metres longer.

    The factor comes from Newton's method on logarithms. If length^2 = chord^2 + (factor * c)^2,
    then d log(length - chord) / d log(factor) = (length + chord) / length.
    """
    owner, first = walks.owner, walks.offsets[:-1]
    across = walks.xy[walks.offsets[1:] - 1] - walks.xy[first]
    chord = np.hypot(*across.T)
    start, heading = walks.xy[first][owner], (across / (chord[:, None] + 1e-9))[owner]
    # Progress along the line is left as it is, so the timing is too; steps back count as bending.
    progress = np.clip(np.einsum("ni,ni->n", walks.xy - start, heading), 0, chord[owner])
    base = (np.cumsum(chord) - chord)[owner]
    line = start + (np.maximum.accumulate(progress + base) - base)[:, None] * heading
    bend, factor = walks.xy - line, np.ones(len(walks))
    deepest = np.maximum.reduceat(np.hypot(*bend.T), first)
    leeway = (_MAX_MOVE + wanted / _EXCESS_PER_MOVE) / (deepest + 1e-9)
    least, most = np.maximum(1 - leeway, _FACTOR_RANGE[0]), np.minimum(1 + leeway, _FACTOR_RANGE[1])
    bent = walks
    for _ in range(_NEWTON_STEPS):
        length = bent.length + trip.MIN_EXCESS
        factor *= (wanted / (length - chord)) ** (length / (length + chord))
        factor = np.clip(factor, least, most)
        bent = walks.with_points(line + factor[owner, None] * bend)
    return bent
