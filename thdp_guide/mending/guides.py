"""Other people who show where a lost person went: the flow at that place, and a companion."""

import numpy as np

from thdp_guide.core.tracks import Tracks
from thdp_guide.mending.ends import SPAN, WALKING, States, states_at
from thdp_guide.support.arrays import Array, offsets_of, owners_of, take_runs

_STEP = 0.8  # seconds between the moments that are searched
_MAX_MOMENTS = 500_000
_LOOKED_AT = 4  # times the guides that are wanted, since one track may offer many near moments
_NEIGHBOURS = 6  # moments of which the best is the companion's
_TOGETHER = 4.0  # seconds before an end, over which a companion has kept step
_APART, _OUT_OF_STEP = 1.2, 0.25  # metres, and metres a second, at which that gets unlikely


class Guides:
    def __init__(self, tracks: Tracks) -> None:
        self.tracks = tracks
        step = max(_STEP, float((tracks.exit_time - tracks.entry_time).sum()) / _MAX_MOMENTS)
        even = tracks.resample(step)
        moments = states_at(tracks, even.index, even.t)
        self._step, self._moments = step, moments.take(moments.span > min(SPAN, step) / 2)

    def in_flow(self, ends: States, count: int, lasting: float) -> tuple[States, Array]:
        """Up to `count` people who once moved like each end, there, and were seen `lasting` s more.

        Returns them at that moment, nearest first, and the end that each is for.
        """
        moments = self._moments
        moments = moments.take(moments.t + lasting < self.tracks.exit_time[moments.track])
        _, first, which = np.unique(ends.track, return_index=True, return_inverse=True)
        rows = nearest(moments.features, ends.features[first], _LOOKED_AT * count)
        pair = np.arange(len(rows))[:, None] * len(self.tracks) + moments.track[rows]
        new = np.zeros(rows.shape, bool)
        new.flat[np.unique(pair, return_index=True)[1]] = True
        new &= np.cumsum(new, axis=1) <= count
        found, end = moments.take(rows[new]), first[np.nonzero(new)[0]]
        # Moments are a step apart, so each is moved on to where that person passed the end.
        lead = ((ends.xy[end] - found.xy) * found.velocity).sum(axis=1)
        lead = np.clip(lead / np.maximum(found.speed, WALKING) ** 2, -self._step, self._step)
        found = found._replace(t=found.t + lead, xy=found.xy + lead[:, None] * found.velocity)
        chosen, offsets = take_runs(offsets_of(new.sum(axis=1)), which)
        return found.take(chosen), owners_of(offsets)

    def companions(self, ends: States) -> tuple[Array, Array]:
        """The track that went most closely with each end, and how closely, from 0 to 1."""
        tracks, moments = self.tracks, self._moments
        clock = 2 / self._step  # so that the neighbours are of that very moment
        rows = nearest(
            np.c_[moments.features, clock * moments.t],
            np.c_[ends.features, clock * ends.t],
            _NEIGHBOURS,
        )
        if not rows.size:
            return ends.track, np.zeros(len(ends.t))
        other = moments.track[rows].ravel()
        own, t = (np.repeat(field, rows.shape[1]) for field in (ends.track, ends.t))
        until = np.minimum(t, tracks.exit_time[other])
        since = np.maximum(t - _TOGETHER, tracks.entry_time[[own, other]].max(axis=0))
        then, now = (
            tracks.positions_at(other, time) - tracks.positions_at(own, time)
            for time in (since, until)
        )
        drift = np.hypot(*(now - then).T) / np.maximum(until - since, 1e-3)
        closeness = np.exp(-((now**2).sum(axis=1) / _APART**2 + (drift / _OUT_OF_STEP) ** 2) / 2)
        closeness *= (other != own) & (until - since > SPAN / 2) & (until > t - SPAN)
        best = closeness.reshape(rows.shape).argmax(axis=1) + rows.shape[1] * np.arange(len(rows))
        return other[best], closeness[best]


def nearest(known: Array, asked: Array, count: int) -> Array:
    """For each row of `asked`, the `count` nearest rows of `known`, or all if there are fewer."""
    from scipy.spatial import KDTree

    if not len(known):
        return np.empty((len(asked), 0), int)
    tree = KDTree(known, balanced_tree=False)
    return tree.query(asked, np.arange(min(count, len(known))) + 1)[1]
