"""How companions are placed beside each other, and how loosely.

A link joins a member to the companion who is nearest. Its numbers are jointly log-normal:

GAP             the mean distance across the way that they walk
STAGGER         the mean distance along it
WOBBLE          two columns: the standard deviations of those distances over time
RESTLESSNESS    the root mean square of the two people's relative speed, in metres a second
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from thdp_guide.social.groups import MAX_SIZE, MIN_TICKS, Groups
from thdp_guide.social.moments import Moments
from thdp_guide.support.arrays import Array, offsets_of, owners_of, ranks_of

GAP, STAGGER, WOBBLE, RESTLESSNESS = 0, 1, slice(2, 4), 4
STANDING_SPEED = 0.3  # metres a second

_FLOORS = np.array([0.3, 0.05, 0.01, 0.01, 0.01])  # added before the logarithms
# What a recording with few groups borrows, and how many links that counts for.
_USUAL_LINK = np.array([0.7, 0.2, 0.1, 0.15, 0.13])
_USUAL_SPREAD = np.array([0.15, 0.6, 0.4, 0.4, 0.3])
_USUAL_STANDING_GAP = 0.85
_PRIOR_LINKS = 4
_RMS_OVER_MEAN = 2 / np.sqrt(np.pi)  # of a Gaussian velocity's size; the mean minds jolts less
_MAX_DEVIATIONS = 2.2


@dataclass(frozen=True)
class Formation:
    """How companions are placed beside each other, and how loosely.

    Attributes:
        mean: Of the logarithms of a link: gap, stagger, wobble in both ways, and restlessness.
        covariance: Theirs, row after row.
        standing_gap: The metres between neighbours who stand.
    """

    mean: tuple[float, ...] = tuple(np.log(_USUAL_LINK + _FLOORS).tolist())
    covariance: tuple[float, ...] = tuple(np.diag(_USUAL_SPREAD**2).ravel().tolist())
    standing_gap: float = _USUAL_STANDING_GAP

    @classmethod
    def fit(cls, links: Array, standing: Array) -> "Formation":
        """From what `measure_links` gives."""
        logs, count = np.log(links + _FLOORS), len(links) + _PRIOR_LINKS
        mean = (logs.sum(axis=0) + _PRIOR_LINKS * np.array(cls.mean)) / count
        scatter = (logs - mean).T @ (logs - mean) + _PRIOR_LINKS * np.diag(_USUAL_SPREAD**2)
        gap = np.median(np.r_[standing, np.full(_PRIOR_LINKS, _USUAL_STANDING_GAP)])
        return cls(tuple(mean.tolist()), tuple((scatter / count).ravel().tolist()), float(gap))

    @property
    def usual(self) -> Array:
        """The median link."""
        return np.exp(self.mean) - _FLOORS

    def draw_links(self, count: int, rng: Generator) -> Array:
        """A row for each."""
        factor = np.linalg.cholesky(np.reshape(self.covariance, (len(_FLOORS), -1)))
        normal = rng.standard_normal((count, len(_FLOORS))).clip(-_MAX_DEVIATIONS, _MAX_DEVIATIONS)
        return np.maximum(np.exp(self.mean + normal @ factor.T) - _FLOORS, 0)


def measure_links(moments: Moments, groups: Groups) -> tuple[Array, Array]:
    """The links of members who walk, and the distances of those who stand."""
    own, other, pair = nearest_pairs(moments, groups)
    dx, dy = (moments.xy[other] - moments.xy[own]).T
    vx, vy = (moments.velocity[own] + moments.velocity[other]).T / 2
    speed = np.hypot(vx, vy)
    walks = speed >= STANDING_SPEED
    across, along = np.array([vx * dy - vy * dx, vx * dx + vy * dy])[:, walks] / speed[walks]
    change = np.hypot(*(moments.velocity[own] - moments.velocity[other])[walks].T)
    gap, stagger, change, *squares = _means(
        pair[walks], np.abs(across), along, change, across**2, along**2
    )
    variances = np.maximum(np.array(squares) - np.array([gap, stagger]) ** 2, 0)
    links = np.c_[gap, np.abs(stagger), np.sqrt(variances.T), _RMS_OVER_MEAN * change]
    return links, _means(pair[~walks], np.hypot(dx, dy)[~walks])[0]


def nearest_pairs(moments: Moments, groups: Groups) -> tuple[Array, Array, Array]:
    """Each member and the companion who is nearest: their rows at the same ticks, pair by pair."""
    members = np.flatnonzero(groups.size > 1)
    members = members[np.argsort(groups.label[members], kind="stable")]
    pairs = np.concatenate([np.c_[members[:-k], members[k:]] for k in range(1, MAX_SIZE)])
    pairs = pairs[groups.label[pairs[:, 0]] == groups.label[pairs[:, 1]]]
    pairs = np.r_[pairs, pairs[:, ::-1]]
    begin = moments.first[pairs].max(axis=1)
    ticks = np.maximum((moments.first + np.diff(moments.offsets))[pairs].min(axis=1) - begin, 0)
    offsets = offsets_of(ticks)
    pair = owners_of(offsets)
    rows = (moments.offsets[pairs] + begin[:, None] - moments.first[pairs])[pair]
    own, other = rows.T + ranks_of(offsets)
    apart = np.bincount(pair, np.hypot(*(moments.xy[own] - moments.xy[other]).T), len(pairs))
    order = np.argsort(np.where(ticks >= MIN_TICKS, apart / np.maximum(ticks, 1), np.inf))
    kept = np.isin(pair, order[np.unique(pairs[order, 0], return_index=True)[1]])
    return own[kept], other[kept], pair[kept]


def _means(pair: Array, *columns: Array) -> list[Array]:
    """The mean of each column for each pair that has enough rows."""
    count = np.bincount(pair)
    enough = count >= MIN_TICKS
    return [np.bincount(pair, column)[enough] / count[enough] for column in columns]
