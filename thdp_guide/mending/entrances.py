"""Where people enter and leave, and the tracks that start or end anywhere else."""

from dataclasses import replace

import numpy as np
import shapely

from thdp_guide.core.entrances import Entrance, entrance_at
from thdp_guide.core.tracks import Tracks
from thdp_guide.support.arrays import Array

_ENTRANCE_SHARE = 0.25  # of the people who cross a square, who must start or end there
_MIN_ENTRANCE_PEOPLE = 3
_SQUARES_ACROSS, _MIN_SQUARE = 30, 0.75  # squares across the scene, and their least side in metres
_MIN_WALK = 3  # squares from start to goal; a shorter track says nothing of entrances
_SAMPLE_TRACKS = 4000

_MIN_USE = 0.005  # of all starts and ends, for a place to get a number
_BANDWIDTH = 0.5  # squares, of the kernel that estimates the density of starts and ends
_LINK = 1.5  # squares between neighbours in one entrance, at most
_VALLEY = 0.35  # of the lower of two peaks of density, below which the ground between parts them
_FRINGE = 0.05  # of an entrance's peak density, below which a point is outside its outline
_MARGIN = 0.3  # metres round the points of an entrance
_BAY = 6  # squares; an outline follows a bend in the points that is wider than about this
_HEADING_TIME = 1.5  # seconds at the end of a track that give its heading
_AGREEMENT = 0.5  # length of the mean of unit headings, from which an entrance has a direction


def loose_ends(tracks: Tracks) -> tuple[Array, Array]:
    """Which tracks start, and which end, away from any entrance.

    An entrance is where a good share of the people who come by start or end their walk. Those
    who are there when the recording starts or ends are not counted.
    """
    from scipy.spatial import KDTree

    side = _square_side(tracks)
    points = _entrance_points(tracks, side)[0]
    if not len(points):
        return np.zeros(len(tracks), bool), np.zeros(len(tracks), bool)
    doors, ends = KDTree(points), (tracks.start, tracks.goal)
    start, end = (doors.query(xy, distance_upper_bound=side)[0] > side for xy in ends)
    begun, over = tracks.entry_time, tracks.exit_time
    return start & (begun > begun.min() + 1), end & (over < over.max() - 1)


def find_entrances(tracks: Tracks) -> list[Entrance]:
    """One entrance for each peak in the density of starts and ends, busiest first."""
    side = _square_side(tracks)
    points, outward = _entrance_points(tracks, side)
    if not len(points):
        return []
    peak, density = _peaks(points, side)
    people = np.bincount(peak)
    enough = max(_MIN_USE * len(points), min(_MIN_ENTRANCE_PEOPLE, people.max()))
    found = []
    for number, top in enumerate(np.flatnonzero(people >= enough), 1):
        core = (peak == top) & (density >= _FRINGE * density[top])
        found.append(_entrance_round(points[core], outward[core], side, number))
    entering, leaving = (
        np.bincount(entrance_at(found, xy), minlength=len(found) + 1)[1:]
        for xy in (tracks.start, tracks.goal)
    )
    return [
        replace(found[at], number=number, entering=int(entering[at]), leaving=int(leaving[at]))
        for number, at in enumerate(np.argsort(-entering - leaving, kind="stable"), 1)
    ]


def _entrance_round(points: Array, outward: Array, side: float, number: int) -> Entrance:
    """Its people are not counted yet."""
    width = np.hypot(*np.ptp(points, axis=0))
    hull = shapely.concave_hull(shapely.multipoints(points), _BAY * side / max(width, _BAY * side))
    heading = outward.mean(axis=0)
    agreement = np.hypot(*heading)
    x, y = np.median(points, axis=0).tolist()
    dx, dy = (heading / agreement).tolist() if agreement > _AGREEMENT else (0.0, 0.0)
    return Entrance(
        number=number, outline=shapely.Polygon(hull.buffer(_MARGIN, quad_segs=2).exterior),
        position=(x, y), entering=0, leaving=0, outward=(dx, dy),
    )  # fmt: skip


def _square_side(tracks: Tracks) -> float:
    extent = np.ptp(np.percentile(tracks.xy, [1, 99], axis=0), axis=0).max()
    return max(extent / _SQUARES_ACROSS, _MIN_SQUARE)


def _entrance_points(tracks: Tracks, side: float) -> tuple[Array, Array]:
    """The starts and ends in the squares where a good share of those who come by start or end.

    Also returns the unit vector at each that points on, away from the rest of the track.
    """
    walkers = np.hypot(*(tracks.goal - tracks.start).T) > _MIN_WALK * side
    thinned = tracks.select(np.flatnonzero(walkers)[:: len(tracks) // _SAMPLE_TRACKS + 1])
    if not len(thinned):
        return np.empty((0, 2)), np.empty((0, 2))
    # Each walk counts once in each square that it crosses.
    squares = np.round((thinned.xy - np.median(tracks.start, axis=0)) / side).astype(np.int64)
    square = np.unique(squares[:, 0] * 2**31 + squares[:, 1], return_inverse=True)[1]
    visits = np.bincount(np.unique(square * len(thinned) + thinned.index) // len(thinned))
    terminal = np.r_[thinned.offsets[:-1], thinned.offsets[1:] - 1]
    stops = np.bincount(square[terminal], minlength=len(visits))
    enough = stops >= np.maximum(_ENTRANCE_SHARE * visits, min(_MIN_ENTRANCE_PEOPLE, stops.max()))
    inward = np.repeat([_HEADING_TIME, -_HEADING_TIME], len(thinned))
    points = thinned.xy[terminal]
    outward = points - thinned.positions_at(thinned.index[terminal], thinned.t[terminal] + inward)
    outward /= np.hypot(*outward.T)[:, None] + 1e-9
    return points[enough[square[terminal]]], outward[enough[square[terminal]]]


def _peaks(points: Array, side: float) -> tuple[Array, Array]:
    """For each point, the densest point of its cluster; and the density at each.

    This is clustering by persistence: going down in density, each point joins its densest
    neighbour, and two clusters that meet become one unless a deep valley lies between them.
    """
    from scipy.spatial import KDTree

    # Points that are very near each other count as one, so that a busy door costs no more.
    cells = np.round((points - points[0]) / (_BANDWIDTH * side / 2))
    _, first, cell, weight = np.unique(
        cells, axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    xy = points[first]
    neighbours = [np.array(near) for near in KDTree(xy).query_ball_point(xy, _LINK * side)]
    apart = [np.hypot(*(xy[near] - xy[at]).T) / side for at, near in enumerate(neighbours)]
    density = np.array(
        [
            weight[near] @ np.exp(-0.5 * (distance / _BANDWIDTH) ** 2)
            for near, distance in zip(neighbours, apart, strict=True)
        ]
    )
    peak = np.full(len(xy), -1)
    for at in np.argsort(-density, kind="stable"):
        near = neighbours[at][np.argsort(apart[at], kind="stable")]
        near = near[peak[near] >= 0]
        peak[at] = peak[near[0]] if len(near) else at
        for other in np.unique(peak[near]):
            low, high = sorted((other, peak[at]), key=lambda top: density[top])
            if density[at] >= _VALLEY * density[low]:
                peak[peak == low] = high
    return first[peak[cell]], density[cell]
