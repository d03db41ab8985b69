"""Learning flows from tracks: the settings that follow from the data, and the chains."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator, SeedSequence

from thdp_guide.core.settings import FitSettings
from thdp_guide.core.tracks import Tracks
from thdp_guide.errors import ConvergenceWarning, warn
from thdp_guide.support.arrays import Array
from thdp_guide.support.workers import run_jobs
from thdp_guide.thdp import initialisation
from thdp_guide.thdp.chain import Chain, Phase, SweepSchedule
from thdp_guide.thdp.codebook import Codebook
from thdp_guide.thdp.corpus import Corpus, Scale, build_corpus, scales_of
from thdp_guide.thdp.lanes import join_lanes
from thdp_guide.thdp.observations import Observations, observe, observe_by_distance
from thdp_guide.thdp.posterior import Posterior
from thdp_guide.thdp.priors import SEGMENT_PRIORS, Priors
from thdp_guide.thdp.segments import Segments, links

_STEP_RANGE = (0.4, 2.0)  # seconds between observations
_BURN_IN = Phase(least=400, most=5000, window=200)
_CRFL_SWEEPS = Phase(least=20, most=200, window=10)
_BLOCKED_SWEEPS = Phase(least=24, most=400, window=10)
_PAPER_SELECTION = 1000
_MIN_SHARE = 0.002  # of the tracks; a smaller flow hands its people to the others


@dataclass(frozen=True, eq=False)
class LearntFlows:
    """Flows in order of size, each track's flow, and how the chains went, as JSON values."""

    posterior: Posterior
    flow: Array
    convergence: dict[str, Any]


@dataclass(frozen=True, eq=False)
class SamplingProblem:
    """All that a chain needs, so that it can run in another process."""

    seen: Observations
    step: float
    stride: float | None
    codebook: Codebook
    scales: tuple[Scale, Scale]
    segments: Segments | None  # None makes each track a restaurant
    corpus: Corpus
    schedule: SweepSchedule

    @classmethod
    def of(cls, tracks: Tracks, settings: FitSettings, detected: bool = False) -> "SamplingProblem":
        rough, people = observe(tracks, _STEP_RANGE[1]), len(tracks)
        size = Codebook.covering(rough.xy, rough.speed, people, settings.cell_size).cell_size
        # About one observation for each cell that a walker crosses: more would only repeat it.
        step = float(np.clip(size / max(np.median(rough.speed), 0.01), *_STEP_RANGE))
        by_segments = settings.segments is not None or settings.preset == "paper"
        # By time, those who linger would fill their segment, and a detector's fixed clutter a flow.
        stride = size if by_segments or detected else None
        if stride:
            seen = observe_by_distance(tracks, stride)
        else:
            seen = rough if step == _STEP_RANGE[1] else observe(tracks, step)
        segments, restaurant = None, seen.track
        if by_segments:
            segments = Segments(settings.segments) if settings.segments else Segments.suiting(seen)
            restaurant = segments.restaurants(seen)
        codebook, scales = Codebook.covering(seen.xy, seen.speed, people, size), scales_of(seen)
        corpus = build_corpus(seen, codebook, scales, restaurant, links(seen, by_segments))
        schedule = _schedule(settings, by_segments)
        return cls(seen, step, stride, codebook, scales, segments, corpus, schedule)

    def solve(
        self,
        seed: SeedSequence,
        checkpoint: Path | None = None,
        progress: Callable[[float], None] | None = None,
    ) -> LearntFlows:
        """Run one chain."""
        chain = self.chain(np.random.default_rng(seed))
        sampler = chain.run(progress, checkpoint)
        posterior = Posterior.of(sampler, self.codebook, self.step, self.scales)
        posterior = replace(posterior, stride=self.stride, by_segments=self.segments is not None)
        posterior, flow = final_flows(posterior, self.seen, has_ids=True)
        names = ("space", "time", "speed")
        pairs = sampler.concentration, sampler.peaks(0)[1], sampler.peaks(1)[1]
        convergence = {
            "sampler": "CRFL" if self.schedule.crfl else "blocked",
            "observations": len(self.seen),
            "segments": self.segments and self.segments.count,
            "selections": self.segments and self.segments.selections,
            "burn_in": chain.burn_in,
            "settled": chain.settled,
            "concentrations": dict(zip(names, np.array(pairs).tolist(), strict=True)),
            **chain.trace,
        }
        return LearntFlows(posterior, flow, convergence)

    def chain(self, rng: Generator) -> Chain:
        seen, corpus, size = self.seen, self.corpus, self.codebook.cell_size
        if self.segments is None:
            first = initialisation.flows_of_tracks(seen, corpus, size, Priors().word, rng)
            return Chain(corpus, Priors(), self.schedule, first, rng)
        first = initialisation.flows_of_segments(corpus, rng)
        regroup = partial(initialisation.regroup, seen, corpus, size)
        return Chain(corpus, SEGMENT_PRIORS, self.schedule, first, rng, regroup)


def learn_flows(
    tracks: Tracks,
    settings: FitSettings,
    seed: SeedSequence,
    *,
    detected: bool = False,
    progress: Callable[[float], None] | None = None,
    checkpoint: Path | None = None,
    scheduler: str | None = None,
) -> LearntFlows:
    """Run the chains, and keep the one that ends with the most evidence.

    `detected` says that the tracks were linked from detections.
    """
    problem, seeds = SamplingProblem.of(tracks, settings, detected), seed.spawn(settings.chains)
    files = [
        checkpoint and checkpoint.with_name(checkpoint.name + (f".{chain}" if chain else ""))
        for chain in range(settings.chains)
    ]
    if settings.chains == 1 and scheduler is None:
        best = problem.solve(seeds[0], files[0], progress)
    else:
        jobs = [(problem, *job) for job in zip(seeds, files, strict=True)]
        done: dict[int, LearntFlows] = {}
        for index, learnt in run_jobs(SamplingProblem.solve, jobs, scheduler=scheduler):
            done[index] = learnt
            if progress:
                progress(len(done) / len(jobs))
        best = _best_of([done[index] for index in range(len(jobs))])
    for file in filter(None, files):
        file.unlink(missing_ok=True)
    if not best.convergence["settled"]:
        warn(
            f"The sampler had not settled after {len(best.convergence['evidence']):,} sweeps, so "
            "the flows may still change. Allow more with --burn-in or --sweeps.",
            ConvergenceWarning,
        )
    return best


def _schedule(settings: FitSettings, by_segments: bool) -> SweepSchedule:
    paper = settings.preset == "paper"
    # Tracks start in good flows. Space alone would mix those that differ only in time or speed.
    burn_in = _BURN_IN if by_segments else Phase.fixed(0)
    linked = _CRFL_SWEEPS if paper else _BLOCKED_SWEEPS
    return SweepSchedule(
        burn_in=burn_in if settings.burn_in is None else Phase.fixed(settings.burn_in),
        linked=linked if settings.sweeps is None else Phase.fixed(settings.sweeps),
        crfl=paper,
        selection=settings.customer_selection or (_PAPER_SELECTION if paper else None),
    )


def final_flows(
    posterior: Posterior, seen: Observations, *, has_ids: bool
) -> tuple[Posterior, Array]:
    """Join lanes, drop the smallest flows, order the rest by size. Also gives each track's flow."""
    log_joint = posterior.log_joint(seen)
    if has_ids:
        flow, size = log_joint.argmax(axis=1), posterior.codebook.cell_size
        posterior = posterior.merged(join_lanes(seen, flow, len(posterior), size))
        log_joint = posterior.log_joint(seen)
    people = np.bincount(log_joint.argmax(axis=1), minlength=len(posterior))
    kept = np.flatnonzero(people >= min(max(2, _MIN_SHARE * len(log_joint)), people.max()))
    flow = log_joint[:, kept].argmax(axis=1)
    order = np.argsort(-np.bincount(flow), kind="stable")
    return posterior.select(kept[order]), np.argsort(order)[flow]


def _best_of(chains: list[LearntFlows]) -> LearntFlows:
    from sklearn.metrics import adjusted_rand_score

    evidence = [chain.convergence["evidence"][-1] for chain in chains]
    best = chains[int(np.argmax(evidence))]
    if len(chains) == 1:
        return best
    pairs = [adjusted_rand_score(a.flow, b.flow) for a, b in combinations(chains, 2)]
    agreement = {
        "adjusted_rand": float(np.mean(pairs)),
        "evidence": evidence,
        "flows": [len(chain.posterior) for chain in chains],
    }
    return replace(best, convergence={**best.convergence, "chains": agreement})
