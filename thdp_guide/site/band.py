"""Ways as elastic bands, which resist bending and which the walls on both sides push off.

    point += -BENDING * its fourth difference + PUSH * (shortfall right - shortfall left) * left

A shortfall is the share that is missing of the room which the walker wants on that side. Where a
passage is too narrow for both, its width is so divided in the ratio of the two wants.
"""

import numpy as np

from thdp_guide.site.edges import edges_near, length
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

SPACING = 0.5  # metres between a band's points
_NEAR, _REACH = 1.5, 6.0  # metres: within which walls are sought first, and at all
_BENDING, _PUSH = 0.1, 0.06  # a share, and metres in a pass
_PASSES, _PASSES_A_LOOK = 200, 20  # A sharp turn is then spread over some 4 m.
_VEER = 0.2  # metres of room that are gained in a metre, from an end that lies near a wall


@kernel
def relax(xy: Array, wanted: Array, edges: Array, body: float, room: Array) -> None:
    """Moves one way's inner points, and fills in the `room` of each: its distance from the walls.

    `wanted` has the room to the left and to the right. All room is beyond the `body`'s radius.
    """
    count = len(xy)
    walls, bend, near = np.zeros((count, 2, 3)), np.zeros((count, 2)), np.empty(edges.shape)
    for done in range(_PASSES + 1):
        if done % _PASSES_A_LOOK == 0:
            _find_walls(xy, edges, near, body, walls, room)
        if done == _PASSES:
            break
        for i in range(1, count - 1):
            for axis in range(2):
                bend[i, axis] = xy[i - 1, axis] - 2 * xy[i, axis] + xy[i + 1, axis]
        for i in range(1, count - 1):
            x = xy[i, 0] - _BENDING * (bend[i - 1, 0] - 2 * bend[i, 0] + bend[i + 1, 0])
            y = xy[i, 1] - _BENDING * (bend[i - 1, 1] - 2 * bend[i, 1] + bend[i + 1, 1])
            most = min(room[0] + _VEER * SPACING * i, room[-1] + _VEER * SPACING * (count - 1 - i))
            for side in range(2):
                out_x, out_y, level = walls[i, side, 0], walls[i, side, 1], walls[i, side, 2]
                free, want = x * out_x + y * out_y - level, min(wanted[side], max(most, 0.01))
                if free < want:
                    dx, dy = xy[i + 1, 0] - xy[i - 1, 0], xy[i + 1, 1] - xy[i - 1, 1]
                    across = (out_y * dx - out_x * dy) / (dx * dx + dy * dy + 1e-9)
                    move = max(min(_PUSH, want) * (1 - max(free, 0) / want), -free) * across
                    x, y = x - move * dy, y + move * dx
            xy[i, 0], xy[i, 1] = x, y


@kernel
def _find_walls(
    xy: Array, tree: Array, near: Array, body: float, walls: Array, room: Array
) -> None:
    """The nearest wall on each side of each point, as a line: its unit normal and its level."""
    least = np.empty(2)
    for i in range(len(xy)):
        x, y, before, after = xy[i, 0], xy[i, 1], max(i - 1, 0), min(i + 1, len(xy) - 1)
        ahead_x, ahead_y = xy[after, 0] - xy[before, 0], xy[after, 1] - xy[before, 1]
        for side in range(2):
            least[side], walls[i, side, 2] = _REACH**2, -np.inf
        for reach in (_NEAR, _REACH):
            edges = edges_near(tree, x, y, reach, near)
            for k in range(len(edges)):
                ax, ay = edges[k, 0], edges[k, 1]
                dx, dy = edges[k, 2] - ax, edges[k, 3] - ay
                share = min(max(((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy), 0.0), 1.0)
                out_x, out_y = x - ax - share * dx, y - ay - share * dy
                side = int(ahead_x * out_y > ahead_y * out_x)
                if out_x * out_x + out_y * out_y < least[side]:
                    least[side], far = out_x * out_x + out_y * out_y, length(out_x, out_y) + 1e-9
                    walls[i, side, 0], walls[i, side, 1] = out_x / far, out_y / far
                    walls[i, side, 2] = (x * out_x + y * out_y) / far - far + body
            if max(least[0], least[1]) < reach**2:
                break
        room[i] = max(min(least[0], least[1]) ** 0.5 - body, 0.0)
