"""Where a chain starts, and where it goes on from after a burn-in.

Gibbs sampling moves one table at a time, so it splits and merges large flows very slowly. A good
start does that part: too many groups of similar tracks, merged by their evidence.
"""

import numpy as np
from numpy.random import Generator

from thdp_guide.support.arrays import Array
from thdp_guide.support.clustering import k_means
from thdp_guide.thdp.corpus import Corpus
from thdp_guide.thdp.lanes import join_lanes
from thdp_guide.thdp.observations import Observations

_MAX_GROUPS, _TRACKS_PER_GROUP = 72, 6
_WORDS_A_TRACK = 8.0  # what a track counts for while merging: its words are not independent
_SEGMENT_FLOWS, _OBSERVATIONS_PER_FLOW = 50, 20
# Cutting a flat or a normal distribution in two leaves means 3.5 or 2.7 spreads apart.
_TIME_GAP, _SPEED_GAP = 4.0, 3.2
_GAP_NOISE = 6  # over the root of the tracks: what chance can add to such a gap
_MIN_PART = 10  # tracks
_MAX_IMBALANCE = 7  # a part has at least a seventh of the tracks


def flows_of_tracks(
    seen: Observations, corpus: Corpus, cell_size: float, prior: float, rng: Generator
) -> Array:
    """A first flow for each observation, the same throughout a track."""
    sizes = np.diff(seen.offsets)
    knots = seen.offsets[:-1, None] + np.round((sizes[:, None] - 1) * [0, 0.5, 1]).astype(int)
    low, high = np.percentile(seen.xy, [0.1, 99.9], axis=0)
    points = np.clip(seen.xy[knots], low, high).reshape(len(sizes), -1)
    label = k_means(points, int(np.clip(len(sizes) / _TRACKS_PER_GROUP, 1, _MAX_GROUPS)), rng)

    groups, track = label.max() + 1, seen.track
    weight = np.minimum(_WORDS_A_TRACK / sizes, 1)[track]
    counts = np.bincount(corpus.word * groups + label[track], weight, corpus.words * groups)
    label = _merge(counts.reshape(-1, groups), np.bincount(label), prior)[label]
    # A narrow lane has too few people to show a gap by itself.
    label = join_lanes(seen, label, groups, cell_size)[label]
    return _split_tracks(seen, label)[track]


def flows_of_segments(corpus: Corpus, rng: Generator) -> Array:
    """Flows start at random, and owe nothing to the tracks."""
    flows = min(_SEGMENT_FLOWS, 1 + len(corpus.word) // _OBSERVATIONS_PER_FLOW)
    return rng.integers(flows, size=len(corpus.word))


def regroup(seen: Observations, corpus: Corpus, cell_size: float, flow: Array) -> Array:
    """The customers' flows after a burn-in, made ready for time and speed to count.

    Space alone parts a route's lanes, and mixes twins who differ only in time or speed. No single
    table can found a flow, so lanes are joined here, and flows are split at clear gaps.
    """
    from scipy.sparse import coo_array

    track = seen.track[corpus.rows]
    main = coo_array((np.ones(len(flow)), (track, flow))).argmax(axis=1).ravel()
    joined_to = join_lanes(seen, main, flow.max() + 1, cell_size)
    flow, main = joined_to[flow], joined_to[main]
    label = _split_tracks(seen, main)
    moved = (label != main)[track] & (flow == main[track])
    return np.where(moved, flow.max() + label[track], flow)


def _split_tracks(seen: Observations, label: Array) -> Array:
    sizes, track = np.diff(seen.offsets), seen.track
    for values, gap in ((seen.speed, _SPEED_GAP), (seen.t, _TIME_GAP)):
        label = _split(label, np.bincount(track, values) / sizes, gap)
    return label


def _merge(counts: Array, people: Array, prior: float) -> Array:
    """Agglomerative clustering of the columns. Returns each column's group.

    The gain of joining two is the log Bayes factor of their words under the Dirichlet-multinomial,
    plus that of their people under a Chinese restaurant process. The pair that gains most is
    joined, until none gains.
    """
    from scipy.special import gammaln

    groups, mass = counts.shape[1], len(counts) * prior
    people, joined_to = people.astype(float), np.arange(groups)
    totals = counts.sum(axis=0)

    def gains(column: int) -> Array:
        own = np.flatnonzero(counts[:, column])
        mine, theirs = counts[own, column, None] + prior, counts[own]
        shared = gammaln(mine + theirs) - gammaln(mine) - gammaln(theirs + prior) + gammaln(prior)
        apart = gammaln(totals + mass) + gammaln(totals[column] + mass) - gammaln(mass)
        seating = gammaln(people + people[column]) - gammaln(people) - gammaln(people[column])
        gain = shared.sum(axis=0) + apart - gammaln(totals + totals[column] + mass) + seating
        return np.where((joined_to == np.arange(groups)) & (joined_to != column), gain, -np.inf)

    gain = np.array([gains(column) for column in range(groups)])
    while gain.max() > 0:
        kept, gone = np.unravel_index(gain.argmax(), gain.shape)
        for sums in (counts, totals, people):
            sums[..., kept] += sums[..., gone]
        joined_to[joined_to == gone] = kept
        gain[gone] = gain[:, gone] = -np.inf
        gain[kept] = gain[:, kept] = gains(int(kept))
    return joined_to


def _split(label: Array, value: Array, gap: float) -> Array:
    """Divide the groups whose tracks' values fall into clearly separate lumps."""
    label, waiting = label.copy(), list(np.unique(label))
    while waiting:
        members = np.flatnonzero(label == waiting[-1])
        members = members[np.argsort(value[members])]
        cut = _clear_cut(value[members], gap)
        if cut is None:
            waiting.pop()
        else:
            waiting.append(label.max() + 1)
            label[members[cut:]] = waiting[-1]
    return label


def _clear_cut(ordered: Array, gap: float) -> int | None:
    """Otsu's threshold, if Ashman's D shows its two sides to be `gap` spreads apart."""
    count = len(ordered)
    least = max(_MIN_PART, count // _MAX_IMBALANCE)
    if count < 2 * least:
        return None
    below = np.arange(least, count - least + 1)
    sums = np.cumsum(ordered - ordered.mean())[below - 1]
    cut = int(below[np.argmax(sums**2 / (below * (count - below)))])
    lower, upper = ordered[:cut], ordered[cut:]
    spread = np.sqrt((lower.var() + upper.var()) / 2) + 1e-6
    separation = (upper.mean() - lower.mean()) / spread
    return cut if separation > gap + _GAP_NOISE / np.sqrt(count) else None
