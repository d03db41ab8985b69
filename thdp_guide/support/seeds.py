"""Checking a user's seed."""

import numpy as np

from thdp_guide.errors import InputError


def seed_sequence(seed: int) -> np.random.SeedSequence:
    """A user's seed, for `numpy.random.default_rng`. A bad one raises `InputError`."""
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"The seed must be a whole number of 0 or more, not {seed!r}.")
    return np.random.SeedSequence(int(seed))
