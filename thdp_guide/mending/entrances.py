"""Where people enter and leave, and the tracks that start or end anywhere else."""

from dataclasses import replace

import numpy as np
import shapely

from thdp_guide.core.entrances import Entrance, entrance_at
from thdp_guide.core.tracks import Tracks
from thdp_guide.mending.assignment import assign, some_periods
from thdp_guide.mending.chains import chained
from thdp_guide.support.arrays import Array

_ENTRANCE_SHARE = 0.25  # of the people who cross a square, who must start or end there
_MIN_PEOPLE = 3
_SQUARES_ACROSS, _MIN_SQUARE = 30, 0.75  # squares across the scene, and their least side in metres
_WIDE_SQUARE = 1.5  # metres; these find entrances over which starts and ends are thinly spread
_BROKEN_SHARE = 0.07  # who start or end in the median square, from which pieces are joined first
_MIN_WALK = 3  # squares from start to goal; a shorter track says nothing of entrances
_SAMPLE_TRACKS = 4000
_PERIODS, _PERIOD_TRACKS = 3, 3000  # of a broken recording, that are joined

_MIN_USE = 0.005  # of all starts and ends, for a place to get a number
# A side door has no number. It needs less use, but more of those who come by must stop there.
_MIN_SIDE_USE, _SIDE_DOOR_SHARE = 0.001, 0.4
_BANDWIDTH = 0.5  # squares, of the kernel that estimates the density of starts and ends
_LINK = 1.5  # squares between neighbours in one entrance, at most
_VALLEY = 0.35  # of the lower of two peaks of density, below which the ground between parts them
_FRINGE = 0.05  # of an entrance's peak density, below which a point is outside its outline
_GRID = 0.25  # metres
_MARGIN = 0.3  # metres round the points of an entrance
_BAY = 6  # squares; an outline follows a bend in the points that is wider than about this
_HEADING_TIME = 1.5  # seconds at the end of a track that give its heading
_AGREEMENT = 0.5  # length of the mean of unit headings, from which an entrance has a direction


def loose_ends(tracks: Tracks) -> tuple[Array, Array]:
    """Which tracks start, and which end, away from any entrance."""
    start, end = remoteness(tracks)
    return start > 1, end > 1


def remoteness(tracks: Tracks) -> tuple[Array, Array]:
    """How far each start, and each end, is from an entrance. Beyond 1, it is away from it.

    An entrance is where a good share of the people who come by start or end their walk. Those
    who are there when the recording starts or ends get NaN, as do all if there is no entrance.
    """
    from scipy.spatial import KDTree

    side = _square_side(tracks)
    points = _clustered(tracks, side, side_doors=True)[0]
    if not len(points):
        return np.full(len(tracks), np.nan), np.full(len(tracks), np.nan)
    doors, ends = KDTree(points), (tracks.start, tracks.goal)
    start, end = (doors.query(xy)[0] / max(side, _WIDE_SQUARE) for xy in ends)
    begun, over = tracks.entry_time, tracks.exit_time
    start[begun <= begun.min() + 1] = end[over >= over.max() - 1] = np.nan
    return start, end


def find_entrances(tracks: Tracks) -> list[Entrance]:
    """One entrance for each peak in the density of starts and ends, busiest first."""
    side = _square_side(tracks)
    points, outward, peak, core = _clustered(tracks, side, side_doors=False)
    found = []
    for number, top in enumerate(np.unique(peak), 1):
        own = core & (peak == top)
        found.append(_entrance_round(points[own], outward[own], side, number))
    if not found:
        return []
    entering, leaving = (
        np.bincount(entrance_at(found, xy), minlength=len(found) + 1)[1:]
        for xy in (tracks.start, tracks.goal)
    )
    return [
        replace(found[at], number=number, entering=int(entering[at]), leaving=int(leaving[at]))
        for number, at in enumerate(np.argsort(-entering - leaving, kind="stable"), 1)
    ]


def _clustered(
    tracks: Tracks, side: float, *, side_doors: bool
) -> tuple[Array, Array, Array, Array]:
    """The `_entrance_points` and their directions, of the places that enough people use.

    Also returns a label for each one's place, and whether it lies within that place's outline.
    """
    points, outward, share = _entrance_points(tracks, side)
    if not len(points):
        return points, outward, np.empty(0, int), np.empty(0, bool)
    peak, density = _peaks(points, side)
    people = np.bincount(peak)
    used = people[peak] >= max(_MIN_USE * len(points), min(_MIN_PEOPLE, people.max()))
    if side_doors:
        used |= np.bincount(peak, share >= _SIDE_DOOR_SHARE)[peak] >= max(
            _MIN_PEOPLE, _MIN_SIDE_USE * len(points)
        )
    return points[used], outward[used], peak[used], (density >= _FRINGE * density[peak])[used]


def _entrance_round(points: Array, outward: Array, side: float, number: int) -> Entrance:
    """Its people are not counted yet."""
    points = np.round(points / _GRID) * _GRID  # So that no corner is somebody's own start.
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


def _entrance_points(tracks: Tracks, side: float) -> tuple[Array, Array, Array]:
    """The starts and ends in the squares where a good share of those who come by start or end.

    Also returns the unit vector at each that points on, away from the rest of the track, and
    that share.
    """
    sample = _sample(tracks)
    if _broken(sample, side):
        pieces = some_periods(tracks, _PERIODS, _PERIOD_TRACKS)
        sample = _sample(chained(pieces, assign(pieces, np.random.default_rng(0))))
    walks = sample.select(np.hypot(*(sample.goal - sample.start).T) > _MIN_WALK * side)
    if not len(walks):
        return np.empty((0, 2)), np.empty((0, 2)), np.empty(0)
    terminal = np.r_[walks.offsets[:-1], walks.offsets[1:] - 1]
    share = np.zeros(len(terminal))
    for size in {side, max(side, _WIDE_SQUARE)}:
        stops, visits = (count[terminal] for count in _stops_and_visits(walks, size))
        share = np.maximum(share, stops / visits * (stops >= min(_MIN_PEOPLE, stops.max())))
    inward = np.repeat([_HEADING_TIME, -_HEADING_TIME], len(walks))
    points = walks.xy[terminal]
    outward = points - walks.positions_at(walks.index[terminal], walks.t[terminal] + inward)
    outward /= np.hypot(*outward.T)[:, None] + 1e-9
    enough = share >= _ENTRANCE_SHARE
    return points[enough], outward[enough], share[enough]


def _broken(tracks: Tracks, side: float) -> bool:
    """Whether tracks start and end all over the place, so that any square might seem a door."""
    stops, visits = _stops_and_visits(tracks, side)
    return len(tracks) > 1 and bool(np.median(stops / visits) > _BROKEN_SHARE)


def _sample(tracks: Tracks) -> Tracks:
    return tracks.select(np.arange(0, len(tracks), len(tracks) // _SAMPLE_TRACKS + 1))


def _stops_and_visits(tracks: Tracks, side: float) -> tuple[Array, Array]:
    """For the square of each point: the starts and ends in it, and the tracks that come by."""
    squares = np.round((tracks.xy - np.median(tracks.xy, axis=0)) / side).astype(np.int64)
    square = np.unique(squares[:, 0] * 2**31 + squares[:, 1], return_inverse=True)[1]
    visits = np.bincount(np.unique(square * len(tracks) + tracks.index) // len(tracks))
    terminal = np.r_[tracks.offsets[:-1], tracks.offsets[1:] - 1]
    return np.bincount(square[terminal], minlength=len(visits))[square], visits[square]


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
