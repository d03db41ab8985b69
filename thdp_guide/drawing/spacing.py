"""Starts at which people do not overlap."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from thdp_guide.core.plan import Plan
from thdp_guide.site.walkable import Ground
from thdp_guide.support.arrays import owners_of

_GAP = 2.1  # radii between two starts
_MIN_SPEED = 0.05  # metres a second
_PUSH_SHARE = 0.6  # of an overlap, for each of the two
_NUDGE = 0.01  # metres; parts agents who start on the very same point
_ROUNDS = 30
_MAX_MOVE = 1.0  # metres; where that is not enough, agents wait for room instead


def spread_starts(plan: Plan, radius: float, ground: Ground, rng: Generator) -> Plan:
    """Move apart the starts of agents who enter together, such as a waiting crowd.

    By relaxation: in each round, whoever is too near to another is pushed away from the nearest.
    The move fades out along the target.
    """
    from scipy.spatial import KDTree

    gap, first_step = _GAP * radius, plan.target_t[plan.offsets[:-1] + 1]
    start, drawn = plan.start, plan.start
    # Time counts as the way that a usual agent makes in it, which in a jam is little.
    speed = np.median(np.hypot(*(plan.target_xy[plan.offsets[:-1] + 1] - drawn).T) / first_step)
    when = (plan.entry_time - plan.entry_time[0]) * max(speed, _MIN_SPEED)
    for _ in range(_ROUNDS):
        points = np.c_[when, start]
        apart, nearest = KDTree(points).query(points, 2, distance_upper_bound=gap)
        crowded = np.flatnonzero(apart[:, 1] < gap)
        if not len(crowded):
            break
        away = start[crowded] - start[nearest[crowded, 1]]
        away += rng.normal(0, _NUDGE, away.shape)
        push = (_PUSH_SHARE * (gap - apart[crowded, 1]) + _NUDGE) / np.hypot(*away.T)
        moved = start[crowded] + push[:, None] * away
        moved = ground.project(moved)
        allowed = np.hypot(*(moved - drawn[crowded]).T) < _MAX_MOVE
        start[crowded[allowed]] = moved[allowed]
    owner = owners_of(plan.offsets)
    fade = (1 - plan.target_t / plan.duration[owner]) ** 2
    return replace(plan, target_xy=plan.target_xy + fade[:, None] * (start - drawn)[owner])
