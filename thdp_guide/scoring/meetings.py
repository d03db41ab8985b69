"""What happens between strangers: how near they are, how they pass, and how crowded it is."""

from typing import NamedTuple

import numpy as np

from thdp_guide.social.groups import Groups
from thdp_guide.social.moments import Moments, rows_near
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

RING, RINGS = 0.1, 20  # metres, and bins of the distance between two people
NEAR = RING * RINGS
SIGHT = 3.0  # metres within which two people's courses are compared
BODY = 0.4  # metres between two people's middles when they touch
TIME_BIN, TIME_BINS = 0.5, 6  # seconds, and bins of the time to collision; one more is for none
_PASSING = 0.7  # metres a second: the least relative speed of two who pass
_MAX_PAIRS = 30_000_000


class Meetings(NamedTuple):
    """A row of counts a track. All of a pair's counts go to one of the two."""

    apart: Array  # moments with a stranger near, by ring
    passes: Array  # passes, by the ring of their least distance
    courses: Array  # moments with a passer in sight, by the time to collision
    crowding: Array  # the strangers near, for each row of the moments; -1 where it is not counted


def count_meetings(moments: Moments, groups: Groups) -> Meetings:
    people, rows = len(moments.first), len(moments.xy)
    found = Meetings(
        np.zeros((people, RINGS)),
        np.zeros((people, RINGS)),
        np.zeros((people, TIME_BINS + 1)),
        np.full(rows, -1),
    )
    ahead = np.searchsorted(moments.keys, moments.keys[::100] + SIGHT) - np.arange(0, rows, 100)
    _count(moments, groups.label, 200 * int(ahead.sum()) // _MAX_PAIRS + 1, found)
    return found


@kernel
def _count(moments: Moments, label: Array, every: int, found: Meetings) -> None:
    xy, velocity, offsets = moments.xy, moments.velocity, moments.offsets
    for a in range(0, len(xy), every):
        one = moments.person[a]
        found.crowding[a] = 0
        for b in rows_near(moments, moments.first[one] + a - offsets[one], xy[a, 0], SIGHT):
            other, dx, dy = moments.person[b], xy[b, 0] - xy[a, 0], xy[b, 1] - xy[a, 1]
            apart = np.sqrt(dx * dx + dy * dy)
            if apart >= SIGHT or label[one] == label[other]:
                continue
            found.crowding[a] += apart < NEAR
            if other < one:
                continue
            if apart < NEAR:
                found.apart[one, int(apart / RING)] += 1
            vx, vy = velocity[b, 0] - velocity[a, 0], velocity[b, 1] - velocity[a, 1]
            closing, toward = vx * vx + vy * vy, -(dx * vx + dy * vy)
            if closing < _PASSING**2:
                continue
            room, seconds = toward**2 - closing * (apart**2 - BODY**2), np.inf
            if toward > 0 and room > 0 and apart > BODY:
                seconds = (toward - np.sqrt(room)) / closing
            found.courses[one, int(min(seconds / TIME_BIN, TIME_BINS))] += 1
            least = abs(dx * vy - dy * vx) / np.sqrt(closing)
            if abs(toward) < closing * moments.tick / 2 and least < NEAR:
                found.passes[one, int(least / RING)] += 1
