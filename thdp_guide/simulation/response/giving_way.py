"""Giving way: the least sidestep with which each party passes the others at its clearance.

Each meeting that is foreseen asks for a velocity away from the other party:

    sidestep @ away >= share * (clearance - the gap that is foreseen) / the time until then

The demands are soft, and the sooner ones firmer. Without any, a party drifts back to its target.
A group counts as one body as wide as its members, so others go round it.

The rule is our own. Its clearance, side and share of heedless meetings are fitted to the recording,
in `social.passing`.
"""

import math
from typing import NamedTuple

import numpy as np

from thdp_guide.simulation.response.foresight import LEGS, Foreseen
from thdp_guide.simulation.steering import hashed_uniform
from thdp_guide.site.edges import length
from thdp_guide.social.passing import CLEARANCE_SPREAD
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

_NEAR = 2.0  # metres within which people count for the density
_SLACK = 0.3  # metres beyond the clearance within which a meeting stops a party from drifting back
_SPACING = 0.55  # The clearance is at most this share of the mean spacing, 1 / sqrt(density).
_CROWDED = 0.2  # strangers a square metre
_SAME_WAY = 0.7  # the cosine between two headings
_RETURN_TIME = 6.0  # seconds
_LEAD, _LEAST_TIME = 1.0, 0.6  # seconds: to be clear before a meeting, and to make any sidestep
_SOFTNESS = 0.1  # of a demand, for each second until its meeting
_PASSING_SPEED = 0.4  # metres a second between two parties; below it they only share a way
_STANDING_SHARE = 0.1  # Parties give way in proportion to their speed plus this.
_HOMING = 6.0  # seconds before its exit from which a party leaves giving way to the others
_SWEEPS = 4
_PARTY, _AWAY_X, _AWAY_Y, _DEMAND, _SOFT, _PRESSURE = range(6)


class GivingWayParameters(NamedTuple):
    """The fields of `EngineSettings` that giving way needs, and the run's random salt."""

    clearance: float
    keep_right: float
    heedless: float
    foresight: float
    radius: float
    salt: int


@kernel
def give_way(parties: Foreseen, parameters: GivingWayParameters) -> tuple[Array, Array]:
    """Each party's sidestep, and the strangers a square metre round it."""
    clearance, keep_right, heedless, _, radius, salt = parameters
    pairs, density = _neighbours(parties, max(_NEAR, 2 * clearance))
    demands, count = np.zeros((2 * len(pairs), 6)), 0
    path, span, members = parties.path, parties.span, parties.members
    group, size = parties.group, parties.size
    for pair in range(len(pairs)):
        one, other = pairs[pair, 0], pairs[pair, 1]
        a, b = group[one], group[other]
        # The sum of two uniform numbers is near enough to normal, and has no far tails.
        normal = hashed_uniform(salt + 2, a, b) + hashed_uniform(salt + 2, b, a)
        wanted = clearance * math.exp(CLEARANCE_SPREAD * 1.5**0.5 * normal)
        wanted = min(wanted, _SPACING / math.sqrt(max(density[one], density[other], 1e-9)))
        crowded = min(density[one], density[other]) > _CROWDED
        if size[one] or size[other]:
            wanted = max(wanted, clearance) + max(size[one], size[other]) - radius
            crowded = False
        elif wanted < 2 * radius:
            continue  # So close, it is the engine that keeps bodies apart.
        elif is_heedless(a, b, heedless, salt):
            continue
        when, gap, x, y = _meeting(path, span, parties.leg, one, other, keep_right, crowded)
        if gap < np.inf and members[one + 1] - members[one] > 1:
            gap -= _extent(parties, one, when, x, y)
        if gap < np.inf and members[other + 1] - members[other] > 1:
            gap -= _extent(parties, other, when, -x, -y)
        if gap > wanted + _SLACK:
            continue
        own, theirs = _readiness(parties, one, when), _readiness(parties, other, when)
        seconds = when * parties.leg
        speed = (wanted - gap) / max(seconds - _LEAD, _LEAST_TIME) / (own + theirs)
        for party, sign, share in ((one, -1, own), (other, 1, theirs)):
            demands[count, _PARTY], demands[count, _DEMAND] = party, share * speed
            demands[count, _AWAY_X], demands[count, _AWAY_Y] = sign * x, sign * y
            demands[count, _SOFT] = _SOFTNESS * max(seconds, _LEAST_TIME)
            count += 1
    sidestep = np.empty((len(density), 2))
    for party in range(len(density)):
        for axis in range(2):
            sidestep[party, axis] = -parties.aside[party, axis] / _RETURN_TIME
    _meet_demands(sidestep, demands[:count])
    return sidestep, density


@kernel
def is_heedless(group: int, other: int, share: float, salt: int) -> bool:
    """Whether two groups are among the `share` of pairs of whom neither gives way early."""
    return abs(hashed_uniform(salt + 3, group + other, group * other)) < share


@kernel
def _readiness(parties: Foreseen, party: int, when: float) -> float:
    """A party's share of the giving way at a meeting, relative to the other's."""
    if parties.size[party]:
        return 0.0
    path, k = parties.path, min(int(when), LEGS - 1)
    dx, dy = path[party, k + 1, 0] - path[party, k, 0], path[party, k + 1, 1] - path[party, k, 1]
    left = (parties.span[party, 1] - when) * parties.leg
    return (length(dx, dy) / parties.leg + _STANDING_SHARE) * min(left / _HOMING + 0.01, 1.0)


@kernel
def _meet_demands(sidestep: Array, demands: Array) -> None:
    """By Hildreth's method: each demand in turn pushes as hard as it must, and never pulls."""
    for _ in range(_SWEEPS):
        for k in range(len(demands)):
            party, x, y = int(demands[k, _PARTY]), demands[k, _AWAY_X], demands[k, _AWAY_Y]
            pressure, soft = demands[k, _PRESSURE], demands[k, _SOFT]
            short = demands[k, _DEMAND] - sidestep[party, 0] * x - sidestep[party, 1] * y
            change = max((short - soft * pressure) / (1 + soft), -pressure)
            demands[k, _PRESSURE] += change
            sidestep[party, 0] += change * x
            sidestep[party, 1] += change * y


@kernel
def _neighbours(parties: Foreseen, reach: float) -> tuple[Array, Array]:
    """The pairs of strangers whose paths' boxes come within `reach`, and each party's density."""
    path, members, count = parties.path, parties.members, len(parties.path)
    lefts, boxes = np.empty(count), np.empty((count, 3))
    for party in range(count):
        left = bottom = np.inf
        right = top = -np.inf
        for member in range(members[party], members[party + 1]):
            for k in range(LEGS + 1):
                x, y = parties.member_path[member, k, 0], parties.member_path[member, k, 1]
                left, right, bottom, top = min(left, x), max(right, x), min(bottom, y), max(top, y)
        margin = reach / 2 + parties.size[party]
        lefts[party], boxes[party, 0] = left - margin, right + margin
        boxes[party, 1], boxes[party, 2] = bottom - margin, top + margin
    order, density = np.argsort(lefts, kind="mergesort"), np.zeros(count)
    pairs, found = np.empty((8 * count + 8, 2), np.int64), 0
    for place in range(count):
        one = order[place]
        for later in range(place + 1, count):
            other = order[later]
            if lefts[other] > boxes[one, 0]:
                break
            if (boxes[other, 1] > boxes[one, 2]) | (boxes[other, 2] < boxes[one, 1]):
                continue
            if parties.group[one] == parties.group[other] or (
                parties.size[one] and parties.size[other]
            ):
                continue
            dx, dy = path[one, 0, 0] - path[other, 0, 0], path[one, 0, 1] - path[other, 0, 1]
            if dx * dx + dy * dy < _NEAR**2:
                density[one] += (members[other + 1] - members[other]) / (np.pi * _NEAR**2)
                density[other] += (members[one + 1] - members[one]) / (np.pi * _NEAR**2)
            if found == len(pairs):
                pairs = np.concatenate((pairs, pairs))
            pairs[found, 0], pairs[found, 1] = one, other
            found += 1
    return pairs[:found], density


@kernel
def _meeting(
    path: Array, span: Array, leg: float, one: int, other: int, keep_right: float, crowded: bool
) -> tuple[float, float, float, float]:
    """When two parties are nearest, in legs; the gap between their middles; and its direction."""
    begin, end = max(span[one, 0], span[other, 0]), min(span[one, 1], span[other, 1], LEGS)
    least, when, x, y, vx, vy = np.inf, 0.0, 0.0, 0.0, 0.0, 0.0
    for k in range(int(begin), min(int(end) + 1, LEGS) if begin < end else 0):
        dx, dy = path[other, k, 0] - path[one, k, 0], path[other, k, 1] - path[one, k, 1]
        ux = dx - path[other, k + 1, 0] + path[one, k + 1, 0]
        uy = dy - path[other, k + 1, 1] + path[one, k + 1, 1]
        share = (dx * ux + dy * uy) / (ux * ux + uy * uy + 1e-12)
        share = min(max(share, begin - k, 0.0), end - k, 1.0)
        dx, dy = dx - share * ux, dy - share * uy
        if dx * dx + dy * dy < least:
            least, when, x, y, vx, vy = dx * dx + dy * dy, k + share, dx, dy, ux, uy
    closing, gap = length(vx, vy), math.sqrt(least)
    passing = closing > _PASSING_SPEED * leg
    if gap == np.inf or (passing and (when == 0 or when == LEGS)):
        return 0.0, np.inf, 0.0, 0.0  # The meeting is over, or too far off.
    k = min(int(when), LEGS - 1)
    ax, ay = path[one, k + 1, 0] - path[one, k, 0], path[one, k + 1, 1] - path[one, k, 1]
    cosine = (ax * (ax - vx) + ay * (ay - vy)) / (length(ax, ay) * length(ax - vx, ay - vy) + 1e-9)
    if crowded and (cosine > _SAME_WAY or not passing):
        return 0.0, np.inf, 0.0, 0.0  # In a stream or a queue, people put up with being close.
    if passing and begin < when < end:
        gap, x, y = (vx * y - vy * x) / closing, -vy / closing, vx / closing
        if gap + keep_right * (cosine < 0) < 0:
            gap, x, y = -gap, -x, -y
    else:
        x, y = (x / gap, y / gap) if gap > 1e-9 else (1.0, 0.0)
    return when, gap, x, y


@kernel
def _extent(parties: Foreseen, party: int, when: float, x: float, y: float) -> float:
    """How far a party's members reach from its middle in a direction."""
    k, most = min(int(when), LEGS - 1), 0.0
    for member in range(parties.members[party], parties.members[party + 1]):
        dx = parties.member_path[member, k, 0] - parties.path[party, k, 0]
        dy = parties.member_path[member, k, 1] - parties.path[party, k, 1]
        most = max(most, dx * x + dy * y)
    return most
