"""Array types, and the few helpers for runs of rows that many modules need."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Array = NDArray[Any]


def frozen(values: ArrayLike, dtype: DTypeLike) -> Array:
    """A contiguous read-only view. The caller's own array stays writable."""
    view = np.ascontiguousarray(values, dtype=dtype).view()
    view.flags.writeable = False
    return view


def offsets_of(sizes: ArrayLike) -> Array:
    """Run `i` of rows laid end to end is `offsets[i]:offsets[i + 1]`."""
    return np.concatenate(([0], np.cumsum(sizes))).astype(np.int64)


def owners_of(offsets: Array) -> Array:
    """The run that each row belongs to."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def ranks_of(offsets: Array) -> Array:
    """The place of each row within its run."""
    return np.arange(offsets[-1]) - np.repeat(offsets[:-1], np.diff(offsets))


def take_runs(offsets: Array, chosen: Array) -> tuple[Array, Array]:
    """The rows of the chosen runs (indices or a mask), and their offsets once laid end to end."""
    sizes = np.diff(offsets)[chosen]
    packed = offsets_of(sizes)
    rows = np.repeat(offsets[:-1][chosen] - packed[:-1], sizes)
    rows += np.arange(len(rows))
    return rows, packed
