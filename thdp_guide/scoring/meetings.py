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
SOON = 1.5  # seconds to a collision
_PASSING = 0.7  # metres a second: the least relative speed of two who pass
_MAX_PAIRS = 30_000_000  # rows compared; in a larger crowd only some tracks are followed


class Meetings(NamedTuple):
    """A row of counts a track. Two people count once, however long they stay near each other."""

    apart: Array  # strangers who came near, by the ring of their least distance
    passes: Array  # the same for those who passed, between the ticks too
    courses: Array  # passers in sight who were ever `SOON` from a collision, and the rest
    crowding: Array  # the strangers near, for each row of the moments; -1 where it is not counted


def count_meetings(moments: Moments, groups: Groups) -> Meetings:
    people, rows = len(moments.first), len(moments.xy)
    apart, passes, courses = (np.zeros((people, bins)) for bins in (RINGS, RINGS, 2))
    found = Meetings(apart, passes, courses, np.full(rows, -1))
    ahead = np.searchsorted(moments.keys, moments.keys[::100] + SIGHT) - np.arange(0, rows, 100)
    label = np.where(groups.repeated, -1, groups.label)
    _count(moments, label, 200 * int(ahead.sum()) // _MAX_PAIRS + 1, found)
    return found


@kernel
def _count(moments: Moments, label: Array, every: int, found: Meetings) -> None:
    """A meeting goes to the earlier of its two tracks, so that rows are independent."""
    xy, velocity, offsets = moments.xy, moments.velocity, moments.offsets
    met, met_by = np.empty(len(label), np.int64), np.full(len(label), -1)
    nearest, passed, soonest = np.empty(len(label)), np.empty(len(label)), np.empty(len(label))
    for one in range(0, len(label), every):
        count = 0
        for a in range(offsets[one], offsets[one + 1] if label[one] >= 0 else 0):
            found.crowding[a] = 0
            for b in rows_near(moments, moments.first[one] + a - offsets[one], xy[a, 0], SIGHT):
                other, dx, dy = moments.person[b], xy[b, 0] - xy[a, 0], xy[b, 1] - xy[a, 1]
                apart = np.sqrt(dx * dx + dy * dy)
                if apart >= SIGHT or label[other] == label[one] or label[other] < 0:
                    continue
                found.crowding[a] += apart < NEAR
                if other < one:
                    continue
                if met_by[other] != one:
                    met_by[other], met[count] = one, other
                    nearest[other], passed[other], soonest[other] = SIGHT, SIGHT, np.inf
                    count += 1
                nearest[other] = min(nearest[other], apart)
                vx, vy = velocity[b, 0] - velocity[a, 0], velocity[b, 1] - velocity[a, 1]
                closing, toward = vx * vx + vy * vy, -(dx * vx + dy * vy)
                if closing < _PASSING**2:
                    continue
                room, seconds = toward**2 - closing * (apart**2 - BODY**2), 2 * SOON
                if toward > 0 and room > 0 and apart > BODY:
                    seconds = (toward - np.sqrt(room)) / closing
                soonest[other] = min(soonest[other], seconds)
                if abs(toward) < closing * moments.tick / 2:
                    passed[other] = min(passed[other], abs(dx * vy - dy * vx) / np.sqrt(closing))
        for other in met[:count]:
            if nearest[other] < NEAR:
                found.apart[one, int(nearest[other] / RING)] += 1
            if passed[other] < NEAR:
                found.passes[one, int(passed[other] / RING)] += 1
            if soonest[other] < np.inf:
                found.courses[one, int(soonest[other] >= SOON)] += 1
