"""Whether the agents' walks are new, or copies of the recorded ones."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from thdp_guide.core.tracks import Tracks
from thdp_guide.scoring import phrasing
from thdp_guide.scoring.crowd import ScoredCrowd
from thdp_guide.support.arrays import Array

_PARTS = 7  # of a walk, whose mean positions describe it; a mean lets noise cancel
_ASKED = 1000  # walks of each crowd, whose nearest real one is looked up
_NEIGHBOURS = 12  # nearest walks, some of which are strangers'
_COPY = 0.35  # of the distance from a real walk to the next, within which another is its copy
_SAME_TIME = 0.5  # seconds, at the entry and at the exit
_MANY_COPIES, _ALLOWANCE = 0.15, 3.5  # a share of the agents, and standard errors


@dataclass(frozen=True)
class Novelty:
    """`ratio` is None where there are no two real parties to compare."""

    ratio: float | None = None
    notes: tuple[str, ...] = ()


class _Matches(NamedTuple):
    """For each walk."""

    distance: Array  # to the nearest real route
    copy: Array  # whether it repeats a real walk
    original: Array  # that walk, or else the nearest


class KnownWalks:
    """A copy is far nearer to one real route than that is to the next. Noise can hide that, so a
    walk also counts if it takes one of the nearest real routes at the very same time.
    """

    def __init__(self, real: ScoredCrowd) -> None:
        self._real, self._party = real.tracks, real.party
        self._routes = KDTree(_routes(real.tracks))
        asked = _some(real.tracks)
        self._own = self._matches(real.tracks.select(asked), [real.party[asked]])

    def novelty(self, tracks: Tracks) -> Novelty:
        usual = np.median(self._own.distance)
        if not 0 < usual < np.inf:
            return Novelty()
        tracks = tracks.select(_some(tracks))
        found = self._matches(tracks, [])
        ratio = float(np.median(found.distance) / usual)
        ours, theirs, known = found.copy.mean(), self._own.copy.mean(), len(self._own.copy)
        error = np.sqrt(
            (ours * (1 - ours) + theirs + 1 / known) / 2 * (1 / len(tracks) + 1 / known)
        )
        if ours - theirs <= max(_MANY_COPIES, _ALLOWANCE * error):
            return Novelty(ratio)
        plainest = np.lexsort((found.distance, ~found.copy))[0]
        note = (
            f"The simulation copies the recording: {phrasing.percent(ours)} of agents repeat a "
            f"recorded walk, exactly or with noise. Agent {tracks.names[plainest]} repeats track "
            f"{self._real.names[found.original[plainest]]}. Realism cannot tell a replay from a "
            "model."
        )
        return Novelty(ratio, (note,))

    def _matches(self, tracks: Tracks, left_out: list[Array]) -> _Matches:
        """Real walks leave out their own parties."""
        distance, near = self._nearest(_routes(tracks), left_out)
        nearest = near[:, 0]
        spacing = self._nearest(self._routes.data[nearest], [*left_out, self._party[nearest]])[0]
        alike = np.isfinite(distance)
        for own, real in (
            (tracks.entry_time, self._real.entry_time),
            (tracks.exit_time, self._real.exit_time),
        ):
            alike &= np.abs(own[:, None] - real[near]) < _SAME_TIME
        alike[:, 0] |= distance[:, 0] < _COPY * spacing[:, 0]
        original = near[np.arange(len(near)), alike.argmax(axis=1)]
        return _Matches(distance[:, 0], alike.max(axis=1), original)

    def _nearest(self, routes: Array, left_out: list[Array]) -> tuple[Array, Array]:
        """The distances and numbers of real walks. Those of a party left out come last, at inf."""
        distance, near = self._routes.query(routes, _NEIGHBOURS)
        near = np.minimum(near, len(self._party) - 1)
        for party in left_out:
            distance[self._party[near] == party[:, None]] = np.inf
        order = np.argsort(distance, axis=1, kind="stable")
        return np.take_along_axis(distance, order, 1), np.take_along_axis(near, order, 1)


def _some(tracks: Tracks) -> Array:
    return np.random.default_rng(0).permutation(len(tracks))[:_ASKED]


def _routes(tracks: Tracks) -> Array:
    samples = 4 * _PARTS
    track = np.repeat(np.arange(len(tracks)), samples)
    share = np.tile((np.arange(samples) + 0.5) / samples, len(tracks))
    stay = tracks.exit_time - tracks.entry_time
    xy = tracks.positions_at(track, tracks.entry_time[track] + share * stay[track])
    return xy.reshape(len(tracks), _PARTS, -1, 2).mean(axis=2).reshape(len(tracks), -1)
