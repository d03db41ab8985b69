"""The robot's body and how it moves."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from thdp_guide import InputError
from thdp_guide.plugin import Array

KINDS = ("holonomic", "unicycle")


@dataclass
class Robot:
    """A disc. A holonomic one never turns, so its own axes are the scene's."""

    kind: str
    radius: float
    max_speed: float
    max_turn: float
    x: float = 0.0
    y: float = 0.0
    heading: float = 0.0
    vx: float = 0.0
    vy: float = 0.0

    def put(self, position: Array, heading: float) -> None:
        self.x, self.y = position.tolist()
        self.heading = heading if self.kind == "unicycle" else 0.0
        self.vx = self.vy = 0.0

    def command(self, action: Array, dt: float) -> None:
        """Set the velocity and the heading for a step. An action beyond the limits is cut back."""
        first, second = action.tolist()
        if self.kind == "holonomic":
            scale = self.max_speed / max(math.hypot(first, second), 1.0)
            self.vx, self.vy = first * scale, second * scale
            return
        turn = min(max(second, -1.0), 1.0) * self.max_turn * dt
        # The step is an arc, whose chord points half way through the turn and is a little shorter.
        chord = math.sin(turn / 2) / (turn / 2) if turn else 1.0
        speed, way = min(max(first, -1.0), 1.0) * self.max_speed * chord, self.heading + turn / 2
        self.vx, self.vy = speed * math.cos(way), speed * math.sin(way)
        self.heading = math.remainder(self.heading + turn, math.tau)

    def move(self, dt: float) -> None:
        self.x, self.y = self.x + self.vx * dt, self.y + self.vy * dt


def as_pair(value: Any, name: str) -> Array:
    problem = "{} must be two finite numbers, not {!r}."
    try:
        pair = np.array(value, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(problem.format(name, value)) from error
    if pair.shape != (2,) or not math.isfinite(pair[0] + pair[1]):
        raise InputError(problem.format(name, value))
    return pair
