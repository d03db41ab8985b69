"""When each flow's people enter: a rate over time, with its bursts."""

from dataclasses import dataclass

import numpy as np

from thdp_guide.arrays import Array

_MOST_BINS = 2048
_LEAST_BIN = 1.0  # seconds
_WIDTHS = 6  # kernels, from two bins to a quarter of the recording
_STEADY_COUNT = 150  # people
_LEAST_BREAK = 1800.0  # seconds without an entry that can count as a break in the recording


@dataclass(frozen=True, eq=False)
class Arrivals:
    """`entered[f, i]` is the share of flow `f`'s people who have entered by `edges[i]`."""

    edges: Array
    entered: Array

    @classmethod
    def fit(cls, entry: Array, flow: Array) -> "Arrivals":
        """Kernel estimates of several widths, of the flow and of everyone, in a mixture.

        Its weights give the best likelihood to each entry when that entry is left out. So bursts
        stay only where they are real, and a small flow follows the crowd.
        """
        edges, recorded = time_bins(entry)
        bins, people = len(edges) - 1, np.bincount(flow)
        place = np.clip(np.searchsorted(edges, entry, "right") - 1, 0, bins - 1)
        counts = np.bincount(flow * bins + place, minlength=len(people) * bins).reshape(-1, bins)
        rates, held_out = [], []
        for width in np.geomspace(2, max(bins / 4, 2), _WIDTHS):
            own = _blurred(counts, width)
            mirrored = 2 * np.minimum(place, bins - 1 - place) + 1
            itself = (1 + np.exp(-((mirrored / width) ** 2) / 2)) / (width * np.sqrt(2 * np.pi))
            everyone = own.sum(axis=0)
            rates += [own / people[:, None], np.broadcast_to(everyone / len(entry), own.shape)]
            held_out += [
                (own[flow, place] - itself) / np.maximum(people[flow] - 1, 1),
                (everyone[place] - itself) / max(len(entry) - 1, 1),
            ]
        weights = _mixture_weights(np.maximum(held_out, 1e-12), flow)
        rate = np.einsum("kfb,kf->fb", rates, weights)
        return cls.from_rates(edges, _sharpened(rate, counts), recorded)

    @classmethod
    def from_rates(cls, edges: Array, rate: Array, recorded: Array) -> "Arrivals":
        entered = np.pad(np.cumsum((rate + 1e-12) * recorded, axis=1), ((0, 0), (1, 0)))
        return cls(edges, (entered / entered[:, -1:]).astype(np.float32))

    def share_by(self, flow: int, time: Array) -> Array:
        return np.interp(time, self.edges, self.entered[flow])

    def time_at(self, flow: int, share: Array) -> Array:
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
    from scipy.special import ndtri

    return ndtri(np.clip(share, 0.005, 0.995))


def time_bins(entry: Array) -> tuple[Array, Array]:
    """Edges, and which bins were recorded. A long break, such as a night, is one empty bin."""
    times = np.unique(entry)
    gaps = np.diff(times)
    longest = max(_LEAST_BREAK, 2 * gaps[gaps < _LEAST_BREAK].sum() / 10)
    breaks = np.flatnonzero(gaps > longest)
    if len(breaks) > _MOST_BINS // 8:
        breaks = np.sort(np.argsort(gaps)[-_MOST_BINS // 8 :])
    starts = times[np.r_[0, breaks + 1]]
    spans = np.maximum(times[np.r_[breaks, len(times) - 1]] - starts, 1e-5)
    counts = np.ceil(spans / max(spans.sum() / _MOST_BINS, _LEAST_BIN)).astype(int)
    runs = [
        start + np.linspace(0, span + 1e-6, count + 1)
        for start, span, count in zip(starts, spans, counts, strict=True)
    ]
    recorded = np.concatenate([np.r_[np.ones(count), 0] for count in counts])[:-1]
    return np.concatenate(runs), recorded


def _blurred(counts: Array, width: float) -> Array:
    """By a Gaussian kernel of `width` bins along the last axis, mirrored at the ends."""
    from scipy.fft import dct, idct

    waves = np.pi * np.arange(counts.shape[-1]) / counts.shape[-1]
    return np.maximum(idct(dct(counts.astype(float)) * np.exp(-((waves * width) ** 2) / 2)), 0)


def _sharpened(rate: Array, counts: Array) -> Array:
    """Smoothing flattens the rushes. Give them back, on a scale at which counts are steady."""
    people, seen = counts.sum(axis=1), counts.sum(axis=0).astype(float)
    usual = np.average(_blurred(seen, 8), weights=seen)  # people a bin, where they are
    width = np.clip(_STEADY_COUNT / (usual * np.sqrt(4 * np.pi)), 1, len(seen))
    wanted = _blurred(counts, width) + 1e-6
    for _ in range(3):
        expected = _blurred(people[:, None] * rate, width) + 1e-6
        # In quiet spans the counts are not steady, and are trusted less.
        lack = (wanted - expected).sum(axis=0) / (expected.sum(axis=0) + usual)
        # Each flow takes the correction as far as its own people show it: a steady one stays so.
        part = ((wanted - expected) @ lack) / (expected @ lack**2 + 1e-9)
        rate = rate * np.maximum(1 + np.clip(part, 0, 2)[:, None] * lack, 0.1)
        rate /= rate.sum(axis=1, keepdims=True)
    return rate


def _mixture_weights(density: Array, flow: Array) -> Array:
    """By EM, of shape (kernels, flows). Each flow's are drawn towards those of all flows."""
    weights = np.full((len(density), flow.max() + 1), 1 / len(density))
    for _ in range(25):
        share = density * weights[:, flow]
        share /= share.sum(axis=0)
        weights = np.array([np.bincount(flow, row) for row in share])
        weights += 30 * share.mean(axis=1, keepdims=True)
        weights /= weights.sum(axis=0)
    return weights
