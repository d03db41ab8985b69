"""Linking single detections into whole tracks."""

import numpy as np

from thdp_guide.core.tracks import Tracks
from thdp_guide.mending.chains import chained, roots
from thdp_guide.support.arrays import Array

_MAX_GAP = 4.0  # seconds between detections of one person
_MIN_INTERVAL = 0.02  # seconds between frames of detections
_OWN_CLOCKS = 5  # times the gap between stamps, from which that gap is no frame
_GATE, _GATE_GROWTH = 0.5, 0.5  # the largest miss: metres, and more for each second of the gap
_SURE_GAP = 0.7  # seconds, beyond which the gate of detections grows no more
_ABOUT_TURN = 0.6  # metres a second, one way and then back
_GAP_TOLERANCE = 1.5  # times the gap that is being tried
_VELOCITY_WEIGHT = 0.25  # metres of miss for each metre a second of difference
_CANDIDATES = 4  # successors that are looked at for each detection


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
    return chained(detections, successor), np.unique(roots(successor), return_inverse=True)[1]


def _next_detections(detections: Tracks, interval: float, soonest: float = 0.0) -> Array:
    """The detection that follows each, or -1, by greedy nearest-neighbour association.

    A pair's miss is how far the later one lies from where the mean of the two velocities leads,
    plus a term for their difference. The gap that is tried doubles, so short gaps are settled
    first.
    """
    from scipy.spatial import KDTree

    assert detections.velocity is not None
    velocity, points = detections.velocity, np.c_[detections.t, detections.xy]
    gap, longest = interval, max(_MAX_GAP, interval)
    # Detections may end at a door too, so a gap is only bridged where the fit is close.
    widest = _GATE + _GATE_GROWTH * max(interval, _SURE_GAP)
    successor, (heads, tails) = np.full(len(points), -1), np.ones((2, len(points)), bool)
    while gap <= _GAP_TOLERANCE * longest and heads.any() and tails.any():
        head, tail = np.flatnonzero(heads), np.flatnonzero(tails)
        tolerance = _GATE + _GATE_GROWTH * gap
        stretch = np.array([2 * tolerance / gap, 1, 1])
        expected = points[tail] + gap * np.c_[np.ones(len(tail)), velocity[tail]]
        count = min(_CANDIDATES, len(head))
        nearest = KDTree(points[head] * stretch).query(expected * stretch, count)[1]
        head, tail = head[nearest.ravel()], np.repeat(tail, count)
        waited, moved = np.split(points[head] - points[tail], [1], axis=1)
        miss = np.hypot(*(moved - waited * (velocity[tail] + velocity[head]) / 2).T)
        miss += _VELOCITY_WEIGHT * np.hypot(*(velocity[tail] - velocity[head]).T)
        in_time = (waited[:, 0] > soonest) & (waited[:, 0] <= min(_GAP_TOLERANCE * gap, longest))
        # One who leaves by a door is not the one who comes in by it.
        onward = (velocity[tail] * velocity[head]).sum(axis=1) > -(_ABOUT_TURN**2)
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
