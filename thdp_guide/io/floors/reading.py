"""From a floor plan of any kind to walls in metres."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.geometry import Geometry
from thdp_guide.core.scene import Background
from thdp_guide.errors import InputError, warn
from thdp_guide.io.floors import dxf, features, pictures, simulators
from thdp_guide.io.floors.flooring import floor_of
from thdp_guide.io.floors.listed import MALFORMED, Listed, listed_sketch
from thdp_guide.io.floors.misfit import Misfit
from thdp_guide.io.floors.sketch import FloorOptions, Sketch, check_finite, repaired, rounded
from thdp_guide.io.placing import Placing
from thdp_guide.io.source import Source
from thdp_guide.io.yaml_file import Keys, YamlFile
from thdp_guide.support.arrays import Array
from thdp_guide.support.limits import MAX_WALL_CORNERS, check_limit

_KEY = r"""(^|[{{,])[ \t]*["']?({})["']?[ \t]*:"""  # of YAML
Reader = Callable[[Source, FloorOptions], Sketch]


@dataclass(frozen=True)
class FloorPlan:
    """Walls in metres, the places that their file names, and what was done to them."""

    geometry: Geometry
    entrances: dict[str, BaseGeometry] = field(default_factory=dict)
    areas: dict[str, BaseGeometry] = field(default_factory=dict)
    changes: list[str] = field(default_factory=list)
    picture: Background | None = None
    files: list[Path] = field(default_factory=list)


def read_floor(given: Any, placing: Placing | None = None) -> FloorPlan:
    """`given` is a path, a `Geometry`, or what the key `geometry` holds in YAML."""
    placing = placing or Placing()
    if isinstance(given, Geometry):
        sketch = Sketch(floor=[given.area] * (given.area is not None), walls=[*given.obstacles])
        sketch = replace(sketch, is_open=True, unit_is_given=True).moved(shapely.force_2d)
        return laid(sketch, "The geometry", placing)
    listed = Listed().updated(**given if isinstance(given, Mapping) else {"file": given})
    if listed.file is None:
        sketch = listed_sketch(listed, lambda _, message: InputError(f"The geometry: {message}"))
        return laid(_in_unit(sketch, listed), "The geometry", placing)
    return laid(_sketch_of(Path(listed.file), listed), str(listed.file), placing)


def yaml_sketch(
    file: YamlFile, content: Any, keys: Keys, find: Callable[[str], Path]
) -> tuple[Sketch, str]:
    """Of `content`, which stands at `keys`; and the file in which the shapes are."""
    listed = file.validate(Listed, content, keys)
    if listed.file is not None:
        path = find(str(listed.file))
        return _sketch_of(path, listed), str(path)
    sketch = listed_sketch(listed, lambda inner, message: file.error([*keys, *inner], message))
    return _in_unit(sketch, listed), str(file.source)


@np.errstate(all="ignore")  # GEOS divides by zero at some corners, to no harm.
def laid(sketch: Sketch, place: str, placing: Placing) -> FloorPlan:
    """The floor of a sketch, checked against the people of `placing`."""
    unit = sketch.unit or 1.0
    try:
        if not sketch.shapes:
            return FloorPlan(Geometry(), files=sketch.files)
        check_finite(sketch.shapes)
        sketch = sketch.moved(partial(_scaled, factor=unit)) if unit != 1 else sketch
        placing.adopt(sketch.shapes, sketch.system)
        sketch = sketch.moved(lambda shape: rounded(placing.wall(shape)))
        placing.check_walls([*sketch.floor, *sketch.unmarked] or sketch.shapes)
        misfit = Misfit(sketch.shapes, unit, placing)
        misfit.check_size(sketch.unit_is_given or bool(placing.done))
        corners = shapely.get_num_coordinates(sketch.shapes).sum()
        check_limit(corners, MAX_WALL_CORNERS, "corners of walls", "Leave out the finest detail.")
        geometry = floor_of(sketch, placing)
        misfit.check_people(geometry)
        if geometry.area is not None and not geometry.free_space(()).area:
            raise InputError("the walls leave no floor. Check which shapes are walls.")
        entrances, areas = (
            {name: repaired(shape) for name, shape in places.items()}
            for places in (sketch.entrances, sketch.areas)
        )
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    except shapely.errors.GEOSException as error:
        raise InputError(f"{place}: the shapes cannot be joined ({error}). Mend them.") from error
    changes = [*sorted(placing.done), *sketch.changes]
    return FloorPlan(geometry, entrances, areas, changes, sketch.picture, sketch.files)


def walls_in_recording(wkt: str, place: str, xy: Array) -> Geometry:
    """Those that a file of tracks holds itself. They need no unit and no check of their fit."""
    sketch = features.wkt_sketch(wkt, place)
    try:
        check_finite(sketch.shapes)
        return floor_of(sketch, Placing.of(xy, None, recorded=True))
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def is_floor_plan(path: Path) -> bool:
    """Whether a file that could not be read as tracks is meant as a floor plan."""
    with suppress(InputError):
        source = Source(path)
        reader = _reader_of(source) if path.is_file() else None
        if reader is _nested:
            return set(YamlFile(path).content) <= {*Listed.model_fields, "geometry", "name"}
        if reader is simulators.read_xml:
            return bool(re.search(r"<(Experiment|geometry|Trial)\b", source.text))
        if reader in (
            features.read_wkt,
            features.read_table,
            features.read_geojson,
            features.read_geoparquet,
        ):
            text = (source.content if source.is_binary else source.utf8).lower()
            return b"polygon" in text or (b"linestring" in text and b"time" not in text)
        return reader is not None
    return False


def _reader_of(source: Source) -> Reader | None:
    """By the file's content."""
    by_start: dict[bytes, Reader] = {
        dxf.BINARY_START: dxf.read_dxf,
        pictures.STARTS: pictures.read_picture,
        rb"PAR1": features.read_geoparquet,
    }
    by_text: dict[str, Reader] = {
        r"\A(\s*999\s*\n.*\n)*\s*0\s*\nSECTION": dxf.read_dxf,
        r"\A\s*<": simulators.read_xml,
        rf"\A(\s*#.*\n)*\s*{features.WKT_START}[ ZM]*(\s*\(|EMPTY)": features.read_wkt,
        r'\A\s*\{[\s\S]*"(topography|boundingBoxWidth)"\s*:': simulators.read_vadere,
        r'\A\s*\{[\s\S]*"type"\s*:': features.read_geojson,
        _KEY.format("resolution"): pictures.read_robot_map,
        _KEY.format("area|obstacles|geometry|file"): _nested,
        rf'(^|[,;\t|]) *"?{features.WKT_START}[ ZM]*\(': features.read_table,
    }
    for start, reader in by_start.items():
        if re.match(start, source.start, re.DOTALL):
            return reader
    text = "" if source.is_binary else source.text
    return next((one for form, one in by_text.items() if re.search(form, text, re.I | re.M)), None)


def _sketch_of(path: Path, options: FloorOptions) -> Sketch:
    source = Source(path)
    reader = _reader_of(source)
    if reader is None:
        raise source.error(
            "these are not walls in a known form. Give DXF, WKT, GeoJSON, GeoParquet, a picture, "
            "a robot's map, YAML with area and obstacles, OpenTraj's map.xml, or the scene of "
            "Vadere, Menge or JuPedSim."
        )
    if (options.wall_layers or options.floor_layers) and reader is not dxf.read_dxf:
        raise source.error("only a DXF has layers. Name none.")
    try:
        sketch = reader(source, options)
    except InputError:
        raise
    except MALFORMED as error:
        what = f"{error} is missing" if isinstance(error, KeyError) else error
        raise source.error(f"the walls cannot be read ({what}). Mend the file.") from error
    if not sketch.shapes:
        warn(f"{path} holds no walls, so the ground is open.")
    sketch.files.append(path)
    return _in_unit(sketch, options)


def _nested(source: Source, options: FloorOptions) -> Sketch:
    """A file of `area` and `obstacles`, or the `geometry` of a scene file or a layout."""
    file = YamlFile(source.path)
    keys = ["geometry"] * (isinstance(file.content, dict) and "geometry" in file.content)
    content = file.content["geometry"] if keys else file.content
    return yaml_sketch(file, content, keys, source.path.parent.joinpath)[0]


def _in_unit(sketch: Sketch, options: FloorOptions) -> Sketch:
    if options.metres:
        return replace(sketch, unit=options.metres, unit_is_given=True, system=None)
    return sketch


def _scaled(shape: BaseGeometry, factor: float) -> BaseGeometry:
    return shapely.transform(shape, partial(np.multiply, factor), include_z=shape.has_z)
