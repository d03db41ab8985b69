"""Where people enter and leave, and the tracks that start or end anywhere else."""

import numpy as np

from thdp_guide.core.tracks import Tracks
from thdp_guide.support.arrays import Array

_ENTRANCE_SHARE = 0.25  # of the people who cross a square, who must start or end there
_MIN_ENTRANCE_PEOPLE = 3
_SQUARES_ACROSS, _MIN_SQUARE = 30, 0.75  # squares across the scene, and their least side in metres
_MIN_WALK = 3  # squares from start to goal; a shorter track says nothing of entrances
_SAMPLE_TRACKS = 4000


def loose_ends(tracks: Tracks) -> tuple[Array, Array]:
    """Which tracks start, and which end, away from any entrance.

    An entrance is where a good share of the people who come by start or end their walk. Those
    who are there when the recording starts or ends are not counted.
    """
    from scipy.spatial import KDTree

    extent = np.ptp(np.percentile(tracks.xy, [1, 99], axis=0), axis=0).max()
    side = max(extent / _SQUARES_ACROSS, _MIN_SQUARE)
    ends = tracks.start, tracks.goal
    walkers = np.hypot(*(ends[1] - ends[0]).T) > _MIN_WALK * side
    thinned = tracks.select(np.flatnonzero(walkers)[:: len(tracks) // _SAMPLE_TRACKS + 1])
    if not len(thinned):
        return np.zeros(len(tracks), bool), np.zeros(len(tracks), bool)
    # Each walk counts once in each square that it crosses.
    squares = np.round((thinned.xy - np.median(ends[0], axis=0)) / side).astype(np.int64)
    square = np.unique(squares[:, 0] * 2**31 + squares[:, 1], return_inverse=True)[1]
    visits = np.bincount(np.unique(square * len(thinned) + thinned.index) // len(thinned))
    terminal = np.r_[thinned.offsets[:-1], thinned.offsets[1:] - 1]
    stops = np.bincount(square[terminal], minlength=len(visits))
    enough = stops >= np.maximum(_ENTRANCE_SHARE * visits, min(_MIN_ENTRANCE_PEOPLE, stops.max()))
    doors = KDTree(thinned.xy[terminal[enough[square[terminal]]]])
    start, end = (doors.query(xy, distance_upper_bound=side)[0] > side for xy in ends)
    begun, over = tracks.entry_time, tracks.exit_time
    return start & (begun > begun.min() + 1), end & (over < over.max() - 1)
