"""Learning flows from tracks: the settings that follow from the data, and the chains."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import SeedSequence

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
from thdp_guide.thdp.observations import Observations, observe
from thdp_guide.thdp.posterior import Posterior
from thdp_guide.thdp.priors import Priors

_STEP_RANGE = (0.4, 2.0)  # seconds between observations
_SEGMENT_SIZE = 500  # observations; near the paper's 28 segments for 1,000 Grand Central tracks
_SEGMENT_COUNTS = (8, 400)
_DETECTIONS_PER_PERSON = 30  # a guess, which only sets the size of the cells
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
    codebook: Codebook
    scales: tuple[Scale, Scale]
    segments: int | None
    corpus: Corpus
    schedule: SweepSchedule

    @classmethod
    def of(cls, tracks: Tracks, settings: FitSettings) -> "SamplingProblem":
        rough = observe(tracks, _STEP_RANGE[1])
        people = len(tracks)
        if tracks.velocity is not None:
            people = people // _DETECTIONS_PER_PERSON + 1
        size = Codebook.covering(rough.xy, rough.speed, people, settings.cell_size).cell_size
        # About one observation for each cell that a walker crosses: more would only repeat it.
        step = float(np.clip(size / max(np.median(rough.speed), 0.01), *_STEP_RANGE))
        seen = rough if step == _STEP_RANGE[1] else observe(tracks, step)
        codebook = Codebook.covering(seen.xy, seen.speed, people, size)
        segments = settings.segments
        if segments is None and (settings.preset == "paper" or tracks.velocity is not None):
            segments = int(np.clip(len(seen) // _SEGMENT_SIZE, *_SEGMENT_COUNTS))
        scales = scales_of(seen)
        corpus = build_corpus(seen, codebook, scales, segments)
        return cls(seen, step, codebook, scales, segments, corpus, _schedule(settings, segments))

    def solve(
        self,
        seed: SeedSequence,
        checkpoint: Path | None = None,
        progress: Callable[[float], None] | None = None,
    ) -> LearntFlows:
        """Run one chain."""
        rng = np.random.default_rng(seed)
        if self.segments is None:
            first = initialisation.flows_of_tracks(self.seen, self.corpus, Priors().word, rng)
        else:
            first = initialisation.flows_of_segments(self.corpus, rng)
        chain = Chain(self.corpus, self.schedule, first, rng)
        sampler = chain.run(progress, checkpoint)
        posterior = Posterior.of(sampler, self.codebook, self.step, self.scales)
        posterior, flow = final_flows(posterior, self.seen, by_track=self.segments is None)
        names = ("space", "time", "speed")
        pairs = sampler.concentration, sampler.peaks(0)[1], sampler.peaks(1)[1]
        convergence = {
            "sampler": "CRFL" if self.schedule.crfl else "blocked",
            "observations": len(self.seen),
            "segments": self.segments,
            "burn_in": chain.burn_in,
            "settled": chain.settled,
            "concentrations": dict(zip(names, np.array(pairs).tolist(), strict=True)),
            **chain.trace,
        }
        return LearntFlows(posterior, flow, convergence)


def learn_flows(
    tracks: Tracks,
    settings: FitSettings,
    seed: SeedSequence,
    *,
    progress: Callable[[float], None] | None = None,
    checkpoint: Path | None = None,
    scheduler: str | None = None,
) -> LearntFlows:
    """Run the chains, and keep the one that ends with the most evidence."""
    problem, seeds = SamplingProblem.of(tracks, settings), seed.spawn(settings.chains)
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


def _schedule(settings: FitSettings, segments: int | None) -> SweepSchedule:
    paper = settings.preset == "paper"
    # Tracks start in good flows. Space alone would mix those that differ only in time or speed.
    burn_in = Phase.fixed(0) if segments is None else _BURN_IN
    linked = _CRFL_SWEEPS if paper else _BLOCKED_SWEEPS
    return SweepSchedule(
        burn_in=burn_in if settings.burn_in is None else Phase.fixed(settings.burn_in),
        linked=linked if settings.sweeps is None else Phase.fixed(settings.sweeps),
        crfl=paper,
        selection=settings.customer_selection or (_PAPER_SELECTION if paper else None),
    )


def final_flows(
    posterior: Posterior, seen: Observations, *, by_track: bool
) -> tuple[Posterior, Array]:
    """Join lanes, drop the smallest flows, order the rest by size. Also gives each track's flow."""
    log_joint = posterior.log_joint(seen)
    if by_track:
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
