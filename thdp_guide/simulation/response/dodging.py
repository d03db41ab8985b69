"""Dodging a stranger at the last moment, when giving way has not opened the gap.

At their present velocities, the two would miss each other by some metres in some seconds. Each
makes up half of what is lacking, as in ORCA:

    added speed to the side >= (wanted gap - miss) / seconds / 2

The constants are our own.
"""

from typing import Any

from thdp_guide.simulation.response.bounds import set_bound
from thdp_guide.site.edges import length
from thdp_guide.support.kernels import kernel

_ELBOWS = 0.1  # metres more than people need to stand, which they need to pass
_PASSING, _MAX_DODGE = 0.7, 0.3  # metres a second: between two people, and of one round's dodge
_NOTICE, _MARGIN = 1.8, 0.2  # seconds and metres within which a pass is heeded
_LEAST_TIME = 0.2  # seconds


@kernel
def dodge(agent: Any, other: Any, standing_radius: float, bound: Any) -> bool:
    """Set `bound` for one who is about to brush past the other. Returns whether it did."""
    dx, dy, vx, vy = other.x - agent.x, other.y - agent.y, agent.vx - other.vx, agent.vy - other.vy
    closing, wanted = length(vx, vy), 2 * standing_radius + _ELBOWS
    if closing < _PASSING or agent.slowing.crowded == 1:
        return False
    seconds, miss = (dx * vx + dy * vy) / closing**2, (vx * dy - vy * dx) / closing
    if not 0 < seconds < _NOTICE or abs(miss) > wanted + _MARGIN:
        return False
    sign = 1.0 if miss >= 0 else -1.0
    x, y = -sign * vy / closing, sign * vx / closing
    needed = min((wanted - abs(miss)) / max(seconds, _LEAST_TIME) / 2, _MAX_DODGE)
    set_bound(bound, x, y, agent.vx * x + agent.vy * y - needed)
    return True
