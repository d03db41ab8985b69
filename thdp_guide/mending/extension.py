"""The rest of a journey that the tracker never saw, taken from somebody who went the same way."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from thdp_guide.core.tracks import Tracks
from thdp_guide.mending.bridges import crossing
from thdp_guide.mending.chains import lengthened
from thdp_guide.mending.ends import WALKING, States, backwards, ends_of
from thdp_guide.mending.entrances import remoteness
from thdp_guide.mending.guides import Guides
from thdp_guide.support.arrays import Array, offsets_of, owners_of, ranks_of

_PASSES = 2  # Those who are led on in the first can guide others in the second.
_ROUNDS = 4  # Companions wait for their leader, and a way that meets a wall is drawn again.
_FRINGE, _SURELY_FAR = 0.6, 2.5  # the remoteness from which an end is led on: least and most
_FEW_PEOPLE = 350  # With so many, it is 1 above the least.
_WITNESSES = 12  # whose ends show where a door is
_MOST = (0.4, 0.85)  # quantiles of how far they go on; some of those below were lost early too
_SHORT, _SHARP = 0.5, 0.55  # metres to the lower of these, and from that to the upper
_BLUR = 0.15  # metres more of that for each metre to go, since their ways part
_WELL_INSIDE = 0.2  # the remoteness of a guide's own end, at most
_GUIDES = 8  # of which one is drawn
_BANDWIDTH, _MAX_UNLIKENESS = 0.7, 2.5  # in `States.features`
_PATIENCE = 30.0  # seconds; a guide who stays on for longer is less likely, so less is made up
_USUAL_STAY = 95  # percentile of the tracks' durations; nobody follows a loiterer for longer
_COMPANION = 0.4  # the closeness from which somebody is followed rather than the flow
_PACE = (0.7, 1.4)  # times the guide's
_MERGE = 3.0  # metres walked, at least, for each metre that is made up sideways
_ABREAST = 0.6  # metres from a companion at the exit, at most


class _Leads(NamedTuple):
    """Each of `ends` may go on as the track `guide` of `guides` did, from the time `since`."""

    ends: States
    guides: Tracks
    guide: Array
    since: Array
    pace: Array

    def take(self, chosen: Array) -> "_Leads":
        rest = self.guide[chosen], self.since[chosen], self.pace[chosen]
        return _Leads(self.ends.take(chosen), self.guides, *rest)


def completed(tracks: Tracks, interval: float, rng: Generator) -> Tracks:
    """With loose starts and ends led to an entrance, as far as the recording lasts."""
    # Few people show only roughly how far an entrance reaches, and in doubt nothing is made up.
    far = min(_FRINGE + _FEW_PEOPLE / len(tracks), _SURELY_FAR)
    late, early = _short_of_door(backwards(tracks)), _short_of_door(tracks)
    for _ in range(_PASSES):
        start, end = remoteness(tracks)
        late, early = (late & (start >= 0)) | (start > far), (early & (end >= 0)) | (end > far)
        # An entrance is an exit too, so a way in shows a way out.
        guides = _together(
            tracks.select((end < _WELL_INSIDE) & ~early),
            backwards(tracks.select((start < _WELL_INSIDE) & ~late)),
        )
        tracks = _extended(tracks, early, guides, interval, rng)
        tracks = backwards(_extended(backwards(tracks), late, guides, interval, rng))
        late = early = np.zeros(len(tracks), bool)
    return tracks


def _short_of_door(tracks: Tracks) -> Array:
    """Who ends before a sharp line, at which most of the others who came that way end."""
    ends = ends_of(tracks)
    others, end = Guides(tracks).in_flow(ends, _WITNESSES, -np.inf)
    others, end = others.take(others.track != end), end[others.track != end]
    beyond = ((tracks.goal[others.track] - ends.xy[end]) * ends.velocity[end]).sum(axis=1)
    beyond = np.r_[beyond[np.lexsort((beyond, end))] / np.maximum(ends.speed, WALKING)[end], 0]
    count = np.bincount(end, minlength=len(tracks))
    low, high = (beyond[offsets_of(count)[:-1] + (count * share).astype(int)] for share in _MOST)
    sharp = (high - low < _SHARP + _BLUR * low) & (count >= _WITNESSES / 3)
    return sharp & (low > _SHORT) & (ends.speed > WALKING)


def _extended(
    tracks: Tracks, loose: Array, guides: Tracks, interval: float, rng: Generator
) -> Tracks:
    if not loose.any() or not len(guides):
        return tracks
    ends, lost_at = ends_of(tracks).take(loose), tracks.exit_time
    leads, log_weight = _in_flow(ends, guides)
    companion, closeness = Guides(tracks).companions(ends)
    later = np.argsort(np.argsort(lost_at, kind="stable"))
    follows = np.zeros(len(tracks), bool)
    follows[loose] = (closeness > _COMPANION) & (later[companion] > later[loose])
    for rounds_left in reversed(range(_ROUNDS)):
        follows &= rounds_left > 0
        who = leads.ends.track
        order = np.lexsort((-log_weight - rng.gumbel(size=len(who)), who))
        drawn = order[np.diff(who[order], prepend=-1) > 0]
        drawn = drawn[((tracks.exit_time == lost_at) & ~follows)[who[drawn]]]
        tracks = _led_on(tracks, leads.take(drawn), interval, 0.0)

        ready = follows[loose] & ~(loose & (tracks.exit_time == lost_at))[companion]
        beside = _Leads(ends, tracks, companion, ends.t, np.ones(len(companion)))
        tracks = _led_on(tracks, beside.take(ready), interval, _ABREAST)
        follows[ends.track[ready]] = False
    return tracks


def _in_flow(ends: States, guides: Tracks) -> tuple[_Leads, Array]:
    """The ways on that the flow offers to each end, and the logarithm of each one's weight."""
    flow, end = Guides(guides).in_flow(ends, _GUIDES, 0)
    ends, goal = ends.take(end), guides.goal[flow.track]
    unlikeness = np.linalg.norm(flow.features - ends.features, axis=1)
    stay = guides.exit_time[flow.track] - flow.t
    # Who has come farther than the others has left by a way of their own.
    ahead = ((goal - ends.xy) * (goal - flow.xy)).sum(axis=1) > 0
    usual = stay <= np.percentile(guides.exit_time - guides.entry_time, _USUAL_STAY)
    pace = np.clip(np.maximum(ends.speed, WALKING) / np.maximum(flow.speed, WALKING), *_PACE)
    log_weight = -((unlikeness / _BANDWIDTH) ** 2) / 2 - stay / _PATIENCE
    fit = ahead & usual & (unlikeness < _MAX_UNLIKENESS)
    return _Leads(ends, guides, flow.track, flow.t, pace).take(fit), log_weight[fit]


def _led_on(tracks: Tracks, leads: _Leads, interval: float, abreast: float) -> Tracks:
    """Each end goes on as its guide did, and closes in until it is `abreast` metres beside them."""
    ends, guides, guide, since, pace = leads
    steps = np.round((guides.exit_time[guide] - since) / pace / interval)
    steps = np.maximum(np.minimum(steps, (tracks.t.max() - ends.t) // interval), 0)
    if not steps.any():
        return tracks
    offsets = offsets_of(steps + 1)
    run, elapsed = owners_of(offsets), interval * ranks_of(offsets)
    xy = guides.positions_at(guide[run], since[run] + pace[run] * elapsed)
    walked = np.r_[0, np.cumsum(np.hypot(*np.diff(xy, axis=0).T))]
    walked -= walked[offsets[:-1]][run]
    aside = (ends.xy - xy[offsets[:-1]])[run]
    apart = np.hypot(*aside.T) + 1e-9
    closing = walked / np.maximum(walked[offsets[1:] - 1][run], _MERGE * apart)
    xy += aside * (1 - closing * np.maximum(1 - abreast / apart, 0))[:, None]
    new = (elapsed > 0) & ~np.isin(run, crossing(tracks.scene.geometry, xy, run))
    return lengthened(tracks, ends.track[run[new]], (ends.t[run] + elapsed)[new], xy[new])


def _together(one: Tracks, other: Tracks) -> Tracks:
    names, t, xy = np.r_[one.names, other.names], np.r_[one.t, other.t], np.r_[one.xy, other.xy]
    return Tracks(
        names=names, offsets=np.r_[one.offsets, len(one.t) + other.offsets[1:]], t=t, xy=xy
    )
