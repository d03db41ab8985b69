"""Where agents stand while they are not in the scene."""

import math

import numpy as np

from thdp_guide.plugin import Array

PARKING_DISTANCE = 100.0  # metres south of the scene
PARKING_SPACING = 2.0
DONE, GAVE_UP = 1, 2  # lots; by flow, the second tells the reader who did not arrive


def parking_corner(low: Array) -> Array:
    """The north-west corner of the parking, for a scene whose south-west corner is `low`."""
    return np.floor(low) - (0, PARKING_DISTANCE)


def parking_spots(agents: int) -> Array:
    """A square grid that spreads east and south from the origin."""
    row, column = np.divmod(np.arange(agents), math.ceil(math.sqrt(agents)))
    return np.c_[column, -row] * PARKING_SPACING


def lot(corner: Array, number: int) -> dict[str, object]:
    """A teleport's attributes for a random spot, since eleven agents on one point crash Menge.

    The lots lie in a row to the west of the parking's corner, and are numbered from 1.
    """
    east, north = (corner - (PARKING_DISTANCE * (2 * number - 1), 0)).tolist()
    west, south = east - PARKING_DISTANCE, north - PARKING_DISTANCE
    return {"dist": "u", "min_x": west, "max_x": east, "min_y": south, "max_y": north}


def lot_at(corner: Array, xy: Array) -> Array:
    """The number of the lot that each point is in."""
    return np.round(((corner[0] - xy[:, 0]) / PARKING_DISTANCE + 0.5) / 2).astype(int)


def is_in_scene(corner: Array, xy: Array) -> Array:
    return xy[..., 1] > corner[1] + PARKING_DISTANCE / 2
