"""A floor in figures: how large it is, and where it falls apart."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely

from thdp_guide.core.geometry import Geometry, solid_of, widened
from thdp_guide.io.floors.enclosing import filled
from thdp_guide.io.floors.sketch import parts_of

_BODY = 0.2  # metres from a person's middle to a wall
_WIDEST_OPENING = 6.0  # metres
_SCRAP = 1.0  # square metres
_NAMED = 10


@np.errstate(all="ignore")
def floor_figures(geometry: Geometry) -> dict[str, Any]:
    """As JSON values. With no outer wall, they are of what the walls enclose but for openings."""
    floor = geometry.free_space(()) if geometry.area is not None else _indoors(geometry)
    if floor is None:
        return {"floor_area": None, "floor_parts": None, "outer_wall": False, "cut_off": []}
    rooms = np.array(parts_of(widened(floor, -_BODY, 1.5)), object)
    parts = shapely.STRtree(parts_of(floor)).nearest(shapely.point_on_surface(rooms))
    sizes = shapely.area(shapely.buffer(rooms, _BODY, join_style="mitre"))
    order = np.argsort(-sizes)[: min(np.sum(sizes > _SCRAP), _NAMED + 1)]
    cut_off = []
    for rank, room in enumerate(order[1:], 1):
        gap = shapely.shortest_line(rooms[room], shapely.multipolygons(rooms[order[:rank]]))
        at = [round(value, 2) for value in gap.centroid.coords[0]]
        cut_off.append({"area": round(float(sizes[room]), 1), "at": at})
    return {
        "floor_area": round(floor.area, 2),
        "floor_parts": len(set(parts)),
        "outer_wall": geometry.area is not None,
        "cut_off": cut_off,
    }


def floor_in_words(figures: Mapping[str, Any]) -> list[str]:
    if figures["floor_area"] is None:
        return ["The walls stand on open ground."]
    parts = f", in {figures['floor_parts']} parts" * (figures["floor_parts"] > 1)
    lines = [f"{figures['floor_area']:,.1f} square metres of floor{parts}"]
    if not figures["outer_wall"]:
        lines[0] += ". The outer wall has openings, so people can also walk outside."
    for part in figures["cut_off"]:
        x, y = part["at"]
        lines.append(
            f"  {part['area']:,.1f} square metres are cut off at ({x:.1f}, {y:.1f}), with no "
            f"opening of over {2 * _BODY:g} m"
        )
    return lines


def _indoors(geometry: Geometry) -> shapely.Geometry | None:
    walls = solid_of(geometry.obstacles)
    reach = _WIDEST_OPENING / 2
    outline = widened(filled(widened(walls, reach)), -reach)
    floor = outline - walls
    return floor if floor.area > walls.convex_hull.area / 4 else None
