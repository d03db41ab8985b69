"""Taking drawn trips through what has changed in a scene: new obstacles and closed entrances."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from numpy.random import Generator
from shapely.geometry.base import BaseGeometry

from thdp_guide.behaviour.behaviour import Behaviour
from thdp_guide.core.entrances import choice_of, closed_among, closed_names
from thdp_guide.core.geometry import as_obstacle
from thdp_guide.core.plan import Plan
from thdp_guide.core.scene import Scene
from thdp_guide.core.settings import CrowdSettings
from thdp_guide.core.shutting import shut_periods
from thdp_guide.demand.demand import Demand
from thdp_guide.drawing.access import Access, clear_ends
from thdp_guide.drawing.closures import reopened
from thdp_guide.drawing.diversions import Diversions
from thdp_guide.drawing.effects import Effects
from thdp_guide.drawing.stop_queues import with_queues
from thdp_guide.drawing.targets import Parts, reserve_of
from thdp_guide.errors import InputError
from thdp_guide.routes.itineraries import Itineraries
from thdp_guide.routes.routes import Routes
from thdp_guide.site.detours import Detours
from thdp_guide.site.rooms import Rooms
from thdp_guide.site.site import Site, places_of
from thdp_guide.site.walkable import Ground
from thdp_guide.site.wayfinding import wayfinder
from thdp_guide.support.arrays import Array

_ROUND_OBSTACLES = 4.0  # metres
_REACH = 500.0  # metres from the recording, beyond which an obstacle is left out


@dataclass(frozen=True, eq=False)
class _ChangedLayout:
    site: Site
    demand: Demand
    behaviour: Behaviour
    routes: Itineraries
    scene: Scene


class Changes:
    """Keeps trips clear of all walls, and diverts or drops those that are no longer possible.

    Args:
        parts: The model, without the changes.
        crowd: Names the new obstacles and the closed entrances.

    Attributes:
        scene: With the crowd's settings, and the new obstacles among its walls.
        parts: What to draw the trips from. A layout's have the changes already, since its people
            find their own ways.
        has_way: For each flow, whether its people can be drawn.
        remarks: On a layout's people who go elsewhere.
    """

    def __init__(self, parts: Parts, crowd: CrowdSettings) -> None:
        scene, self._by_layout = parts.scene, isinstance(parts.routes, Itineraries)
        self.parts, self._walls, self._ground = parts, scene.geometry, parts.site.ground
        self._obstacles = _in_reach(crowd.obstacles, self._ground)
        geometry = scene.geometry.with_obstacles(self._obstacles)
        self.scene = replace(scene, geometry=geometry, crowd=crowd)
        preferred = self._ground if isinstance(parts.routes, Routes) else None
        self.detours = Detours(geometry, scene.engine.radius, preferred) if geometry else None
        self.any = bool(crowd.obstacles or crowd.closed)
        entrances = parts.site.entrances
        closed = closed_names(entrances, (stop.name for stop in scene.stops), crowd.closed)
        self._closed = [one.number for one in closed_among(entrances, closed)]
        shut_periods(self.scene)
        if crowd.evacuation and len(self._closed) == len(entrances):
            raise InputError("An evacuation needs an exit, and this scene has none that is open.")
        self.has_way, self.remarks = np.ones(len(parts.demand.people), bool), list[str]()
        if isinstance(routes := parts.routes, Itineraries):
            choices, places = routes.exits, places_of(parts.site)
            if self.any or scene.stops or geometry.zones:
                site = replace(parts.site, scene=self.scene)
                finder = wayfinder(geometry, scene.engine.radius)
                routes, choices, self.has_way, self.remarks = reopened(routes, site, closed, finder)
                stops = with_queues(site, routes, parts.demand.people, finder)
                self.scene = replace(self.scene, stops=tuple(stops))
                self.parts = _ChangedLayout(site, parts.demand, parts.behaviour, routes, self.scene)
            shapes = {names: choice_of([places[name] for name in names]) for names in choices}
            self._exits = np.array([shapes[names] for names in choices], object)
            self._via = np.fromiter((via or None for via in routes.via), object)

    @property
    def least_gap(self) -> float:
        """The width in metres that a way must exceed."""
        return 2 * (self.detours.rooms.clearance if self.detours else self.scene.engine.radius)

    @cached_property
    def ground(self) -> BaseGeometry | None:
        """As `Plan.ground`.

        Floor where nobody walked is in doubt if its walls are unknown, or if the recorded people
        stood in a queue and still kept off it.
        """
        queued = {"door_flow", "time_gap"} & set(self.parts.behaviour.fitted)
        is_used = self.scene.geometry or self.scene.crowd.shut or self.scene.crowd.evacuation
        in_doubt = (queued or self._walls.area is None) and is_used
        if self._by_layout or self.parts.site.recorded or not in_doubt:
            return None
        walked, new = self._ground.outline(), shapely.union_all(self._obstacles).convex_hull
        if new.is_empty:
            return walked
        beside = walked & new.buffer(2 * shapely.minimum_bounding_radius(new))
        return walked | (beside | new).convex_hull.buffer(_ROUND_OBSTACLES, quad_segs=2)

    def effects(self) -> Effects:
        """An empty tally, for `apply` to fill."""
        return Effects(self._walls, self.scene.crowd)

    def apply(
        self, plan: Plan, sizes: Array, rng: Generator, effects: Effects | None
    ) -> tuple[Plan, Array]:
        """The parties that have a way, each on it; and which those are. `sizes` counts members."""
        kept = np.ones(len(plan), bool)
        if self._by_layout:
            plan = replace(plan, exits=self._exits[plan.flow - 1], via=self._via[plan.flow - 1])
        elif self.any or self._parted_by_own_walls(plan):
            drawn, ends = plan, self._access.ends_of(plan)
            unseen, new_ends = np.zeros(len(plan), bool), ends
            if (ends.room < 0).any():
                plan, unseen = self._diversions.apply(plan, ends, rng)
                new_ends = self._access.ends_of(plan)
            kept = new_ends.room >= 0
            if effects:
                effects.add_ends(drawn, sizes, ends, kept, unseen, self._rooms[1])
            plan = self._access.settled(plan, new_ends, rng).select(kept)
        if self.detours is None or not len(plan):
            return plan, kept
        routed = self.detours.apply(plan, rng)
        if effects and self.scene.crowd.obstacles:
            open_ground = self._ground if self._walls.area is None else None
            effects.add_ways(plan, routed, sizes[kept], open_ground)
        return routed, kept

    def _parted_by_own_walls(self, plan: Plan) -> bool:
        if self.detours is None or len(self.detours.rooms.parts) == 1:
            return False
        rooms = self.detours.rooms
        room = rooms.nearest(clear_ends(plan, rooms).reshape(-1, 2))[0]
        return bool((room[::2] != room[1::2]).any())

    @cached_property
    def _rooms(self) -> tuple[Rooms, Rooms]:
        """Without the new obstacles, and with them."""
        around = self._ground.corners
        if self.detours is None:
            return (Rooms(self._walls, 0, around),) * 2
        clearance = self.detours.rooms.clearance
        return Rooms(self._walls, clearance, around), Rooms(self.scene.geometry, clearance, around)

    @cached_property
    def _access(self) -> Access:
        return Access(*self._rooms, self.parts.site.entrances, self._closed)

    @cached_property
    def _diversions(self) -> Diversions:
        return Diversions(reserve_of(self.parts), self._access, self._ground)


def _in_reach(obstacles: Iterable[str], ground: Ground) -> list[BaseGeometry]:
    """Open ground is taken to surround the walls, so one far obstacle would carry it off."""
    shapes = [as_obstacle(text) for text in obstacles]
    seen = shapely.multipoints(ground.corners).envelope if shapes else None
    return [shape for shape in shapes if shapely.dwithin(shape, seen, _REACH)]
