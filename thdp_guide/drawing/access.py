"""Which trips a changed scene still allows, and where their ends then lie."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from numpy.random import Generator

from thdp_guide.core.entrances import Entrance, entrance_at
from thdp_guide.core.plan import Plan
from thdp_guide.site.doorways import Doorway
from thdp_guide.site.rooms import Rooms, nearest_in
from thdp_guide.support.arrays import Array, owners_of, path_lengths

START, GOAL = 0, 1
_MAX_NUDGE = 1.0  # metres by which an end away from the entrances may be moved
_SPREAD = 1.0  # metres over which those who must move aside spread in an entrance's free part
_FADE = 4.0  # metres of a target that go along with its end, for each metre that the end moves
_INSIDE = 1e-3  # metres


@dataclass(frozen=True, eq=False)
class Ends:
    """The two ends of some trips. Each array's first axes are the trip, and `START` or `GOAL`.

    Attributes:
        xy: Where the end is, clear of the scene's own walls.
        entrance: The number of its entrance, or 0 if it is away from all.
        stays_in: The room in which it can stay where it is, or -1.
        rooms: For each room, whether the end can be there, if need be by moving aside.
    """

    xy: Array
    entrance: Array
    stays_in: Array
    rooms: Array

    @property
    def room(self) -> Array:
        """For each trip, the room that can hold both ends with the fewest moves, or -1."""
        shared = self.rooms[:, START] & self.rooms[:, GOAL]
        stays = self.stays_in[:, :, None] == np.arange(shared.shape[1])
        best = (shared * (1 + 2 * stays[:, START] + stays[:, GOAL])).argmax(axis=1)
        return np.where(shared.any(axis=1), best, -1)


class Access:
    """The entrances, and the rooms `before` and `after` the new obstacles are added.

    Attributes:
        has_traffic: For each room, whether it has two open entrances or more.
    """

    def __init__(
        self, before: Rooms, after: Rooms, entrances: list[Entrance], closed: Sequence[int]
    ) -> None:
        self._before, self._after, self._entrances = before, after, entrances
        self._doorways = {one.number: Doorway(one, before, after) for one in entrances}
        self._opens_on = np.zeros((len(entrances) + 1, len(after.parts)), bool)
        for number, doorway in list(self._doorways.items()):
            if number not in closed:
                self._opens_on[number, doorway.rooms] = True
                if not doorway.usable_before:
                    del self._doorways[number]
        self.has_traffic = self._opens_on.sum(axis=0) >= 2

    def outlines(self, numbers: Array) -> list[shapely.Polygon]:
        return [one.outline for one in self._entrances if one.number in numbers]

    def ends_of(self, plan: Plan) -> Ends:
        xy = clear_ends(plan, self._before).reshape(-1, 2)
        entrance = entrance_at(self._entrances, xy)
        entrance[~np.isin(entrance, list(self._doorways))] = 0
        stays_in, rooms = self._after.holding(xy), self._opens_on[entrance]
        loose = np.flatnonzero(entrance == 0)
        room, place = self._after.nearest(xy[loose])
        rooms[loose, room] = np.hypot(*(place - xy[loose]).T) <= _MAX_NUDGE
        for number, doorway in self._doorways.items():
            here = np.flatnonzero(entrance == number)
            stays_in[here[doorway.faces_obstacle(xy[here])]] = -1
        return Ends(*(a.reshape(-1, 2, *a.shape[1:]) for a in (xy, entrance, stays_in, rooms)))

    def settled(self, plan: Plan, ends: Ends, rng: Generator) -> Plan:
        """The plan with both ends of each possible trip in one room, and clear of obstacles."""
        room, places = ends.room, ends.xy.copy()
        for trip, end in np.argwhere((ends.stays_in != room[:, None]) & (room[:, None] >= 0)):
            point = ends.xy[trip, end]
            if doorway := self._doorways.get(ends.entrance[trip, end]):
                spots = doorway.spots[doorway.rooms == room[trip]]
                appeal = rng.gumbel(size=len(spots)) - np.hypot(*(spots - point).T) / _SPREAD
                places[trip, end] = spots[appeal.argmax()]
            else:
                places[trip, end] = _just_inside(self._after, room[trip], point[None])[0]
        return with_ends(plan, places)


def both_ends(plan: Plan) -> Array:
    """Starts and goals, of shape (trips, 2, 2)."""
    return np.stack([plan.start, plan.goal], axis=1)


def clear_ends(plan: Plan, rooms: Rooms) -> Array:
    """As `both_ends`, but one that only strays off its room is put back."""
    xy = both_ends(plan).reshape(-1, 2)
    main = np.zeros(len(xy), np.int64)
    if len(rooms.parts) > 1 and len(plan):
        main = np.repeat(rooms.of_runs(plan.target_xy, plan.offsets), 2)
    held = rooms.holding(xy)
    for room in np.unique(main[held != main]):
        rows = np.flatnonzero((main == room) & (held != room))
        place = _just_inside(rooms, room, xy[rows])
        strays = (held[rows] < 0) | (np.hypot(*(place - xy[rows]).T) <= _MAX_NUDGE)
        xy[rows[strays]] = place[strays]
    return xy.reshape(-1, 2, 2)


def _just_inside(rooms: Rooms, room: int, xy: Array) -> Array:
    inner = rooms.parts[room].buffer(-_INSIDE, join_style="mitre")
    return nearest_in(rooms.parts[room] if inner.is_empty else inner, xy)


def with_ends(plan: Plan, places: Array) -> Plan:
    """Each move fades out along the target, whose speed stays as it was."""
    owner, xy = owners_of(plan.offsets), plan.target_xy.copy()
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(xy, axis=0).T) + 1e-9)]
    length = path_lengths(xy, plan.offsets)
    for end, rows in ((START, plan.offsets[:-1]), (GOAL, plan.offsets[1:] - 1)):
        move = places[:, end] - plan.target_xy[rows]
        whole = along[plan.offsets[1:] - 1] - along[plan.offsets[:-1]]
        reach = np.minimum(_FADE * np.hypot(*move.T) + 1e-9, whole)
        share = np.maximum(1 - np.abs(along - along[rows][owner]) / reach[owner], 0)
        xy += share[:, None] * move[owner]
    # A metre more on both sides, so that somebody who stands is not held for ever.
    stretch = (path_lengths(xy, plan.offsets) + 1) / (length + 1)
    return replace(plan, target_xy=xy, target_t=plan.target_t * stretch[owner])
