"""Goals that people share. Menge's newer versions visit every goal in every step.

Goals therefore lie on a lattice. That costs little accuracy, because a leg aims past its end, at
whichever lattice point is best in line with it.
"""

import numpy as np

from thdp_guide.plugin import Array

SPACINGS = (0.0625, 0.125, 0.25, 0.375, 0.5, 0.75)  # metres; all are multiples of the first
_CANDIDATES = 8
_NEARNESS = 0.02  # A near goal draws a displaced agent back to its path sooner.


def finest_spacing(points: Array, budget: float) -> float:
    """The one that needs fewer goals than the budget, or else the coarsest."""
    for spacing in SPACINGS[:-1]:
        if np.count_nonzero(np.diff(np.sort(_keys(points, spacing)))) < budget:
            return spacing
    return SPACINGS[-1]


def snapped(points: Array, spacing: Array | float) -> Array:
    return np.round(points / spacing) * spacing


def best_in_line(tail: Array, head: Array, look_ahead: Array, spacing: float) -> Array:
    """For each leg, a goal that lies `look_ahead` metres beyond its head, or a little more."""
    length = np.hypot(*(head - tail).T)
    heading = (head - tail) / np.maximum(length, 1e-9)[:, None]
    beyond = look_ahead + spacing * np.arange(1, _CANDIDATES + 1)[:, None] / 2.5
    candidates = snapped(head + heading * beyond[..., None], spacing)
    dx, dy = np.moveaxis(candidates - head, -1, 0)
    miss = np.abs(dx * heading[:, 1] - dy * heading[:, 0]) * length / (length + beyond)
    return candidates[np.argmin(miss + _NEARNESS * beyond, axis=0), np.arange(len(head))]


def numbered(points: Array) -> tuple[Array, Array]:
    """The distinct points, and which of them each one is."""
    _, first, which = np.unique(_keys(points, SPACINGS[0]), return_index=True, return_inverse=True)
    return points[first], which


def _keys(points: Array, spacing: float) -> Array:
    column, row = np.round(points / spacing).astype(np.int64).T
    return column * 2**32 + row
