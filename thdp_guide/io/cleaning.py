"""Mending a tracker's faults. Sound data is left as it is, and so is data cleaned before."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from thdp_guide.arrays import Array, offsets_of, owners_of, ranks_of, take_runs
from thdp_guide.geometry import Geometry
from thdp_guide.io.rows import as_integers, distinct_names
from thdp_guide.tracks import Tracks

MAX_GAP = 2.5  # seconds, or this many sample intervals if that is more
MAX_SPEED = 10.0  # metres a second, or _SPEED_FACTOR times the median if that is more
WALL_DEPTH = 0.3  # metres; points deeper in a wall are not moved
_SPEED_FACTOR = 6.0
_JITTER = 0.5  # metres that any step may have on top, however short its time
_SAME_TIME = 1e-6  # seconds
_LONGEST_SPIKE = 3  # points
_WALL_MARGIN = 0.01  # metres
# For x, y and time: the least distance of strays, and the greatest share of points that they are.
_FAR = ((1000.0, 0.05), (1000.0, 0.05), (7 * 86400.0, 0.001))
_FAR_FACTOR = 20.0  # The distance is also this many times the extent of the rest.


@dataclass(frozen=True)
class Steps:
    """From each point to the next."""

    tracks: Tracks

    @cached_property
    def within(self) -> Array:
        """False where the next point is another track's."""
        within = np.ones(max(len(self.tracks.t) - 1, 0), bool)
        within[self.tracks.offsets[1:-1] - 1] = False
        return within

    @cached_property
    def seconds(self) -> Array:
        return np.diff(self.tracks.t)

    @cached_property
    def metres(self) -> Array:
        across, along = np.diff(self.tracks.x), np.diff(self.tracks.y)
        return np.sqrt(across * across + along * along)

    @cached_property
    def timed(self) -> Array:
        return self.within & (self.seconds >= _SAME_TIME / 2)

    @cached_property
    def interval(self) -> float:
        return _median(self.seconds[self.timed])

    @cached_property
    def speed(self) -> float:
        return _median(self.metres[self.timed] / self.seconds[self.timed])


def without_repeats(steps: Steps, counts: Counter[str]) -> Steps:
    """Of a track's points at one time, keep that nearest to where its other points lead."""
    tracks, repeat = steps.tracks, steps.within & ~steps.timed
    if not repeat.any():
        return steps
    involved = np.r_[repeat, False] | np.r_[False, repeat]
    rows = np.flatnonzero(involved)
    group = np.cumsum(np.r_[True, ~repeat])[rows]
    track = tracks.index
    # A track of nothing but repeats is led by its leftmost point.
    guides = ~involved
    lone = rows[np.bincount(track[guides], minlength=len(tracks))[track[rows]] == 0]
    lone = lone[np.lexsort((tracks.y[lone], tracks.x[lone], tracks.t[lone], track[lone]))]
    guides[lone[np.diff(track[lone], prepend=-1) > 0]] = True
    expected = _keep(tracks, guides)._positions(track[rows], tracks.t[rows])
    miss = np.hypot(*(tracks.xy[rows] - expected).T).round(6)
    order = np.lexsort((tracks.y[rows], tracks.x[rows], miss, group))
    kept = ~involved
    kept[rows[order][np.diff(group[order], prepend=0) > 0]] = True
    counts["repeated"] += int(repeat.sum())
    return Steps(_keep(tracks, kept))


def clean(
    steps: Steps, counts: Counter[str], *, max_gap: float | None, max_speed: float | None
) -> Steps:
    """Apply every rule until none finds anything. What is done is added to `counts`."""
    if steps.tracks.scene.geometry:
        steps = _out_of_walls(steps, steps.tracks.scene.geometry, counts)
    while len(steps.tracks):
        before = steps
        if steps.tracks.velocity is None:
            gap = max_gap or MAX_GAP * max(1.0, steps.interval)
            speed = max_speed or max(MAX_SPEED, _SPEED_FACTOR * steps.speed)
            steps = _mend_steps(steps, gap + 10 * _SAME_TIME, speed, counts)
        if steps is before:
            steps = _without_strays(steps, counts)
        if steps is before:
            break
    return steps


def _mend_steps(steps: Steps, gap: float, speed: float, counts: Counter[str]) -> Steps:
    tracks = steps.tracks
    gaps = steps.within & (steps.seconds > gap)
    jumps = steps.within & ~gaps & (steps.metres > speed * steps.seconds + _JITTER)
    spikes = _spikes(tracks, jumps, ~steps.within | gaps | jumps, speed)
    if len(spikes):
        counts["spikes"] += len(spikes)
        kept = np.ones(len(tracks.t), bool)
        kept[spikes] = False
        return Steps(_keep(tracks, kept))
    if not gaps.any() and not jumps.any() and np.diff(tracks.offsets).min() > 1:
        return steps
    offsets = np.r_[0, np.flatnonzero(~steps.within | gaps | jumps) + 1, len(tracks.t)]
    kept = np.flatnonzero(np.diff(offsets) > 1)
    counts["gaps"] += int(gaps.sum())
    counts["jumps"] += int(jumps.sum())
    counts["single_points"] += len(offsets) - 1 - len(kept)
    parents = np.searchsorted(tracks.offsets, offsets[kept], side="right") - 1
    names, place = distinct_names(_piece_names(tracks.names, parents))
    rows, offsets = take_runs(offsets, kept[np.argsort(place)])
    return Steps(
        replace(tracks, names=names, offsets=offsets, t=tracks.t[rows], xy=tracks.xy[rows])
    )


def _spikes(tracks: Tracks, jumps: Array, cuts: Array, speed: float) -> Array:
    """The points of short runs that jump away from a track and back to it."""
    at = np.flatnonzero(cuts)
    last, resumed = at[:-1], at[1:] + 1
    found = jumps[at[:-1]] & jumps[at[1:]] & (np.diff(at) <= _LONGEST_SPIKE)
    bridge = np.hypot(*(tracks.xy[resumed] - tracks.xy[last]).T)
    found &= bridge <= speed * (tracks.t[resumed] - tracks.t[last]) + _JITTER
    # Between two spikes lies a sound run, which looks like a spike to them.
    index = np.arange(len(found))
    found &= (index - np.maximum.accumulate(np.where(found, -1, index))) % 2 == 1
    return take_runs(at + 1, found)[0]


def _piece_names(names: Array, parents: Array) -> list[str]:
    """The first piece keeps its id. Among ids below 1000, the next of 12 are 1012 and 2012.

    Ids stay numbers where they were, for the tools that need that. Text gets -2, -3 and so on.
    """
    piece = ranks_of(offsets_of(np.bincount(parents)))
    numbers = as_integers(names)
    if numbers is not None and numbers.min() >= 0:
        base = 10 ** len(str(numbers.max()))
        if base * (int(piece.max(initial=0)) + 1) < 2**53:
            return [str(number) for number in (numbers[parents] + piece * base).tolist()]
    taken, pieces = set(names.tolist()), []
    for name, number in zip(names[parents].tolist(), piece.tolist(), strict=True):
        while number and name in taken:
            name = f"{name}-{number + 1}"
        taken.add(name)
        pieces.append(name)
    return pieces


def _without_strays(steps: Steps, counts: Counter[str]) -> Steps:
    """Drop the odd points that lie very far from all the rest, in space or in time."""
    tracks = steps.tracks
    size = len(tracks.t)
    stray = np.zeros(size, bool)
    for values, (far, share) in zip((tracks.x, tracks.y, tracks.t), _FAR, strict=True):
        if np.ptp(values) > far:
            few = min(max(10, int(share * size)), size // 10)
            low, high = np.partition(values, [few, -few - 1])[[few, -few - 1]]
            reach = max(far, _FAR_FACTOR * (high - low))
            stray |= (values < low - reach) | (values > high + reach)
    if not stray.any():
        return steps
    counts["strays"] += int(stray.sum())
    return Steps(_keep(tracks, ~stray))


def _out_of_walls(steps: Steps, geometry: Geometry, counts: Counter[str]) -> Steps:
    tracks = steps.tracks
    inside = np.flatnonzero(geometry.blocks(tracks.xy))
    if not len(inside):
        return steps
    walls = geometry.segments().reshape(-1, 2)
    free = shapely.Polygon()
    if len(walls):
        bounds = (*(walls.min(axis=0) - 1), *(walls.max(axis=0) + 1))
        free = geometry.free_space(bounds).buffer(-_WALL_MARGIN, join_style="mitre")
    shapely.prepare(free)
    points = shapely.points(tracks.xy[inside])
    near = shapely.dwithin(free, points, WALL_DEPTH)
    xy = tracks.xy.copy()
    xy[inside[near]] = shapely.get_coordinates(shapely.shortest_line(free, points[near]))[::2]
    counts["moved_from_walls"] += int(near.sum())
    counts["left_in_walls"] += int((~near).sum())
    return Steps(replace(tracks, xy=xy))


def _keep(tracks: Tracks, kept: Array) -> Tracks:
    sizes = np.bincount(owners_of(tracks.offsets)[kept], minlength=len(tracks))
    return replace(
        tracks,
        names=tracks.names[sizes > 0],
        offsets=offsets_of(sizes[sizes > 0]),
        t=tracks.t[kept],
        xy=tracks.xy[kept],
        velocity=None if tracks.velocity is None else tracks.velocity[kept],
    )


def _median(values: Array) -> float:
    return float(np.median(values, overwrite_input=True)) if len(values) else 0.0
