"""What the robot sees and touches. Walls are rows of x0, y0, x1, y1."""

import math
from typing import Any

import numba
import numpy as np
from gymnasium import spaces

from thdp_guide.plugin import Array

RAYS = 24
_MAX_SPEED = 10.0  # metres a second, at which an observed velocity is cut off
_TOGETHER = 3.0  # metres within which the line between two companions is their group's
_kernel = numba.njit(cache=True, nogil=True, error_model="numpy")


def observation_space(rows: int, sight: float, farthest: float, max_speed: float) -> Any:
    def box(low: object, high: object, *shape: int) -> spaces.Box:
        return spaces.Box(np.full(shape, low, np.float32), np.full(shape, high, np.float32))

    most = [sight, sight, _MAX_SPEED, _MAX_SPEED, 1, 1]
    return spaces.Dict(
        goal=box(-farthest, farthest, 2),
        velocity=box(-max_speed, max_speed, 2),
        people=box([*np.negative(most), 0, 0], [*most, rows, 1], rows, 8),
        walls=box(0, sight, RAYS),
    )


@_kernel
def in_own_axes(x: float, y: float, heading: float, limit: float) -> Array:
    """A vector, cut to the limit along each of the robot's axes."""
    cosine, sine, vector = math.cos(heading), math.sin(heading), np.empty(2, np.float32)
    vector[0] = min(max(x * cosine + y * sine, -limit), limit)
    vector[1] = min(max(y * cosine - x * sine, -limit), limit)
    return vector


@_kernel
def see_walls(walls: Array, x: float, y: float, heading: float, sight: float) -> Array:
    seen = np.empty(RAYS, np.float32)
    for ray in range(RAYS):
        angle = heading + math.tau * ray / RAYS
        seen[ray] = _free_way(walls, x, y, math.cos(angle), math.sin(angle), sight)
    return seen


@_kernel
def see_people(
    walls: Array,
    x: float,
    y: float,
    heading: float,
    sight: float,
    rows: int,
    positions: Array,
    velocities: Array,
    headings: Array,
    groups: Array,
) -> Array:
    """The nearest whom no wall hides, nearest first."""
    apart = np.empty(len(positions))
    for k in range(len(positions)):
        dx, dy = positions[k, 0] - x, positions[k, 1] - y
        apart[k] = math.sqrt(dx * dx + dy * dy)
        if apart[k] > sight or _free_way(walls, x, y, dx, dy, 1.0) < 1:
            apart[k] = np.inf
    seen, known, count = np.zeros((rows, 8), np.float32), np.empty(rows, np.int64), 0
    for row in range(min(rows, len(positions))):
        k = int(np.argmin(apart))
        if apart[k] == np.inf:
            break
        apart[k], known[count], number = np.inf, groups[k], 0
        while known[number] != groups[k]:
            number += 1
        count += number == count
        place = in_own_axes(positions[k, 0] - x, positions[k, 1] - y, heading, sight)
        speed = in_own_axes(velocities[k, 0], velocities[k, 1], heading, _MAX_SPEED)
        seen[row, 0], seen[row, 1], seen[row, 2], seen[row, 3] = (
            place[0],
            place[1],
            speed[0],
            speed[1],
        )
        seen[row, 4], seen[row, 5] = (
            math.cos(headings[k] - heading),
            math.sin(headings[k] - heading),
        )
        seen[row, 6], seen[row, 7] = number + 1, 1
    return seen


@_kernel
def passes(
    x: float, y: float, vx: float, vy: float, dt: float, positions: Array, velocities: Array
) -> Array:
    """The least distance to each person's middle in the step that has just ended."""
    least = np.empty(len(positions))
    for k in range(len(positions)):
        dx, dy = positions[k, 0] - x, positions[k, 1] - y
        before_x, before_y = dx - dt * (velocities[k, 0] - vx), dy - dt * (velocities[k, 1] - vy)
        least[k] = _to_segment(0.0, 0.0, dx, dy, before_x, before_y)
    return least


@_kernel
def hits_wall(walls: Array, x: float, y: float, dx: float, dy: float, radius: float) -> bool:
    """Whether a disc touches a wall as it moves from x, y by dx, dy."""
    for k in range(len(walls)):
        ax, ay, bx, by = walls[k, 0], walls[k, 1], walls[k, 2], walls[k, 3]
        corner = min(
            _to_segment(ax, ay, x, y, x + dx, y + dy), _to_segment(bx, by, x, y, x + dx, y + dy)
        )
        if min(_to_segment(x + dx, y + dy, ax, ay, bx, by), corner) < radius:
            return True
    return _free_way(walls, x, y, dx, dy, 1.0) < 1


@_kernel
def parted(x: float, y: float, radius: float, positions: Array, groups: Array) -> Array:
    """For each person, whether a disc cuts the line from them to a companion who is near."""
    cut = np.zeros(len(positions), np.bool_)
    for one in range(len(positions)):
        ax, ay = positions[one, 0], positions[one, 1]
        for other in range(one):
            bx, by = positions[other, 0], positions[other, 1]
            if groups[one] == groups[other] and math.hypot(bx - ax, by - ay) < _TOGETHER:
                cut[one] |= _to_segment(x, y, ax, ay, bx, by) < radius
    return cut


@_kernel
def _free_way(walls: Array, x: float, y: float, dx: float, dy: float, most: float) -> float:
    """How many times dx, dy can be gone from x, y before a wall is met, up to `most`."""
    for k in range(len(walls)):
        ax, ay = walls[k, 0] - x, walls[k, 1] - y
        ex, ey = walls[k, 2] - walls[k, 0], walls[k, 3] - walls[k, 1]
        slant = dx * ey - dy * ex
        share, way = (ax * dy - ay * dx) / slant, (ax * ey - ay * ex) / slant
        most = way if (share >= 0) & (share <= 1) & (way >= 0) & (way < most) else most
    return most


@_kernel
def _to_segment(x: float, y: float, ax: float, ay: float, bx: float, by: float) -> float:
    dx, dy = bx - ax, by - ay
    share = min(max(((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy + 1e-18), 0.0), 1.0)
    dx, dy = ax + share * dx - x, ay + share * dy - y
    return math.sqrt(dx * dx + dy * dy)
