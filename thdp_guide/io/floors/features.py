"""The forms of a GIS: WKT, GeoJSON, GeoParquet, and tables with a column of WKT."""

import csv
import io
import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

import shapely
import shapely.geometry
from shapely.geometry.base import BaseGeometry

from thdp_guide.errors import InputError
from thdp_guide.io.arrow import arrow_table
from thdp_guide.io.floors.sketch import FloorOptions, Sketch, circle, parts_of, where
from thdp_guide.io.geography import declared_system, plan_unit
from thdp_guide.io.source import Source

WKT_START = r"(?:SRID=\d+;\s*)?(?:(?:MULTI)?(?:POLYGON|LINESTRING|POINT)|GEOMETRYCOLLECTION)\b"
_MARKS = {
    "walls": ("obstacle", "wall", "pillar", "column", "barrier", "fence"),
    "doors": ("door", "doorway", "opening", "entrance", "exit"),
    "floor": ("floor", "level", "room", "corridor", "walkway", "walkable"),
}
_YES, _NO = ("true", "yes"), ("false", "no")

Feature = tuple[BaseGeometry, Mapping[str, Any]]


def read_wkt(source: Source, options: FloorOptions) -> Sketch:
    return wkt_sketch(re.sub(r"(?m)^[ \t]*#.*$", "", source.text), str(source))


def wkt_sketch(text: str, place: str) -> Sketch:
    """A shape starts on each line that is not within another's brackets."""
    pieces, depth = [""], 0
    for piece in re.split(rf"(?im)^[ \t]*(?={WKT_START})", text):
        pieces += [""] * (depth == 0)
        pieces[-1] += piece
        depth += piece.count("(") - piece.count(")")
    return _of_cells(((piece, {}) for piece in pieces if piece.strip()), place)


def read_table(source: Source, options: FloorOptions) -> Sketch:
    first = re.search(rf'(?im)(^|[,;\t|])\s*"?{WKT_START}[^"\n]*(?:"\s*([,;\t|]))?', source.text)
    assert first is not None
    csv.field_size_limit(max(csv.field_size_limit(), len(source.utf8)))
    delimiter = first[1] or first[2] or max(",;\t", key=source.head[0].count)
    header, cells = list[str](), []
    for row in csv.reader(io.StringIO(source.text), delimiter=delimiter, skipinitialspace=True):
        if shape := next((cell for cell in row if re.match(rf"(?i){WKT_START}.*\(", cell)), None):
            names = header or map(str, range(len(row)))
            cells.append((shape, dict(zip(names, row, strict=False))))
        elif not cells and any(row):
            header = row
    return _of_cells(cells, str(source))


def read_geojson(source: Source, options: FloorOptions) -> Sketch:
    content = json.loads(source.text)
    features = [
        (shapely.geometry.shape(outline), feature.get("properties") or {})
        for feature in content.get("features", [content])
        if (outline := feature.get("geometry", feature))
    ]
    return _by_role(features, content.get("crs"), str(source))


def read_geoparquet(source: Source, options: FloorOptions) -> Sketch:
    table = arrow_table(source)
    described = json.loads((table.schema.metadata or {})[b"geo"])
    name = described["primary_column"]
    features = [(shapely.from_wkb(row.pop(name)), row) for row in table.to_pylist() if row[name]]
    return _by_role(features, described["columns"][name].get("crs"), str(source))


def _of_cells(cells: Iterable[tuple[str, Mapping[str, str]]], place: str) -> Sketch:
    features, codes = [], set()
    for text, properties in cells:
        code, _, wkt = text.strip().rstrip(";,").rpartition(";")
        codes.add(code.upper().replace("SRID=", "EPSG:"))
        try:
            features.append((shapely.from_wkt(wkt), properties))
        except (shapely.errors.ShapelyError, NotImplementedError) as error:
            raise InputError(
                f"{place}: {wkt[:40]!r} is not valid WKT ({error}). Mend it."
            ) from error
    codes -= {"", "EPSG:0"}
    if len(codes) > 1:
        raise InputError(f"{place}: the shapes are in {' and '.join(sorted(codes))}. Use one.")
    return _by_role(features, next(iter(codes), None), place)


def _by_role(features: Iterable[Feature], system: Any, place: str) -> Sketch:
    sketch = Sketch(unit=plan_unit(system) if system else None)
    sketch.system = declared_system(system, place) if system and not sketch.unit else None
    points, levels = [], dict[str, list[BaseGeometry]]()
    for shape, given in features:
        properties = {
            key.strip().casefold(): str(value).strip().casefold() for key, value in given.items()
        }
        role, radius = _role(properties), properties.get("radius", "none").replace(",", ".")
        for part in parts_of(shapely.force_2d(shape)):
            if part.length:
                getattr(sketch, role if part.area or role != "floor" else "unmarked").append(part)
                levels.setdefault(properties.get("level", ""), []).append(part)
            elif radius not in ("", "none") and role in ("walls", "unmarked"):
                sketch.walls.append(circle(part.x, part.y, radius))
            elif role == "walls" and isinstance(part, shapely.Point):
                raise InputError(
                    f"{place}: the obstacle at {where(part)} is a point. Give it the property "
                    "`radius`, in metres, or draw it as a polygon."
                )
            else:
                points.append(part)
    sketch.report("A point that is no obstacle is left out", points)
    _refuse_storeys(levels, place)
    return sketch


def _role(properties: Mapping[str, str]) -> str:
    """By a value such as "Wall 3", or by a key such as `door` that says yes."""
    words = {_plain(key if value in _YES else value) for key, value in properties.items()}
    if properties.get("walkable") in _NO:
        return "walls"
    return next((role for role, marks in _MARKS.items() if words & set(marks)), "unmarked")


def _plain(word: str) -> str:
    return word.rstrip("0123456789 _-").removesuffix("s")


def _refuse_storeys(levels: Mapping[str, list[BaseGeometry]], place: str) -> None:
    hulls = {
        level: shapely.geometrycollections(shapes).convex_hull
        for level, shapes in levels.items()
        if re.fullmatch(r"-?\d+", level)
    }
    for one, hull in hulls.items():
        for other in (other for other in hulls if other > one):
            if (hull & hulls[other]).area > max(hull.area, hulls[other].area) / 4:
                raise InputError(
                    f"{place}: the levels {one} and {other} lie over each other. Keep one of them."
                )
