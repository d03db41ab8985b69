"""A way as a fixed number of knots, at even shares of the time that it is walked.

All ways then have the same size, so a Gaussian can describe them. Whoever pauses does so at the
middle knot, so that the place of a pause is not blurred by how long people take to get there.
"""

import numpy as np

from thdp_guide.core.walks import Walks, phases_of, rows_for
from thdp_guide.support.arrays import Array, owners_of

KNOTS, PAUSE_KNOT = 25, 12
PAUSE_SHARES = (0.15, 0.85)  # of a way, between which somebody may pause
PHASE = np.linspace(0, 1, KNOTS)


def knots_of(legs: Walks, offsets: Array) -> Array:
    """Of shape (people, KNOTS, 2). Person `i` has the legs `offsets[i]:offsets[i + 1]`."""
    count = np.diff(offsets)[:, None]
    leg = np.minimum((PHASE * count).astype(np.int64), count - 1)
    share, leg = PHASE * count - leg, offsets[:-1, None] + leg
    row, rows = legs.offsets[leg] + share * legs.steps[leg], np.arange(len(legs.xy))
    return np.stack([np.interp(row, rows, column) for column in legs.xy.T], axis=-1)


def through_knots(knots: Array, duration: Array, step: float) -> Walks:
    """Walks along Catmull-Rom splines through the knots."""
    offsets, count = rows_for(duration, step), knots.shape[1]
    place = phases_of(offsets) * (count - 1)
    piece = np.minimum(place.astype(np.int64), count - 2)
    u, row = (place - piece)[:, None], owners_of(offsets) * count + piece
    points, slopes = knots.reshape(-1, 2), np.gradient(knots, axis=1).reshape(-1, 2)
    rise = points[row + 1] - points[row]
    bend = (1 - u) * (slopes[row] - rise) - u * (slopes[row + 1] - rise)
    return Walks(offsets, duration, points[row] + u * (rise + (1 - u) * bend))


def straight(start: Array, goal: Array) -> Array:
    """The knots of straight lines."""
    return start[:, None] + PHASE[:, None] * (goal - start)[:, None]


def pausing_at(knots: Array, share: Array) -> Array:
    """The same ways, with the middle knot at this share of each."""
    halves = np.outer(share, np.minimum(PHASE, 0.5)) + np.outer(1 - share, (PHASE - 0.5).clip(0))
    place = 2 * halves * (KNOTS - 1)
    piece, way = np.minimum(place.astype(np.int64), KNOTS - 2), np.arange(len(knots))[:, None]
    return knots[way, piece] + (place - piece)[..., None] * np.diff(knots, axis=1)[way, piece]


def lengths_of(knots: Array) -> tuple[Array, Array]:
    """The distance from each way's start to its goal, and the length along it."""
    steps = np.diff(knots, axis=1)
    chord = np.hypot(*(knots[:, -1] - knots[:, 0]).T)
    return chord, np.sqrt(steps[..., 0] ** 2 + steps[..., 1] ** 2).sum(axis=1)
