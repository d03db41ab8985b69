"""Taking out of a recording what the crowd did to each person, so that what they meant is left.

Each track keeps its path, its entry time and its own stops. Only its pace changes:

- In a sparse crowd, the speed-density relation is turned round.
- In a dense one everybody goes alike, so speed tells nothing of what a person meant. There they
  get their free speed, as the rest of their walk and the other people show it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from thdp_guide.core.settings import USUAL_TIME_GAP, EngineSettings
from thdp_guide.core.tracks import Tracks
from thdp_guide.site.ahead import OWN_DENSITY, REACH, floor_of_side, weight_of
from thdp_guide.site.edges import crosses, edges_near, length
from thdp_guide.social.moments import Moments, rows_near
from thdp_guide.social.speed_density import USUAL_SPEED, allowed_speed, share_kept
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel
from thdp_guide.support.smoothing import smoothed

_HEADING_STRIDE, _HEADING_TICKS = 0.7, 40  # metres to the point that gives a heading, if so soon
_HELD_UP = (1.0, 1.6)  # people a square metre between which a speed ceases to be one's own
_HELD_TICKS = 3  # People slow down before a crowd, and take a while to speed up after it.
_LEAST_STRANGERS = 0.5  # of the density that holds somebody up
_MOSTLY = 0.65  # of a walk; whoever is held up for so much of it counts as held up throughout
_STILL = 0.04  # metres a second; where the whole crowd makes less, it means to stand
_MOVING, _LAGGING = 0.3, 0.3  # Where it makes so much, one who makes this share of it has stopped.
_WALKING = 0.5  # metres a second
_PRIOR_TICKS, _PRIOR_PEOPLE = 3, 5  # what the crowd's speed and `USUAL_SPEED` count for
_SPEED_SPREAD = 0.12  # of the log free speed, from person to person
_LEAST_SHARE = 0.02  # of a moment, which is left of it
_NEGLIGIBLE = 0.001  # of the time, below which the tracks stay as they are


class Congestion(NamedTuple):
    """For each row of some `Moments`.

    Attributes:
        density: Ahead of the person, as `site.ahead` takes it.
        progress: The speed along the person's way, which sway does not add to.
        held: From 0 for one who walks at will to 1 for one who goes with a dense crowd.
        stopped: Whether the person stands by choice.
    """

    density: Array
    progress: Array
    held: Array
    stopped: Array


def congestion_of(moments: Moments, group: Array, edges: Array) -> Congestion:
    """`group` is equal for companions."""
    heading = _headings(moments)
    progress = np.einsum("ij,ij->i", moments.velocity, heading)
    density, strangers, theirs = _look_ahead(moments, heading, progress, group, edges)
    density = _along(density, moments)
    # A large group is dense by itself, and its pace is still its own.
    crowd = np.minimum(density, _along(strangers, moments) / _LEAST_STRANGERS)
    around = _around(crowd, moments.person, _HELD_TICKS)
    held = np.clip((around - _HELD_UP[0]) / (_HELD_UP[1] - _HELD_UP[0]), 0, 1)
    # Somebody who is held up for long falls in with the crowd's pace, also where it thins.
    ticks = np.maximum(np.diff(moments.offsets), 1)
    mostly = np.minimum(np.bincount(moments.person, held, len(ticks)) / ticks / _MOSTLY, 1)
    held = np.maximum(held, mostly[moments.person] ** 2)
    progress, theirs = _along(progress, moments), _along(theirs, moments)
    stopped = (theirs < _STILL) | ((theirs > _MOVING) & (progress < _LAGGING * theirs))
    return Congestion(density, progress, held, stopped)


def free_speed(moments: Moments, congestion: Congestion) -> float:
    """The mean speed of people who walk at will, or Weidmann's where few do."""
    share = _shares_kept(congestion, USUAL_SPEED, USUAL_TIME_GAP, EngineSettings().jam_density)
    ticks, total = _free_walking(moments, congestion, congestion.progress / share)
    people = (ticks / (ticks + _PRIOR_TICKS)).sum()
    seen = (total / (ticks + _PRIOR_TICKS)).sum()
    return float((seen + _PRIOR_PEOPLE * USUAL_SPEED) / (people + _PRIOR_PEOPLE))


def intended(
    tracks: Tracks, moments: Moments, congestion: Congestion, engine: EngineSettings
) -> Tracks:
    """The tracks with the times that they would have had with nobody in the way."""
    crowd = free_speed(moments, congestion)
    share = _shares_kept(congestion, crowd, engine.time_gap, engine.jam_density)
    ticks, total = _free_walking(moments, congestion, congestion.progress / share)
    unseen = crowd * np.exp(_SPEED_SPREAD * np.random.default_rng(0).standard_normal(len(ticks)))
    own = (total + _PRIOR_TICKS * unseen) / (ticks + _PRIOR_TICKS)
    in_crowd = np.clip(congestion.progress / own[moments.person], _LEAST_SHARE, 1)
    share = np.where(congestion.stopped, 1, share + congestion.held * (in_crowd - share))
    if not len(share) or share.mean() > 1 - _NEGLIGIBLE:
        return tracks
    return replace(tracks, t=_retimed(tracks.t, tracks.offsets, tracks.t.min(), moments, share))


def _free_walking(moments: Moments, congestion: Congestion, speed: Array) -> tuple[Array, Array]:
    """For each person, the moments of walking at will, and the sum of `speed` over them."""
    people, person = len(moments.first), moments.person
    weight = (1 - congestion.held) ** 3 * (congestion.progress > _WALKING)
    return np.bincount(person, weight, people), np.bincount(person, weight * speed, people)


def _along(values: Array, moments: Moments) -> Array:
    """Smoothed over each person's neighbouring moments."""
    if not len(values):
        return values
    return smoothed(values[:, None], np.unique(moments.offsets), 1)[:, 0]


def _around(values: Array, person: Array, ticks: int) -> Array:
    """The most within so many of each person's moments, before and after."""
    most = values.copy()
    for shift in range(1, ticks + 1):
        same = person[shift:] == person[:-shift]
        most[shift:] = np.maximum(most[shift:], values[:-shift] * same)
        most[:-shift] = np.maximum(most[:-shift], values[shift:] * same)
    return most


@kernel
def _headings(moments: Moments) -> Array:
    """Towards where each person is a stride later, or near the end of a track, from before."""
    heading, xy = np.zeros_like(moments.xy), moments.xy
    for row in range(len(xy)):
        person, before, after = moments.person[row], row, row
        dx = dy = 0.0
        for _ in range(_HEADING_TICKS):
            if after + 1 < moments.offsets[person + 1]:
                after += 1
            elif before > moments.offsets[person]:
                before -= 1
            dx, dy = xy[after, 0] - xy[before, 0], xy[after, 1] - xy[before, 1]
            if length(dx, dy) > _HEADING_STRIDE:
                break
        stride = length(dx, dy)
        heading[row, 0], heading[row, 1] = (dx / stride, dy / stride) if stride else (1.0, 0.0)
    return heading


@kernel
def _look_ahead(
    moments: Moments, heading: Array, progress: Array, group: Array, edges: Array
) -> tuple[Array, Array, Array]:
    """For each row: the density ahead, the strangers' part of it, and the mean progress of the
    people there with the row's own.
    """
    density, theirs = np.empty(len(heading)), np.empty(len(heading))
    strangers = np.zeros(len(heading))
    xy, room = moments.xy, np.empty_like(edges)
    for row in range(len(xy)):
        x, y, to_x, to_y = xy[row, 0], xy[row, 1], heading[row, 0], heading[row, 1]
        person, near, people, total = (
            moments.person[row],
            edges_near(edges, x, y, REACH, room),
            0.0,
            0.0,
        )
        for other in rows_near(
            moments, moments.first[person] + row - moments.offsets[person], x, REACH
        ):
            dx, dy = xy[other, 0] - x, xy[other, 1] - y
            if other != row and abs(dy) < REACH and not crosses(near, x, y, x + dx, y + dy):
                left, right = weight_of(dx * to_x + dy * to_y, to_x * dy - to_y * dx)
                people, total = people + left + right, total + (left + right) * progress[other]
                strangers[row] += (left + right) * (group[moments.person[other]] != group[person])
        floor = floor_of_side(near, x, y, to_x, to_y, 1) + floor_of_side(near, x, y, to_x, to_y, -1)
        own = OWN_DENSITY * floor
        strangers[row] /= floor
        density[row], theirs[row] = (
            (own + people) / floor,
            (own * progress[row] + total) / (own + people),
        )
    return density, strangers, theirs


@kernel
def _shares_kept(congestion: Congestion, free: float, time_gap: float, jam_density: float) -> Array:
    """By the speed-density relation. The crowd costs a slow walker less than a quick one."""
    share = np.empty(len(congestion.density))
    for row in range(len(share)):
        speed = congestion.progress[row] + congestion.held[row] * (free - congestion.progress[row])
        allowed = allowed_speed(congestion.density[row], time_gap, jam_density)
        share[row] = share_kept(max(speed, 0.0), allowed)
    return share


@kernel
def _retimed(t: Array, offsets: Array, begin: float, moments: Moments, share: Array) -> Array:
    """Each step takes the `share` of its time that the nearest moment has."""
    meant = t.copy()
    for person in range(len(offsets) - 1):
        first, count = (
            moments.offsets[person],
            moments.offsets[person + 1] - moments.offsets[person],
        )
        for row in range(offsets[person] + 1, offsets[person + 1] if count else 0):
            tick = round(((t[row - 1] + t[row]) / 2 - begin) / moments.tick) - moments.first[person]
            kept = share[first + min(max(tick, 0), count - 1)]
            meant[row] = meant[row - 1] + kept * (t[row] - t[row - 1])
    return meant
