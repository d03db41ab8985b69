"""For kernels: stand-ins for NumPy functions that take numba up to a second each to compile."""

import numpy as np

from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel


@kernel
def doubled(table: Array) -> Array:
    """The table with room for as many rows again."""
    larger = np.empty((2 * len(table), table.shape[1]), table.dtype)
    for row in range(len(table)):
        for column in range(table.shape[1]):
            larger[row, column] = table[row, column]
    return larger


@kernel
def first_at_least(rising: Array, value: float) -> int:
    """As `np.searchsorted`."""
    low, high = 0, len(rising)
    while low < high:
        middle = (low + high) >> 1
        if rising[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def rising_order(keys: Array) -> Array:
    """As a stable `np.argsort`, by merging runs of twice the length in each pass."""
    count, run = len(keys), 1
    order, merged = np.empty(count, np.int64), np.empty(count, np.int64)
    for place in range(count):
        order[place] = place
    while run < count:
        for begin in range(0, count, 2 * run):
            middle, end = min(begin + run, count), min(begin + 2 * run, count)
            left, right = begin, middle
            for place in range(begin, end):
                a, b = order[min(left, middle - 1)], order[min(right, end - 1)]
                from_right = (left == middle) | ((right < end) & (keys[b] < keys[a]))
                merged[place] = b if from_right else a
                left, right = left + 1 - from_right, right + from_right
        order, merged, run = merged, order, 2 * run
    return order
