"""The tracks that the start or the end of a recording cuts short.

Their first or last point is no entry or exit, so no route is learnt from them.
"""

from typing import NamedTuple

import numpy as np

from thdp_guide.core.breaks import Breaks
from thdp_guide.core.tracks import Tracks
from thdp_guide.support.arrays import Array
from thdp_guide.support.limits import LEAST_PEOPLE

FIRST_MOMENT = 0.3  # seconds, in which a tracker finds those who are there already
_AT_A_START = 1.0  # metres from where somebody else's whole walk starts


def all_at_once(tracks: Tracks) -> bool:
    """Whether everybody comes before the first have left, as in many experiments."""
    return bool(np.ptp(tracks.entry_time) < np.mean(tracks.exit_time - tracks.entry_time))


class Censoring(NamedTuple):
    """Masks of tracks.

    A flow that is mostly there from the first moment, such as a crowd that waits before a door,
    starts where it stands. Its tracks count as whole, as do those of a crowd that comes at once.

    Attributes:
        whole: Seen from their entry to their exit.
        waiting: There from the first moment, in such a flow.
        present: There from the first moment, in any other.
        midway: Those of the `present` who are past the start of their walk.
    """

    whole: Array
    waiting: Array
    present: Array
    midway: Array

    @classmethod
    def of(cls, tracks: Tracks, flow: Array) -> "Censoring":
        from scipy.spatial import KDTree

        entry, exit_, breaks = tracks.entry_time, tracks.exit_time, Breaks.of(tracks)
        part = np.searchsorted(breaks.end, entry, "right")
        begun = entry < np.r_[entry.min(), breaks.end][part] + FIRST_MOMENT
        cut = begun | (exit_ > np.r_[breaks.begin, exit_.max()][part] - FIRST_MOMENT)
        people, early, short = (np.bincount(flow, one) for one in (None, begun, cut))
        as_seen = ((2 * early > people) | (people - short < np.minimum(LEAST_PEOPLE, short)))[flow]
        as_seen |= all_at_once(tracks)
        whole, first = as_seen | ~cut, begun & (part == 0)
        midway = first & ~as_seen
        midway[midway] = KDTree(tracks.start[whole]).query(tracks.start[midway])[0] > _AT_A_START
        return cls(whole, first & as_seen, first & ~as_seen, midway)
