"""A trip is what a person is drawn with, all at once, as one row of numbers.

WHEN is the entry's normal score within its flow. The last four are logarithms: BEND of how much
longer the smooth route is than a straight line, DETOUR of the same for the whole walk, SPEED of
the mean speed, and SWAY of the usual distance from the smooth route.
"""

import numpy as np

from thdp_guide.arrays import Array
from thdp_guide.guidance.walks import KNOTS, Walks, lengths_of

WHEN, START, GOAL, BEND, DETOUR, SPEED, SWAY = 0, slice(1, 3), slice(3, 5), 5, 6, 7, 8
TRIP = 9
LEAST_DETOUR = 0.01  # metres added before a logarithm
_SPOT = 3.0  # metres; ends that lie closer together than this belong to one spot


def trips_of(walks: Walks, knots: Array, when: Array, sway: Array) -> Array:
    chord, length = lengths_of(knots)[0], walks.total(walks.stride) + LEAST_DETOUR
    logs = np.log([length - chord, length / walks.duration, sway])
    return np.c_[when, knots[:, 0], knots[:, -1], log_bends(knots), logs.T]


def log_bends(knots: Array) -> Array:
    chord, length = lengths_of(knots)
    return np.log(length - chord + LEAST_DETOUR)


def chords(trips: Array) -> Array:
    return np.hypot(*(trips[:, GOAL] - trips[:, START]).T)


def log_durations(trips: Array) -> Array:
    return np.log(chords(trips) + np.exp(trips[:, DETOUR])) - trips[:, SPEED]


def ties(trips: Array) -> Array:
    """Near 1 for somebody who stays on the spot, and whose ends must move together."""
    return np.exp(-chords(trips) / _SPOT)


def carried_over(knots: Array, old: Array, new: Array) -> Array:
    """Routes of the old trips, moved to the ends of the new ones."""
    phase = np.linspace(0, 1, KNOTS)[:, None]
    start, goal = old[:, None, START], old[:, None, GOAL]
    line = start + phase * (goal - start)
    sizes = (chords(trips) + np.exp(trips[:, BEND]) for trips in (new, old))
    scale = np.minimum(np.divide(*sizes), 1.5)[:, None, None]
    # On a long route the move of an end fades quickly, so that the middle stays in its lane.
    near = np.exp(-chords(old) / (4 * _SPOT))[:, None, None]
    fade = phase * (near + (1 - near) * phase)
    shift = (new[:, None, START] - start) * fade[:, ::-1] + (new[:, None, GOAL] - goal) * fade
    return line + scale * (knots - line) + shift
