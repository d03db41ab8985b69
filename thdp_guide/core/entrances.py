"""The places where people come into a scene and leave it, as plain data."""

from dataclasses import dataclass

from shapely import Polygon


@dataclass(frozen=True, kw_only=True)
class Entrance:
    """A place where many tracks start or end. It serves as an exit too.

    Attributes:
        number: Entrances are numbered from 1, busiest first.
        outline: The polygon round those starts and ends, in metres.
        position: Their median.
        entering: How many of the real people came in by it.
        leaving: How many left by it.
    """

    number: int
    outline: Polygon
    position: tuple[float, float]
    entering: int
    leaving: int
