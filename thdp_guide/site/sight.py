"""Which corners can be seen from a place, by triangular expansion (Bungiu et al., 2014).

The room is cut into triangles. A cone of sight enters a triangle by one side, and leaves by the
other two, so the work is that of what is seen. Nothing is kept for pairs of corners.
"""

from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.site.edges import edge_tree, enclosing_edge, length
from thdp_guide.support.arrays import Array, offsets_of
from thdp_guide.support.kernels import kernel

# The columns of a corner: its place, and the unit vectors away from its wall and along its sides.
OUT, BACK, AHEAD = 2, 4, 6
_ROUNDING = 1e-9


class CornerGraph(NamedTuple):
    """Side `3 * t + k` leads from vertex `k` of triangle `t` to the next, counter-clockwise.

    Attributes:
        barrier: The sides that are walls, as an `edge_tree`.
        beyond: For each side, the same side of the next triangle, or -1.
        part: For each triangle, the connected part of the room that it is in.
        holder: For each corner, its triangle.
        held: The corners by triangle; those of `t` are at `offsets[t]:offsets[t + 1]`.
        slack: The metres from a corner to the barrier.
        one_way: The one-way zones, as a `zone_map`.
    """

    barrier: Array
    triangles: Array
    beyond: Array
    part: Array
    corners: Array
    holder: Array
    held: Array
    offsets: Array
    slack: float
    one_way: Array


def corner_graph(room: BaseGeometry, corners: Array, slack: float, one_way: Array) -> CornerGraph:
    pieces = shapely.constrained_delaunay_triangles(shapely.get_parts(room))
    pieces, part = shapely.get_parts(shapely.orient_polygons(pieces), return_index=True)
    closed = shapely.get_coordinates(pieces).reshape(-1, 4, 2)
    sides = np.c_[closed[:, 1:].reshape(-1, 2), closed[:, :3].reshape(-1, 2)]
    end, start = np.unique(sides.view(complex), return_inverse=True)[1].reshape(-1, 2).T
    keys, twins = start * len(sides) + end, end * len(sides) + start
    order = np.argsort(keys)
    beyond = order[np.searchsorted(keys, twins, sorter=order).clip(max=len(keys) - 1)]
    beyond[keys[beyond] != twins] = -1
    walls, none = np.flatnonzero(beyond < 0), np.empty(0, np.int64)
    barrier, triangles = edge_tree(sides[walls], walls), closed[:, :3].copy()
    graph = CornerGraph(barrier, triangles, beyond, part, corners, none, none, none, slack, one_way)
    holder = _triangles_at(graph, corners)
    offsets = offsets_of(np.bincount(holder[holder >= 0], minlength=len(part)))
    held = np.argsort(holder, kind="stable")[np.sum(holder < 0) :]
    return graph._replace(holder=holder, held=held, offsets=offsets)


@kernel
def _triangles_at(graph: CornerGraph, places: Array) -> Array:
    found = np.empty(len(places), np.int64)
    for k in range(len(places)):
        found[k] = triangle_at(graph, places[k, 0], places[k, 1])
    return found


@kernel
def triangle_at(graph: CornerGraph, x: float, y: float) -> int:
    """By walking east from the wall. It is -1 outside the room."""
    side, triangles = enclosing_edge(graph.barrier, x, y), graph.triangles
    triangle = -1
    while side >= 0:
        triangle, side = side // 3, -1
        for k in range(3):
            ax, ay = triangles[triangle, k, 0] - x, triangles[triangle, k, 1] - y
            bx, by = (
                triangles[triangle, (k + 1) % 3, 0] - x,
                triangles[triangle, (k + 1) % 3, 1] - y,
            )
            if ay <= 0 < by and ax * by < ay * bx:
                side = graph.beyond[3 * triangle + k]
    return triangle


@kernel
def facing(corners: Array, corner: int, dx: float, dy: float, slack: float) -> int:
    """0 if a line along dx, dy grazes the corner, as a shortest way must. Otherwise 1 or -1."""
    back = dx * corners[corner, BACK + 1] - dy * corners[corner, BACK]
    ahead = dx * corners[corner, AHEAD + 1] - dy * corners[corner, AHEAD]
    return int(back >= slack and ahead <= -slack) - int(back <= -slack and ahead >= slack)


@kernel
def corners_seen(
    graph: CornerGraph,
    x: float,
    y: float,
    triangle: int,
    own: int,
    to_x: float,
    to_y: float,
    longest: float,
    cones: Array,
    seen: Array,
) -> Array:
    """Those that a line of sight grazes. Some may come twice.

    From the corner `own`, if that is not -1, it must graze that too. A corner may be left out if
    the way by it to `to_x`, `to_y` is over the `longest`. `cones` and `seen` are room to work in,
    from `room_to_look`.
    """
    triangles, corners, slack = graph.triangles, graph.corners, graph.slack
    top, count, to_x, to_y = 0, 0, to_x - x, to_y - y
    entry, right_x, right_y, left_x, left_y = -1, 0.0, 0.0, 0.0, 0.0
    while True:
        for row in range(graph.offsets[triangle], graph.offsets[triangle + 1]):
            corner = graph.held[row]
            dx, dy = corners[corner, 0] - x, corners[corner, 1] - y
            if (
                min(right_x * dy - right_y * dx, dx * left_y - dy * left_x) >= -_ROUNDING
                and not facing(corners, corner, dx, dy, slack)
                and not (own >= 0 and facing(corners, own, dx, dy, slack))
                and count < len(seen)
            ):
                seen[count] = corner
                count += 1
        for k in range(3):
            side = graph.beyond[3 * triangle + k]
            if k == entry or side < 0:
                continue
            ax, ay = triangles[triangle, k, 0] - x, triangles[triangle, k, 1] - y
            bx, by = (
                triangles[triangle, (k + 1) % 3, 0] - x,
                triangles[triangle, (k + 1) % 3, 1] - y,
            )
            by_ends = length(ax, ay) + length(ax - to_x, ay - to_y)
            by_ends += length(bx, by) + length(bx - to_x, by - to_y)
            if by_ends / 2 - length(bx - ax, by - ay) > longest:
                continue
            if entry >= 0 and k == (entry + 1) % 3:
                if right_x * by <= right_y * bx:
                    continue
                ax, ay = right_x, right_y
                if bx * left_y <= by * left_x:
                    bx, by = left_x, left_y
            elif entry >= 0:
                if ax * left_y <= ay * left_x:
                    continue
                bx, by = left_x, left_y
                if right_x * ay <= right_y * ax:
                    ax, ay = right_x, right_y
            if (
                own < 0
                or facing(corners, own, ax, ay, slack) * facing(corners, own, bx, by, slack) < 1
            ):
                cones[top, 0], cones[top, 1], cones[top, 2], cones[top, 3] = ax, ay, bx, by
                cones[top, 4] = side
                top += 1
        if not top:
            return seen[:count]
        top -= 1
        right_x, right_y, left_x, left_y = (
            cones[top, 0],
            cones[top, 1],
            cones[top, 2],
            cones[top, 3],
        )
        triangle, entry = int(cones[top, 4]) // 3, int(cones[top, 4]) % 3


@kernel
def room_to_look(graph: CornerGraph) -> tuple[Array, Array]:
    return np.empty((len(graph.triangles) + 3, 5)), np.empty(3 * len(graph.corners), np.int64)
