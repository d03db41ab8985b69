"""Arrays as text for the page's script. common.js unpacks them."""

import base64
from collections.abc import Sequence

import numpy as np
import shapely

from thdp_guide.report.scene_map import SceneMap
from thdp_guide.support.arrays import Array, offsets_of

MOST_POINTS = 150_000  # of one set of lines


def packed(values: Array, kind: str) -> str:
    return base64.b64encode(np.ascontiguousarray(values, f"<{kind}").tobytes()).decode()


def packed_points(xy: Array, scene_map: SceneMap) -> str:
    """16 bits a coordinate, over three times the frame, so that people can walk out of it."""
    return packed(np.round(np.clip((scene_map.shares(xy) + 1) / 3, 0, 1) * 65535), "u2")


def packed_lines(
    lines: Sequence[Array], scene_map: SceneMap, budget: int = MOST_POINTS
) -> dict[str, str]:
    """Without the points that would not show, and without more if they are over the budget."""
    shapes = [shapely.LineString(line) for line in lines if len(line) > 1]
    for tolerance in scene_map.size[0] / 2000 * 2.0 ** np.arange(6):
        simple = shapely.simplify(np.array(shapes, object), tolerance, preserve_topology=False)
        sizes = shapely.get_num_coordinates(simple)
        if sizes.sum() <= budget:
            break
    points = packed_points(shapely.get_coordinates(simple), scene_map)
    return {"offsets": packed(offsets_of(sizes), "u4"), "points": points}
