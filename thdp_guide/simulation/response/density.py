"""Slowing by the density ahead, and turning to the side with more room.

`site.ahead` says how the density is taken, and `social.speed_density` what speed it allows. An
agent slows at once, and regains its speed over about a time gap. The tangent of its turn to the
left is

    0.25 * (density on the right - density on the left) / density
    + 0.08 * (floor on the left - floor on the right) / floor
    - 1.5 * the share of the people ahead who are oncoming

At a neck, people press on: the density that slows them is divided by up to 1.9. So a short opening
passes far more a metre than a corridor does, whose middle still sets its flow.

The rule is our own. Its constants were chosen on HERMES's corridors and on a wide bottleneck.
"""

from typing import Any

from thdp_guide.simulation.response.neighbours import ONCOMING
from thdp_guide.site.ahead import OWN_DENSITY, floor_of_side, weight_of
from thdp_guide.site.edges import nearest
from thdp_guide.social.speed_density import allowed_speed, share_kept
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

_SPARSE = 0.1  # the weight of people ahead below which the walls cannot make it a crowd
_SPREADING, _OFF_WALLS, _KEEP_RIGHT = 0.25, 0.08, 1.5
_PRESSING, _AT_NECK = 0.9, 1.6  # It fades out over these metres.
_THREADING = 1.5  # m/s allowed in any crowd, times the square of the share that is oncoming
_RECOVERY = 1.15  # time gaps in which speed is regained
_SLOWED = (0.04, 0.35)  # shares of its speed lost, between which an agent comes to be in a crowd


@kernel
def share_and_turn(
    walker: Any,
    neighbours: Array,
    edges: Array,
    necks: Array,
    walled: bool,
    speed: float,
    time_gap: float,
    jam_density: float,
) -> tuple[float, float]:
    """The share of its speed that an agent may keep, and the tangent of its turn to the left.

    It spreads only in a `walled` scene. Where no wall is known, the room to the side may be one.
    """
    left, right, oncoming = _people_ahead(walker, neighbours)
    if left + right <= _SPARSE or not time_gap:
        return 1.0, 0.0
    floor_left = floor_of_side(edges, walker.x, walker.y, walker.aim_x, walker.aim_y, 1)
    floor_right = floor_of_side(edges, walker.x, walker.y, walker.aim_x, walker.aim_y, -1)
    floor = floor_left + floor_right
    density = OWN_DENSITY + (left + right) / floor
    oncoming /= density * floor
    pressing = _PRESSING * max(1 - (nearest(necks, walker.x, walker.y)[0] / _AT_NECK) ** 2, 0.0)
    allowed = allowed_speed(density / (1 + pressing), time_gap, jam_density)
    allowed = max(allowed, _THREADING * oncoming**2)
    turn = (
        walled * _SPREADING * (right / floor_right - left / floor_left) / density
        + _OFF_WALLS * (floor_left - floor_right) / floor
        - _KEEP_RIGHT * oncoming
    )
    return share_kept(speed, allowed), min(max(turn, -1.0), 1.0)


@kernel
def slow_down(slowing: Any, share: float, time_gap: float, dt: float) -> None:
    """Bring an agent's `slowing` towards the share of its speed that it may keep."""
    regained = (1 - slowing.share) * min(dt / (_RECOVERY * time_gap), 1.0)
    slowing.share = min(share, slowing.share + regained)
    crowded = (1 - slowing.share - _SLOWED[0]) / (_SLOWED[1] - _SLOWED[0])
    slowing.crowded = min(max(crowded, 0.0), 1.0)


@kernel
def _people_ahead(walker: Any, neighbours: Array) -> tuple[float, float, float]:
    """The weight of those on the left, of those on the right, and of those who are oncoming."""
    left = right = oncoming = 0.0
    aim_x, aim_y = walker.aim_x, walker.aim_y
    for k in range(len(neighbours)):
        dx, dy = neighbours[k].dx, neighbours[k].dy
        if not neighbours[k].makes_way:
            on_left, on_right = weight_of(dx * aim_x + dy * aim_y, aim_x * dy - aim_y * dx)
            left, right = left + on_left, right + on_right
            oncoming += (on_left + on_right) * (neighbours[k].cosine < ONCOMING)
    return left, right, oncoming
