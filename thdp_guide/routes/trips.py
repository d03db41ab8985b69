"""A trip is the row of numbers that sums up one person's walk. A route draws them all at once.

ENTRY_SCORE  how early or late in its flow the person enters, as a normal score
START, GOAL  two columns each, in metres
LOG_EXCESS   the log of how much longer the way is than the straight line
GAIT         the logs of the person's speed, sway and so on, as they would be alone
LOG_JITTER   the log of the tracker's jitter, along the way and across it
"""

import numpy as np

from thdp_guide.routes.knots import lengths_of
from thdp_guide.support.arrays import Array

ENTRY_SCORE, START, GOAL, LOG_EXCESS = 0, slice(1, 3), slice(3, 5), 5
GAIT, LOG_JITTER = slice(6, 11), slice(11, 13)
TRIP_SIZE = 13
MIN_EXCESS = 0.01  # metres added before a logarithm

# A knot may move by so many metres, and by one more for each so many metres of wanted excess.
_MAX_MOVE, _EXCESS_PER_MOVE = 1.5, 10
_COARSE = slice(None, None, 3)  # the knots over which the excess is taken, so that sway adds none
_FACTOR_RANGE = (0.1, 2.5)
_NEWTON_STEPS = 3


def trips_of(knots: Array, entry_score: Array, gait: Array, jitter: Array) -> Array:
    """A jitter that is not known is taken to be the usual one."""
    chord, length = lengths_of(knots[:, _COARSE])
    known = np.isfinite(jitter[:, 0])
    usual = np.median(jitter[known], axis=0) if known.any() else 1e-3
    logs = np.log(np.where(known[:, None], jitter, usual))
    return np.c_[
        entry_score, knots[:, 0], knots[:, -1], np.log(length - chord + MIN_EXCESS), gait, logs
    ]


def with_excess(knots: Array, wanted: Array) -> Array:
    """Each way as line + factor * bend, with the factor that makes it `wanted` metres longer.

    Real bends differ in size by orders of magnitude, which those of a Gaussian do not. So the LDS
    gives a bend its shape, and the trip its size. The factor comes from Newton's method: if
    length^2 = chord^2 + (factor c)^2, then d log(length - chord) / d log(factor) is
    (length + chord) / length.
    """
    start, across = knots[:, :1], knots[:, -1:] - knots[:, :1]
    chord = np.hypot(*across[:, 0].T)
    heading = across / (chord[:, None, None] + 1e-9)
    # Progress along the line is left as it is, so the timing is too; steps back count as bending.
    progress = np.clip(((knots - start) * heading).sum(axis=2), 0, chord[:, None])
    line = start + np.maximum.accumulate(progress, axis=1)[..., None] * heading
    bend, factor = knots - line, np.ones(len(knots))
    leeway = (_MAX_MOVE + wanted / _EXCESS_PER_MOVE) / (np.hypot(*bend.T).max(axis=0) + 1e-9)
    least, most = np.maximum(1 - leeway, _FACTOR_RANGE[0]), np.minimum(1 + leeway, _FACTOR_RANGE[1])
    for _ in range(_NEWTON_STEPS):
        length = lengths_of(knots[:, _COARSE])[1] + MIN_EXCESS
        factor = np.clip(
            factor * (wanted / (length - chord)) ** (length / (length + chord)), least, most
        )
        knots = line + factor[:, None, None] * bend
    return knots
