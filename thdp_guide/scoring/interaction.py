"""The interaction aspect: the room that people leave each other.

Distances between people are set against chance: the same tracks at random times. That ratio
stays the same when a crowd is thinned, so that any number of agents can be judged.
"""

from functools import partial

import numpy as np
from scipy.sparse import csr_array

from thdp_guide.arrays import Array
from thdp_guide.scoring.crowd import Crowd
from thdp_guide.scoring.encounters import RING, RINGS
from thdp_guide.scoring.measure import Measure

_UNIT = 0.5  # metres of clearance


def interaction_measures() -> list[Measure]:
    """Companions walk close on purpose. They only count in the first, which looks closer still."""
    return [
        _spacing("contact", "room kept from neighbours", slice(0, 2), near=3, far=7),
        _spacing("passing", "room kept in passing", slice(1, 2), near=7, far=RINGS),
    ]


def _spacing(name: str, title: str, kinds: slice, near: int, far: int) -> Measure:
    """The rings below `near` are compared; those from there to `far` set the level of 1."""
    closeness = partial(_closeness, near=near)

    def tally(crowd: Crowd) -> csr_array:
        pairs = crowd.encounters[:, :, kinds, :far].sum(axis=2)
        return csr_array(pairs.reshape(len(pairs), -1))

    def distance(simulated: Array, real: Array) -> Array:
        return (RING * np.abs(closeness(simulated) - closeness(real)).sum(axis=-1)) ** 2

    def describe(simulated: Array, real: Array) -> list[str]:
        ours, theirs = (RING * (1 - closeness(pairs)).sum() for pairs in (simulated, real))
        return [f"{title}: {theirs:.2f} m by real people, {ours:.2f} m by simulated"]

    return Measure(name, tally, distance, _UNIT**2, describe, lambda pairs: pairs[:far].sum())


def _closeness(pairs: Array, near: int) -> Array:
    """How often pairs are in each near ring, as a share of chance. More than chance is 1."""
    met, chance = np.split(pairs + 1e-9, 2, axis=-1)
    level = met[..., near:].sum(axis=-1) / chance[..., near:].sum(axis=-1)
    return np.minimum(met[..., :near] / (level[..., None] * (chance[..., :near] + 0.5)), 1)
