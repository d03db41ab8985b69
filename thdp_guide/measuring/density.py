"""The time that people spend in an area, or in each cell of a grid."""

from collections.abc import Iterable

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.tracks import Tracks
from thdp_guide.errors import InputError
from thdp_guide.measuring.steps import Period, TrackSteps, meetings, period_of, steps_of
from thdp_guide.support.arrays import Floats, Integers, offsets_of, owners_of, ranks_of
from thdp_guide.support.limits import MAX_GRID_CELLS, check_limit

_BATCH = 200_000  # steps, which bounds the memory that their pieces take


def inside(steps: TrackSteps, area: BaseGeometry) -> TrackSteps:
    """The parts of the steps that lie in the area or on its edge."""
    steps = steps.near(area.bounds)
    rings = map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(area)))
    cuts = [found[:2] for ring in rings for found in meetings(steps, ring)]
    pieces = steps.cut(*map(np.concatenate, zip(*cuts, strict=True)))
    return pieces.only(shapely.intersects_xy(area, pieces.middle) & (pieces.seconds > 0))


def density_map(
    tracks: Tracks, bounds: Iterable[float], cell: float, period: Period | None = None
) -> Floats:
    """The mean people a square metre in square cells, with the shape (rows, columns).

    Cell [0, 0] has its corner at the left and bottom of `bounds` (left, bottom, right, top), and
    rows run up along y. The last row and column may reach past the bounds. `period` is from and
    to, on the tracks' clock; without it, from their first point to their last.
    """
    left, bottom, right, top = bounds
    if not (cell > 0 and right > left and top > bottom):
        raise InputError("A density map needs a positive cell size, and bounds with an extent.")
    counts = np.maximum(np.ceil(np.array([right - left, top - bottom]) / cell - 1e-9), 1)
    check_limit(counts.prod(), MAX_GRID_CELLS, "cells", "Use larger cells.")
    columns, rows = counts = counts.astype(np.int64)
    seconds = np.zeros(rows * columns)
    begin, end = period or (period_of(tracks) if len(tracks) else (0, 0))
    if not end > begin:
        return seconds.reshape(rows, columns)

    steps = steps_of(tracks).during((begin, end))
    start, goal = ((ends - (left, bottom)) / cell for ends in (steps.start, steps.goal))
    steps = steps._replace(start=start, goal=goal).near((0, 0, columns, rows))
    for first in range(0, len(steps.row), _BATCH):
        batch = steps.only(np.arange(first, min(first + _BATCH, len(steps.row))))
        cuts = [_grid_cuts(batch, axis, counts[axis]) for axis in (0, 1)]
        pieces = batch.cut(*map(np.concatenate, zip(*cuts, strict=True)))
        pieces = pieces.only(((pieces.middle >= 0) & (pieces.middle <= counts)).all(axis=1))
        column, row = np.minimum(pieces.middle.astype(np.int64), counts - 1).T
        seconds += np.bincount(row * columns + column, pieces.seconds, len(seconds))
    return seconds.reshape(rows, columns) / (end - begin) / cell**2


def _grid_cuts(steps: TrackSteps, axis: int, cells: int) -> tuple[Integers, Floats]:
    """The steps that pass the whole numbers from 0 to `cells` on an axis, and at what share."""
    start, goal = steps.start[:, axis], steps.goal[:, axis]
    low, high = (
        np.floor(pick(start, goal)).clip(-1, cells).astype(np.int64)
        for pick in (np.minimum, np.maximum)
    )
    offsets = offsets_of(high - low)
    step = owners_of(offsets)
    return step, (low[step] + 1 + ranks_of(offsets) - start[step]) / (goal - start)[step]
