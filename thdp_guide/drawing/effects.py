"""What each new obstacle and closed entrance did to the people drawn, and the warnings of it."""

from collections import Counter, defaultdict
from textwrap import shorten

import numpy as np
import shapely

from thdp_guide.core.geometry import Geometry, as_obstacle, solid_of
from thdp_guide.core.plan import Plan
from thdp_guide.core.settings import CrowdSettings
from thdp_guide.drawing.access import Ends
from thdp_guide.site.rooms import Rooms
from thdp_guide.site.walkable import Ground
from thdp_guide.support.arrays import Array, owners_of

_NEAR = 2.0  # metres from an obstacle
_UNSEEN = 0.25  # metres off the ground, from which a place counts as one where nobody was seen
_NAME_WIDTH = 60
_OWN_WALLS = "The scene's own walls leave no way"
_FATES = {
    "moved": "moved aside",
    "diverted": "sent by another entrance or exit",
    "unreachable": "left out as unreachable",
}


class Effects:
    """Counts people by the cause and by what became of them. `walls` are the recording's own."""

    def __init__(self, walls: Geometry, crowd: CrowdSettings) -> None:
        self._walls, self._closed = walls, crowd.closed
        shapes = [as_obstacle(text) for text in crowd.obstacles]
        self._solids = np.array([one if one.area else solid_of([one]) for one in shapes], object)
        shapely.prepare(self._solids)
        self._names = [
            f"Obstacle {number}, {shorten(text, _NAME_WIDTH, placeholder=' ...')},"
            for number, text in enumerate(crowd.obstacles, 1)
        ]
        self._fates: dict[str, Counter[str]] = defaultdict(Counter)
        self._entrances: dict[str, set[int]] = defaultdict(set)
        self._approached = np.zeros(len(shapes), bool)
        self._off_ground = np.zeros(len(shapes), np.int64)

    def add_ends(
        self, drawn: Plan, sizes: Array, ends: Ends, kept: Array, unseen: Array, rooms: Rooms
    ) -> None:
        """Count the parties whose `ends` could not stay. The others were `kept` with new ones."""
        room = ends.room
        moved = (ends.stays_in != room[:, None]) & (room[:, None] >= 0)
        at_fault = moved | ~ends.rooms.any(axis=2)
        trips = np.flatnonzero(moved.any(axis=1) | (room < 0))
        # Only an obstacle that borders on two rooms can be what parts them.
        borders = shapely.dwithin(rooms.parts, self._solids[:, None], 2 * rooms.clearance)
        dividers = np.flatnonzero(borders.sum(axis=1) > 1)
        for trip, line in zip(trips, _lines(drawn.select(trips)), strict=True):
            end, people = at_fault[trip].argmax(), int(sizes[trip])
            if closed := [number for number in ends.entrance[trip] if number in self._closed]:
                cause = f"Entrance {closed[0]} is closed"
            elif at_fault[trip].any() and len(self._solids):
                distance = shapely.distance(self._solids, shapely.points(ends.xy[trip, end]))
                cause = self._blame(distance.argmin(), "blocks the start or goal")
                self._entrances[cause] |= {int(ends.entrance[trip, end])} - {0}
            elif len(dividers):
                nearest = dividers[shapely.distance(self._solids[dividers], line).argmin()]
                cause = self._blame(nearest, "leaves no way from start to goal")
            else:
                cause = _OWN_WALLS
            fate = "moved" if room[trip] >= 0 else "diverted" if kept[trip] else "unreachable"
            self._fates[cause].update(
                {fate: people, "unseen": people * (unseen[trip] & kept[trip])}
            )

    def add_ways(self, plan: Plan, routed: Plan, sizes: Array, open_ground: Ground | None) -> None:
        """Note who comes near each obstacle and, without an outer wall, where they get round it."""
        before, after = _lines(plan), _lines(routed)
        walked = shapely.multilinestrings([*before, *after])
        shapely.prepare(walked)
        self._approached |= shapely.dwithin(walked, self._solids, _NEAR)
        if open_ground is not None:
            off = open_ground.distance_off(routed.target_xy) > _UNSEEN
            party = owners_of(routed.offsets)[off]
            points = shapely.STRtree(shapely.points(routed.target_xy[off]))
            for number, solid in enumerate(self._solids):
                strayed = np.unique(party[points.query(solid, "dwithin", _NEAR)])
                strayed = strayed[shapely.intersects(solid, before[strayed])]
                self._off_ground[number] += sizes[strayed].sum()

    def causes(self, people: str) -> list[str]:
        """What changed whose start or goal. `people` names all who were drawn: "600 people"."""
        return [self._of_cause(cause, people) for cause in sorted(self._fates)]

    def doubts(self, people: str) -> list[str]:
        """The obstacles that change nothing, or whose effect the recording cannot show."""
        found = []
        for number, name in enumerate(self._names):
            solid = self._solids[number]
            if not self._walls.free_space(solid.bounds).intersection(solid).area > 0:
                found.append(
                    f"{name} lies outside the scene or within its walls, and changes nothing. "
                    "Check that it is in metres, in the recording's coordinates."
                )
            elif not self._approached[number]:
                found.append(
                    f"{name} changes nothing: none of {people} comes within {_NEAR:g} m of it. "
                    "Check that it is in metres, in the recording's coordinates."
                )
            elif self._off_ground[number]:
                found.append(
                    f"{name} is passed by {self._off_ground[number]:,} of {people} over ground "
                    "where nobody was ever seen. The scene has no outer wall, so this goes beyond "
                    "the evidence. Close an entrance with --close, or give the walls in the scene "
                    "file's geometry."
                )
        return found

    def _blame(self, obstacle: int, deed: str) -> str:
        self._approached[obstacle] = True
        return f"{self._names[obstacle]} {deed}"

    def _of_cause(self, cause: str, people: str) -> str:
        fates = self._fates[cause]
        counts = ", ".join(
            f"{fates[fate]:,} {text}" for fate, text in _FATES.items() if fates[fate]
        )
        numbers = ", ".join(map(str, sorted(self._entrances[cause])))
        total = sum(fates[fate] for fate in _FATES)
        message = f"{cause} for {total:,} of {people}"
        message += f", at entrance {numbers}: {counts}." if numbers else f": {counts}."
        if fates["unseen"]:
            message += (
                f" {fates['unseen']:,} of them go between two entrances that no learnt trip joins, "
                "which goes beyond the evidence."
            )
        return message


def _lines(plan: Plan) -> Array:
    return shapely.linestrings(plan.target_xy, indices=owners_of(plan.offsets))
