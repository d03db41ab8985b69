"""Random draws that the samplers share."""

from math import exp, lgamma, log

import numpy as np
from numpy.random import Generator

from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

_NEGLIGIBLE = -50  # a log weight, relative to the largest
_METROPOLIS_STEPS = 8
# Proposals take turns: a wide one, and one near the posterior's width, 1 / sqrt(tables).
_WIDE_STEP, _NARROW_STEP = 3.0, 2.0


@kernel
def pick(weights: Array, count: int, threshold: float) -> int:
    """The first of `count` indices at which the running sum of weights passes `threshold`."""
    for index in range(count):
        threshold -= weights[index]
        if threshold < 0:
            return index
    index = count - 1  # Rounding left a remainder: take the last possible choice.
    while index > 0 and weights[index] <= 0:
        index -= 1
    return index


@kernel
def exponentiate(logs: Array, weights: Array) -> float:
    """Fill `weights` in proportion to exp(logs), and return their sum."""
    highest = -np.inf
    for index in range(len(logs)):
        highest = max(highest, logs[index])
    total = 0.0
    for index in range(len(logs)):
        gap = logs[index] - highest
        weights[index] = exp(gap) if gap > _NEGLIGIBLE else 0.0
        total += weights[index]
    return total


@kernel
def draw_concentration(
    value: float,
    tables: float,
    sizes: Array,
    repeats: Array,
    shape: float,
    rate: float,
    rng: Generator,
) -> float:
    """Update a Dirichlet process's concentration under a Gamma(shape, rate) prior.

    `repeats[i]` restaurants have `sizes[i]` customers; together they have `tables` tables.
    The conditional density of the concentration c is then proportional to

        c^(shape - 1 + tables) exp(-rate c) * product of Gamma(c) / Gamma(c + size)

    It is walked by Metropolis steps on log c. The auxiliary variables of Teh et al. (2006) would
    cost one Beta draw for every track.
    """
    current, narrow = -np.inf, _NARROW_STEP / np.sqrt(tables + 1.0)
    for step in range(_METROPOLIS_STEPS + 1):
        width = 0.0 if step == 0 else _WIDE_STEP if step % 2 else narrow
        proposal = value * exp(width * rng.standard_normal())
        if not 1e-12 < proposal < 1e8:
            continue
        density = (shape + tables) * log(proposal) - rate * proposal
        base = lgamma(proposal)
        for index in range(len(sizes)):
            density += repeats[index] * (base - lgamma(proposal + sizes[index]))
        if log(rng.random() + 1e-300) < density - current:
            value, current = proposal, density
    return value
