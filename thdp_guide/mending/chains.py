"""Tracks that are put together from other tracks, and from new points."""

from dataclasses import replace

import numpy as np

from thdp_guide.core.tracks import Tracks
from thdp_guide.support.arrays import Array, offsets_of, take_runs


def chained(tracks: Tracks, successor: Array) -> Tracks:
    """Each chain of successors as one track, under the name of its first.

    Where two overlap in time, the points of the earlier one are kept.
    """
    root, taken_until = roots(successor), np.full(len(tracks), -np.inf)
    taken_until[successor[successor >= 0]] = tracks.exit_time[successor >= 0]
    rows = take_runs(tracks.offsets, np.lexsort((tracks.entry_time, root)))[0]
    rows = rows[(tracks.t > taken_until[tracks.index] + 1e-6)[rows]]
    firsts, sizes = np.unique(root[tracks.index[rows]], return_counts=True)
    names, t, xy = tracks.names[firsts], tracks.t[rows], tracks.xy[rows]
    return replace(tracks, names=names, offsets=offsets_of(sizes), t=t, xy=xy, velocity=None)


def roots(successor: Array) -> Array:
    """The first of each track's chain."""
    root = np.arange(len(successor))
    root[successor[successor >= 0]] = np.flatnonzero(successor >= 0)
    while (root != root[root]).any():
        root = root[root]
    return root


def lengthened(tracks: Tracks, track: Array, t: Array, xy: Array) -> Tracks:
    """With these points after the ends of their tracks. Each track's are in order of time."""
    owner = np.r_[tracks.index, track]
    order = np.argsort(owner, kind="stable")
    t, xy = np.r_[tracks.t, t][order], np.r_[tracks.xy, xy][order]
    return replace(tracks, offsets=offsets_of(np.bincount(owner)), t=t, xy=xy)
