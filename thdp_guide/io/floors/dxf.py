"""Drawings in DXF, through ezdxf."""

import io
import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.io.floors.sketch import FloorOptions, Sketch
from thdp_guide.io.source import Source
from thdp_guide.support.limits import MAX_DRAWN_ENTITIES, check_limit

BINARY_START = b"AutoCAD Binary DXF"
_CURVES = ("LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "SOLID", "TRACE",
           "HATCH")  # fmt: skip
_METRES = {1: 0.0254, 2: 0.3048, 4: 0.001, 5: 0.01, 6: 1.0, 7: 1000.0, 10: 0.9144, 14: 0.1,
           21: 1200 / 3937}  # fmt: skip
_SAG, _SAG_SHARE = 0.01, 0.001  # of a chord from its curve: metres, or of the curve's size if more
_STRAY = 0.1  # metres
logging.getLogger("ezdxf").addHandler(logging.NullHandler())  # It remarks on much that is no wall.


def read_dxf(source: Source, options: FloorOptions) -> Sketch:
    drawing = _loaded(source)
    sketch = Sketch(unit=_METRES.get(drawing.units))
    unit, layers = options.metres or sketch.unit or 1.0, defaultdict[str, list[Any]](list)
    for count, (layer, entity) in enumerate(_exploded(drawing.modelspace(), "0"), 1):
        check_limit(count, MAX_DRAWN_ENTITIES, f"entities in {source}", "Save only its walls.")
        if entity.dxftype() in _CURVES:
            layers[layer].append(entity)

    def lines_on(names: Iterable[str]) -> list[BaseGeometry]:
        entities = (entity for name in names for entity in layers[name])
        return [line for entity in entities for line in _lines(entity, _SAG / unit)]

    def jupedsim(kind: str) -> list[BaseGeometry]:
        lines = lines_on(name for name in layers if name.casefold().removeprefix("jps-") == kind)
        sketch.report("A stray line is left out", [n for n in lines if n.length * unit < _STRAY])
        return [_filled(line) for line in lines if line.length * unit >= _STRAY]

    if options.wall_layers or options.floor_layers:
        sketch.outlines = lines_on(_matching(options.wall_layers, layers, source))
        sketch.floor = lines_on(_matching(options.floor_layers, layers, source))
    elif floor := jupedsim("walkablearea"):
        sketch.floor = floor
        for shape in jupedsim("obstacles"):
            (sketch.walls if shape.area else sketch.outlines).append(shape)
    elif len(layers) == 1:
        sketch.outlines = lines_on(layers)
    elif layers:
        raise source.error(
            "name the layers that are walls, with --wall-layers or `wall_layers`, and any that "
            f"outline the floor, with --floor-layers or `floor_layers`. {_listed(layers)}"
        )
    starts = [shape for shape in jupedsim("distributions") if shape.area]
    sketch.entrances = {f"exit {n}": shape for n, shape in enumerate(jupedsim("exits"), 1)}
    sketch.areas = {f"start {n}": shape for n, shape in enumerate(starts, 1)}
    return sketch


def _loaded(source: Source) -> Any:
    from ezdxf import recover
    from ezdxf.document import Drawing
    from ezdxf.lldxf.const import DXFError
    from ezdxf.lldxf.tagger import binary_tags_loader

    try:
        if source.start.startswith(BINARY_START):
            return Drawing.load(binary_tags_loader(source.content))
        if b"EOF" in source.utf8[-100:]:
            return recover.read(
                io.BytesIO(b"\n".join(map(bytes.strip, source.content.splitlines())))
            )[0]
        problem = "it is cut short"
    except DXFError as error:
        problem = str(error).rstrip(".")
    raise source.error(f"this is not a sound DXF ({problem}). Save it again from your CAD program.")


def _exploded(entities: Iterable[Any], outer: str) -> Iterator[tuple[str, Any]]:
    """With their layers. In a block, layer 0 stands for the layer on which the block is placed."""
    for entity in entities:
        layer = entity.dxf.layer if entity.dxf.hasattr("layer") else "0"
        layer = outer if layer == "0" else layer
        yield layer, entity
        if entity.dxftype() == "INSERT" and entity.mcount > 1:
            yield from _exploded(entity.multi_insert(), layer)
        elif entity.dxftype() in ("INSERT", "MLINE"):
            yield from _exploded(entity.virtual_entities(), layer)


def _lines(entity: Any, sag: float) -> Iterator[BaseGeometry]:
    from ezdxf import path

    if entity.dxftype() == "POLYLINE" and (entity.is_polygon_mesh or entity.is_poly_face_mesh):
        return
    for curve in path.make_path(entity).sub_paths():
        size = np.ptp([corner.xyz for corner in curve.control_vertices()], axis=0).max()
        corners = [at.vec2 for at in curve.flattening(max(sag, _SAG_SHARE * size))]
        if curve.is_closed:
            corners[-1] = corners[0]
        if len(corners) > 1:
            yield shapely.LineString([(at.x, at.y) for at in corners])


def _filled(line: BaseGeometry) -> BaseGeometry:
    return shapely.Polygon(line.coords) if line.is_closed and len(line.coords) > 3 else line


def _matching(patterns: Iterable[str], layers: dict[str, list[Any]], source: Source) -> list[str]:
    """A layer of an attached drawing, such as base$0$A-WALL, also goes by its last part."""
    found = []
    for pattern in patterns:
        matches = [
            name
            for name in layers
            for form in (name, name.replace("|", "$").rpartition("$")[2])
            if fnmatchcase(form.casefold(), pattern.casefold().replace("[", "[[]"))
        ]
        if not matches:
            raise source.error(f"nothing is drawn on a layer {pattern!r}. {_listed(layers)}")
        found += matches
    return list(dict.fromkeys(found))


def _listed(layers: dict[str, list[Any]]) -> str:
    rows = (f"\n  {name} ({len(layers[name]):,})" for name in sorted(layers))
    return f"The layers, with the number of shapes on each:{''.join(rows)}"
