"""Where an agent of some radius fits between the walls, and the shortest ways round them."""

import math
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.arrays import Array
from thdp_guide.errors import InputError
from thdp_guide.geometry import Geometry
from thdp_guide.jit import kernel

MARGIN = 0.01  # metres left between a newcomer and a wall or another agent
_OPEN_GROUND = 1000.0  # metres round the obstacles, where there is no outer wall


class Walls:
    """A geometry as an agent of one radius meets it. Edges are rows of x0, y0, x1, y1."""

    def __init__(self, geometry: Geometry, radius: float) -> None:
        self.geometry, self.radius = geometry, radius
        self.edges = geometry.segments().reshape(-1, 4)

    def fitted(self, points: Array) -> Array:
        """The points, each moved to the nearest place where an agent fits, if it does not."""
        if not self.geometry:
            return points
        cramped = self.geometry.blocks(points) | shapely.dwithin(
            self._lines, shapely.points(points), self.radius + MARGIN / 2
        )
        moved = points.copy()
        if cramped.any():
            ways = shapely.shortest_line(self._standing_room, shapely.points(points[cramped]))
            moved[cramped] = shapely.get_coordinates(ways)[::2]
        return moved

    @cached_property
    def roadmap(self) -> tuple[Array, Array, Array, Array]:
        """For finding ways: the rim of the standing room, the fence just outside it that no way
        may cross, the corners where a way can turn, and the walking distances between them.
        """
        from scipy.sparse.csgraph import shortest_path

        room = Geometry(self._standing_room)
        fence = Geometry(self._inset(self.radius * 0.9)).segments().reshape(-1, 4)
        corners = np.concatenate([_jutting(ring) for ring in room.outlines()])
        distances = np.zeros((len(corners), len(corners)))
        if len(corners):
            distances = shortest_path(_sight_lines(corners, fence), directed=False)
        return room.segments().reshape(-1, 4), fence, corners, np.ascontiguousarray(distances)

    @cached_property
    def _lines(self) -> BaseGeometry:
        lines = shapely.multilinestrings(self.edges.reshape(-1, 2, 2))
        shapely.prepare(lines)
        return lines

    @cached_property
    def _standing_room(self) -> BaseGeometry:
        room = self._inset(self.radius + MARGIN)
        if room.is_empty:
            raise InputError(
                f"An agent of radius {self.radius:g} m fits nowhere between the walls. Check that "
                "the geometry is in metres, or set a smaller radius."
            )
        return room

    def _inset(self, distance: float) -> BaseGeometry:
        ends = self.edges.reshape(-1, 2)
        if not len(ends):
            return shapely.Polygon()
        bounds = (*(ends.min(axis=0) - _OPEN_GROUND), *(ends.max(axis=0) + _OPEN_GROUND))
        return self.geometry.free_space(bounds).buffer(-distance, join_style="mitre", mitre_limit=1)


def _jutting(ring: Array) -> Array:
    """The vertices at which the solid, on the ring's left, is convex, and the directions out."""
    after = np.roll(ring, -1, axis=0) - ring
    after /= np.linalg.norm(after, axis=1, keepdims=True)
    before = np.roll(after, 1, axis=0)
    convex = before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0] > 1e-6
    out = (before - after)[convex]
    return np.column_stack([ring[convex], out / np.linalg.norm(out, axis=1, keepdims=True)])


@kernel
def _sight_lines(corners: Array, fence: Array) -> Array:
    lengths = np.zeros((len(corners), len(corners)))
    for i in range(len(corners)):
        x, y = corners[i, 0], corners[i, 1]
        for j in range(i):
            if not crosses(fence, x, y, corners[j, 0], corners[j, 1]):
                lengths[i, j] = length(corners[j, 0] - x, corners[j, 1] - y)
    return lengths


@kernel
def length(x: float, y: float) -> float:
    return math.sqrt(x * x + y * y)  # Several times quicker than hypot.


@kernel
def crosses(edges: Array, x0: float, y0: float, x1: float, y1: float) -> bool:
    """Whether the straight way between two points passes through an edge."""
    dx, dy = x1 - x0, y1 - y0
    for k in range(len(edges)):
        ax, ay, bx, by = edges[k, 0] - x0, edges[k, 1] - y0, edges[k, 2] - x0, edges[k, 3] - y0
        if (dx * ay > dy * ax) != (dx * by > dy * bx) and (
            (ax * by > ay * bx) != ((ax - dx) * (by - dy) > (ay - dy) * (bx - dx))
        ):
            return True
    return False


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
