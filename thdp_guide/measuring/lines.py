"""Who crosses a line, when, and which way."""

from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.tracks import Tracks
from thdp_guide.measuring.shapes import Shape, as_line
from thdp_guide.measuring.steps import meetings, steps_of
from thdp_guide.support.arrays import Array, Floats, Integers, offsets_of, owners_of, ranks_of

HOVERING = 0.5  # metres from a line, within which going to and fro is one crossing at most


class Crossings(NamedTuple):
    """In order of time. `track` counts from 0.

    `direction` is 1 from left to right and -1 from right to left, for somebody who stands on the
    line's first point and looks along it.
    """

    track: Integers
    t: Floats
    direction: Integers


def crossings(tracks: Tracks, line: Shape) -> Crossings:
    """Somebody who comes back counts again, but not somebody who hovers on the line."""
    shape = as_line(line)
    steps = steps_of(tracks).near(shape.bounds)
    found = meetings(steps, shapely.get_coordinates(shape))
    step, share, direction = map(np.concatenate, zip(*found, strict=True))
    order = np.lexsort((share, step))
    step, share, direction = step[order], share[order], direction[order]
    row, t = steps.row[step], steps.begin[step] + share * steps.seconds[step]
    track = tracks.index[row]

    visit = np.cumsum(_begins_a_visit(tracks, shape, row, track)) - 1
    net = np.sign(np.bincount(visit, direction))
    onward = np.flatnonzero(direction == net[visit])
    counted = onward[np.unique(visit[onward], return_index=True)[1]]
    counted = counted[np.argsort(t[counted], kind="stable")]
    return Crossings(track[counted], t[counted], direction[counted])


def _begins_a_visit(tracks: Tracks, line: BaseGeometry, row: Integers, track: Integers) -> Array:
    """Which crossings are a person's first, or their first since they were clear of the line."""
    begins = np.diff(track, prepend=-1) != 0
    again = np.flatnonzero(~begins)
    offsets = offsets_of(row[again] - row[again - 1])
    gap = owners_of(offsets)
    between = tracks.xy[row[again - 1][gap] + 1 + ranks_of(offsets)]
    clear = shapely.distance(line, shapely.points(between)) > HOVERING
    begins[again[gap[clear]]] = True
    return begins
