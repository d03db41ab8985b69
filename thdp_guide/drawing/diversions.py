"""Another exit, or another entrance, for people whose trip is no longer possible.

Each keeps the end that is still open, and its own speed. It follows its own walk from there, and
then crosses over to a learnt trip, which is picked from a reserve of those that are still possible.
Whoever has lost their exit may also choose among all the others in mid-run.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.entrances import choice_of
from thdp_guide.core.plan import Plan
from thdp_guide.drawing.access import GOAL, START, Access, Ends
from thdp_guide.site.walkable import Ground
from thdp_guide.support.arrays import Array, offsets_of

_MIN_LEARNT = 4  # trips of the reserve; fewer from one entrance are oddities, not a way
_CANDIDATES = 16  # trips among which one that passes nearby is picked
_NEARBY = 3.0  # metres over which a trip's appeal falls by a factor of e
_KNOTS = 24  # points of a walk at which it can be left or joined
_CROSSING_COST = 1.5  # of a metre between two walks, in metres along one
_OFF_GROUND_COST = 4.0  # more for each such metre where nobody walked
_PACE_RATIOS = (0.6, 1.6)  # by which a learnt trip may be hurried or slowed
_MIN_PACE = 0.3  # metres a second
_CROSSING_STEP = 0.5  # seconds


class Diversions:
    """`reserve` holds trips of all flows, in their learnt shares."""

    def __init__(self, reserve: Plan, access: Access, ground: Ground) -> None:
        self._reserve, self._access, self._ground = reserve, access, ground
        ends = access.ends_of(reserve)
        self._entrance, self._room = ends.entrance, ends.room
        self._knots = reserve.target_xy[_knot_rows(reserve)]

    def apply(self, plan: Plan, ends: Ends, rng: Generator) -> tuple[Plan, Array]:
        """The plan with new trips where there are any; and who goes between two entrances that no
        learnt trip joins.
        """
        in_use = (ends.rooms & self._access.has_traffic).any(axis=2)
        blocked, unseen = ends.room < 0, np.zeros(len(plan), bool)
        # With both ends in use, a wall parts them. People then keep their start.
        kept = np.where(in_use[:, START], START, GOAL)
        trips = np.flatnonzero(blocked & in_use.any(axis=1))
        if not len(trips):
            return plan, unseen
        at_kept = trips, kept[trips]
        cases = np.c_[
            kept[trips], ends.entrance[at_kept], in_use[trips].all(axis=1), ends.rooms[at_kept]
        ]
        targets = np.split(np.c_[plan.target_t, plan.target_xy], plan.offsets[1:-1])
        exits = plan.exits.copy()
        kinds, kind = np.unique(cases, axis=0, return_inverse=True)
        for number, (end, entrance, parted, *rooms) in enumerate(kinds):
            alike = trips[kind == number]
            options, seen = self._options(end, entrance, np.flatnonzero(rooms))
            if not len(options) or (parted and not seen):
                continue
            picked = rng.choice(options, (len(alike), _CANDIDATES if seen else 1))
            unseen[alike] = not seen
            if end == START:
                exits[alike] = self._choice(entrance, np.flatnonzero(rooms))
            for trip, candidates in zip(alike, picked, strict=True):
                apart = np.linalg.norm(self._knots[candidates] - ends.xy[trip, end], axis=2)
                appeal = rng.gumbel(size=len(candidates)) - apart.min(axis=1) / _NEARBY
                targets[trip] = self._diverted(targets[trip], candidates[appeal.argmax()], end)
        table, offsets = np.concatenate(targets), offsets_of([len(rows) for rows in targets])
        t, xy = table[:, 0], table[:, 1:]
        return replace(plan, offsets=offsets, target_t=t, target_xy=xy, exits=exits), unseen

    def _options(self, kept: int, entrance: int, rooms: Array) -> tuple[Array, bool]:
        """The trips to another entrance; and whether they share the kept one, if there is one."""
        same, other = self._entrance[:, kept], self._entrance[:, 1 - kept]
        possible = np.isin(self._room, rooms) & (other > 0) & (other != same) & (other != entrance)
        if entrance and (learnt := possible & (same == entrance)).sum() >= _MIN_LEARNT:
            return np.flatnonzero(learnt), True
        return np.flatnonzero(possible), not entrance

    def _choice(self, entrance: int, rooms: Array) -> BaseGeometry | None:
        """The exits that are in use in these rooms, but for the entrance that one came in by."""
        used = self._entrance[np.isin(self._room, rooms), GOAL]
        numbers, counts = np.unique(used[used != entrance], return_counts=True)
        return choice_of(self._access.outlines(numbers[counts >= _MIN_LEARNT]))

    def _diverted(self, own: Array, trip: int, kept: int) -> Array:
        rows = slice(*self._reserve.offsets[trip : trip + 2])
        other = np.c_[self._reserve.target_t[rows], self._reserve.target_xy[rows]]
        if kept == START:
            return _joined(own, other, self._ground)
        return _backwards(_joined(_backwards(own), _backwards(other), self._ground))


def _knot_rows(plan: Plan) -> Array:
    return np.linspace(plan.offsets[:-1], plan.offsets[1:] - 1, _KNOTS, axis=1).round().astype(int)


def _backwards(target: Array) -> Array:
    return np.c_[target[-1, 0] - target[::-1, 0], target[::-1, 1:]]


def _joined(own: Array, other: Array, ground: Ground) -> Array:
    """From the start of one target to the goal of another, by the cheapest crossing between them.

    Targets are rows of t, x, y.
    """
    (walked, pace), (along, other_pace) = _progress(own), _progress(other)
    leave, join = (np.linspace(0, len(rows) - 2, _KNOTS).astype(int) for rows in (own, other))
    start = own[leave, None, 1:]
    gap = other[join, 1:] - start
    off = ground.distance_off(start + np.array([0.25, 0.5, 0.75])[:, None, None, None] * gap) > 0
    cost = np.linalg.norm(gap, axis=2) * (_CROSSING_COST + _OFF_GROUND_COST * off.mean(axis=0))
    cost += walked[leave, None] - along[join]
    row, column = np.unravel_index(cost.argmin(), cost.shape)
    head, tail = own[: leave[row] + 1], other[join[column] :].copy()

    ratio = np.clip(pace / other_pace, *_PACE_RATIOS)
    seconds = np.hypot(*gap[row, column]) / (ratio * other_pace) + 1e-3
    tail[:, 0] = head[-1, 0] + seconds + (tail[:, 0] - tail[0, 0]) / ratio
    crossing = np.linspace(head[-1], tail[0], round(seconds / _CROSSING_STEP) + 1)[1:-1]
    return np.vstack([head, crossing, tail])


def _progress(target: Array) -> tuple[Array, float]:
    """The metres walked by each row, and the mean speed over those metres, which omits stops."""
    seconds, dx, dy = np.diff(target, axis=0).T
    steps = np.hypot(dx, dy) + 1e-9
    return np.r_[0, np.cumsum(steps)], max(np.average(steps / seconds, weights=steps), _MIN_PACE)
