"""A trip is the row of numbers that sums up one person's walk. A route draws them all at once.

ENTRY_SCORE      how early or late in its flow the person enters, as a normal score
START, GOAL      two columns each, in metres
LOG_PATH_EXCESS  the log of how much longer the smooth path is than the straight line
LOG_WALK_EXCESS  the same for the whole walk, with its sway
LOG_SPEED        the log of the mean speed
LOG_SWAY         the log of the root mean square distance from the smooth path
"""

import numpy as np

from thdp_guide.guidance.default.knots import KNOTS, lengths_of
from thdp_guide.guidance.walks import Walks
from thdp_guide.support.arrays import Array

ENTRY_SCORE, START, GOAL = 0, slice(1, 3), slice(3, 5)
LOG_PATH_EXCESS, LOG_WALK_EXCESS, LOG_SPEED, LOG_SWAY = 5, 6, 7, 8
TRIP_SIZE = 9
MIN_EXCESS = 0.01  # metres added before a logarithm
MIN_SWAY = 0.002  # metres, likewise
_COUPLING_LENGTH = 3.0  # metres of chord over which the two ends become independent
_LONG_PATH = 12.0  # metres of chord over which the fading of a move turns from linear to quadratic
_MAX_STRETCH = 1.5  # of a path's bends, when its ends move apart


def trips_of(walks: Walks, knots: Array, entry_score: Array, sway_size: Array) -> Array:
    chord, length = lengths_of(knots)[0], walks.length + MIN_EXCESS
    logs = np.log([length - chord, length / walks.duration, sway_size])
    return np.c_[entry_score, knots[:, 0], knots[:, -1], log_path_excess(knots), logs.T]


def log_path_excess(knots: Array) -> Array:
    chord, length = lengths_of(knots)
    return np.log(length - chord + MIN_EXCESS)


def sway_sizes(smooth: Walks, sway: Array) -> Array:
    """Each walk's root mean square distance from its smooth path."""
    return np.sqrt(smooth.total((sway**2).sum(axis=1)) / smooth.steps + MIN_SWAY**2)


def chords(trips: Array) -> Array:
    """The straight distance from start to goal."""
    return np.hypot(*(trips[:, GOAL] - trips[:, START]).T)


def log_durations(trips: Array) -> Array:
    return np.log(chords(trips) + np.exp(trips[:, LOG_WALK_EXCESS])) - trips[:, LOG_SPEED]


def end_coupling(trips: Array) -> Array:
    """The share of a move of one end that the other follows: near 1 for somebody who stands."""
    return np.exp(-chords(trips) / _COUPLING_LENGTH)


def moved_to_ends(knots: Array, old: Array, new: Array) -> Array:
    """Paths of the `old` trips, shifted and scaled so that they join the ends of the `new`.

    knot = the straight line + the bend from it * new length / old length + each end's move, faded
    """
    phase = np.linspace(0, 1, KNOTS)[:, None]
    start, goal = old[:, None, START], old[:, None, GOAL]
    line = start + phase * (goal - start)
    sizes = (chords(trips) + np.exp(trips[:, LOG_PATH_EXCESS]) for trips in (new, old))
    scale = np.minimum(np.divide(*sizes), _MAX_STRETCH)[:, None, None]
    # On a long path the move of an end fades quickly, so that the middle stays in its lane.
    near = np.exp(-chords(old) / _LONG_PATH)[:, None, None]
    fade = phase * (near + (1 - near) * phase)
    shift = (new[:, None, START] - start) * fade[:, ::-1] + (new[:, None, GOAL] - goal) * fade
    return line + scale * (knots - line) + shift
