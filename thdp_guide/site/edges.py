"""Straight edges in a tree of boxes, and the kernels that search it.

A tree is one array, in the order of a depth-first walk. An edge is a row of x0, y0, x1, y1 and its
number. A box is a row of its two corners and, negated, the number of rows that skip what it holds.
So a few edges are a tree as they are, and two trees end to end are one.
"""

import math
from typing import Any

import numpy as np

from thdp_guide.support.arrays import Array, owners_of
from thdp_guide.support.kernels import kernel

NUMBER = 4  # the column
FIRST_ROW: Any = np.int64(0)  # A plain 0 would have its kernel compiled once more.
_FEW = 12  # edges that are quicker to try than to box
_FIRST_REACH = 0.5  # metres


def edge_tree(edges: Array, numbers: Array | None = None) -> Array:
    """Of rows of x0, y0, x1, y1, which are numbered in their order by default."""
    edges = edges.reshape(-1, 4)
    rows = np.c_[edges, np.arange(len(edges)) if numbers is None else numbers].astype(float)
    cuts, boxes, spans = np.array([0, len(rows)]), [], []
    while np.diff(cuts).max() > _FEW:  # Each box is halved across its longer side.
        middles, box = rows[:, :2] + rows[:, 2:4], owners_of(cuts)
        sides = np.maximum.reduceat(middles, cuts[:-1]) - np.minimum.reduceat(middles, cuts[:-1])
        rows = rows[np.lexsort((middles[np.arange(len(rows)), sides.argmax(axis=1)[box]], box))]
        cuts = np.sort(np.r_[cuts, (cuts[:-1] + cuts[1:]) // 2])
        low = np.minimum.reduceat(np.minimum(rows[:, :2], rows[:, 2:4]), cuts[:-1])
        high = np.maximum.reduceat(np.maximum(rows[:, :2], rows[:, 2:4]), cuts[:-1])
        boxes.append(np.c_[low, high, -np.ones(len(low))])
        spans.append(np.c_[cuts[:-1], cuts[1:]])
    spans.append(np.arange(len(rows))[:, None] + (0, 1))
    order = np.argsort(np.concatenate(spans)[:, 0], kind="stable")
    tree, (first, end) = np.concatenate([*boxes, rows])[order], np.concatenate(spans)[order].T
    skip = np.searchsorted(first, end) - np.arange(len(tree))
    tree[:, NUMBER] = np.where(tree[:, NUMBER] < 0, -skip, tree[:, NUMBER])
    return tree


@kernel
def length(x: float, y: float) -> float:
    return math.sqrt(x * x + y * y)  # Several times quicker than hypot.


@kernel
def next_crossing(
    tree: Array, k: int, x0: float, y0: float, x1: float, y1: float
) -> tuple[int, float]:
    """The first row from `k` on that a straight way crosses, and the share of the way; or -1."""
    dx, dy = x1 - x0, y1 - y0
    while k < len(tree):
        ax, ay, bx, by = tree[k, 0] - x0, tree[k, 1] - y0, tree[k, 2] - x0, tree[k, 3] - y0
        if tree[k, NUMBER] < 0:
            aside = abs(dx * (ay + by) - dy * (ax + bx)) - abs(dx) * (by - ay) - abs(dy) * (bx - ax)
            if (
                (aside > 1e-9) | (ax > max(dx, 0.0)) | (bx < min(dx, 0.0))
                | (ay > max(dy, 0.0)) | (by < min(dy, 0.0))
            ):  # fmt: skip
                k -= int(tree[k, NUMBER]) + 1
        else:
            before, after = ax * by - ay * bx, (ax - dx) * (by - dy) - (ay - dy) * (bx - dx)
            if ((dx * ay > dy * ax) != (dx * by > dy * bx)) & ((before > 0) != (after > 0)):
                return k, before / (before - after)
        k += 1
    return -1, -1.0


@kernel
def crosses(tree: Array, x0: float, y0: float, x1: float, y1: float) -> bool:
    """Whether the straight way between two points passes through an edge."""
    return next_crossing(tree, FIRST_ROW, x0, y0, x1, y1)[0] >= 0


@kernel
def enclosing_edge(tree: Array, x: float, y: float) -> int:
    """The number of the next edge to the west, if the point is on its right. Otherwise -1."""
    k, found, nearest_x = 0, -1, -np.inf
    while k < len(tree):
        ax, ay, bx, by = tree[k, 0], tree[k, 1], tree[k, 2], tree[k, 3]
        if tree[k, NUMBER] < 0:
            if (y < ay) | (y > by) | (x < ax) | (bx < nearest_x):
                k -= int(tree[k, NUMBER]) + 1
        elif (ay > y) != (by > y):
            at = ax + (y - ay) * (bx - ax) / (by - ay)
            if nearest_x < at <= x:
                nearest_x, found = at, int(tree[k, NUMBER]) if by > ay else -1
        k += 1
    return found


@kernel
def encloses(tree: Array, x: float, y: float) -> bool:
    """Whether the point is inside polygons that lie on the right of their edges."""
    return enclosing_edge(tree, x, y) >= 0


@kernel
def nearest(tree: Array, x: float, y: float) -> tuple[float, float, float]:
    """The distance to the nearest point on any edge, and that point."""
    least, near_x, near_y, reach = np.inf, x, y, _FIRST_REACH**2
    while True:
        k, skipped = 0, np.inf
        while k < len(tree):
            ax, ay, bx, by = tree[k, 0], tree[k, 1], tree[k, 2], tree[k, 3]
            if tree[k, NUMBER] < 0:
                squared = max(ax - x, x - bx, 0.0) ** 2 + max(ay - y, y - by, 0.0) ** 2
                if squared > min(least, reach):
                    k, skipped = k - int(tree[k, NUMBER]) - 1, min(skipped, squared)
            else:
                dx, dy = bx - ax, by - ay
                share = min(max(((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy), 0.0), 1.0)
                px, py = ax + share * dx, ay + share * dy
                squared = (px - x) ** 2 + (py - y) ** 2
                if squared < least:
                    least, near_x, near_y = squared, px, py
            k += 1
        if least <= skipped:
            return math.sqrt(least), near_x, near_y
        reach = max(skipped, 9 * reach)


@kernel
def nearest_inside(tree: Array, x: float, y: float) -> tuple[float, float]:
    """The point itself if the edges enclose it, or else the nearest point on them."""
    if encloses(tree, x, y):
        return x, y
    _, x, y = nearest(tree, x, y)
    return x, y


@kernel
def edges_near(tree: Array, x: float, y: float, reach: float, near: Array) -> Array:
    """The edges whose boxes come within `reach` of a point, written to the front of `near`."""
    k = count = 0
    while k < len(tree):
        x0, y0, x1, y1, number = tree[k, 0], tree[k, 1], tree[k, 2], tree[k, 3], tree[k, NUMBER]
        # One branch that is seldom taken is far quicker than four that cannot be predicted.
        is_near = (
            (min(x0, x1) - reach < x) & (x < max(x0, x1) + reach)
            & (min(y0, y1) - reach < y) & (y < max(y0, y1) + reach)
        )  # fmt: skip
        if is_near & (number >= 0):
            for column in range(NUMBER + 1):
                near[count, column] = tree[k, column]
            count += 1
        k += 1 if is_near | (number >= 0) else -int(number)
    return near[:count]
