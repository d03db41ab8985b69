"""The places where people come into a scene and leave it, as plain data."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.affinity import translate

from thdp_guide.errors import InputError
from thdp_guide.support.arrays import Array

_REACH = 1.5  # metres from an outline, within which a start or goal belongs to it
_IN_LINE = 2.0  # metres more before it and beyond it: trackers lose some early, and some late


@dataclass(frozen=True, kw_only=True)
class Entrance:
    """A place where many tracks start or end, or that a layout names. It serves as an exit too.

    Attributes:
        number: Entrances are numbered from 1: busiest first, or in the order of their layout.
        outline: The polygon round those starts and ends, in metres.
        position: Their median.
        entering: How many of the real people, or of a layout's, come in by it.
        leaving: How many leave by it. Those with a choice of exits are not counted.
        outward: The unit vector in which people walk out, or (0, 0) if they come from all sides.
        name: Its name in a layout.
    """

    number: int
    outline: shapely.Polygon
    position: tuple[float, float]
    entering: int
    leaving: int
    outward: tuple[float, float] = (0.0, 0.0)
    name: str = ""

    @property
    def label(self) -> str:
        """Its name, or else its number."""
        return self.name or str(self.number)


def closed_among(entrances: Sequence[Entrance], closed: Iterable[int | str]) -> list[Entrance]:
    """Those that are named so. A layout's go by their names alone."""
    names = {str(name).casefold() for name in closed}
    return [one for one in entrances if one.label.casefold() in names]


def closed_names(
    entrances: Sequence[Entrance], stops: Iterable[str], closed: Iterable[int | str]
) -> list[str]:
    """The labels of the entrances and the stops that are named so. Any other is refused."""
    known = {name.casefold(): name for name in (*(one.label for one in entrances), *stops)}
    for name in closed:
        if str(name).casefold() not in known:
            choices = (
                f"Choose from 1 to {len(known)}" if known else "No entrance was found in this scene"
            )
            if any(one.name for one in entrances):
                choices = f"Choose from {', '.join(map(repr, known.values()))}"
            raise InputError(f"There is no entrance {name!r} to close. {choices}.")
    return [known[str(name).casefold()] for name in closed]


def entrance_at(entrances: list[Entrance], xy: Array) -> Array:
    """The number of the entrance that each start or goal belongs to, or 0."""
    found, numbers = np.zeros(len(xy), np.int64), np.array([one.number for one in entrances], int)
    points = shapely.points(xy)
    for shift in (0, _IN_LINE, -_IN_LINE):  # The first that fits counts.
        left = np.flatnonzero(found == 0)
        outlines = [translate(one.outline, *np.multiply(one.outward, shift)) for one in entrances]
        tree = shapely.STRtree(outlines)
        point, nearest = tree.query_nearest(points[left], _REACH, all_matches=False)
        found[left[point]] = numbers[nearest]
    return found


def choice_of(outlines: Sequence[shapely.Polygon]) -> shapely.GeometryCollection | None:
    """As `Plan.exits` has it for somebody who may leave by any of these."""
    return shapely.GeometryCollection(list(outlines)) if len(outlines) > 1 else None
