"""The one step from any reader's shapes to a floor: repair, sort, join and subtract."""

from collections import defaultdict

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.geometry import Geometry, widened
from thdp_guide.errors import InputError
from thdp_guide.io.floors.enclosing import (
    HAIRLINE,
    closed_spaces,
    enclosed,
    filled,
    frame_round,
    in_use,
    is_thin,
)
from thdp_guide.io.floors.sketch import ROLES, Sketch, parts_of, repaired, where
from thdp_guide.io.placing import Placing
from thdp_guide.support.arrays import Array

_INSIDE, _OVERLAP = 0.75, 0.2  # of a polygon that lies in a larger: an obstacle, or unclear
_SMALL = 0.1  # of that larger one
_DEEP = 0.3  # metres inside a polygon, from which somebody walks in it
_DOOR_DEPTH = 0.4  # metres to each side of a door that is drawn as a line
_WIDEST_DOOR, _ROUNDING = 4.0, 1e-5  # metres


def floor_of(sketch: Sketch, placing: Placing) -> Geometry:
    """The sketch must be in metres. Its `changes` gain what was done."""
    _repair(sketch)
    if lines := [shape for shape in sketch.floor if not shape.area]:
        spaces = parts_of(filled(closed_spaces(lines, HAIRLINE, frame_round(lines))[1:]))
        sketch.floor = [shape for shape in sketch.floor if shape.area] + spaces
        if not sketch.floor:
            raise InputError("the lines of the floor enclose nothing. Close its outline.")
    _sort_unmarked(sketch, placing.people if placing.recorded else placing.people[:0])
    _open_doors(sketch)
    area = _joined(sketch)
    if sketch.outlines or (area is None and sketch.walls and not sketch.is_open):
        return enclosed(area, sketch, placing.people)
    return Geometry(area, tuple(sketch.walls))


def _repair(sketch: Sketch) -> None:
    broken = []
    for role in ROLES:
        parts = [part for part in parts_of(getattr(sketch, role)) if part.length]
        broken += [part.exterior for part in parts if not part.is_valid]
        whole = parts_of(list(map(repaired, parts)))
        setattr(sketch, role, [part for part in whole if part.length])
    sketch.report("An outline that touches or crosses itself is mended", broken)


def _sort_unmarked(sketch: Sketch, walked: Array) -> None:
    """Outer polygons are floor. Lines are walls, and so are polygons within another."""
    given = [shape for shape in sketch.unmarked if shape.area]
    polygons, count = np.array([*given, *sketch.floor], object), len(given)
    share, around, is_face = _nesting(polygons, count)
    solid, used = share >= _INSIDE, _walked_in(polygons[:count], walked)
    is_small = shapely.area(polygons[:count]) < _SMALL * around
    if len(unclear := polygons[:count][is_small & (share > _OVERLAP) & ~solid & ~used]):
        raise InputError(
            f"the polygon at {where(unclear[0])} crosses the outline, and their overlap does not "
            "tell whether it is floor or wall. List it under `area` or `obstacles` in YAML, or "
            "mark it in GeoJSON."
        )
    over = polygons[:count][solid & ~used & (share < 1 - _ROUNDING)]
    sketch.report("A polygon that overlaps the outline is taken as an obstacle", over)
    sketch.report("A polygon that people walk in is floor", polygons[:count][solid & used])
    solid &= ~used
    is_floor = ~solid & ~is_face
    if (
        not sketch.floor
        and count
        and _are_walls(shapely.union_all(polygons[:count][is_floor]), walked)
    ):
        sketch.changes.append("The polygons are taken as solid walls, and not as floor.")
        solid, is_floor = solid | is_floor, np.zeros(count, bool)
    sketch.floor += list(polygons[:count][is_floor])
    walls = iter(solid)
    sketch.walls += [shape for shape in sketch.unmarked if not shape.area or next(walls)]


def _nesting(polygons: Array, count: int) -> tuple[Array, Array, Array]:
    """For the first `count`: the share of each that larger polygons cover, the area of those, and
    whether it is the outer face of a wall that is drawn with both.

    One that leads from a larger polygon to another is a door, and counts as not covered.
    """
    sizes = shapely.area(polygons)
    shapely.prepare(polygons)
    outer, inner = shapely.STRtree(polygons[:count]).query(polygons, "dwithin", HAIRLINE)
    is_larger, is_face = sizes[outer] > sizes[inner] * (1 + 1e-9), np.zeros(len(polygons), bool)
    outer, inner = outer[is_larger], inner[is_larger]
    covers = shapely.covers(polygons[outer], polygons[inner])
    for face, room in np.c_[outer, inner][covers & (sizes[inner] > sizes[outer] / 2)]:
        is_face[face] |= face < count and is_thin(polygons[face] - polygons[room])
    counts = ~is_face[outer]
    share, around = np.zeros(count), np.zeros(count)
    share[inner[counts & covers]] = 1
    for index in np.unique(inner[counts & (share[inner] == 0)]):
        larger = shapely.union_all(polygons[outer[counts & (inner == index)]])
        if len(parts_of(widened(larger, _ROUNDING))) == 1:
            share[index], around[index] = (
                (polygons[index] & larger).area / sizes[index],
                larger.area,
            )
    return share, around, is_face[:count]


def _walked_in(polygons: Array, walked: Array) -> Array:
    return in_use(shapely.buffer(polygons, -_DEEP) if len(walked) else polygons, walked)


def _are_walls(shape: BaseGeometry, walked: Array) -> bool:
    """People walk between them, or round them. With nobody recorded, they are thin."""
    if not len(walked):
        return is_thin(shape)
    between = shapely.contains_xy(shape.convex_hull, walked).mean() > 0.5
    around = shapely.multipoints(walked).convex_hull.covers(shape.centroid)
    return bool(shapely.intersects_xy(shape, walked).mean() < 0.1 and (between or around))


def _open_doors(sketch: Sketch) -> None:
    """A door cuts the walls, and bridges the gap between rooms that it lies in."""
    if not sketch.doors:
        return
    rooms, lines = shapely.STRtree(sketch.floor), [door for door in sketch.doors if not door.area]
    polygons, strips = [door for door in sketch.doors if door.area], []
    for line in lines:
        strips.append(line.buffer(_DOOR_DEPTH, cap_style="flat"))
        beside = rooms.geometries[rooms.query(strips[-1], "intersects")]
        if len(beside) == 2:
            sketch.floor.append((shapely.union_all(beside) & strips[-1]).convex_hull)
            # Rooms that need a door between them have a wall where they meet.
            sketch.walls += parts_of(beside[0].boundary & beside[1].boundary)
    openings = shapely.union_all([*polygons, *strips])
    sketch.floor += polygons * bool(sketch.floor)
    cut = parts_of(shapely.difference(sketch.walls, openings))
    sketch.walls = [wall for wall in cut if wall.length]


def _joined(sketch: Sketch) -> BaseGeometry | None:
    """A long gap between polygons that are joined elsewhere is a thin wall, and stays."""
    if len(sketch.floor) < 2:
        return next(iter(sketch.floor), None)
    polygons, area = np.array(sketch.floor), shapely.union_all(sketch.floor)
    shapely.prepare([area, *polygons])
    parts, seams = shapely.STRtree(parts_of(area)), defaultdict[bool, list[BaseGeometry]](list)
    part = parts.nearest(shapely.point_on_surface(polygons))
    for one, other in shapely.STRtree(polygons).query(polygons, "dwithin", HAIRLINE).T:
        if one < other:
            pair = polygons[[one, other]]
            near = shapely.intersection_all(shapely.buffer(pair, HAIRLINE, join_style="mitre"))
            both = shapely.union_all(pair) & widened(near, HAIRLINE)
            closed = widened(widened(both, HAIRLINE), -HAIRLINE)
            for seam in parts_of(closed & near):
                is_drawn = (seam - both).area > _ROUNDING * seam.length
                is_wall = is_drawn and part[one] == part[other] and seam.length > 2 * _WIDEST_DOOR
                if seam.area and not is_wall and not area.covers(seam):
                    seams[is_drawn].append(seam)
    sketch.report("A hairline gap in the floor is closed", seams[True])
    return shapely.union_all([area, *seams[False], *seams[True]])
