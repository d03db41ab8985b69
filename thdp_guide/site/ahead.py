"""The floor ahead of a walker, over which the density that slows them is taken.

A place at the distance r, and at the angle a from the heading, has the weight

    exp(-r^2 / (2 RANGE^2)) * ((1 + cos a) / 2)^2

The density is the weight of the people there over the weight of the floor that no wall hides,
plus `OWN_DENSITY` for the walker. Among evenly spread people, that is their number a square metre.
Recorded people and agents are measured in this one way, so that what is learnt carries over.
"""

import math

import numpy as np

from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

RANGE = 0.8  # metres
REACH = 2.2  # metres beyond which the weight counts as 0
OWN_DENSITY = 1 / (2 * math.pi * RANGE**2)
_RAYS = np.radians([10, 30, 50, 70, 90, 110, 130])  # on each side
_COSINES, _SINES = np.cos(_RAYS), np.sin(_RAYS)
_SHARES = (1 + _COSINES) ** 2 / ((1 + _COSINES) ** 2).sum()
_SIDE = 3 / 8 * math.pi * RANGE**2  # square metres: the weight of all the floor on one side
_OPEN = 1 - math.exp(-(REACH**2) / (2 * RANGE**2))  # the share of that within reach
_LEAST_SEEN = 0.05


@kernel
def weight_of(ahead: float, left: float) -> tuple[float, float]:
    """What somebody so far ahead and to the left weighs, on the left side and on the right."""
    squared = ahead * ahead + left * left
    if squared > REACH**2:
        return 0.0, 0.0
    distance = math.sqrt(squared) + 1e-9
    weight = math.exp(-squared / (2 * RANGE**2)) * (0.5 + 0.5 * ahead / distance) ** 2
    on_left = min(max(0.5 + 1.5 * left, 0.0), 1.0)  # A body straight ahead lies on both sides.
    return weight * on_left, weight * (1 - on_left)


@kernel
def floor_of_side(edges: Array, x: float, y: float, to_x: float, to_y: float, side: int) -> float:
    """The weight of the floor to the left (1) or right (-1) of the unit heading `to_x`, `to_y`."""
    if not len(edges):
        return _SIDE * _OPEN
    seen = 0.0
    for ray in range(len(_RAYS)):
        cosine, sine = _COSINES[ray], side * _SINES[ray]
        dx, dy, free = cosine * to_x - sine * to_y, cosine * to_y + sine * to_x, REACH
        for k in range(len(edges)):
            ax, ay = edges[k, 0] - x, edges[k, 1] - y
            ex, ey = edges[k, 2] - edges[k, 0], edges[k, 3] - edges[k, 1]
            slant = dx * ey - dy * ex
            share, distance = (ax * dy - ay * dx) / slant, (ax * ey - ay * ex) / slant
            hit = (share >= 0) & (share <= 1) & (distance >= 0) & (distance < free)
            free = distance if hit else free
        weight = _OPEN if free == REACH else 1 - math.exp(-(free**2) / (2 * RANGE**2))
        seen += _SHARES[ray] * weight
    return _SIDE * max(seen, _LEAST_SEEN)
