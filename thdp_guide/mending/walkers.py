"""From a recording to the tracks that a model is learnt from."""

from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from thdp_guide.core.breaks import misdated
from thdp_guide.core.tracks import Tracks
from thdp_guide.errors import InputError, warn
from thdp_guide.mending.journeys import mend, mended_in_words
from thdp_guide.mending.linking import link_with_owners
from thdp_guide.support.arrays import Array
from thdp_guide.thdp.posterior import Posterior

_STRAY_DISTANCE = 20  # times the size of the scene
_MIN_SCENE_SIZE = 10.0  # metres


class People(NamedTuple):
    """A recording, made ready to learn from.

    Attributes:
        tracks: Everybody, after any mending; or the detections, if they have no ids.
        linked: The same, but with detections linked into tracks.
        owner: Which of those each of `tracks` is a part of.
        walkers: Those of them that show a way.
        mends: What the mending did.
    """

    tracks: Tracks
    linked: Tracks
    owner: Array
    walkers: Tracks
    mends: dict[str, Any]

    @property
    def detected(self) -> bool:
        return self.tracks.velocity is not None


def people_in(tracks: Tracks, join_fragments: bool | None, rng: Generator) -> People:
    """`join_fragments` is as in `FitSettings`."""
    tracks, mends = _without_misdated(tracks), {"joined": 0}
    if tracks.velocity is not None:
        linked, owner = link_with_owners(tracks)
        return People(
            tracks, linked, owner, _without_strays(_lasting(linked, detected=True)), mends
        )
    if join_fragments is not False:
        _lasting(tracks, detected=False)
        given, asked = tracks, bool(join_fragments)
        tracks, mends = mend(given, rng, always=asked)
        if not asked and (told := mended_in_words(given, tracks, mends)):
            warn(told)
    walkers = _without_strays(_lasting(tracks, detected=False))
    return People(tracks, tracks, np.arange(len(tracks)), walkers, mends)


def flows_of_detections(
    posterior: Posterior, detections: Tracks, linked: Tracks, owner: Array
) -> Array:
    """That of each one's linked track: where routes overlap, one alone cannot say which is its."""
    flow = posterior.classify(posterior.observe(linked))[owner]
    alone = np.diff(linked.offsets)[owner] == 1  # Their tracks have lost the velocity.
    if alone.any():
        flow[alone] = posterior.classify(posterior.observe(detections.select(alone)))
    return flow


def flows_with_walkers(
    posterior: Posterior, people: People, least: int
) -> tuple[Posterior, Array, Array]:
    """The posterior with only the flows that `least` walkers take, by size.

    Also returns the flow of each of the tracks, and of each walker.
    """
    log_joint = posterior.log_joint(posterior.observe(people.walkers))
    taking = np.bincount(log_joint.argmax(axis=1))
    kept = np.flatnonzero(taking >= min(least, taking.max()))
    flow = log_joint[:, kept].argmax(axis=1)
    order = np.argsort(-np.bincount(flow), kind="stable")
    posterior, flow = posterior.select(kept[order]), np.argsort(order)[flow]
    if people.detected:
        return posterior, flows_of_detections(posterior, *people[:3]), flow
    if people.walkers is people.tracks:
        return posterior, flow, flow
    return posterior, posterior.classify(posterior.observe(people.tracks)), flow


def _lasting(tracks: Tracks, *, detected: bool) -> Tracks:
    """The tracks that show a way. If `detected`, they were linked from detections."""
    lasting = np.diff(tracks.offsets) > 1
    if not lasting.any():
        cause = "no track has two points"
        if detected:
            cause = "no detection leads on to another within a few seconds"
        raise InputError(
            f"{tracks.scene.name}: {cause}, so there is no route to learn. Check the id and time "
            "columns with `thdp-guide inspect`."
        )
    return tracks if lasting.all() else tracks.select(lasting)


def _without_misdated(tracks: Tracks) -> Tracks:
    """Reading drops them too. One would stretch every profile in time over all the way there."""
    stray = misdated(tracks)
    if not stray.any():
        return tracks
    warn(
        f"{stray.sum()} of {len(tracks):,} tracks lie long before or after all others, and are "
        f"left out. The first is {tracks.names[stray][0]}, at {tracks.entry_time[stray][0]:,.0f} s."
    )
    return tracks.select(~stray)


def _without_strays(walkers: Tracks) -> Tracks:
    """A route that held a far-off track would scatter its agents over all the way there."""
    low, middle, high = np.percentile(walkers.xy, [10, 50, 90], axis=0)
    distance = np.maximum.reduceat(np.abs(walkers.xy - middle).max(axis=1), walkers.offsets[:-1])
    stray = distance > _STRAY_DISTANCE * max(np.hypot(*(high - low)), _MIN_SCENE_SIZE)
    if not 0 < stray.sum() <= max(4, len(walkers) // 100) or stray.all():
        return walkers
    warn(
        f"{stray.sum()} of {len(walkers):,} tracks lie far outside the scene, so no agent follows "
        f"them. The first is {walkers.names[stray][0]}, {distance[stray][0]:,.0f} m away."
    )
    return walkers.select(~stray)
