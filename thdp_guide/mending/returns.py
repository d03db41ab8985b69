"""Links that motion cannot show: an id that comes back, and somebody who stood while lost."""

import numpy as np

from thdp_guide.core.tracks import Tracks
from thdp_guide.io.mends import PIECES
from thdp_guide.mending.assignment import MAX_GAP, best_links
from thdp_guide.mending.bridges import within_reach
from thdp_guide.mending.ends import WALKING, ends_of, starts_of
from thdp_guide.mending.entrances import loose_ends
from thdp_guide.mending.guides import nearest
from thdp_guide.support.arrays import Array

_MAX_ABSENCE = 600.0  # seconds for which one id may be lost
_MAX_WAIT, _SAME_PLACE = 120.0, 1.5  # seconds and metres, for somebody who gets a new id
_STRIDING = 0.8  # metres a second; who is slower at an entrance may only have stopped there
_CANDIDATES = 5


def same_ids(pieces: Tracks) -> Array:
    """The next piece of the same id, where reading split a track at a gap, or -1.

    Somebody who walks out by an entrance and later walks in has made two journeys. If most gaps
    are like that, the tracker gives old ids to new people, and an id proves nothing.
    """
    successor, split = np.full(len(pieces), -1), pieces.notes.get(PIECES)
    if not split:
        return successor
    ids = np.array([split.get(name, name) for name in pieces.names.tolist()])
    order = np.lexsort((pieces.entry_time, ids))
    same = ids[order[1:]] == ids[order[:-1]]
    lost, found = ends_of(pieces).take(order[:-1][same]), starts_of(pieces).take(order[1:][same])
    loose_start, loose_end = loose_ends(pieces)
    gap, moved = found.t - lost.t, found.xy - lost.xy
    onward = np.minimum(*((moved * one.velocity).sum(axis=1) for one in (lost, found))) > 0
    anew = ~loose_end[lost.track] & ~loose_start[found.track] & ~(onward & (gap <= MAX_GAP))
    anew &= np.minimum(lost.speed, found.speed) > _STRIDING
    if anew.sum() > len(gap) / 2:
        return successor
    stayed = (gap > 0) & (gap <= np.where(anew, MAX_GAP, _MAX_ABSENCE))
    stayed &= within_reach(lost, found, pieces.scene.geometry)
    successor[lost.track[stayed]] = found.track[stayed]
    return successor


def waits(tracks: Tracks) -> Array:
    """For a track that comes to rest away from any entrance, one that starts there, or -1."""
    loose_start, loose_end = loose_ends(tracks)
    ends, starts = ends_of(tracks), starts_of(tracks).take(loose_start)
    ends = ends.take(loose_end & (ends.speed < WALKING))
    clock = 2 * _SAME_PLACE / _MAX_WAIT
    asked = np.c_[ends.xy, clock * (ends.t + _MAX_WAIT / 4)]
    near = nearest(np.c_[starts.xy, clock * starts.t], asked, _CANDIDATES)
    lost, found = ends.take(np.indices(near.shape)[0].ravel()), starts.take(near.ravel())
    gap = found.t - lost.t
    gain = 1 - np.hypot(np.hypot(*(found.xy - lost.xy).T) / _SAME_PLACE, gap / _MAX_WAIT)
    gain *= (gap > 0) & ~tracks.scene.geometry.crossed_by(lost.xy, found.xy)
    return best_links(lost.track, found.track, gain, len(tracks))
