"""What a reader finds in a floor plan, before any of it is checked or joined."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pydantic import ConfigDict, field_validator
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.scene import Background
from thdp_guide.core.settings import Settings
from thdp_guide.errors import InputError
from thdp_guide.io.options import METRES_IN, Positive, Unit

ROLES = ("floor", "walls", "outlines", "doors", "unmarked")
_LARGEST = 1e9  # metres
_SLIP = 0.05  # of a ring's area, by which a repair may change it


class FloorOptions(Settings):
    """What a floor plan does not say about itself."""

    model_config = ConfigDict(coerce_numbers_to_str=True)
    unit: Unit | None = None
    scale: Positive | None = None
    wall_layers: tuple[str, ...] = ()
    floor_layers: tuple[str, ...] = ()

    @field_validator("wall_layers", "floor_layers", mode="before")
    @classmethod
    def _from_words(cls, value: Any) -> Any:
        return [word.strip() for word in value.split(",")] if isinstance(value, str) else value

    @property
    def metres(self) -> float | None:
        """In one of the file's units, if the user has said."""
        return self.scale or METRES_IN.get(self.unit or "")


@dataclass
class Sketch:
    """Shapes by their role, in the file's own coordinates. A circle is a point whose z is its
    radius, since that is in metres even where the centre is in degrees.

    Attributes:
        floor: Polygons to walk on, and lines round such.
        walls: Solid polygons, and lines.
        outlines: The lines of a drawing, where only their arrangement tells what is solid.
        doors: Polygons and lines where walls are open.
        unmarked: Polygons and lines that the file gives no role.
        unit: The metres in one of the file's units, if it or the user says.
        system: The coordinate system that it declares.
        is_open: Whether the lack of a floor means open ground, whatever the walls enclose.
        changes: What was left out or mended, in sentences.
        picture: The plan itself, if it is one whose rows run down.
    """

    floor: list[BaseGeometry] = field(default_factory=list)
    walls: list[BaseGeometry] = field(default_factory=list)
    outlines: list[BaseGeometry] = field(default_factory=list)
    doors: list[BaseGeometry] = field(default_factory=list)
    unmarked: list[BaseGeometry] = field(default_factory=list)
    entrances: dict[str, BaseGeometry] = field(default_factory=dict)
    areas: dict[str, BaseGeometry] = field(default_factory=dict)
    unit: float | None = None
    unit_is_given: bool = False
    system: str | None = None
    is_open: bool = False
    changes: list[str] = field(default_factory=list)
    picture: Background | None = None
    files: list[Path] = field(default_factory=list)

    @property
    def shapes(self) -> list[BaseGeometry]:
        return [shape for role in ROLES for shape in getattr(self, role)]

    def moved(self, move: Callable[[BaseGeometry], BaseGeometry]) -> "Sketch":
        listed = {role: list(map(move, getattr(self, role))) for role in ROLES}
        entrances, areas = (
            {name: move(shape) for name, shape in places.items()}
            for places in (self.entrances, self.areas)
        )
        return replace(self, **listed, entrances=entrances, areas=areas)  # type: ignore[arg-type]

    def report(self, change: str, places: Any) -> None:
        """Notes a change that was made at these shapes, if there are any."""
        if len(places):
            first = "at" if len(places) == 1 else f"in {len(places):,} places, such as"
            self.changes.append(f"{change} {first} {where(places[0])}.")


def where(shape: BaseGeometry) -> str:
    return "({:.1f}, {:.1f})".format(*shape.point_on_surface().coords[0][:2])


def circle(x: Any, y: Any, radius: Any) -> BaseGeometry:
    if not 0 < float(radius) < _LARGEST:
        raise ValueError(f"a circle has the radius {radius}")
    return shapely.Point(float(x), float(y), float(radius))


def rounded(shape: BaseGeometry) -> BaseGeometry:
    """A `circle` as a polygon, and any other shape as it is."""
    return (
        shape.buffer(shape.z, quad_segs=4) if shape.geom_type == "Point" and shape.has_z else shape
    )


def through(points: Any) -> BaseGeometry:
    """A wall between two points, or a polygon through more."""
    corners = np.array(points, float)
    made = shapely.LineString(corners) if len(corners) == 2 else shapely.Polygon(corners)
    return shapely.force_2d(made)


def parts_of(shapes: Any) -> list[BaseGeometry]:
    """The single points, lines and polygons in these shapes."""
    parts = shapely.get_parts(shapes)
    if (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        return parts_of(parts)
    return list(parts[~shapely.is_empty(parts)])


def check_finite(shapes: Any) -> None:
    if not (np.abs(shapely.get_coordinates(shapes)) < _LARGEST).all():
        raise InputError("a coordinate is too large or not a number. Give metres.")


def repaired(shape: BaseGeometry) -> BaseGeometry:
    """A valid shape. A ring that is twisted, and has not just slipped, is refused."""
    if shape.is_valid:
        return shape
    for ring in shapely.polygons(shapely.get_rings(shapely.get_parts(shape))):
        filled = shapely.make_valid(ring, method="structure", keep_collapsed=False)
        if abs(filled.area - ring.area) > _SLIP * filled.area:
            raise InputError(
                f"an outline crosses itself ({shapely.is_valid_reason(ring)}). List its corners in "
                "their order round the shape."
            )
    return shapely.make_valid(shape, method="structure")
