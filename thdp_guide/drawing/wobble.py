"""Wobble: how the members of a group stray from their places.

A group's walk was learnt from single people, and so holds one member's wobble already. That is
taken out of the walk before each member gets their own.
"""

import numpy as np
from numpy.random import Generator

from thdp_guide.core.plan import Plan
from thdp_guide.social.formation import RESTLESSNESS, WOBBLE
from thdp_guide.support.arrays import (
    Array,
    centred,
    means_by,
    offsets_of,
    owners_of,
    ranks_of,
    take_runs,
)
from thdp_guide.support.smoothing import smoothed

_TIMES = (2.5, 0.6)  # seconds over which the slow and the quick wobble are smoothed
_SPEED_SPAN = 1.6  # seconds over which the recording's velocities were taken


def draw_wobble(groups: Plan, size: Array, links: Array, rng: Generator) -> Array:
    """For each row of each member's target, the metres to the left and ahead.

    A slow and a quick noise are mixed, so that two members have both their link's wobble and its
    restlessness.
    """
    group = np.repeat(np.arange(len(size)), size)
    shared, offsets = take_runs(groups.offsets, group)
    member, t = owners_of(offsets), groups.target_t[shared]
    noises, rates = [], []
    for seconds in _TIMES:
        passes = round(2 * (seconds / _step(t, offsets)) ** 2)  # Each adds half a squared step.
        padded = offsets_of(np.diff(offsets) + 2 * passes)
        noise = smoothed(rng.standard_normal((padded[-1], 2)), padded, passes)
        noise = centred(centred(noise[padded[member] + passes + ranks_of(offsets)], member), shared)
        # A link's variance is this many times that of a member about the middle.
        factor = (2 * size / (size - 1))[:, None]
        variance = factor * means_by(noise**2, group[member]) + 1e-12
        noise *= (links[:, WOBBLE] / np.sqrt(variance))[group[member]]
        noises.append(noise)
        squares = means_by(_velocity(noise, t, offsets) ** 2, group[member])
        rates.append((factor * squares).sum(axis=1) + 1e-12)
    wanted, (slow, quick) = links[:, RESTLESSNESS] ** 2, rates
    share = np.clip((wanted - slow) / np.maximum(quick - slow, 1e-12), 0, 1)
    weights = np.sqrt([(1 - share) * np.minimum(wanted / slow, 1), share])
    return (weights[:, group[member], None] * noises).sum(axis=0)


def steadied(groups: Plan, steady: Array, size: Array, links: Array) -> Array:
    """The groups' middles: their walks, nearer to `steady` by as much as members will wobble."""
    owner, quick = owners_of(groups.offsets), groups.target_xy - steady
    has = means_by(_velocity(quick, groups.target_t, groups.offsets) ** 2, owner).sum(axis=1)
    gets = links[:, RESTLESSNESS] ** 2 * (size - 1) / (2 * size)
    return steady + quick * np.sqrt(np.maximum(1 - gets / (has + 1e-12), 0))[owner, None]


def _step(t: Array, offsets: Array) -> float:
    return max(float(np.median(t[offsets[:-1] + 1])), _TIMES[1] / 2)


def _velocity(xy: Array, t: Array, offsets: Array) -> Array:
    owner, lag = owners_of(offsets), max(round(_SPEED_SPAN / _step(t, offsets) / 2), 1)
    before = np.maximum(np.arange(len(t)) - lag, offsets[owner])
    after = np.minimum(np.arange(len(t)) + lag, offsets[owner + 1] - 1)
    return (xy[after] - xy[before]) / (t[after] - t[before])[:, None]
