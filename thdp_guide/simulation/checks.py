"""Checks on what a caller's loop hands over, so that no kernel or engine sees a bad value."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thdp_guide.errors import InputError
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel


def as_seconds(value: Any, name: str) -> float:
    if not isinstance(value, int | float | np.integer | np.floating) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number of seconds, not {value!r}.")
    return float(value)


def as_points(values: ArrayLike, name: str) -> Array:
    """A fresh array of shape (n, 2), all finite."""
    try:
        points = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be pairs of numbers, x and y ({error}).") from error
    if points.shape == (0,):
        return np.empty((0, 2))
    if points.ndim != 2 or points.shape[1] != 2:
        raise InputError(f"{name} must have the shape (n, 2), not {points.shape}.")
    if (row := first_not_finite(points)) >= 0:
        raise InputError(
            f"Row {row} of {name} is {points[row].tolist()}, which is not a finite position. "
            "Check the simulator that produced it."
        )
    return points


def as_ids(values: ArrayLike) -> Array:
    try:
        ids = np.array(values)
    except ValueError as error:
        raise InputError(f"ids must be a flat list of whole numbers ({error}).") from error
    if ids.ndim != 1 or (len(ids) and ids.dtype.kind not in "iu"):
        raise InputError("ids must be a flat list of the whole numbers that `due` gave.")
    return ids.astype(np.int64, copy=False)


def as_radii(values: ArrayLike, count: int) -> Array:
    problem = f"radii must be one number of 0 or more, or one for each of the {count} positions."
    try:
        radii = np.broadcast_to(np.asarray(values, dtype=float), count).copy()
    except (TypeError, ValueError) as error:
        raise InputError(problem) from error
    if not (np.isfinite(radii) & (radii >= 0)).all():
        raise InputError(problem)
    return radii


def as_bodies(values: ArrayLike) -> Array:
    """A fresh array of rows of x, y, vx, vy, radius."""
    problem = "others must be rows of five finite numbers: x, y, vx, vy and a radius of 0 or more."
    try:
        bodies = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(problem) from error
    if bodies.shape == (0,):
        return np.empty((0, 5))
    if bodies.shape[1:] != (5,) or not np.isfinite(bodies).all() or (bodies[:, 4] < 0).any():
        raise InputError(problem)
    bodies[:, 4] = np.maximum(bodies[:, 4], 1e-6)  # A radius of 0 marks our own agents.
    return bodies


@kernel
def first_not_finite(points: Array) -> int:
    """The first row that is not a finite position, or -1."""
    for row in range(len(points)):
        if not math.isfinite(points[row, 0] + points[row, 1]):
            return row
    return -1
