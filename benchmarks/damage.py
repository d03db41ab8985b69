"""Ways to spoil a real crowd. Each takes an amount, where 1 is the full damage."""

from dataclasses import replace

import numpy as np
import shapely

from thdp_guide.core.geometry import Geometry
from thdp_guide.core.tracks import Tracks
from thdp_guide.social.groups import find_groups
from thdp_guide.social.moments import moments_of
from thdp_guide.support.arrays import Array, offsets_of, owners_of, ranks_of, take_runs

_SWERVE_TIME = 3.0  # seconds to a wall, and as many back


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


def teleporting(tracks: Tracks, amount: float = 1.0) -> Tracks:
    """People are 8 m away for one frame, half way through their walk."""
    xy = tracks.xy.copy()
    xy[_middles(tracks)[_some(tracks, amount)], 0] += 8
    return replace(tracks, xy=xy)


def without_positions(tracks: Tracks, amount: float = 1.0) -> Tracks:
    """Three people in ten have no number for any position."""
    lost = _some(tracks, 0.3 * amount)[tracks.index, None]
    return replace(tracks, xy=np.where(lost, np.nan, tracks.xy))


def through_walls(tracks: Tracks, walls: Geometry, amount: float = 1.0) -> Tracks:
    """7% of the people swerve into a wall and back: those who pass nearest to one."""
    edges = shapely.multilinestrings(walls.segments())
    age, stay = _ages(tracks), _stays(tracks)[tracks.index]
    room = np.minimum(age, stay - age)
    apart = shapely.distance(edges, shapely.points(tracks.xy))
    apart[(room < _SWERVE_TIME) | (apart < 0.05)] = np.inf
    nearest = np.lexsort((apart, tracks.index))[tracks.offsets[:-1]]
    xy = tracks.xy.copy()
    for row in nearest[np.argsort(apart[nearest])[: round(0.07 * amount * len(tracks))]]:
        here, wall = shapely.get_coordinates(shapely.shortest_line(shapely.Point(xy[row]), edges))
        own = tracks.index == tracks.index[row]
        phase = np.clip((tracks.t[own] - tracks.t[row]) / _SWERVE_TIME, -1, 1)
        xy[own] += np.outer(np.cos(phase * np.pi / 2) ** 2, (wall - here) * (1 + 0.5 / apart[row]))
    return replace(tracks, xy=xy)


def vibrating(tracks: Tracks, amount: float = 1.0) -> Tracks:
    """Noise of 10 cm on every coordinate of every frame."""
    noise = np.random.default_rng(2).normal(0, 0.1 * amount, tracks.xy.shape)
    return replace(tracks, xy=tracks.xy + noise)


def vanishing(tracks: Tracks, amount: float = 1.0) -> Tracks:
    """Three people in ten are gone from the middle of their walk on."""
    cut = _some(tracks, 0.3 * amount) & (np.diff(tracks.offsets) > 4)
    kept = ~cut[tracks.index] | (np.arange(len(tracks.t)) <= _middles(tracks)[tracks.index])
    offsets = offsets_of(np.bincount(tracks.index[kept]))
    return replace(tracks, offsets=offsets, t=tracks.t[kept], xy=tracks.xy[kept])


def parted(tracks: Tracks, amount: float = 1.0) -> Tracks:
    """Companions come up to 20 s apart, and so everybody walks alone."""
    groups = find_groups(moments_of(tracks))
    moved = _some(tracks, amount)[groups.label] & (groups.label != np.arange(len(tracks)))
    rng = np.random.default_rng(3)
    delay = moved * rng.uniform(4, 20, len(tracks)) * rng.choice([-1, 1], len(tracks))
    return replace(tracks, t=tracks.t + delay[tracks.index])


def evened(tracks: Tracks, amount: float = 1.0) -> Tracks:
    """Parties come in their order, but at even gaps within each tenth of them."""
    label = find_groups(moments_of(tracks)).label
    leaders = np.unique(label)
    leaders = leaders[np.argsort(_entries(tracks)[leaders])]
    times, delay = _entries(tracks)[leaders], np.zeros(len(tracks))
    kept = np.linspace(0, len(times) - 1, 11).astype(int)
    delay[leaders] = amount * (np.interp(np.arange(len(times)), kept, times[kept]) - times)
    return replace(tracks, t=tracks.t + delay[label][tracks.index])


def _middles(tracks: Tracks) -> Array:
    return (tracks.offsets[:-1] + tracks.offsets[1:]) // 2


def _some(tracks: Tracks, share: float) -> Array:
    return np.random.default_rng(0).random(len(tracks)) < share


def _entries(tracks: Tracks) -> Array:
    return tracks.entry_time


def _stays(tracks: Tracks) -> Array:
    return tracks.exit_time - _entries(tracks)


def _ages(tracks: Tracks) -> Array:
    return tracks.t - _entries(tracks)[tracks.index]
