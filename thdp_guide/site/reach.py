"""Which of a layout's named places lead to which, with its walls and one-way zones."""

from functools import cache

import numpy as np
import shapely

from thdp_guide.site.site import Site, places_of
from thdp_guide.site.wayfinding import Wayfinder
from thdp_guide.support.arrays import Array

_OFF_FLOOR = 0.3  # metres in a wall, from which a stop is moved out to where a body fits


class Reach:
    """Places are entrances, areas and stops.

    Attributes:
        places: Their shapes, by name.
        parts: Gives where in a place a body fits, by room.
    """

    def __init__(self, site: Site, finder: Wayfinder) -> None:
        self.places = places_of(site) | {stop.name: stop.at for stop in site.scene.stops}
        self._finder, self.parts = finder, cache(self._parts)
        self._has_one_way = any(zone.one_way for zone in site.scene.geometry.zones)

    def point(self, name: str) -> Array:
        """One that stands for a place that has `parts`."""
        return _middles([max(self.parts(name).values(), key=shapely.area)])[0]

    def leads(self, name: str, other: str) -> bool:
        shared = self.parts(name).keys() & self.parts(other).keys()
        if not shared or not self._has_one_way:
            return bool(shared)
        ends = (_middles([self.parts(one)[room] for room in shared]) for one in (name, other))
        return bool(np.isfinite(self._finder.graph.distances(*ends)).any())

    def _parts(self, name: str) -> dict[int, shapely.Geometry]:
        shape, rooms = self.places[name], self._finder.rooms
        if shape.area:
            return self._finder.parts_of(shape)
        (room,), (xy,) = rooms.nearest(shapely.get_coordinates(shape))
        fits = shapely.Point(xy).dwithin(shape, rooms.clearance + _OFF_FLOOR)
        return {int(room): shapely.Point(xy)} if fits else {}


def _middles(parts: list[shapely.Geometry]) -> Array:
    return shapely.get_coordinates(shapely.point_on_surface(parts))
