"""Random draws that the samplers share."""

from math import exp, lgamma, log

import numpy as np
from numpy.random import Generator

from thdp_guide.arrays import Array
from thdp_guide.jit import kernel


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
        weights[index] = exp(gap) if gap > -50 else 0.0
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
    This is the conditional of Teh et al. (2006), walked by Metropolis steps on the logarithm:
    their auxiliary variables would cost one Beta draw for every track.
    """
    current = -np.inf
    for step in range(9):
        width = 0.0 if step == 0 else 3.0 if step % 2 else 2.0 / np.sqrt(tables + 1.0)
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
