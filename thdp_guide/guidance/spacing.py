"""The room that people take: their radius, and starts at which they do not overlap."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from thdp_guide.arrays import Array, offsets_of, owners_of, ranks_of
from thdp_guide.guidance.plan import Plan
from thdp_guide.tracks import Tracks

_LEAST_RADIUS = 0.15  # metres
_POINTS_LOOKED_AT = 20_000
_CLOSE_SHARE = 25  # percent of people who are nearer to a neighbour than two radii
_LEAST_PACE = 0.05  # metres a second
_SQUEEZE = 0.6  # Gaps shrink as the root of the density, and faster at the doors.
_ROUNDS = 30
_FARTHEST_MOVE = 1.0  # metres; where that is not enough, agents wait for room instead


def fitting_radius(tracks: Tracks, largest: float, crowding: float = 1.0) -> float:
    """`largest`, unless people are packed so closely that discs of that size would jam.

    `crowding` is a factor on the tracks' density.
    """
    from scipy.spatial import KDTree

    entry, leaving = (tracks.t[rows] - tracks.t.min() for rows in (tracks._first, tracks._last))
    tick = max((leaving - entry).sum() / _POINTS_LOOKED_AT, 0.2)
    first = np.ceil(entry / tick)
    offsets = offsets_of(np.floor(leaving / tick) + 1 - first)
    track = owners_of(offsets)
    if len(track) < 2:
        return largest
    moment = first[track] + ranks_of(offsets)
    points = np.c_[10 * moment, tracks._positions(track, tracks.t.min() + moment * tick)]
    nearest = KDTree(points).query(points, 2)[0][:, 1]
    radius = round(float(np.percentile(nearest, _CLOSE_SHARE) / 2 / crowding**_SQUEEZE), 2)
    return min(max(radius, _LEAST_RADIUS), largest)


def spread_starts(
    plan: Plan, radius: float, pull: Callable[[Array], Array], rng: Generator
) -> Plan:
    """Move apart the starts of agents who enter together, such as a waiting crowd.

    `pull` gives the move that brings a point back onto the ground.
    """
    from scipy.spatial import KDTree

    room, first_step = 2.1 * radius, plan.target_t[plan.offsets[:-1] + 1]
    start, drawn = plan.start, plan.start
    # Time counts as the way that a usual agent makes in it, which in a jam is little.
    pace = np.median(np.hypot(*(plan.target_xy[plan.offsets[:-1] + 1] - drawn).T) / first_step)
    when = (plan.entry_time - plan.entry_time[0]) * max(pace, _LEAST_PACE)
    for _ in range(_ROUNDS):
        points = np.c_[when, start]
        apart, nearest = KDTree(points).query(points, 2, distance_upper_bound=room)
        crowded = np.flatnonzero(apart[:, 1] < room)
        if not len(crowded):
            break
        away = start[crowded] - start[nearest[crowded, 1]] + rng.normal(0, 0.01, (len(crowded), 2))
        push = (0.6 * (room - apart[crowded, 1]) + 0.01) / np.hypot(*away.T)
        moved = start[crowded] + push[:, None] * away
        moved += pull(moved)
        allowed = np.hypot(*(moved - drawn[crowded]).T) < _FARTHEST_MOVE
        start[crowded[allowed]] = moved[allowed]
    owner = owners_of(plan.offsets)
    fade = (1 - plan.target_t / plan.duration[owner]) ** 2
    return replace(plan, target_xy=plan.target_xy + fade[:, None] * (start - drawn)[owner])
