"""When each flow's people enter: a distribution of entry times."""

from dataclasses import dataclass

import numpy as np

from thdp_guide.core.breaks import NIGHT, SHORTEST_BREAK
from thdp_guide.support.arrays import Array

_MAX_BINS = 2048
_MAX_BREAKS = _MAX_BINS // 8
_SHARE_RANGE = (0.005, 0.995)  # keeps the normal scores of the first and last entries finite


@dataclass(frozen=True, eq=False)
class Arrivals:
    """`entered[f, i]` is the share of flow `f`'s people who have entered by `edges[i]`."""

    edges: Array
    entered: Array

    @classmethod
    def from_rates(cls, edges: Array, rate: Array, recorded: Array) -> "Arrivals":
        """From each flow's rate in each bin. Nobody enters in a bin that was not `recorded`."""
        entered = np.pad(np.cumsum((rate + 1e-12) * recorded, axis=1), ((0, 0), (1, 0)))
        return cls(edges, (entered / entered[:, -1:]).astype(np.float32))

    def share_by(self, flow: int, time: Array) -> Array:
        """The cumulative distribution function of one flow's entry times."""
        return np.interp(time, self.edges, self.entered[flow])

    def time_at(self, flow: int, share: Array) -> Array:
        """The inverse of `share_by`."""
        return np.interp(share, self.entered[flow], self.edges)

    def times(self, flow: Array, share: Array) -> Array:
        """`time_at` for agents of any flows."""
        time = np.empty(len(flow))
        for number in np.unique(flow):
            time[flow == number] = self.time_at(number, share[flow == number])
        return time

    def normal_scores(self, flow: Array, time: Array) -> Array:
        """How early or late in its flow each entry is, on the scale of a standard normal."""
        share = np.empty(len(flow))
        for number in np.unique(flow):
            share[flow == number] = self.share_by(number, time[flow == number])
        return normal_score(share)


def normal_score(share: Array) -> Array:
    """The probit: the value below which a standard normal has this share."""
    from scipy.special import ndtri

    return ndtri(np.clip(share, *_SHARE_RANGE))


def time_bins(entry: Array, least: float = 1.0) -> tuple[Array, Array]:
    """Edges, and which bins were recorded. A long break, such as a night, is one empty bin.

    Bins are about `least` seconds long, or longer where that would give too many.
    """
    times = np.unique(entry)
    gaps = np.diff(times)
    # Unless it is a night, it must also be a fifth as long as all the shorter gaps together.
    longest = np.clip(gaps[gaps < SHORTEST_BREAK].sum() / 5, SHORTEST_BREAK, NIGHT)
    breaks = np.flatnonzero(gaps > longest)
    if len(breaks) > _MAX_BREAKS:
        breaks = np.sort(np.argsort(gaps)[-_MAX_BREAKS:])
    starts = times[np.r_[0, breaks + 1]]
    spans = np.maximum(times[np.r_[breaks, len(times) - 1]] - starts, 1e-5)
    counts = np.ceil(spans / max(spans.sum() / _MAX_BINS, least)).astype(int)
    runs = [
        start + np.linspace(0, span + 1e-6, count + 1)
        for start, span, count in zip(starts, spans, counts, strict=True)
    ]
    recorded = np.concatenate([np.r_[np.ones(count), 0] for count in counts])[:-1]
    return np.concatenate(runs), recorded
