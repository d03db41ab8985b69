"""From a group's one walk to a target for each member.

    member = the group's middle + its place in the formation, turned the way that the group heads

Members walk abreast, in rows if they are many. Where there is too little room they move over, and
then fall into file. When the group stands, they form a ring. Whoever is behind enters and leaves
that much later, so that all use the same doors.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from thdp_guide.core.plan import Plan
from thdp_guide.core.walks import phases_of
from thdp_guide.drawing.places import draw_places, ring_places
from thdp_guide.drawing.wobble import draw_wobble, steadied
from thdp_guide.site.detours import Detours
from thdp_guide.site.walkable import Ground
from thdp_guide.social.formation import STANDING_SPEED, Formation
from thdp_guide.support.arrays import Array, offsets_of, owners_of, take_runs
from thdp_guide.support.kernels import kernel
from thdp_guide.support.smoothing import smoothed

_LEAST_GAP = 2.1  # radii
_STEADYING = 4  # passes of smoothing, before a walk's heading and speed are taken
_TURNING = 1.5  # metres in which a formation turns to a new heading
_MAX_DELAY = 1.5  # seconds by which a member enters before or after the group's middle
_LEAVING = 5.0  # seconds before the exit, over which a member's time is stretched
_STILL = 1e-4  # metres in a step
_PROBE = 0.15  # metres between the points at which the room to each side is tried
_NOTICE = 4  # points of a target before and after a narrow place at which the group is narrow
_EASING = 10  # passes of smoothing, for the change between wide and narrow


@dataclass(frozen=True, eq=False)
class Room:
    """Where a member can be: on the ground, and clear of any walls."""

    ground: Ground
    detours: Detours | None
    changed: bool = False  # whether a change to the scene may have led the group off the ground

    def onto_ground(self, xy: Array, middle: Array, offsets: Array) -> Array:
        """Members' points, no farther off the ground than the `middle` of their group is."""
        back = self.ground.way_back(middle) if self.changed else 0
        return self.ground.bend(xy + back, offsets) - back

    def beside(self, xy: Array, direction: Array, reach: Array) -> Array:
        """The metres that are free from each point in a direction, up to about `reach`."""
        free, rows = np.zeros(len(xy)), np.arange(len(xy))
        while len(rows):
            tried = xy[rows] + (free[rows, None] + _PROBE) * direction[rows]
            clear = self.ground.distance_off(tried) < _PROBE / 2
            if self.detours is not None:
                clear &= self.detours.allows(tried)
            free[rows[clear]] += _PROBE
            rows = rows[clear & (free[rows] < reach[rows])]
        return free


def with_members(
    parties: Plan, sizes: Array, formation: Formation, radius: float, room: Room, rng: Generator
) -> Plan:
    """`sizes[i]` agents in the place of each agent `i`. Their entries are not yet in order."""
    parties = _at_even_steps(parties, sizes > 1)
    plan = parties.select(np.repeat(np.arange(len(parties)), sizes))
    groups, size = parties.select(sizes > 1), sizes[sizes > 1]
    members = offsets_of(size)
    group = owners_of(members)
    # For each row of a member's target: the row of the group's walk, and the member.
    shared, offsets = take_runs(groups.offsets, group)
    member = owners_of(offsets)

    steady = smoothed(groups.target_xy, groups.offsets, _STEADYING)
    heading, speed = _headings(steady, groups.target_t, groups.offsets, rng.random(len(size)))
    left = heading[:, ::-1] * (-1, 1)
    standing = smoothed(np.clip(2 - 2 * np.abs(speed) / STANDING_SPEED, 0, 1), groups.offsets, 2)
    place, links = draw_places(size, formation, _LEAST_GAP * radius, rng)
    ring = ring_places(place, members, max(formation.standing_gap, _LEAST_GAP * radius))
    wobble = draw_wobble(groups, size, links, rng) * (1 - standing[shared, None])
    across, along = (place[member] + standing[shared, None] * (ring - place)[member] + wobble).T

    half = np.maximum.reduceat(np.abs(place[:, 0]), members[:-1])
    over, slant = _fitted(steady, left, half[owners_of(groups.offsets)], groups.offsets, room)
    # Whoever is ahead already goes first, and rows draw apart to make room for the file.
    first = np.where(np.add.reduceat(place.prod(axis=1), members[:-1]) < 0, -1, 1)
    filing = (first[group[member]] * across + place[member, 1]) * np.sin(slant)[shared]
    across, along = over[shared] + np.cos(slant)[shared] * across, along + filing

    delay = _time_behind(along[offsets[:-1]], speed[groups.offsets[:-1]][group], _MAX_DELAY)
    along += delay[member] * speed[shared]
    delay -= np.minimum.reduceat(delay, members[:-1])[group]
    leaving, at_goal = np.minimum(groups.duration, _LEAVING)[group], groups.offsets[1:][group] - 1
    later = _time_behind(along[offsets[1:] - 1], speed[at_goal], leaving / 2)[member]
    to_go = groups.duration[group][member] - groups.target_t[shared]
    later *= np.maximum(1 - to_go / leaving[member], 0)
    along += later * speed[shared]

    xy = steadied(groups, steady, size, links)[shared]
    xy += across[:, None] * left[shared] + along[:, None] * heading[shared]
    target_t, target_xy, entry = plan.target_t.copy(), plan.target_xy.copy(), plan.entry_time.copy()
    in_group = np.repeat(sizes > 1, sizes)
    rows = take_runs(plan.offsets, in_group)[0]
    target_xy[rows] = room.onto_ground(xy, groups.target_xy[shared], offsets)[
        np.arange(len(shared)) + _to_middle_of_pause(groups)[shared]
    ]
    entry[in_group] += delay
    target_t[rows] += later
    return replace(plan, entry_time=entry, target_t=target_t, target_xy=target_xy)


def _to_middle_of_pause(groups: Plan) -> Array:
    """In rows, and 0 while a group walks. Members hold that place all through the pause."""
    moves = np.r_[True, np.abs(np.diff(groups.target_xy, axis=0)).max(axis=1) > _STILL]
    moves[groups.offsets[:-1]] = True
    firsts, rows = np.flatnonzero(moves), np.arange(len(moves))
    return ((firsts + np.r_[firsts[1:], len(moves)] - 1) // 2)[np.cumsum(moves) - 1] - rows


def _time_behind(ahead: Array, speed: Array, most: Array | float) -> Array:
    """The seconds that it takes to draw level with the group's middle. Few, if it stands."""
    return np.clip(-ahead * speed / np.maximum(speed**2, (2 * STANDING_SPEED) ** 2), -most, most)


def _at_even_steps(plan: Plan, chosen: Array) -> Plan:
    """A detour has points close together at its corners, where a formation would turn too fast."""
    owner = owners_of(plan.offsets)
    t = np.where(chosen[owner], phases_of(plan.offsets) * plan.duration[owner], plan.target_t)
    rows, xy = np.flatnonzero(t != plan.target_t), plan.target_xy.copy()
    xy[rows] = plan.to_tracks().positions_at(owner[rows], plan.entry_time[owner[rows]] + t[rows])
    return replace(plan, target_t=t, target_xy=xy)


def _fitted(xy: Array, left: Array, half: Array, offsets: Array, room: Room) -> tuple[Array, Array]:
    """How far a group moves over to the left at each point, and the angle that its rows turn by."""
    free = np.c_[room.beside(xy, left, 2 * half), room.beside(xy, -left, 2 * half)]
    ends = offsets[:-1], offsets[1:] - 1
    for _ in range(_NOTICE):
        before, after = np.roll(free, 1, axis=0), np.roll(free, -1, axis=0)
        before[ends[0]], after[ends[1]] = free[ends[0]], free[ends[1]]
        free = np.minimum(free, np.minimum(before, after))
    to_left, to_right = free.T
    width = np.minimum((to_left + to_right) / (2 * half + 1e-9), 1)
    over = np.clip(0, half * width - to_right, to_left - half * width)
    return smoothed(over, offsets, _EASING), smoothed(np.arccos(width), offsets, _EASING)


@kernel
def _headings(xy: Array, t: Array, offsets: Array, uniform: Array) -> tuple[Array, Array]:
    """The way that each formation points, and its speed, which is negative going the other way.

    It turns as the group walks, and so not while it stands. A group that turns back keeps its
    places: the members turn where they are.
    """
    heading, speed = np.empty((len(t), 2)), np.empty(len(t))
    for walk in range(len(offsets) - 1):
        first, last = offsets[walk], offsets[walk + 1] - 1
        angle = 2 * np.pi * uniform[walk]
        for row in range(first, last + 1):
            dx, dy = xy[row, 0] - xy[first, 0], xy[row, 1] - xy[first, 1]
            if dx * dx + dy * dy > _TURNING**2:
                angle = np.arctan2(dy, dx)
                break
        for row in range(first, last + 1):
            before, after = max(row - 1, first), min(row + 1, last)
            dx, dy = xy[after, 0] - xy[before, 0], xy[after, 1] - xy[before, 1]
            way, seconds = np.sqrt(dx * dx + dy * dy), t[after] - t[before]
            turn = (np.arctan2(dy, dx) - angle + np.pi / 2) % np.pi - np.pi / 2
            angle += turn * min(way / 2 / _TURNING, 1.0) * min(way / seconds / STANDING_SPEED, 1.0)
            heading[row, 0], heading[row, 1] = np.cos(angle), np.sin(angle)
            speed[row] = np.copysign(way / seconds, dx * heading[row, 0] + dy * heading[row, 1])
    return heading, speed
