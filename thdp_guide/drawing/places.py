"""Members' places in their group, as metres to the left of its middle and ahead of it."""

import numpy as np
from numpy.random import Generator

from thdp_guide.social.formation import GAP, STAGGER, Formation
from thdp_guide.support.arrays import Array, centred, offsets_of, owners_of, ranks_of

_ROW = 3  # members abreast; a group of four is one row or two
_ROW_DISTANCE = 1.1  # metres


def draw_places(
    size: Array, formation: Formation, least: float, rng: Generator
) -> tuple[Array, Array]:
    """The places while walking, with neighbours `least` apart or more; and each group's link."""
    members = offsets_of(size)
    group, rank = owners_of(members), ranks_of(members)
    rows = np.where((size == _ROW + 1) & (rng.random(len(size)) < 0.5), 1, -(-size // _ROW))
    row = rank * rows[group] // size[group]
    line = np.cumsum((rank == 0) | (np.diff(row, prepend=0) > 0)) - 1
    links = formation.draw_links(len(rank), rng)
    stagger = links[:, STAGGER] * rng.choice([-1, 1], len(rank))
    gap = np.maximum(links[:, GAP], np.sqrt(np.maximum(least**2 - stagger**2, 0)))
    place = centred(np.cumsum(np.c_[gap, stagger], axis=0), line)
    place[:, 1] -= _ROW_DISTANCE * row
    return centred(place, group), links[members[:-1] + 1]


def ring_places(place: Array, members: Array, gap: float) -> Array:
    """Even places on a circle, in the order in which the members stand round their middle."""
    group = owners_of(members)
    size, rank = np.diff(members)[group], np.empty(len(group))
    # The front is open at first, so the two ends of a row step forward and the middle back.
    bearing = np.arctan2(place[:, 0], _ROW_DISTANCE / 3 - place[:, 1])
    rank[np.lexsort((bearing, group))] = ranks_of(members)
    angle = 2 * np.pi * (rank - (size - 1) / 2) / size
    return np.c_[np.sin(angle), -np.cos(angle)] * (gap / 2 / np.sin(np.pi / size))[:, None]
