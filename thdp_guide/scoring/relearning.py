"""Flows learnt from another crowd, on the grid of the real one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator

from thdp_guide.support.arrays import Array, take_runs
from thdp_guide.support.clustering import k_means
from thdp_guide.thdp.chain import Chain, Phase, SweepSchedule
from thdp_guide.thdp.corpus import build_corpus, scales_of
from thdp_guide.thdp.learn import final_flows
from thdp_guide.thdp.observations import LEAST_PACE, LINKED_PER_TRACK, Observations
from thdp_guide.thdp.posterior import Posterior
from thdp_guide.thdp.priors import SEGMENT_PRIORS, Priors
from thdp_guide.thdp.segments import Segments, links

_SCHEDULE = SweepSchedule(burn_in=Phase.fixed(0), linked=Phase.fixed(8))
_SEGMENT_SIZE = 500  # detections
_DETECTIONS_PER_LINK = 10  # if all carried a time, flows would turn into slices of it
_MAX_LINK_EVIDENCE = 8.0  # nats; a wrong clock must not scatter a flow's people
_MIN_KNOWN = 0.5  # of a track's words, which its flow must have had for the track to fit it
_TRACKS_PER_NEW_FLOW, _MAX_NEW_FLOWS = 30, 16


@dataclass(frozen=True, eq=False)
class FittedFlows:
    """A posterior, and the flow of each of its crowd's tracks."""

    posterior: Posterior
    flow: Array

    @cached_property
    def shares(self) -> Array:
        return np.bincount(self.flow, minlength=len(self.posterior)) / len(self.flow)


def relearn(real: Posterior, seen: Observations, has_ids: bool, rng: Generator) -> FittedFlows:
    """Run a short chain. It starts from the real flows, so that like crowds get like flows."""
    codebook, scales = real.codebook.extended(seen.xy), scales_of(seen)
    # Flows can only be compared if they were learnt alike.
    priors = SEGMENT_PRIORS if real.by_segments else Priors()
    if has_ids:
        used, restaurant, linked = seen, seen.track, links(seen, real.by_segments)
    else:
        used = _by_distance(seen) if real.stride else seen
        restaurant = Segments(len(used) // _SEGMENT_SIZE + 1).restaurants(used)
        linked = (np.arange(len(used)) % _DETECTIONS_PER_LINK == 0,) * 2
    corpus = build_corpus(used, codebook, scales, restaurant, linked)
    start = _first_flows(real, used, rng)[used.track[corpus.rows]]
    sampler = Chain(corpus, priors, _SCHEDULE, start, rng).run()
    posterior = Posterior.of(sampler, codebook, real.step, scales)
    return FittedFlows(*final_flows(posterior, seen, has_ids=has_ids))


def _by_distance(detections: Observations) -> Observations:
    """Each detection is kept in proportion to its speed, up to the mean."""
    pace = np.maximum(detections.speed, LEAST_PACE)
    kept = np.ceil(np.cumsum(pace) / pace.mean())
    return part_of(detections, np.diff(kept, prepend=0) > 0)


def part_of(seen: Observations, tracks: Array) -> Observations:
    rows, offsets = take_runs(seen.offsets, tracks)
    return Observations(offsets, seen.t[rows], seen.xy[rows], seen.velocity[rows])


def _first_flows(real: Posterior, seen: Observations, rng: Generator) -> Array:
    """Each track's likeliest real flow. Tracks that fit none start in flows of their own."""
    track, sizes = seen.track, np.diff(seen.offsets)
    time, speed = (np.bincount(track, values) / sizes for values in (seen.t, seen.speed))
    links = LINKED_PER_TRACK * (np.log(real.time.density(time)) + np.log(real.speed.density(speed)))
    least = links.max(axis=1, keepdims=True) - _MAX_LINK_EVIDENCE
    flow = (real.log_joint(seen, links=False) + np.maximum(links, least)).argmax(axis=1)
    word = real.codebook.encode(seen.xy, seen.velocity)
    known = (word >= 0) & (real.word_counts[flow[track], word] > 0)
    unfitting = np.flatnonzero(np.bincount(track, known) < _MIN_KNOWN * sizes)
    ends = np.c_[seen.xy[seen.offsets[unfitting]], seen.xy[seen.offsets[unfitting + 1] - 1]]
    groups = min(len(unfitting) // _TRACKS_PER_NEW_FLOW, _MAX_NEW_FLOWS)
    if groups:
        flow[unfitting] = len(real) + k_means(ends, groups, rng)
    return np.unique(flow, return_inverse=True)[1]
