"""A walk's smooth path, as a fixed number of knots at even shares of its duration.

All paths then have the same size, however long they take, so a Gaussian can describe them.
"""

import numpy as np

from thdp_guide.guidance.walks import Walks, phases_of, rows_for
from thdp_guide.support.arrays import Array, owners_of
from thdp_guide.support.smoothing import smoothed

KNOTS = 24
_SMOOTHING = 0.3  # seconds; what changes faster is sway


def knots_of(walks: Walks, step: float) -> Array:
    """Each walk's smooth path, of shape (walks, KNOTS, 2)."""
    # Each binomial pass adds half a squared step to the variance of the smoothing kernel.
    smooth = smoothed(walks.xy, walks.offsets, round(2 * (_SMOOTHING / step) ** 2))
    row = walks.offsets[:-1, None] + walks.steps[:, None] * np.linspace(0, 1, KNOTS)
    rows = np.arange(len(smooth))
    return np.stack([np.interp(row, rows, column) for column in smooth.T], axis=-1)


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


def lengths_of(knots: Array) -> tuple[Array, Array]:
    """The distance from each path's start to its goal, and the length along it."""
    steps = np.diff(knots, axis=1)
    chord = np.hypot(*(knots[:, -1] - knots[:, 0]).T)
    return chord, np.sqrt(steps[..., 0] ** 2 + steps[..., 1] ** 2).sum(axis=1)
