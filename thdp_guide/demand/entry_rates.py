"""Each flow's rate of entries over time, by kernel density estimation.

A narrow kernel shows the burst of a train, and a wide one suits a steady trickle. So the rate is
a mixture of Gaussian kernel estimates of several widths, of the flow itself and of everyone.
"""

import numpy as np

from thdp_guide.demand.arrivals import Arrivals, time_bins
from thdp_guide.support.arrays import Array
from thdp_guide.support.limits import LEAST_PEOPLE

_BIN, _INSTANT = 1.1, 1e-4  # seconds
_WIDTHS = 6  # kernels, from the narrowest to the widest
_NARROWEST, _WIDEST = 2, 0.25  # in bins, and as a share of the recording
_EM_STEPS = 25
_PRIOR_PEOPLE = 30  # what the mixture weights of all flows count for in those of each one
_MIN_DENSITY = 1e-12

_PEOPLE_IN_WINDOW = 150  # so that a smoothed count is within about 8% of its rate
_LOCAL_WIDTH = 8  # bins over which the typical count is taken
_CORRECTION_STEPS = 3
_MAX_SLOPE = 2  # times the whole crowd's correction, for one flow
_MIN_FACTOR = 0.1  # on a rate, in one step


def fit_arrivals(entry: Array, flow: Array, party: Array, later: Array, waiting: Array) -> Arrivals:
    """From each person's entry time, flow, counted from 0, and party.

    Those who are `waiting` enter in the first instant, and those who come `later` at the rates.
    """
    # Rounded, so that no edge but the recording's first moment is somebody's own time.
    first = entry.min()
    times = np.r_[first + _INSTANT, np.floor(entry[later]), np.ceil(entry[later])]
    edges, recorded = time_bins(np.maximum(times, times[0]), _BIN)
    rate = np.ones((flow.max() + 1, len(recorded)))
    if later.any():
        place = np.clip(np.searchsorted(edges, entry[later], "right") - 1, 0, len(recorded) - 1)
        seen, own = np.unique(flow[later], return_inverse=True)
        rate[seen] = _rates(place, own, party[later], len(recorded))
    rate = (rate + _MIN_DENSITY) * recorded
    rate *= (np.bincount(flow, later) + 1e-6)[:, None] / rate.sum(axis=1, keepdims=True)
    rate = np.c_[np.bincount(flow, waiting), rate]
    return Arrivals.from_rates(np.r_[first, edges], rate, np.r_[1, recorded])


def _rates(place: Array, flow: Array, party: Array, bins: int) -> Array:
    """The mixture's weights maximise the likelihood of each party's entry when it is left out.

    That is known as stacking. So bursts stay only where they are real, and a small flow takes
    everyone's rate.
    """
    flows = flow.max() + 1
    leaders = np.unique(party * flows + flow, return_index=True)[1]
    at, of = place[leaders], flow[leaders]
    parties = np.bincount(of * bins + at, minlength=flows * bins).reshape(-1, bins)
    counts = np.array([_microaggregated(place[flow == number], bins) for number in range(flows)])
    shares = counts / counts.sum(axis=1, keepdims=True), _microaggregated(place, bins) / len(place)
    rates, held_out = [], []
    for width in np.geomspace(_NARROWEST, max(_WIDEST * bins, _NARROWEST), _WIDTHS):
        rates += [np.broadcast_to(_blurred(share, width), counts.shape) for share in shares]
        # What an entry adds to its own bin: directly, and mirrored at the nearer end.
        mirrored = 2 * np.minimum(at, bins - 1 - at) + 1
        itself = (1 + np.exp(-((mirrored / width) ** 2) / 2)) / (width * np.sqrt(2 * np.pi))
        own = _blurred(parties, width)
        held_out += [
            (own[of, at] - itself) / np.maximum(np.bincount(of)[of] - 1, 1),
            (own.sum(axis=0)[at] - itself) / max(len(at) - 1, 1),
        ]
    weights = _mixture_weights(np.maximum(held_out, _MIN_DENSITY), of)
    return bias_corrected(np.einsum("kfb,kf->fb", rates, weights), counts)


def _microaggregated(place: Array, bins: int) -> Array:
    """The people in each bin, once each five to nine in a row are spread evenly.

    They keep their mean and their spread. Runs are parted at the longest lulls.
    """
    place, firsts = np.sort(place), [0]
    free = np.zeros(len(place), bool)
    free[LEAST_PEOPLE : max(len(place) - LEAST_PEOPLE + 1, 0)] = True
    for first in np.argsort(-np.diff(place, prepend=0), kind="stable"):
        if free[first]:
            firsts.append(first)
            free[first - LEAST_PEOPLE + 1 : first + LEAST_PEOPLE] = False
    counts = np.zeros(bins)
    for run in np.split(place, sorted(firsts)[1:]):
        half = np.sqrt(3) * run.std() if len(run) >= LEAST_PEOPLE else bins
        own = counts[max(round(run.mean() - half), 0) : round(run.mean() + half) + 1]
        own += len(run) / len(own)
    return counts


def bias_corrected(rate: Array, counts: Array) -> Array:
    """Undo the bias of kernel smoothing, which lowers the peaks of a rate and fills its troughs.

    This is a multiplicative bias correction. Observed and expected counts, both of shape
    (flows, bins), are smoothed over a window that holds enough people to be reliable. Then

        shortfall[bin]   = sum over flows of (observed - expected) / (sum of expected + typical)
        rate[flow, bin] *= 1 + slope[flow] * shortfall[bin]

    where `slope` is the weighted least-squares fit of the flow's own relative residuals to the
    shortfall, so a steady flow stays steady. `typical` damps the correction in quiet spans.
    """
    people, total = counts.sum(axis=1), counts.sum(axis=0).astype(float)
    typical = np.average(_blurred(total, _LOCAL_WIDTH), weights=total)  # people a bin
    # A Gaussian kernel averages as much as a box of sqrt(4 pi) times its width.
    width = np.clip(_PEOPLE_IN_WINDOW / (typical * np.sqrt(4 * np.pi)), 1, len(total))
    observed = _blurred(counts, width) + 1e-6
    for _ in range(_CORRECTION_STEPS):
        expected = _blurred(people[:, None] * rate, width) + 1e-6
        shortfall = (observed - expected).sum(axis=0) / (expected.sum(axis=0) + typical)
        slope = ((observed - expected) @ shortfall) / (expected @ shortfall**2 + 1e-9)
        factor = 1 + np.clip(slope, 0, _MAX_SLOPE)[:, None] * shortfall
        rate = rate * np.maximum(factor, _MIN_FACTOR)
        rate /= rate.sum(axis=1, keepdims=True)
    return rate


def _blurred(counts: Array, width: float) -> Array:
    """By a Gaussian kernel of `width` bins along the last axis, mirrored at the ends."""
    from scipy.fft import dct, idct

    waves = np.pi * np.arange(counts.shape[-1]) / counts.shape[-1]
    return np.maximum(idct(dct(counts.astype(float)) * np.exp(-((waves * width) ** 2) / 2)), 0)


def _mixture_weights(density: Array, flow: Array) -> Array:
    """By EM, of shape (kernels, flows), with a Dirichlet prior centred on those of all flows."""
    weights = np.full((len(density), flow.max() + 1), 1 / len(density))
    for _ in range(_EM_STEPS):
        responsibility = density * weights[:, flow]
        responsibility /= responsibility.sum(axis=0)
        weights = np.array([np.bincount(flow, row) for row in responsibility])
        weights += _PRIOR_PEOPLE * responsibility.mean(axis=1, keepdims=True)
        weights /= weights.sum(axis=0)
    return weights
