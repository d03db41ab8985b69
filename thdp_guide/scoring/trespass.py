"""Faults in space: walking through walls, and coming or going where there is no entrance."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from thdp_guide.core.geometry import Geometry
from thdp_guide.core.tracks import Tracks
from thdp_guide.scoring.faults import Check, Sightings, either, mended, sightings_at
from thdp_guide.scoring.written import Written
from thdp_guide.support.arrays import Array

_CELLS_ACROSS, _SMALLEST_CELL = 1000, 0.5  # of the grid that finds steps near walls; metres
_STEPS_ACROSS, _SHORTEST_STEP = 60, 0.5  # of the scene, between a walk's marks; metres
_DOORWAY = 3  # steps from a start or goal, within which a walk is coming or going
_MARKS_ASKED, _ENTRANCE_SHARE = 24, 0.2  # of the marks round a place, and those coming or going
_WALKS_MARKED = 2000


def trespass_checks(recording: Tracks, walls: Geometry) -> list[Check]:
    def through_walls(crowd: Written, _: float) -> Sightings:
        rows = _rows_in_walls(crowd.tracks, walls)
        found = either([sightings_at(crowd.tracks, rows), mended(crowd, "moved_from_walls")])
        return found._replace(severity=np.ones(len(found.names)))

    doorways = _Doorways(recording)
    loose = Check(
        lambda crowd, _: doorways.away(crowd.tracks, recorded=False),
        0.25,
        "appear or vanish away from any entrance or exit",
        find_real=lambda crowd, _: doorways.away(crowd.tracks, recorded=True),
    )
    return [loose] + [Check(through_walls, 0.04, "walk through a wall or an obstacle")] * bool(walls)


class _Doorways:
    """Marks along the real walks, each of which is near its walk's start or goal, or is not."""

    def __init__(self, recording: Tracks) -> None:
        some = recording.select(np.arange(0, len(recording), len(recording) // _WALKS_MARKED + 1))
        extent = np.ptp(np.percentile(some.xy, [1, 99], axis=0), axis=0).max()
        step = max(extent / _STEPS_ACROSS, _SHORTEST_STEP)
        # A mark for each square that a walk crosses, so that standing still adds none.
        squares = np.c_[some.index, (some.xy - some.xy[0]) // step]
        rows = np.flatnonzero(np.diff(squares, axis=0, prepend=-1).any(axis=1))
        rows = rows[np.unique(squares[rows], axis=0, return_index=True)[1]]
        xy, track = some.xy[rows], some.index[rows]
        to_ends = [np.hypot(*(xy - end[track]).T) for end in (some.start, some.goal)]
        self._marks, self._names = KDTree(xy), some.names[track]
        self._at_end = np.minimum(*to_ends) < _DOORWAY * step

    def away(self, tracks: Tracks, *, recorded: bool) -> Sightings:
        """Those who start or end where others walk on. A recorded walk's own marks do not count.

        Nor do those who are there when the file starts or ends.
        """
        rows = np.sort(np.r_[tracks.offsets[:-1], tracks.offsets[1:] - 1])
        t = tracks.t[rows]
        rows = rows[(t > t.min() + 1) & (t < t.max() - 1)]
        asked = np.arange(min(_MARKS_ASKED, len(self._names))) + 1
        near = self._marks.query(tracks.xy[rows], asked)[1]
        counted = (self._names[near] != tracks.names[tracks.index[rows], None]) | (not recorded)
        ending = (self._at_end[near] & counted).sum(axis=1)
        return sightings_at(tracks, rows[ending < _ENTRANCE_SHARE * counted.sum(axis=1)])


def _rows_in_walls(tracks: Tracks, walls: Geometry) -> Array:
    """The rows from which a step meets a wall, and the starts that lie in one."""
    edges = walls.segments()
    low, high = edges.min(axis=(0, 1)), edges.max(axis=(0, 1))
    cell = max((high - low).max() / _CELLS_ACROSS, _SMALLEST_CELL)
    near = np.zeros(((high - low) // cell + 7).astype(int), bool)

    def cells(xy: Array) -> tuple[Array, ...]:
        return tuple(((xy - low) / cell + 3).clip(0, np.array(near.shape) - 1).astype(int).T)

    dotted = shapely.get_coordinates(shapely.segmentize(shapely.multilinestrings(edges), cell))
    for offset in np.ndindex(5, 5):
        near[cells(dotted + (np.array(offset) - 2) * cell)] = True
    length = np.abs(np.diff(tracks.xy.view(complex).ravel(), append=0))
    suspect = near[cells(tracks.xy)]
    suspect |= np.roll(suspect, -1) | (length > 3 * cell)
    suspect[tracks.offsets[1:] - 1] = False
    rows, starts = np.flatnonzero(suspect), tracks.offsets[:-1]
    crossing = rows[walls.crossed_by(tracks.xy[rows], tracks.xy[rows + 1])]
    return np.union1d(crossing, starts[walls.blocks(tracks.start)])
