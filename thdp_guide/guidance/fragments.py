"""Tracks that a tracker broke: how many there seem to be, and joining them again."""

from dataclasses import replace

import numpy as np

from thdp_guide.arrays import Array, offsets_of, take_runs
from thdp_guide.guidance.walks import frame_interval
from thdp_guide.tracks import Tracks

_LONGEST_GAP = 8.0  # seconds between fragments of one person
_LONGEST_BLINK = 1.5  # seconds between detections of one person
_ENTRANCE_SHARE = 0.25  # of the people near a place, who must start or end there


def loose_ends(tracks: Tracks) -> tuple[Array, Array]:
    """Which tracks start, and which end, away from any entrance.

    An entrance is where a good share of the people who come by start or end their walk. Those
    who are there when the recording starts or ends are not counted.
    """
    from scipy.spatial import KDTree

    reach = max(np.ptp(np.percentile(tracks.xy, [1, 99], axis=0), axis=0).max() / 30, 0.75)
    ends = tracks.xy[tracks._first], tracks.xy[tracks._last]
    walkers = np.hypot(*(ends[1] - ends[0]).T) > 3 * reach
    thinned = tracks.select(np.flatnonzero(walkers)[:: len(tracks) // 4000 + 1])
    if not len(thinned):
        return np.zeros(len(tracks), bool), np.zeros(len(tracks), bool)
    # Each walk counts once in each square that it crosses.
    squares = np.round((thinned.xy - np.median(ends[0], axis=0)) / reach).astype(np.int64)
    square = np.unique(squares[:, 0] * 2**31 + squares[:, 1], return_inverse=True)[1]
    visits = np.bincount(np.unique(square * len(thinned) + thinned.index) // len(thinned))
    terminal = np.r_[thinned._first, thinned._last]
    stops = np.bincount(square[terminal], minlength=len(visits))
    enough = stops >= np.maximum(_ENTRANCE_SHARE * visits, min(3, stops.max()))
    doors = KDTree(thinned.xy[terminal[enough[square[terminal]]]])
    start, end = (doors.query(xy, distance_upper_bound=reach)[0] > reach for xy in ends)
    begun, over = tracks.t[tracks._first], tracks.t[tracks._last]
    return start & (begun > begun.min() + 1), end & (over < over.max() - 1)


def join_fragments(tracks: Tracks) -> Tracks:
    """Join a track that ends away from the entrances to one that goes on from there."""
    first, last, everyone = tracks.t[tracks._first], tracks.t[tracks._last], np.arange(len(tracks))
    span = np.clip(last - first, 1e-9, 1.0)[:, None]
    setting_out = (tracks._positions(everyone, first + 1) - tracks.xy[tracks._first]) / span
    leaving = (tracks.xy[tracks._last] - tracks._positions(everyone, last - 1)) / span
    starts, ends = loose_ends(tracks)
    gaps = frame_interval(tracks), _LONGEST_GAP
    return _chained(tracks, _successors(tracks, setting_out, leaving, starts, ends, *gaps))


def link_detections(detections: Tracks) -> Tracks:
    """Tracks from detections with velocities, by following each to where it points."""
    assert detections.velocity is not None
    gaps, anyone = np.diff(np.unique(detections.t)), np.ones(len(detections), bool)
    interval = max(float(np.median(gaps)), 0.02) if len(gaps) else 1.0
    velocities = detections.velocity, detections.velocity
    longest = max(_LONGEST_BLINK, interval)
    successor = _successors(detections, *velocities, anyone, anyone, interval, longest)
    return _chained(detections, successor)


def _successors(
    tracks: Tracks,
    setting_out: Array,
    leaving: Array,
    may_start: Array,
    may_end: Array,
    gap: float,
    longest: float,
) -> Array:
    """The track that continues each, or -1. Short gaps are settled before longer ones."""
    from scipy.spatial import KDTree

    start, end = (np.c_[tracks.t[rows], tracks.xy[rows]] for rows in (tracks._first, tracks._last))
    successor, heads, tails = np.full(len(tracks), -1), may_start.copy(), may_end.copy()
    while gap <= 1.5 * longest and heads.any() and tails.any():
        head, tail = np.flatnonzero(heads), np.flatnonzero(tails)
        tolerance = 0.5 + 0.5 * gap
        stretch = np.array([2 * tolerance / gap, 1, 1])
        expected = end[tail] + gap * np.c_[np.ones(len(tail)), leaving[tail]]
        nearest = KDTree(start[head] * stretch).query(expected * stretch, min(4, len(head)))[1]
        head, tail = head[nearest.ravel()], np.repeat(tail, min(4, len(head)))
        waited, moved = np.split(start[head] - end[tail], [1], axis=1)
        miss = np.hypot(*(moved - waited * (leaving[tail] + setting_out[head]) / 2).T)
        miss += 0.25 * np.hypot(*(leaving[tail] - setting_out[head]).T)
        fits = (waited[:, 0] > 0) & (waited[:, 0] <= min(1.5 * gap, longest)) & (miss < tolerance)
        pairs = np.flatnonzero(fits)[np.argsort(miss[fits], kind="stable")]
        while len(pairs):  # Each round takes the pairs that are the best for both their tracks.
            of_head, of_tail = (
                np.unique(side[pairs], return_index=True)[1] for side in (head, tail)
            )
            best = pairs[np.intersect1d(of_head, of_tail)]
            successor[tail[best]] = head[best]
            heads[head[best]] = tails[tail[best]] = False
            pairs = pairs[heads[head[pairs]] & tails[tail[pairs]]]
        gap *= 2
    return successor


def _chained(tracks: Tracks, successor: Array) -> Tracks:
    """Each chain of successors as one track, under the name of its first."""
    root = np.arange(len(tracks))
    root[successor[successor >= 0]] = np.flatnonzero(successor >= 0)
    while (root != root[root]).any():
        root = root[root]
    rows = take_runs(tracks.offsets, np.lexsort((tracks.t[tracks._first], root)))[0]
    firsts, sizes = np.unique(root[tracks.index], return_counts=True)
    names, t, xy = tracks.names[firsts], tracks.t[rows], tracks.xy[rows]
    return replace(tracks, names=names, offsets=offsets_of(sizes), t=t, xy=xy, velocity=None)
