"""Ways to spoil a real crowd. Each takes an amount, where 1 is the full damage."""

from dataclasses import replace

import numpy as np

from thdp_guide.core.tracks import Tracks
from thdp_guide.support.arrays import Array, owners_of, ranks_of, take_runs


def cloned(tracks: Tracks, amount: float = 1.0) -> Tracks:
    """People keep their entry times, and all walk one person's track: one of median duration."""
    original = np.argsort(_stays(tracks))[len(tracks) // 2]
    source = np.where(_some(tracks, amount), original, np.arange(len(tracks)))
    rows, offsets = take_runs(tracks.offsets, source)
    delay = (_entries(tracks) - _entries(tracks)[source])[owners_of(offsets)]
    return replace(tracks, offsets=offsets, t=tracks.t[rows] + delay, xy=tracks.xy[rows])


def straightened(tracks: Tracks, amount: float = 1.0) -> Tracks:
    """Every point is drawn towards the straight, steady walk from start to goal."""
    index = tracks.index
    start, goal = tracks.start[index], tracks.goal[index]
    line = start + (_ages(tracks) / _stays(tracks)[index])[:, None] * (goal - start)
    return replace(tracks, xy=tracks.xy + amount * (line - tracks.xy))


def hurried(tracks: Tracks, amount: float = 1.0) -> Tracks:
    """All speeds times 1.4."""
    return replace(tracks, t=_entries(tracks)[tracks.index] + _ages(tracks) / (1 + 0.4 * amount))


def reversed_(tracks: Tracks, amount: float = 1.0) -> Tracks:
    """People walk from their goal to their start, over the same time."""
    index, turned = tracks.index, _some(tracks, amount)[tracks.index]
    mirror = tracks.offsets[index + 1] - 1 - ranks_of(tracks.offsets)
    t = np.where(turned, tracks.exit_time[index] - _ages(tracks)[mirror], tracks.t)
    return replace(tracks, t=t, xy=np.where(turned[:, None], tracks.xy[mirror], tracks.xy))


def pressed(tracks: Tracks, amount: float = 1.0) -> Tracks:
    """All entries in the first tenth of the time."""
    entries = _entries(tracks)
    return replace(tracks, t=tracks.t - 0.9 * amount * (entries - entries.min())[tracks.index])


def shifted(tracks: Tracks, amount: float = 1.0) -> Tracks:
    """Everything 3 m along x."""
    return replace(tracks, xy=tracks.xy + np.array([3 * amount, 0]))


def without_busiest(tracks: Tracks, flow: Array, amount: float = 1.0) -> Tracks:
    """The busiest flows, with a third of the people, are gone."""
    order = np.lexsort((flow, -np.bincount(flow)[flow]))
    return tracks.select(np.sort(order[round(amount * len(tracks) / 3) :]))


def wandering(tracks: Tracks, amount: float = 1.0) -> Tracks:
    """Random walks from the true starts: each step keeps its length, and takes any direction."""
    index = tracks.index
    length = np.hypot(*np.diff(tracks.xy, axis=0, prepend=0).T)
    angle = np.random.default_rng(1).uniform(0, 2 * np.pi, len(length))
    walked = np.cumsum(length[:, None] * np.c_[np.cos(angle), np.sin(angle)], axis=0)
    walk = walked + (tracks.xy - walked)[tracks.offsets[index]]
    return replace(tracks, xy=np.where(_some(tracks, amount)[index, None], walk, tracks.xy))


def _some(tracks: Tracks, share: float) -> Array:
    return np.random.default_rng(0).random(len(tracks)) < share


def _entries(tracks: Tracks) -> Array:
    return tracks.entry_time


def _stays(tracks: Tracks) -> Array:
    return tracks.exit_time - _entries(tracks)


def _ages(tracks: Tracks) -> Array:
    return tracks.t - _entries(tracks)[tracks.index]
