"""Linking fragments of tracks, or single detections, into whole tracks."""

from dataclasses import replace

import numpy as np

from thdp_guide.core.tracks import Tracks, frame_interval
from thdp_guide.mending.entrances import loose_ends
from thdp_guide.support.arrays import Array, offsets_of, take_runs

_MAX_FRAGMENT_GAP = 8.0  # seconds between fragments of one person
_MAX_DETECTION_GAP = 4.0  # seconds between detections of one person
_MIN_INTERVAL = 0.02  # seconds between frames of detections
_OWN_CLOCKS = 5  # times the gap between stamps, from which that gap is no frame
_GATE, _GATE_GROWTH = 0.5, 0.5  # the largest miss: metres, and more for each second of the gap
_SURE_GAP = 0.7  # seconds, beyond which the gate of detections grows no more
_ABOUT_TURN = 0.6  # metres a second, one way and then back
_GAP_TOLERANCE = 1.5  # times the gap that is being tried
_VELOCITY_WEIGHT = 0.25  # metres of miss for each metre a second of difference
_CANDIDATES = 4  # successors that are looked at for each track


def join_fragments(tracks: Tracks) -> Tracks:
    """Join a track that ends away from the entrances to one that goes on from there."""
    first, last, everyone = tracks.entry_time, tracks.exit_time, np.arange(len(tracks))
    span = np.clip(last - first, 1e-9, 1.0)[:, None]
    start_velocity = (tracks.positions_at(everyone, first + 1) - tracks.start) / span
    end_velocity = (tracks.goal - tracks.positions_at(everyone, last - 1)) / span
    starts, ends = loose_ends(tracks)
    gaps = frame_interval(tracks), _MAX_FRAGMENT_GAP
    return _chained(tracks, _successors(tracks, start_velocity, end_velocity, starts, ends, *gaps))


def link_detections(detections: Tracks) -> Tracks:
    """Tracks from detections with velocities, by following each to where it points."""
    return link_with_owners(detections)[0]


def link_with_owners(detections: Tracks) -> tuple[Tracks, Array]:
    """As `link_detections`, and the track that each detection became a part of."""
    gaps = np.diff(np.unique(detections.t))
    frame = max(float(np.median(gaps)), _MIN_INTERVAL) if len(gaps) else 1.0
    successor = _next_detections(detections, frame)
    # Where each person is reported on a clock of their own, only the links show the interval.
    waits = (detections.t[successor] - detections.t)[successor >= 0]
    if len(waits) and np.median(waits) > _OWN_CLOCKS * frame:
        interval = float(np.median(waits))
        successor = _next_detections(detections, interval, soonest=interval / 2)
    return _chained(detections, successor), np.unique(_roots(successor), return_inverse=True)[1]


def _next_detections(detections: Tracks, interval: float, soonest: float = 0.0) -> Array:
    assert detections.velocity is not None
    velocities, anyone = (detections.velocity, detections.velocity), np.ones(len(detections), bool)
    gaps = interval, max(_MAX_DETECTION_GAP, interval), soonest
    # Detections may end at a door too, so a gap is only bridged where the fit is close.
    widest = _GATE + _GATE_GROWTH * max(interval, _SURE_GAP)
    return _successors(detections, *velocities, anyone, anyone, *gaps, widest)


def _successors(
    tracks: Tracks,
    start_velocity: Array,
    end_velocity: Array,
    may_start: Array,
    may_end: Array,
    gap: float,
    longest: float,
    soonest: float = 0.0,
    widest: float = np.inf,
) -> Array:
    """The track that continues each, or -1, by greedy nearest-neighbour association.

    A pair's miss is how far the later track starts from where the mean of the two velocities
    leads, plus a term for their difference. The gap that is tried doubles up to `longest`
    seconds, so short gaps are settled first.
    """
    from scipy.spatial import KDTree

    start, end = np.c_[tracks.entry_time, tracks.start], np.c_[tracks.exit_time, tracks.goal]
    successor, heads, tails = np.full(len(tracks), -1), may_start.copy(), may_end.copy()
    while gap <= _GAP_TOLERANCE * longest and heads.any() and tails.any():
        head, tail = np.flatnonzero(heads), np.flatnonzero(tails)
        tolerance = _GATE + _GATE_GROWTH * gap
        stretch = np.array([2 * tolerance / gap, 1, 1])
        expected = end[tail] + gap * np.c_[np.ones(len(tail)), end_velocity[tail]]
        count = min(_CANDIDATES, len(head))
        nearest = KDTree(start[head] * stretch).query(expected * stretch, count)[1]
        head, tail = head[nearest.ravel()], np.repeat(tail, count)
        waited, moved = np.split(start[head] - end[tail], [1], axis=1)
        miss = np.hypot(*(moved - waited * (end_velocity[tail] + start_velocity[head]) / 2).T)
        miss += _VELOCITY_WEIGHT * np.hypot(*(end_velocity[tail] - start_velocity[head]).T)
        in_time = (waited[:, 0] > soonest) & (waited[:, 0] <= min(_GAP_TOLERANCE * gap, longest))
        # One who leaves by a door is not the one who comes in by it.
        onward = (end_velocity[tail] * start_velocity[head]).sum(axis=1) > -(_ABOUT_TURN**2)
        fits = in_time & onward & (miss < min(tolerance, widest))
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
    root = _roots(successor)
    rows = take_runs(tracks.offsets, np.lexsort((tracks.entry_time, root)))[0]
    firsts, sizes = np.unique(root[tracks.index], return_counts=True)
    names, t, xy = tracks.names[firsts], tracks.t[rows], tracks.xy[rows]
    return replace(tracks, names=names, offsets=offsets_of(sizes), t=t, xy=xy, velocity=None)


def _roots(successor: Array) -> Array:
    """The first of each track's chain."""
    root = np.arange(len(successor))
    root[successor[successor >= 0]] = np.flatnonzero(successor >= 0)
    while (root != root[root]).any():
        root = root[root]
    return root
