"""How many people come in groups, and in groups of what size, by flow and by time."""

from dataclasses import dataclass

import numpy as np

from thdp_guide.social.groups import MAX_SIZE
from thdp_guide.social.pooling import pooled_shares
from thdp_guide.support.arrays import Array

SIZES = np.arange(1, MAX_SIZE + 1)

# Moussaïd et al. (2010) found that sizes follow a zero-truncated Poisson distribution.
_USUAL_RATE = 0.8
_USUAL_SHARE, _PRIOR_PEOPLE = 0.5, 1  # in company, and the people that this counts for
_PRIOR_GROUPS, _SCENE_GROUPS = (
    4,
    15,
)  # the weight of that in the scene's sizes, and of those in a flow's
_PEOPLE_PER_SPAN = 60


@dataclass(frozen=True, eq=False)
class Company:
    """Shares are of people, not of groups.

    Attributes:
        share: Those in company, by flow.
        sizes: Of those, the shares in groups of 2, 3 and so on, with a row a flow.
        times: Rising times of entry.
        odds: The factor on the odds of being in company at each of `times`.
    """

    share: Array
    sizes: Array
    times: Array
    odds: Array

    @classmethod
    def fit(cls, size: Array, flow: Array, entry: Array, flows: int) -> "Company":
        """From the size of each person's group, their flow, counted from 0, and their entry."""
        together = size > 1
        overall = (together.sum() + _PRIOR_PEOPLE * _USUAL_SHARE) / (len(size) + _PRIOR_PEOPLE)
        share = pooled_shares(flow, together, np.full(len(size), overall), flows)[0]
        share = np.minimum(share * overall / share[flow].mean(), (1 + share) / 2)

        spans = max(len(size) // _PEOPLE_PER_SPAN, 1)
        edges = np.quantile(entry, np.linspace(0, 1, spans + 1))
        seen, expected = pooled_shares(
            np.searchsorted(edges[1:-1], entry), together, share[flow], spans
        )

        groups = np.zeros((flows, len(SIZES) - 1))
        np.add.at(groups, (flow[together], size[together] - 2), 1 / size[together])
        usual = np.cumprod(_USUAL_RATE / SIZES)[1:]
        scene = groups.sum(axis=0) + _PRIOR_GROUPS * usual / usual.sum()
        people = (groups + _SCENE_GROUPS * scene / scene.sum()) * SIZES[1:]
        return cls(
            share,
            people / people.sum(axis=1, keepdims=True),
            (edges[:-1] + edges[1:]) / 2,
            seen / (1 - seen) * (1 - expected) / expected,
        )

    def size_shares(self, flow: Array, entry: Array, factor: float = 1.0) -> Array:
        """For people of these flows and times, the chance of each of `SIZES`, of shape (n, sizes).

        `factor` multiplies the share in company, up to everybody.
        """
        share = self.share[flow] * np.interp(entry, self.times, self.odds)
        share = np.minimum(factor * share / (share + 1 - self.share[flow]), 1)
        return np.c_[1 - share, share[:, None] * self.sizes[flow]]
