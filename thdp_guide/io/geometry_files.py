"""Walls from WKT, GeoJSON, YAML, OpenTraj's map.xml, Vadere scenarios and Menge scenes."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely
import shapely.geometry
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.geometry import Geometry, as_obstacle
from thdp_guide.core.settings import Settings
from thdp_guide.errors import InputError, warn
from thdp_guide.io.placing import Placing
from thdp_guide.io.source import Source
from thdp_guide.io.yaml_file import Keys, YamlFile

_WKT_START = re.compile(r"^\s*(?=(?:MULTI)?(?:POLYGON|LINESTRING|POINT)|GEOMETRYCOLL)", re.I | re.M)
_MALFORMED = (KeyError, TypeError, ValueError, AttributeError, IndexError, OverflowError,
              RecursionError, shapely.errors.ShapelyError)  # fmt: skip
_LARGEST = 1e9  # metres


class _Walls(Settings):
    area: Any = None
    obstacles: list[Any] | None = None


def read_geometry(path: Path, placing: Placing | None = None) -> Geometry:
    """The walls in a file, whose kind is told by its content. See `geometry_from_yaml`."""
    source = Source(path)
    text = "" if source.is_binary else source.text.strip()
    bare = re.sub(r"^\s*#.*$", "", text, flags=re.MULTILINE).strip()
    try:
        if text.startswith("<"):
            geometry = _from_xml(source)
        elif _WKT_START.match(bare):
            geometry = geometry_from_wkt(bare, str(path))
        elif text.startswith("{") and re.search(r'"(type|topography)"\s*:', text):
            geometry = _from_json(source, json.loads(text))
        elif re.search(r"\b(area|obstacles|geometry)\b", text):
            file = YamlFile(path)
            nested = isinstance(file.content, dict) and "geometry" in file.content
            content = file.content["geometry"] if nested else file.content
            if nested and isinstance(content, str):
                return read_geometry(path.parent / content, placing)
            geometry = geometry_from_yaml(file, content, ["geometry"] * nested, placing)
        else:
            raise source.error(
                "these are not walls in a known form. Give WKT, GeoJSON, YAML with area and "
                "obstacles, OpenTraj's map.xml, a Vadere scenario or a Menge scene."
            )
    except InputError:
        raise
    except _MALFORMED as error:
        what = f"{error} is missing" if isinstance(error, KeyError) else error
        raise source.error(f"the walls cannot be read ({what}). Mend the file.") from error
    if not geometry:
        warn(f"{path} holds no walls, so the ground is open.")
    return geometry


def geometry_from_wkt(text: str, place: str) -> Geometry:
    """Polygons are walkable ground, with their holes as obstacles; lines are walls."""
    try:
        pieces = [text] if "COLLECTION" in text.upper() else _WKT_START.split(text)
        shapes = [shapely.from_wkt(piece) for piece in pieces if piece.strip()]
    except (shapely.errors.ShapelyError, NotImplementedError) as error:
        raise InputError(f"{place}: the walls are not valid WKT ({error}). Mend them.") from error
    return _sorted_out(shapes, [], place)


def geometry_from_yaml(
    file: YamlFile, content: Any, keys: Keys, placing: Placing | None = None
) -> Geometry:
    """A circle's radius is in metres, so a centre in degrees needs `placing` now, not later."""
    walls = file.validate(_Walls, content, keys)

    def shape(value: Any, *inner: str | int) -> BaseGeometry:
        blame = partial(file.error, [*keys, *inner])
        found = shape_from_yaml(blame, value, placing)
        if inner == ("area",) and not found.area:
            raise blame("The area must be a polygon.")
        return found

    return Geometry(
        None if walls.area is None else shape(walls.area, "area"),
        tuple(shape(value, "obstacles", n) for n, value in enumerate(walls.obstacles or [])),
    )


def shape_from_yaml(
    blame: Callable[[str], InputError], value: Any, placing: Placing | None = None
) -> BaseGeometry:
    try:
        return _shape(value, placing)
    except InputError as error:
        raise blame(str(error).replace("obstacle", "shape")) from None
    except (*_MALFORMED, NotImplementedError):
        forms = "a shape is WKT, a list of [x, y] points, or {centre: [x, y], radius: r}."
        raise blame(forms) from None


def _shape(value: Any, placing: Placing | None) -> BaseGeometry:
    if isinstance(value, dict):
        named = {"centre" if key == "center" else key: item for key, item in value.items()}
        centre = np.array([named.pop("centre")], float)
        value = _circle(*(placing.points(centre) if placing else centre)[0], **named)
    elif not isinstance(value, str):
        value = _through(value)
    return _bounded(as_obstacle(value))


def _bounded(shape: BaseGeometry) -> BaseGeometry:
    if not (np.abs(shapely.get_coordinates(shape)) < _LARGEST).all():
        raise InputError("A coordinate is too large or not a number. Give metres.")
    return shape


def _through(points: Any) -> BaseGeometry:
    """A wall between two points, or a polygon through more."""
    corners = np.array(points, float)
    return shapely.LineString(corners) if len(corners) == 2 else shapely.Polygon(corners)


def _circle(x: Any, y: Any, radius: Any) -> BaseGeometry:
    return shapely.Point(float(x), float(y)).buffer(float(radius), quad_segs=4)


def _parts(shapes: Iterable[BaseGeometry]) -> Iterator[BaseGeometry]:
    for shape in shapes:
        if hasattr(shape, "geoms"):
            yield from _parts(shape.geoms)
        elif shape.length != 0:
            yield shape


def _checked(shapes: Iterable[BaseGeometry], place: str) -> list[BaseGeometry]:
    try:
        return [_bounded(as_obstacle(shape)) for shape in _parts(shapes)]
    except InputError as error:
        raise InputError(f"{place}: {str(error).replace('obstacle', 'shape')}") from None


def _sorted_out(shapes: list[BaseGeometry], obstacles: list[BaseGeometry], place: str) -> Geometry:
    """Outer polygons are the area. A polygon within another, and any line, is an obstacle."""
    shapes, obstacles = _checked(shapes, place), _checked(obstacles, place)
    holders, held = shapely.STRtree(shapes).query(np.array(shapes, object), predicate="covers")
    inner = {j for i, j in zip(holders, held, strict=True) if shapes[i].area > shapes[j].area}
    inner |= {index for index, shape in enumerate(shapes) if not shape.area}
    ground = [shape for index, shape in enumerate(shapes) if index not in inner]
    area = ground[0] if len(ground) == 1 else shapely.union_all(ground) if ground else None
    return Geometry(area, (*obstacles, *(shapes[index] for index in sorted(inner))))


def _from_json(source: Source, content: Any) -> Geometry:
    topography = content.get("scenario", content).get("topography")
    if topography is not None:
        return _from_vadere(topography, str(source))
    ground: list[BaseGeometry] = []
    obstacles: list[BaseGeometry] = []
    for feature in content.get("features", [content]):
        words = {str(value).casefold() for value in (feature.get("properties") or {}).values()}
        if outline := feature.get("geometry", feature):
            solid = words & {"obstacle", "wall"}
            (obstacles if solid else ground).append(shapely.geometry.shape(outline))
    return _sorted_out(ground, obstacles, str(source))


def _from_vadere(topography: Any, place: str) -> Geometry:
    def outline(shape: Any, inset: float = 0.0) -> BaseGeometry:
        if "points" in shape:
            return shapely.make_valid(_through([[at["x"], at["y"]] for at in shape["points"]]))
        if "radius" in shape:
            centre = shape.get("center", shape)
            return _circle(centre["x"], centre["y"], shape["radius"])
        left, bottom = shape["x"], shape["y"]
        right, top = left + shape["width"], bottom + shape["height"]
        return shapely.box(left + inset, bottom + inset, right - inset, top - inset)

    attributes = topography["attributes"]
    border = [outline(attributes["bounds"], attributes.get("boundingBoxWidth", 0.0))]
    obstacles = [outline(obstacle["shape"]) for obstacle in topography["obstacles"]]
    return _sorted_out(border if attributes.get("bounded", True) else [], obstacles, place)


def _from_xml(source: Source) -> Geometry:
    from lxml import etree

    if b"<!ENTITY" in source.utf8:
        raise source.error("XML entities are not accepted. Write their values out.")
    parser = etree.XMLParser(resolve_entities=False, no_network=True, encoding="utf-8")
    try:
        root = etree.fromstring(source.utf8.lstrip(), parser)
    except etree.XMLSyntaxError as error:
        raise source.error(f"this is not valid XML ({error.msg}). Mend it.") from error
    kind = etree.QName(root).localname
    if kind == "Experiment":
        return _from_menge(root, str(source))
    if kind != "Trial":
        raise source.error(
            f"<{kind}> holds no walls. Give a Menge scene (<Experiment>) or OpenTraj's map.xml."
        )
    lines = [
        _through([[line.attrib[f"x{end}"], line.attrib[f"y{end}"]] for end in "12"])
        for line in root.iter("{*}Line")
    ]
    circles = [
        _circle(*(circle.attrib[key] for key in ("x", "y", "radius")))
        for circle in root.iter("{*}Circle")
    ]
    return _sorted_out([], [*lines, *circles], str(source))


def _from_menge(root: Any, place: str) -> Geometry:
    """A counter-clockwise ring keeps agents out; a clockwise one keeps them in."""
    rings, lines = [], []
    for obstacle in root.iterfind("ObstacleSet/Obstacle"):
        points = [[at.attrib["p_x"], at.attrib["p_y"]] for at in obstacle.iter("Vertex")]
        if len(points) > 2 and obstacle.get("closed") == "1":
            rings.append(_through(points))
        else:
            lines.append(shapely.LineString(np.array(points, float)))
    rings = sorted(_checked(rings, place), key=lambda ring: -ring.area)
    area, solids = None, []
    for ring in rings:  # From the outside in, so that a yard within a building is ground again.
        if ring.exterior.is_ccw:
            solids.append(ring)
        elif any(solid.covers(ring) for solid in solids):
            solids = [solid.difference(ring) for solid in solids]
        else:
            area = ring if area is None else area.union(ring)
    return Geometry(area, tuple(_checked([*solids, *lines], place)))
