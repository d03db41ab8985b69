"""From people to parties, which are groups or people alone."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from thdp_guide.support.arrays import Array, offsets_of
from thdp_guide.support.kernels import kernel

SizeShares = Callable[[Array, Array], Array]
_PEOPLE_AT_ONCE = 100_000
_FEEDBACK = 1.0  # on the log chance of a size, for each party of that size that is owed
_MAX_OWED = 10.0  # parties


def gathered(
    flow: Array, entry: Array, size_shares: SizeShares, rng: Generator
) -> tuple[Array, Array, Array]:
    """Join people who follow each other in a flow. They are listed by flow, and then by entry.

    Nobody is added or lost. Returns each party's flow, entry time and size.
    """
    parts = (slice(at, at + _PEOPLE_AT_ONCE) for at in range(0, len(flow), _PEOPLE_AT_ONCE))
    size = np.concatenate(
        [_sizes(flow[p], size_shares(flow[p], entry[p]), rng.random(len(flow[p]))) for p in parts]
    )
    first = offsets_of(size)[:-1]
    return flow[first], entry[first + rng.integers(size)], size


def thinned(shares: Array, uniform: Array) -> Array:
    """For people who come by a Poisson process: the size of a party in each one's place, or 0.

    A party of k stands for k people, and so is drawn with a k-th of their share. `uniform` has a
    number from 0 to 1 for each.
    """
    running = np.cumsum(shares / np.arange(1, shares.shape[1] + 1), axis=1)
    return (1 + (running <= uniform[:, None]).sum(axis=1)) % (shares.shape[1] + 1)


@kernel
def _sizes(flow: Array, shares: Array, uniform: Array) -> Array:
    """A size that has come too seldom so far is likelier, so small crowds keep the shares too."""
    sizes, count, person = np.empty(len(flow), np.int64), 0, 0
    owed, chance = np.zeros(shares.shape[1]), np.zeros(shares.shape[1])
    while person < len(flow):
        total, most = 0.0, 0
        while (
            most < len(owed) and person + most < len(flow) and flow[person + most] == flow[person]
        ):
            behind = min(owed[most] / (most + 1), _MAX_OWED)
            total += shares[person, most] / (most + 1) * np.exp(_FEEDBACK * behind)
            chance[most] = total
            most += 1
        size = 1
        while size < most and chance[size - 1] <= uniform[person] * total:
            size += 1
        for member in range(person, person + size):
            for kind in range(len(owed)):
                owed[kind] += shares[member, kind]
        owed[size - 1] -= size
        sizes[count] = size
        count, person = count + 1, person + size
    return sizes[:count]
