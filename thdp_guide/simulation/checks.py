"""Checks on what a caller's loop hands over, so that no kernel or engine sees a bad value."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thdp_guide.errors import InputError
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

NO_OTHERS = np.empty((0, 5))
_NUMBERS = (float, int, np.floating, np.integer)
_FLOAT, _WHOLE = np.dtype(float), np.dtype(np.int64)


def as_turn(ids: ArrayLike, positions: ArrayLike, others: ArrayLike | None) -> tuple[Array, ...]:
    """The arguments of `Spawner.steer`, as arrays for kernels."""
    yours = NO_OTHERS if others is None else others
    # This is in every step of a caller's loop, so arrays that are fit as they are take one call.
    if (
        type(ids) is type(positions) is type(yours) is np.ndarray
        and (ids.dtype, positions.dtype, yours.dtype) == (_WHOLE, _FLOAT, _FLOAT)
        and (ids.ndim, positions.ndim, yours.ndim) == (1, 2, 2)
        and ids.flags.carray and positions.flags.carray and yours.flags.carray
        and _is_turn(len(ids), positions, yours)
    ):  # fmt: skip
        return ids, positions, yours
    places, yours, ids = as_points(positions, "positions"), as_bodies(yours), as_ids(ids)
    if len(ids) != len(places):
        raise InputError(f"There are {len(ids)} ids but {len(places)} positions.")
    return ids, places, yours


def as_seconds(value: Any, name: str) -> float:
    if not isinstance(value, _NUMBERS) or not math.isfinite(value):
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


def as_lengths(values: ArrayLike | None, count: int, name: str) -> Array:
    """A fresh array with a length for each of `count` positions. None gives an empty one."""
    if values is None:
        return np.empty(0)
    problem = f"{name} must be one number of 0 or more, or one for each of the {count} positions."
    lengths = np.empty(count)
    try:
        lengths[:] = values
    except (TypeError, ValueError) as error:
        raise InputError(problem) from error
    if not _are_lengths(lengths):
        raise InputError(problem)
    return lengths


def as_bodies(values: ArrayLike) -> Array:
    """A fresh array of rows of x, y, vx, vy, radius."""
    problem = "others must be rows of five finite numbers: x, y, vx, vy and a radius of 0 or more."
    try:
        bodies = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(problem) from error
    if bodies.shape == (0,):
        return NO_OTHERS
    if bodies.shape[1:] != (5,) or not _are_bodies(bodies):
        raise InputError(problem)
    return bodies


@kernel
def _is_turn(count: int, positions: Array, bodies: Array) -> bool:
    if positions.shape != (count, 2) or bodies.shape[1] != 5:
        return False
    return first_not_finite(positions) < 0 and _are_bodies(bodies)


@kernel
def _are_lengths(values: Array) -> bool:
    sound = True
    for value in values:
        sound &= 0 <= value < math.inf
    return sound


@kernel
def _are_bodies(rows: Array) -> bool:
    sound = True
    for row in rows:
        sound &= math.isfinite(row[0] + row[1] + row[2] + row[3]) and 0 <= row[4] < math.inf
    return sound


@kernel
def first_not_finite(points: Array) -> int:
    """The first row that is not a finite position, or -1."""
    for row in range(len(points)):
        if not math.isfinite(points[row, 0] + points[row, 1]):
            return row
    return -1
