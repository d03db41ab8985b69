"""The floors of Vadere, Menge and JuPedSim's XML, and OpenTraj's maps."""

import json
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.io.floors.sketch import FloorOptions, Sketch, circle, through
from thdp_guide.io.options import METRES_IN
from thdp_guide.io.source import Source


def read_vadere(source: Source, options: FloorOptions) -> Sketch:
    def outline(shape: Any, inset: float = 0.0) -> BaseGeometry:
        if "points" in shape:
            return shapely.make_valid(through([[at["x"], at["y"]] for at in shape["points"]]))
        if "radius" in shape:
            centre = shape.get("center", shape)
            return circle(centre["x"], centre["y"], shape["radius"])
        left, bottom = shape["x"], shape["y"]
        right, top = left + shape["width"], bottom + shape["height"]
        return shapely.box(left + inset, bottom + inset, right - inset, top - inset)

    content = json.loads(source.text)
    topography = content.get("scenario", content.get("vadere", content)).get("topography", content)
    attributes = topography["attributes"]
    border = [outline(attributes["bounds"], attributes.get("boundingBoxWidth", 0.0))]
    obstacles = [outline(obstacle["shape"]) for obstacle in topography["obstacles"]]
    return Sketch(floor=border * attributes.get("bounded", True), walls=obstacles, is_open=True)


def read_xml(source: Source, options: FloorOptions) -> Sketch:
    from lxml import etree

    if b"<!ENTITY" in source.utf8:
        raise source.error("XML entities are not accepted. Write their values out.")
    parser = etree.XMLParser(resolve_entities=False, no_network=True, encoding="utf-8")
    try:
        root = etree.fromstring(source.utf8.lstrip(), parser)
    except etree.XMLSyntaxError as error:
        raise source.error(f"this is not valid XML ({error.msg}). Mend it.") from error
    kind = etree.QName(root).localname
    readers = {"Experiment": _menge, "geometry": _jupedsim, "Trial": _opentraj}
    if kind not in readers:
        raise source.error(
            f"<{kind}> holds no walls. Give a Menge scene (<Experiment>), JuPedSim's <geometry> "
            "or OpenTraj's map.xml."
        )
    return readers[kind](root, source)


def _opentraj(root: Any, source: Source) -> Sketch:
    lines = [
        through([[line.attrib[f"x{end}"], line.attrib[f"y{end}"]] for end in "12"])
        for line in root.iter("{*}Line")
    ]
    circles = [
        circle(*(one.attrib[key] for key in ("x", "y", "radius"))) for one in root.iter("{*}Circle")
    ]
    return Sketch(walls=[*lines, *circles], is_open=True)


def _menge(root: Any, source: Source) -> Sketch:
    """A counter-clockwise ring keeps agents out; a clockwise one keeps them in."""
    if mesh := root.xpath("ObstacleSet[@type='nav_mesh']"):
        message = "the walls are in a navigation mesh, which is not read. Give them as WKT."
        raise source.error(message, mesh[0].sourceline)
    rings, sketch = [], Sketch(is_open=True)
    for obstacle in root.iterfind("ObstacleSet/Obstacle"):
        points = [[at.attrib["p_x"], at.attrib["p_y"]] for at in obstacle.iter("Vertex")]
        if len(points) > 2 and obstacle.get("closed") == "1":
            rings.append(through(points))
        else:
            sketch.walls.append(shapely.LineString(np.array(points, float)))
    solids: list[BaseGeometry] = []
    # From the outside in, so that a yard within a building is ground again.
    for ring in sorted(rings, key=lambda ring: -ring.area):
        x, y = (shapely.get_coordinates(ring) - ring.bounds[:2]).T
        if x[:-1] @ y[1:] >= y[:-1] @ x[1:]:  # `is_ccw` needs a valid ring.
            solids.append(ring)
        elif shapely.covers(shapely.make_valid(solids), yard := shapely.make_valid(ring)).any():
            solids = list(shapely.make_valid(solids) - yard)
        else:
            sketch.floor.append(ring)
    sketch.walls[:0] = solids
    return sketch


def _jupedsim(root: Any, source: Source) -> Sketch:
    """Walls end at each door. The doors that lead outside close the floor, and are entrances."""

    def line(element: Any) -> BaseGeometry:
        corners = [[at.attrib["px"], at.attrib["py"]] for at in element.iter("{*}vertex")]
        return shapely.LineString(np.array(corners, float))

    if len({float(room.get("C_z", 0)) for room in root.iter("{*}subroom")}) > 1:
        raise source.error("the subrooms lie on several levels (C_z). Keep those of one.")
    sketch = Sketch(unit=METRES_IN[root.get("unit", "m")])
    sketch.outlines = list(map(line, root.iterfind(".//{*}subroom//{*}polygon")))
    for door in root.iter("{*}transition"):
        if "-1" in (door.get("room1_id"), door.get("room2_id")):
            sketch.outlines.append(line(door))
            sketch.entrances[f"exit {len(sketch.entrances) + 1}"] = line(door)
    return sketch
