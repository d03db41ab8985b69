"""Which way agents face, as far as it can be told from their steps so far."""

import math
from typing import Any

import numpy as np

from thdp_guide.site.edges import length
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

_STANDING, _WALKING = 0.15, 0.5  # metres a second: a heading starts to follow, and follows fully
_LAG = 0.1  # seconds
_MAX_TURN = math.radians(270)  # a second


@kernel
def headings_of(agents: Array, rows: Array) -> Array:
    """In radians."""
    angles = np.empty(len(rows))
    for k in range(len(rows)):
        x, y = _direction(agents[rows[k]])
        angles[k] = math.atan2(y, x)
    return angles


@kernel
def _direction(agent: Any) -> tuple[float, float]:
    """A unit vector. Until an agent has turned, it is the way that it entered."""
    if agent.heading.x or agent.heading.y:
        return agent.heading.x, agent.heading.y
    speed = length(agent.vx, agent.vy)
    return (agent.vx / speed, agent.vy / speed) if speed else (1.0, 0.0)


@kernel
def turn_towards(agent: Any, vx: float, vy: float, seconds: float) -> None:
    """Turn an agent towards the velocity that it has had for some seconds."""
    x, y = _direction(agent)
    moving = min((length(vx, vy) - _STANDING) / (_WALKING - _STANDING), 1.0)
    if moving > 0:
        # Tangents stand in for angles, and are never smaller. That spares the trigonometry.
        left, ahead = x * vy - y * vx, x * vx + y * vy
        wanted = abs(left) / ahead if ahead > 0 else math.inf
        tangent = moving * min(wanted * seconds / (seconds + _LAG), _MAX_TURN * seconds)
        tangent = math.copysign(tangent, left)
        scale = 1 / length(1.0, tangent)
        x, y = (x - tangent * y) * scale, (y + tangent * x) * scale
    agent.heading.x, agent.heading.y = x, y
