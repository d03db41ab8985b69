"""Which flows, and which times, have more company than the behaviour's share."""

from dataclasses import dataclass

import numpy as np

from thdp_guide.social.pooling import pooled_shares
from thdp_guide.support.arrays import Array

_SCENE_GROUPS = 15  # the weight of the behaviour's sizes in a flow's
_PEOPLE_PER_SPAN = 60


@dataclass(frozen=True, eq=False)
class Company:
    """Factors on a behaviour's figures, so that they hold with any behaviour.

    Attributes:
        flow_odds: On the odds of being in company, by flow.
        sizes: On the shares in groups of 2, 3 and so on, with a row a flow.
        times: Rising times of entry.
        time_odds: On the odds of being in company, at each of `times`.
    """

    flow_odds: Array
    sizes: Array
    times: Array
    time_odds: Array

    @classmethod
    def even(cls, flows: int) -> "Company":
        return cls(np.ones(flows), np.ones((flows, 1)), np.zeros(1), np.ones(1))

    @classmethod
    def fit(
        cls, size: Array, flow: Array, entry: Array, flows: int, overall: float, sizes: Array
    ) -> "Company":
        """From the size of each person's party, their flow, counted from 0, and their entry.

        `overall` and `sizes` are the behaviour's `in_company` and `group_sizes`.
        """
        together = size > 1
        share = pooled_shares(flow, together, np.full(len(size), overall), flows)[0]
        share = np.minimum(share * overall / share[flow].mean(), (1 + share) / 2)

        spans = max(len(size) // _PEOPLE_PER_SPAN, 1)
        edges = np.quantile(entry, np.linspace(0, 1, spans + 1))
        seen, expected = pooled_shares(
            np.searchsorted(edges[1:-1], entry), together, share[flow], spans
        )

        people = np.zeros((flows, len(sizes)))
        np.add.at(people, (flow[together], size[together] - 2), 1)
        people += _SCENE_GROUPS * sizes / (sizes / (2 + np.arange(len(sizes)))).sum()
        return cls(
            _odds(share) / _odds(overall),
            people / people.sum(axis=1, keepdims=True) / sizes,
            np.round((edges[:-1] + edges[1:]) / 2),
            _odds(seen) / _odds(expected),
        )

    def size_shares(
        self, flow: Array, entry: Array, overall: float, sizes: Array, factor: float
    ) -> Array:
        """For people of these flows and times, the chance of a party of 1, 2 and so on.

        `factor` multiplies the share in company, up to everybody.
        """
        share = overall * self.flow_odds[flow] * np.interp(entry, self.times, self.time_odds)
        share = np.minimum(factor * share / (share + 1 - overall), 1)
        by_size = self.sizes * sizes
        by_size /= by_size.sum(axis=1, keepdims=True)
        return np.c_[1 - share, share[:, None] * by_size[flow]]


def _odds(share: Array | float) -> Array:
    return np.divide(share, 1 - share)
