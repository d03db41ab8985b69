"""How strangers pass each other: the clearance that they keep, and the side that they prefer.

Passes are counted twice: as they happened, and after a shift in time, when nobody can have given
way. If two people who would pass nearer than their clearance widen the gap to it, then

    real passes within d = passes by chance within d * P(clearance < d)
"""

from typing import NamedTuple

import numpy as np

from thdp_guide.social.groups import Groups
from thdp_guide.social.moments import Moments, rows_near
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

CLEARANCE_SPREAD = 0.35  # the standard deviation of the log clearance, from pair to pair
USUAL_CLEARANCE, _PRIOR_SPREAD = 0.85, 0.15  # metres, and in logs; for a recording with few passes
_CLEARANCES = np.arange(30, 151) / 100
_SIDES = np.arange(-30, 31) / 100
_SIDE_SPREAD = 0.15  # metres; of the prior, which prefers no side
_BIN, _BINS = 0.1, 20  # metres; of the distance at which people pass
_SIDE_BINS = 13  # Farther off, nobody changes sides.
_HEEDLESS = np.arange(1, 31) / 100  # More than this is a tracker that merges people who meet.
USUAL_HEEDLESS = 0.1  # the mean of its prior, which is exponential
_MIN_SPEED, _MIN_RELATIVE_SPEED = 0.3, 0.6  # metres a second
_SHIFTS = (-8, -6, -4, 4, 6, 8)  # ticks
_MAX_ROWS = 60_000
_REACH = 3.5  # metres
_ONCOMING_COSINE = -0.5


class Passing(NamedTuple):
    clearance: float  # the median, in metres between two people's middles
    keep_right: float  # metres; see `EngineSettings`
    heedless: float  # the share of meetings in which nobody gives way


def count_passes(moments: Moments, groups: Groups) -> Array:
    """The real passes, and those by chance. Companions and second tracks are left out."""
    label = np.where(groups.repeated, -1, groups.label)
    every = len(moments.xy) // _MAX_ROWS + 1
    chance = np.sum([_count_passes(moments, label, by, every) for by in _SHIFTS], axis=0)
    return np.array([_count_passes(moments, label, 0, every), chance])


def learn_passing(passes: Array) -> Passing:
    """The likeliest values, given the counts of `count_passes` or a sum of them."""
    real, chance = passes[0], passes[1] + 0.5
    clearance, heedless = _likeliest_clearance(real.sum(axis=(0, 1)), chance.sum(axis=(0, 1)))
    side = _likeliest_side(real[1, :, :_SIDE_BINS], chance[1, :, :_SIDE_BINS])
    return Passing(clearance, side, heedless)


def _likeliest_clearance(real: Array, chance: Array) -> tuple[float, float]:
    """With the share of meetings that are heedless, which is as if their clearance were 0."""
    from scipy.special import ndtr

    edges = _BIN * np.arange(1, _BINS + 1)
    content = ndtr(np.log(edges / _CLEARANCES[:, None]) / CLEARANCE_SPREAD)
    within = np.cumsum(chance) * (content + _HEEDLESS[:, None, None] * (1 - content))
    share = np.diff(within, prepend=0) / within[..., -1:]
    prior = -((np.log(_CLEARANCES / USUAL_CLEARANCE) / _PRIOR_SPREAD) ** 2) / 2
    posterior = np.log(share) @ real + prior - _HEEDLESS[:, None] / USUAL_HEEDLESS
    heedless, clearance = np.unravel_index(posterior.argmax(), posterior.shape)
    return float(_CLEARANCES[clearance]), float(_HEEDLESS[heedless])


def _likeliest_side(real: Array, chance: Array) -> float:
    """Oncoming people who would pass up to so far on the wrong side change over to the other.

    Lanes are in the passes by chance too, so only what people do as they meet is counted.
    """
    edges = _BIN * np.arange(_SIDE_BINS + 1)
    left, right = np.cumsum(np.pad(chance, ((0, 0), (1, 0))), axis=1)
    moved = np.interp(_SIDES, edges, left) - np.interp(-_SIDES, edges, right)
    share = np.clip((right[-1] + moved) / (left[-1] + right[-1]), 1e-6, 1 - 1e-6)
    likelihood = real[1].sum() * np.log(share) + real[0].sum() * np.log(1 - share)
    return float(_SIDES[(likelihood - (_SIDES / _SIDE_SPREAD) ** 2 / 2).argmax()])


@kernel
def _count_passes(moments: Moments, label: Array, shift: int, every: int) -> Array:
    """By whether people are oncoming, whether they keep right, and their least distance."""
    counts, xy, velocity = np.zeros((2, 2, _BINS)), moments.xy, moments.velocity
    for a in range(0, len(xy), every):
        one, ax, ay = moments.person[a], velocity[a, 0], velocity[a, 1]
        speed, tick = np.sqrt(ax * ax + ay * ay), moments.first[one] + a - moments.offsets[one]
        if speed < _MIN_SPEED:  # A shift in time does not move somebody who stands.
            continue
        for b in rows_near(moments, tick + shift, xy[a, 0], _REACH):
            dx, dy = xy[b, 0] - xy[a, 0], xy[b, 1] - xy[a, 1]
            if abs(dy) > _REACH or not 0 <= label[moments.person[b]] < label[one]:  # each pair once
                continue
            bx, by = velocity[b, 0], velocity[b, 1]
            vx, vy, other_speed = ax - bx, ay - by, np.sqrt(bx * bx + by * by)
            closing = np.sqrt(vx * vx + vy * vy)
            if other_speed < _MIN_SPEED or closing < _MIN_RELATIVE_SPEED:
                continue
            to_the_left = (vx * dy - vy * dx) / closing
            nearest_now = abs(dx * vx + dy * vy) < closing**2 * moments.tick / 2
            if nearest_now and abs(to_the_left) < _BIN * _BINS:
                oncoming = ax * bx + ay * by < _ONCOMING_COSINE * speed * other_speed
                counts[int(oncoming), int(to_the_left > 0), int(abs(to_the_left) / _BIN)] += 1
    return counts
