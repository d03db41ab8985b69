"""A robot's occupancy map in the form of ROS, and any picture in which the floor is white."""

import io
from typing import Literal

import numpy as np
import shapely
from pydantic import BaseModel, Field
from shapely.affinity import affine_transform
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.scene import Background
from thdp_guide.io.floors.sketch import FloorOptions, Sketch, parts_of
from thdp_guide.io.options import Positive
from thdp_guide.io.source import Source
from thdp_guide.io.yaml_file import YamlFile
from thdp_guide.support.arrays import Array
from thdp_guide.support.limits import MAX_WALL_CORNERS, check_limit

STARTS = rb"\x89PNG|\xff\xd8\xff|P[1-6]\s+[\d#]|GIF8|BM....\0{4}|II\*\0|MM\0\*"
_UNKNOWN = 205  # as ROS saves it; many of its maps have a threshold by which this would be free
_WHITE = 0.8 * 255
_STAIRS, _MAX_STAIRS = 0.95, 0.095  # cells, and metres, by which a wall is straightened
_SCRAP = 1.0  # square metres


class _Map(BaseModel):
    image: str
    resolution: Positive
    origin: list[float] = Field([0.0, 0.0], min_length=2, max_length=3)
    negate: bool = False
    free_thresh: float = Field(0.196, ge=0, le=1)
    mode: Literal["trinary", "scale", "raw"] = "trinary"


def read_robot_map(source: Source, options: FloorOptions) -> Sketch:
    file = YamlFile(source.path)
    given = file.validate(_Map, file.content)
    if options.metres:
        raise source.error("a robot's map states its own scale. Give it no unit or scale.")
    named = source.path.parent / given.image.replace("\\", "/")
    image = named if named.is_file() else source.path.with_name(named.name)  # It has been moved.
    shade, opaque = _shades(Source(image))
    occupied = (
        shade / 100 if given.mode == "raw" else (shade if given.negate else 255 - shade) / 255
    )
    free = (
        opaque & (occupied < given.free_thresh) & ((shade != _UNKNOWN) | (given.mode != "trinary"))
    )
    sketch = Sketch(unit=1.0, files=[image])
    x, y, yaw = (*given.origin, 0.0)[:3]
    cos, sin = given.resolution * np.array([np.cos(yaw), np.sin(yaw)])
    floor = _traced(free[::-1], given.resolution, source)
    return _without_scraps(sketch, affine_transform(floor, [cos, -sin, sin, cos, x, y]), 1.0)


def read_picture(source: Source, options: FloorOptions) -> Sketch:
    """Its rows run down, as those of a background and of tracks in pixels do."""
    from scipy.ndimage import label

    if options.scale is None:
        raise source.error(
            "a picture needs the metres in a pixel. Give --geometry-scale, or `scale` beside "
            "`file`. For a robot's map, give its YAML file."
        )
    shade, opaque = _shades(source)
    free = (shade > _WHITE) | ~opaque
    patch = label(free)[0]
    rim = np.r_[patch[0], patch[-1], patch[:, 0], patch[:, -1]]
    inner = free & (patch != rim[0])
    if (rim == rim[0]).all() and inner.sum() > (~free).sum():  # A white margin is outside.
        free = inner
    sketch = Sketch(picture=Background(source.content, np.diag([options.scale, options.scale, 1])))
    return _without_scraps(sketch, _traced(free, options.scale, source), options.scale)


def _shades(source: Source) -> tuple[Array, Array]:
    """From 0 for black to 255, and where the picture is not transparent."""
    from PIL import Image

    content = source.content
    try:
        with Image.open(io.BytesIO(content)) as image:
            if image.mode.startswith("I"):  # It has 16 bits.
                return np.asarray(image) >> 8, np.ones(image.size[::-1], bool)
            colours = np.asarray(image.convert("RGBA"))
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError) as error:
        raise source.error("this is not a sound picture, or too large. Save it again.") from error
    return colours[..., :3].sum(axis=2, dtype=np.int16) // 3, colours[..., 3] > 127


def _traced(free: Array, metres: float, source: Source) -> BaseGeometry:
    """The free cells as one shape, in columns and rows. Cells are joined by their sides."""
    if not free.any():
        raise source.error("no part of it is free. The floor must be white, and the walls dark.")
    row, column = np.nonzero(np.diff(np.pad(free, ((0, 0), (1, 1)))))
    fix = "Clean the picture of noise, text and hatching, or make it smaller."
    check_limit(len(row), 20 * MAX_WALL_CORNERS, f"steps from black to white in {source}", fix)
    runs = shapely.box(column[::2], row[::2], column[1::2], row[::2] + 1)
    return shapely.union_all(runs).simplify(0).simplify(min(_STAIRS, _MAX_STAIRS / metres))


def _without_scraps(sketch: Sketch, floor: BaseGeometry, metres: float) -> Sketch:
    parts = np.array(parts_of(floor))
    scrap = shapely.area(parts) * metres**2 < min(_SCRAP, shapely.area(parts).max() * metres**2)
    sketch.floor = [shapely.multipolygons(parts[~scrap])]
    sketch.report("A speck of floor is left out", parts[scrap])
    return sketch
