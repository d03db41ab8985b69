"""Checking the lines and areas that users give."""

from collections.abc import Callable, Iterable, Mapping
from typing import TypeAlias

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.errors import InputError

Shape: TypeAlias = BaseGeometry | str
Shapes: TypeAlias = Shape | Iterable[Shape] | Mapping[str, Shape]

_FARTHEST = 1e9  # metres; far beyond any map's coordinates
_SHOWN = 80  # characters of a shape in a message
_EXAMPLES = {"line": "LINESTRING (0 0, 0 2)", "area": "POLYGON ((0 0, 2 0, 2 1, 0 1, 0 0))"}


def as_line(shape: Shape) -> BaseGeometry:
    return shapely.remove_repeated_points(_checked(shape, "line", ("LineString", "LinearRing")))


def as_area(shape: Shape) -> BaseGeometry:
    return _checked(shape, "area", ("Polygon", "MultiPolygon"))


def named_lines(shapes: Shapes) -> dict[str, BaseGeometry]:
    """Checked, and by name. Those of a sequence are named `line 1`, `line 2` and so on."""
    return _named(shapes, "line", as_line)


def named_areas(shapes: Shapes) -> dict[str, BaseGeometry]:
    """Checked, and by name. Those of a sequence are named `area 1`, `area 2` and so on."""
    return _named(shapes, "area", as_area)


def _named(
    shapes: Shapes, kind: str, check: Callable[[Shape], BaseGeometry]
) -> dict[str, BaseGeometry]:
    if isinstance(shapes, Mapping):
        return {str(name): check(shape) for name, shape in shapes.items()}
    listed = shapes if isinstance(shapes, Iterable) and not isinstance(shapes, str) else [shapes]
    return {f"{kind} {number}": check(shape) for number, shape in enumerate(listed, 1)}


def _checked(shape: Shape, kind: str, types: tuple[str, ...]) -> BaseGeometry:
    def refusal(cause: str) -> InputError:
        text = str(shape) if len(str(shape)) <= _SHOWN else f"{str(shape)[:_SHOWN]}..."
        return InputError(
            f"The {kind} {text!r} {cause}. Give one in metres, such as {_EXAMPLES[kind]!r}."
        )

    try:
        with np.errstate(all="ignore"):
            parsed = shapely.from_wkt(shape) if isinstance(shape, str) else shape
    except (shapely.errors.ShapelyError, NotImplementedError, UnicodeError) as error:
        raise refusal(f"is not WKT of straight edges ({str(error).strip()})") from error
    if not isinstance(parsed, BaseGeometry):
        raise refusal("is neither WKT nor a shapely shape")
    if parsed.geom_type not in types:
        raise refusal(f"is a {parsed.geom_type}, but must be a {types[0]}")
    if not (np.abs(shapely.get_coordinates(parsed)) < _FARTHEST).all():
        raise refusal("has a coordinate that is too large, or not a number")
    if not parsed.length > 0:
        raise refusal("has no extent")
    if not parsed.is_valid:
        raise refusal(f"is not a valid shape ({shapely.is_valid_reason(parsed)})")
    if not parsed.is_simple:
        raise refusal("crosses itself")
    return shapely.force_2d(parsed)
