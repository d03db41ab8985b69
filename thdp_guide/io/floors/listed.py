"""Walls as a scene file or a layout gives them: an area and obstacles, or the name of a file."""

from collections.abc import Callable
from typing import Any

import shapely
from pydantic import model_validator
from shapely.geometry.base import BaseGeometry

from thdp_guide.errors import InputError
from thdp_guide.io.floors.sketch import (
    FloorOptions,
    Sketch,
    check_finite,
    circle,
    repaired,
    through,
)
from thdp_guide.io.yaml_file import Keys

MALFORMED = (KeyError, TypeError, ValueError, AttributeError, IndexError, OverflowError,
             RecursionError, NotImplementedError, shapely.errors.ShapelyError)  # fmt: skip
Blame = Callable[[Keys, str], InputError]


class Listed(FloorOptions):
    file: Any = None
    area: Any = None
    obstacles: list[Any] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return value if isinstance(value, dict | list) else {"file": value}

    @model_validator(mode="after")
    def _one_of_each(self) -> "Listed":
        if self.file is not None and (self.area is not None or self.obstacles):
            raise ValueError("Give either a file, or area and obstacles")
        if self.unit and self.scale:
            raise ValueError("Give only one of unit and scale: each leads to metres")
        return self


def listed_sketch(listed: Listed, blame: Blame) -> Sketch:
    sketch = Sketch(is_open=True)
    if listed.area is not None:
        sketch.floor = [listed_shape(listed.area, blame, ["area"])]
        if not (sketch.floor[0].area or sketch.floor[0].has_z):
            raise blame(["area"], "The area must be a polygon.")
    for number, value in enumerate(listed.obstacles or []):
        sketch.walls.append(listed_shape(value, blame, ["obstacles", number]))
    return sketch


def listed_shape(value: Any, blame: Blame, keys: Keys, *, or_point: bool = False) -> BaseGeometry:
    """As a `Sketch` holds it. It is known to be one that can be repaired."""
    try:
        if isinstance(value, dict):
            named = {"centre" if key == "center" else key: item for key, item in value.items()}
            shape = circle(*named.pop("centre"), **named)
        elif isinstance(value, str | BaseGeometry):
            shape = shapely.force_2d(shapely.from_wkt(value) if isinstance(value, str) else value)
        elif or_point and len(value) == 2 and all(type(one) in (int, float) for one in value):
            shape = shapely.Point(value)
        else:
            shape = through(value)
        check_finite(shape)
        is_point = or_point and shapely.get_num_coordinates(shape) == 1
        if not (is_point or repaired(shape).length or shape.has_z):
            raise InputError("this shape has no extent. Give a polygon, a line or a circle.")
        return shape
    except InputError as error:
        raise blame(keys, str(error)) from None
    except MALFORMED as error:
        problem = f"this is not WKT ({error}). A" if isinstance(value, str) else "a"
        forms = "shape is WKT, a list of [x, y] points, or {centre: [x, y], radius: r}."
        raise blame(keys, f"{problem} {forms}") from None
