"""Bounds on an agent's velocity, and the nearest velocity that meets them.

A bound is a row of x, y, most and pressure: along the unit vector x, y, the velocity is at most so
much. The pressure is how hard the bound pushes.
"""

from typing import Any

from thdp_guide.ground.edges import length
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

_SWEEPS, _SOFTNESS = 4, 0.05
_PASSING, _MAX_DODGE = 0.7, 0.3  # metres a second: between two people, and of one round's dodge
_DODGE_TIME, _DODGE_MARGIN = 1.8, 0.2  # seconds and metres within which a pass is heeded
_LEAST_TIME = 0.2  # seconds


@kernel
def set_bound(bounds: Array, row: int, x: float, y: float, most: float) -> None:
    bounds[row, 0], bounds[row, 1], bounds[row, 2], bounds[row, 3] = x, y, most, 0.0


@kernel
def within(bounds: Array, vx: float, vy: float) -> tuple[float, float]:
    """The nearest velocity that meets the bounds, by Hildreth's method."""
    for _ in range(_SWEEPS):
        for k in range(len(bounds)):
            over = vx * bounds[k, 0] + vy * bounds[k, 1] - bounds[k, 2]
            change = max(over / (1 + _SOFTNESS), -bounds[k, 3])
            bounds[k, 3] += change
            vx, vy = vx - change * bounds[k, 0], vy - change * bounds[k, 1]
    return vx, vy


@kernel
def dodge(agent: Any, other: Any, apart: float, bounds: Array, row: int) -> bool:
    """Bound the velocity of one who is about to brush past a stranger. Returns whether it did."""
    dx, dy, vx, vy = other.x - agent.x, other.y - agent.y, agent.vx - other.vx, agent.vy - other.vy
    closing = length(vx, vy)
    if closing < _PASSING or agent.crowded == 1:
        return False
    seconds, miss = (dx * vx + dy * vy) / closing**2, (vx * dy - vy * dx) / closing
    if not 0 < seconds < _DODGE_TIME or abs(miss) > apart + _DODGE_MARGIN:
        return False
    sign = 1.0 if miss >= 0 else -1.0
    x, y = -sign * vy / closing, sign * vx / closing
    needed = min((apart - abs(miss)) / max(seconds, _LEAST_TIME) / 2, _MAX_DODGE)
    set_bound(bounds, row, x, y, agent.vx * x + agent.vy * y - needed)
    return True
