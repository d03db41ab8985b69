"""Which of a scene's places are shut at a time."""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.geometry import as_obstacle
from thdp_guide.core.scene import Scene
from thdp_guide.errors import InputError


class Shut(NamedTuple):
    """Each with the time at which it opens. Exits go by their outlines, and stops by name."""

    exits: dict[BaseGeometry, float]
    doors: dict[BaseGeometry, float]
    stops: dict[str, float]


class ShutPeriod(NamedTuple):
    """`kind` is a field of `Shut`, and `place` a key of that."""

    kind: str
    place: BaseGeometry | str
    start: float
    end: float


def shut_periods(scene: Scene) -> list[ShutPeriod]:
    """Those of the crowd's settings. Raises `InputError` for a place that is not there."""
    named = {one.label: ("exits", one.outline) for one in scene.entrances}
    named |= {one.name: ("doors", one.shape) for one in scene.geometry.zones}
    named |= {one.name: ("stops", one.name) for one in scene.stops}
    known, periods = {name.casefold(): place for name, place in named.items()}, []
    for one in scene.crowd.shut:
        if not (place := known.get(one.place.strip().casefold())):
            if "(" not in one.place:
                names = f", or one of {', '.join(map(repr, list(named)[:20]))}" * bool(named)
                raise InputError(
                    f"There is no place {one.place[:60]!r} to shut. Give a line across a door, "
                    f"such as 'LINESTRING (4 0, 4 2)'{names}."
                )
            place = "doors", _door(one.place, scene)
        periods.append(ShutPeriod(*place, one.start, inf if one.end is None else one.end))
    return periods


def shut_at(periods: Iterable[ShutPeriod], t: float) -> Shut:
    shut = Shut({}, {}, {})
    for kind, place, start, end in sorted(periods, key=lambda one: one.start):
        places = getattr(shut, kind)
        if start <= places.get(place, t) < end:  # One period may run on into the next.
            places[place] = end
    return shut


def _door(text: str, scene: Scene) -> BaseGeometry:
    shape, area = as_obstacle(text), scene.geometry.area
    if area is not None and not shapely.intersects(area, shape):
        raise InputError(f"The door {text[:60]!r} to shut is not on the floor. Give it in metres.")
    return shape
