"""Kernels on the edges of walls, which are rows of x0, y0, x1, y1."""

import math

import numpy as np

from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel


@kernel
def length(x: float, y: float) -> float:
    return math.sqrt(x * x + y * y)  # Several times quicker than hypot.


@kernel
def crosses(edges: Array, x0: float, y0: float, x1: float, y1: float) -> bool:
    """Whether the straight way between two points passes through an edge."""
    dx, dy = x1 - x0, y1 - y0
    for k in range(len(edges)):
        ax, ay, bx, by = edges[k, 0] - x0, edges[k, 1] - y0, edges[k, 2] - x0, edges[k, 3] - y0
        if ((dx * ay > dy * ax) != (dx * by > dy * bx)) & (
            (ax * by > ay * bx) != ((ax - dx) * (by - dy) > (ay - dy) * (bx - dx))
        ):
            return True
    return False


@kernel
def crossing(edges: Array, k: int, x0: float, y0: float, x1: float, y1: float) -> float:
    """The share of the straight way at which it passes through edge `k`, or -1."""
    ax, ay, bx, by = edges[k, 0] - x0, edges[k, 1] - y0, edges[k, 2] - x0, edges[k, 3] - y0
    dx, dy = x1 - x0, y1 - y0
    before, after = ax * by - ay * bx, (ax - dx) * (by - dy) - (ay - dy) * (bx - dx)
    if ((dx * ay > dy * ax) != (dx * by > dy * bx)) & ((before > 0) != (after > 0)):
        return before / (before - after)
    return -1.0


@kernel
def encloses(edges: Array, x: float, y: float) -> bool:
    """Whether the point is inside the polygons that the edges bound."""
    inside = False
    for k in range(len(edges)):
        ax, ay, bx, by = edges[k, 0], edges[k, 1], edges[k, 2], edges[k, 3]
        if (ay > y) != (by > y) and x < ax + (y - ay) * (bx - ax) / (by - ay):
            inside = not inside
    return inside


@kernel
def nearest(edges: Array, x: float, y: float) -> tuple[float, float, float]:
    """The distance to the nearest point on any edge, and that point."""
    least, near_x, near_y = np.inf, x, y
    for k in range(len(edges)):
        ax, ay = edges[k, 0], edges[k, 1]
        dx, dy = edges[k, 2] - ax, edges[k, 3] - ay
        share = min(max(((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy), 0.0), 1.0)
        px, py = ax + share * dx, ay + share * dy
        squared = (px - x) ** 2 + (py - y) ** 2
        if squared < least:
            least, near_x, near_y = squared, px, py
    return math.sqrt(least), near_x, near_y
