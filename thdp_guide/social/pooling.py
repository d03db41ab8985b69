"""Shares that rest on few people, drawn towards a wider estimate."""

import numpy as np

from thdp_guide.support.arrays import Array

_PEOPLE_A_DRAW = 2.5  # People come into company a group at a time, which widens the noise.
_CORRELATIONS = (0.01, 0.5)


def pooled_shares(cell: Array, hit: Array, expected: Array, cells: int) -> tuple[Array, Array]:
    """Each cell's share of hits, and the share that was expected there.

    The three arrays have a row a person. The share is that of a beta-binomial model, in which the
    correlation within a cell comes from the method of moments. So cells differ from what was
    expected only as far as the data shows that they do.
    """
    people, hits = np.bincount(cell, minlength=cells), np.bincount(cell, hit, cells)
    prior = (np.bincount(cell, expected, cells) + 1e-9 * expected.mean()) / (people + 1e-9)
    squares = (hits - people * prior) ** 2 / np.maximum(prior * (1 - prior), 1e-9)
    excess = (squares - _PEOPLE_A_DRAW * people).sum()
    correlation = np.clip(
        excess / max((people**2 - _PEOPLE_A_DRAW * people).sum(), 1), *_CORRELATIONS
    )
    weight = _PEOPLE_A_DRAW * (1 / correlation - 1)
    return (hits + weight * prior) / (people + weight), prior
