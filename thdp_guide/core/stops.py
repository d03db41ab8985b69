"""Places that people must visit on their way."""

from collections.abc import Iterable
from dataclasses import dataclass

import shapely

Via = tuple[tuple[str, ...], ...]
"""Somebody's stops in order. Each is a choice among names."""


def as_via(choices: Iterable[Iterable[str]]) -> Via:
    return tuple(map(tuple, choices))


@dataclass(frozen=True, kw_only=True)
class Stop:
    """A gate or a counter, which serves one person at a time; or a place where many stay at once.

    Attributes:
        name: Its name in the layout.
        at: A point for the first kind, and a polygon for the second. In metres.
        seconds: The mean time from one person to the next in a queue, or the mean stay.
        spread: The standard deviation of that time, which has a gamma distribution.
        until: In a place for many, rising times. People stay on until the next of them.
        queues: The lines along which people wait, from the stop backwards: one for each side that
            they come from. `Model.sample` lays them out if there are none.
    """

    name: str
    at: shapely.Point | shapely.Polygon | shapely.MultiPolygon
    seconds: float = 0.0
    spread: float = 0.0
    until: tuple[float, ...] = ()
    queues: tuple[shapely.LineString, ...] = ()

    @property
    def serves_one(self) -> bool:
        """Whether it has a queue."""
        return not self.at.area
