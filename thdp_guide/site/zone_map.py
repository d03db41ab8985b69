"""A floor's zones as one array, for kernels.

Each zone has a row with its box and its number of rows, a row with its rule, and its `edge_tree`.
"""

from collections.abc import Iterable

import numpy as np

from thdp_guide.core.geometry import Geometry
from thdp_guide.core.zones import Zone
from thdp_guide.site.edges import FIRST_ROW, NUMBER, crosses, edge_tree, encloses, length
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

WAY_X, WAY_Y, FACTOR, IS_SHUT = range(4)  # the columns of a rule
_ACROSS = 0.02  # the cosine by which a way straight across a one-way zone may lead back


def zone_map(zones: Iterable[Zone], *, shut: bool = False) -> Array:
    rows = [np.empty((0, NUMBER + 1))]
    for zone in zones:
        tree = edge_tree(Geometry(zone.shape).segments())
        rule = (*(zone.one_way or (0, 0)), zone.speed_factor, shut, 0)
        rows += [np.array([(*zone.shape.bounds, len(tree) + 2), rule]), tree]
    return np.concatenate(rows)


@kernel
def is_in_box(zones: Array, row: int, left: float, bottom: float, right: float, top: float) -> bool:
    """Whether the box of the zone that begins at this row meets another."""
    across = (zones[row, 0] <= right) & (zones[row, 2] >= left)
    return bool(across & (zones[row, 1] <= top) & (zones[row, 3] >= bottom))


@kernel
def is_against(zones: Array, x: float, y: float, to_x: float, to_y: float) -> bool:
    """Whether a straight way leads the wrong way in a one-way zone."""
    row, dx, dy = FIRST_ROW, to_x - x, to_y - y
    while row < len(zones):
        end = row + int(zones[row, NUMBER])
        along = dx * zones[row + 1, WAY_X] + dy * zones[row + 1, WAY_Y]
        if along < -_ACROSS * length(dx, dy) and is_in_box(
            zones, row, min(x, to_x), min(y, to_y), max(x, to_x), max(y, to_y)
        ):
            tree = zones[row + 2 : end]
            if encloses(tree, x, y) or crosses(tree, x, y, to_x, to_y):
                return True
        row = end
    return False
