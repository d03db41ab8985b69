"""Which way people face, from their positions alone.

The direction of each step is no guide: it flips whenever somebody stands, sways or is pushed. So a
walker faces along the smoothed way, and somebody slow along the progress of some seconds. The
slower a person is, the slower they turn, and one who gets nowhere keeps their facing.
"""

import math
from dataclasses import replace

import numpy as np

from thdp_guide.core.tracks import Tracks, velocities_around
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel
from thdp_guide.support.smoothing import smoothed

STEP = 0.1  # seconds between the points that facings are found at, at the most
MAX_TURN = math.radians(270)  # a second
_STEADYING, _EASING = 12, 4  # passes of smoothing, of positions and of facings
_STRIDE, _PROGRESS = 0.2, 2.0  # seconds before and after a moment, over which a velocity is taken
_SHUFFLING, _WALKING = 0.25, 0.6  # metres a second, between which the one gives way to the other
_STANDING, _NIMBLE = 0.04, 0.4  # metres a second: to turn at all, and at the full rate
_SETTING_OUT = 0.15  # metres a second, from which a way counts as somebody's first


def facings_and_speeds(tracks: Tracks) -> tuple[Array, Array]:
    """For each point of tracks at even steps. Facings are radians that run on without a jump."""
    steady = replace(tracks, xy=smoothed(tracks.xy, tracks.offsets, _STEADYING))
    now, overall = (velocities_around(steady, seconds) for seconds in (_STRIDE, _PROGRESS))
    speed = np.hypot(*now.T)
    walks = np.clip((speed - _SHUFFLING) / (_WALKING - _SHUFFLING), 0, 1)[:, None]
    facing = _turn_towards(overall + walks * (now - overall), tracks.t.copy(), tracks.offsets)
    return smoothed(facing, tracks.offsets, _EASING), speed


@kernel
def _turn_towards(ways: Array, t: Array, offsets: Array) -> Array:
    facing = np.empty(len(t))
    for track in range(len(offsets) - 1):
        first, end, fastest, angle = offsets[track], offsets[track + 1], 0.0, 0.0
        for row in range(first, end):
            speed = math.hypot(ways[row, 0], ways[row, 1])
            if speed > fastest:
                fastest, angle = speed, math.atan2(ways[row, 1], ways[row, 0])
            if speed > _SETTING_OUT:
                break
        facing[first] = angle
        for row in range(first + 1, end):
            speed = math.hypot(ways[row, 0], ways[row, 1])
            agility = min(max((speed - _STANDING) / (_NIMBLE - _STANDING), 0.0), 1.0)
            most = agility * MAX_TURN * (t[row] - t[row - 1])
            turn = (math.atan2(ways[row, 1], ways[row, 0]) - angle + math.pi) % math.tau - math.pi
            angle += min(max(turn, -most), most)
            facing[row] = angle
    return facing
