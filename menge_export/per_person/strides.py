"""Strides: shared states of one velocity and duration, which cost a person no state of their own.

A leg hands its agent to a stride on a timer, and the stride returns it on another. The leg then
ends, because the agent has come nearer to the goal, or it goes on for a second turn and a second
stride. So one state can stand for four pieces of a target:

    the leg's first turn, a stride, the leg's second turn, a stride

The two turns share a goal and a speed, and so are less exact. Each stride ends on the target.
"""

import numpy as np

from thdp_guide.plugin import Array

_LEAST_GAIN = 0.3  # metres towards the goal, by which the end of a stride is told from its start
_MOST_TURNS = 4
_UNLIKE = 0.6  # of a turn's length, by which it may differ from the turn before
_ONWARD = 0.7  # the cosine of the sharpest bend into a stride


def followed_by_strides(move: Array, can_lead: Array, free: Array) -> Array:
    """Which pieces are turns that have the next piece as their stride."""
    following = np.roll(move, -1, axis=0)
    onward = (_unit(move) * following).sum(axis=1)
    can = can_lead & free & np.roll(free, -1)
    can &= onward > np.maximum(_LEAST_GAIN, _ONWARD * lengths(following))
    return _place_in_run(can) % 2 == 1


def turning_again(move: Array, steps: Array, has_stride: Array, tolerance: Array) -> Array:
    """Which turns belong to the leg of the turn before, because one velocity will do for both."""
    turns = np.flatnonzero(has_stride)
    first, second = turns[:-1], turns[1:]
    miss = lengths(move[first] * (steps[second] / steps[first])[:, None] - move[second])
    alike = miss <= np.minimum(tolerance[first], _UNLIKE * lengths(move[second]))
    # An earlier turn's timer runs in the later ones too, and must not end them.
    can = (second == first + 2) & (steps[second] <= steps[first]) & alike
    again = np.zeros(len(move), dtype=bool)
    again[second[_place_in_run(can) % _MOST_TURNS > 0]] = True
    return again


def round_between(low: Array, high: Array) -> Array:
    """A round number in the middle half of each range, so that many legs share a transition."""
    unit = 2 ** np.floor(np.log2(np.maximum((high - low) / 2, 0.125)))
    return np.round((low + high) / 2 / unit) * unit


def lengths(vectors: Array) -> Array:
    return np.hypot(*vectors.T)


def _unit(vectors: Array) -> Array:
    return vectors / np.maximum(lengths(vectors), 1e-9)[:, None]


def _place_in_run(can: Array) -> Array:
    """Counted from 1 in each run of true values, and 0 between them."""
    place = np.arange(len(can))
    return place - np.maximum.accumulate(np.where(can, -1, place))
