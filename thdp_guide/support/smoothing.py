"""Smoothing the runs of a ragged array."""

import numpy as np

from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel


def smoothed(values: Array, offsets: Array, passes: int) -> Array:
    """Binomial smoothing, by (1, 2, 1) / 4 in each pass, within each run. Its ends stay."""
    smooth = np.array(values, dtype=float, order="C")
    width = int(np.prod(smooth.shape[1:]))
    _smooth(smooth.reshape(-1), offsets * width, width, passes)
    return smooth


@kernel
def _smooth(flat: Array, offsets: Array, width: int, passes: int) -> None:
    before = np.empty(len(flat))
    for run in range(len(offsets) - 1):
        values = flat[offsets[run] : offsets[run + 1]]
        inner, middle, after = values[width:], before[width:], before[2 * width :]
        for _ in range(passes):
            for k in range(len(values)):
                before[k] = values[k]
            for k in range(len(values) - 2 * width):
                inner[k] = (before[k] + after[k]) / 4 + middle[k] / 2
