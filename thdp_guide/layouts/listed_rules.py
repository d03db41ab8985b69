"""The values of `stops` and `zones` in a layout."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
import shapely
from pydantic import BeforeValidator, Field, field_validator, model_validator
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.settings import Settings
from thdp_guide.core.stops import Stop
from thdp_guide.core.zones import Zone
from thdp_guide.errors import InputError
from thdp_guide.io.floors.listed import Blame, listed_shape
from thdp_guide.io.floors.sketch import repaired, rounded
from thdp_guide.io.placing import Placing
from thdp_guide.layouts.building import with_depth
from thdp_guide.layouts.trips import seconds_in
from thdp_guide.support.limits import MAX_RULES

_SPREAD = 0.25  # of `seconds`, where none is given
_DOOR_DEPTH = 0.1  # metres to each side of a zone that is drawn as a line
_AT_STOP = 1.5  # metres from its stop, within which a queue's line must begin


def _in_seconds(value: Any) -> float:
    try:
        return seconds_in(str(value), "it", ",")
    except InputError:
        raise ValueError("Give a number of seconds, or h:mm:ss") from None


_Time = Annotated[float, BeforeValidator(_in_seconds), Field(ge=0)]
_Number = Annotated[float, Field(strict=True)]


class ListedStop(Settings):
    at: Any
    seconds: Annotated[_Time, Field(le=86_400)] | None = None
    spread: Annotated[_Time, Field(le=86_400)] | None = None
    until: tuple[_Time, ...] = ()
    queue: Any = None

    @field_validator("until", mode="before")
    @classmethod
    def _as_list(cls, times: Any) -> Any:
        return times if isinstance(times, list) else [times]

    @model_validator(mode="after")
    def _has_a_time(self) -> Self:
        if self.seconds is None and not self.until:
            raise ValueError("Give `seconds`, such as 2.4 for a ticket gate, or `until`")
        if (self.spread or 0) > 3 * (self.seconds or 0):
            raise ValueError("`spread` is in seconds, and at most three times `seconds`")
        return self

    def built(self, name: str, shapes: Mapping[str, BaseGeometry]) -> Stop:
        """A line stands for its middle, as for a gate that is drawn across its aisle."""
        at, seconds, queues = shapes["at"], self.seconds or 0.0, []
        if at.area and self.queue is not None:
            raise InputError("a place for many has no queue. Leave it out, or make `at` a point.")
        if not at.area and self.until:
            raise InputError("`until` is for a place where many stay. Make `at` a polygon.")
        if at.geom_type == "LineString":
            at = at.interpolate(0.5, normalized=True)
        if not at.area and at.geom_type != "Point":
            raise InputError("`at` is one point or a polygon. Give each gate a stop of its own.")
        if self.queue is not None:
            queues = [_from_stop(line, at) for line in shapely.get_parts(shapes["queue"])]
        return Stop(
            name=name,
            at=at,
            seconds=seconds,
            spread=_SPREAD * seconds if self.spread is None else self.spread,
            until=tuple(sorted(self.until)),
            queues=tuple(queues),
        )


class ListedZone(Settings):
    shape: Any
    speed_factor: Annotated[_Number, Field(ge=0.05, le=3)] = 1.0
    one_way: tuple[_Number, _Number] | None = None

    @field_validator("one_way", mode="before")
    @classmethod
    def _is_a_direction(cls, given: Any) -> Any:
        if given is not None and not (isinstance(given, list) and len(given) == 2 and any(given)):
            raise ValueError("Give the direction of walking as [x, y], such as [-1, 0]")
        return given

    def built(self, name: str, shapes: Mapping[str, BaseGeometry]) -> Zone:
        shape, way = shapes["shape"], self.one_way
        if not shape.length:
            raise InputError("a zone is a polygon, or a line across a door.")
        return Zone(
            name=name,
            shape=with_depth(shape, _DOOR_DEPTH),
            speed_factor=self.speed_factor,
            one_way=way and tuple((np.array(way) / np.hypot(*way)).tolist()),
        )


def listed_rules(
    named: Mapping[str, tuple[str, ListedStop | ListedZone]],
    key: str,
    placing: Placing,
    blame: Blame,
) -> tuple[Stop | Zone, ...]:
    """`named` has the checked name and the value for each entry under `key`."""
    if len(named) > MAX_RULES:
        raise blame([key], f"{len(named):,} {key} is over the limit of {MAX_RULES:,}. Join some.")
    rules = []
    for entry, (name, listed) in named.items():
        drawn = {
            part: listed_shape(value, blame, [key, entry, part], or_point=True)
            for part, value in listed
            if part in ("at", "shape") or (part == "queue" and value is not None)
        }
        try:
            shapes = {part: repaired(rounded(placing.shape(one))) for part, one in drawn.items()}
            rules.append(listed.built(name, shapes))
        except InputError as error:
            raise blame([key, entry], f"{name}: {error}") from None
    return tuple(rules)


def _from_stop(line: BaseGeometry, at: shapely.Point) -> shapely.LineString:
    """It may have been drawn from either end."""
    points = shapely.get_coordinates(line)
    apart = np.hypot(*(points[[0, -1]] - at.coords[0]).T)
    if line.geom_type != "LineString" or apart.min() > _AT_STOP:
        raise InputError(f"`queue` must be a line with one end within {_AT_STOP} m of the stop.")
    joined = shapely.LineString([at.coords[0], *points[:: 1 if apart[0] <= apart[1] else -1]])
    return shapely.remove_repeated_points(joined)
