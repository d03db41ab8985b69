"""Fruin's levels of service for walkways, from A (free walking) to F (shuffling).

J. J. Fruin, Pedestrian Planning and Design, 1971. He gives the limits in feet.
"""

import numpy as np
from numpy.typing import ArrayLike

from thdp_guide.support.arrays import Array

_FOOT = 0.3048  # metres

LEVELS = "ABCDEF"
DENSITY_LIMITS = tuple(1 / (square_feet * _FOOT**2) for square_feet in (35, 25, 15, 10, 5))
"""The most people a square metre at the levels A to E."""
CROWDED = DENSITY_LIMITS[-1]
"""Where level F begins."""
FLOW_LIMITS = tuple(a_foot_and_minute / _FOOT / 60 for a_foot_and_minute in (7, 10, 15, 20, 25))
"""The most people a metre and second at the levels A to E."""
EDGE = 1.5 * _FOOT
"""The metres beside a wall that do not count as a walkway's effective width."""


def level_of(value: ArrayLike, limits: tuple[float, ...] = DENSITY_LIMITS) -> Array:
    """The letter for each density, or with `FLOW_LIMITS` for each flow a metre."""
    return np.array(list(LEVELS))[np.searchsorted(limits, value)]
