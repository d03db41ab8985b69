"""One Markov chain: burn-in, linked sweeps, the test of convergence, and checkpoints."""

import hashlib
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

from thdp_guide.errors import InputError
from thdp_guide.support import archive
from thdp_guide.support.arrays import Array
from thdp_guide.thdp.corpus import Corpus
from thdp_guide.thdp.priors import Priors
from thdp_guide.thdp.samplers import BlockedSampler, LeagueSampler, LinkedSampler, SpaceSampler
from thdp_guide.thdp.space import word_evidence

CHECKPOINT_SECONDS = 5.0
_SETTLED = 0.01  # nats an observation between two windows: a likelihood within 1%


@dataclass(frozen=True)
class Phase:
    """At least `least` and at most `most` sweeps; between them, convergence ends it."""

    least: int
    most: int
    window: int

    @classmethod
    def fixed(cls, sweeps: int) -> "Phase":
        return cls(sweeps, sweeps, max(sweeps // 5, 2))


@dataclass(frozen=True)
class SweepSchedule:
    burn_in: Phase
    linked: Phase
    crfl: bool = False
    selection: int | None = None


def has_settled(evidence: list[float], window: int) -> bool:
    """Whether the last two windows of a trace differ by little, or by no more than its noise."""
    if len(evidence) < 2 * window:
        return False
    earlier, later = np.reshape(evidence[-2 * window :], (2, window))
    noise = np.diff(later).std()
    return bool(abs(later.mean() - earlier.mean()) < max(_SETTLED, noise))


class Chain:
    """`trace` holds, for each sweep, the words' log evidence an observation and the flow count.

    `start` is each customer's first flow. `regroup` turns their flows after the burn-in into those
    from which the linked sweeps start.
    """

    def __init__(
        self,
        corpus: Corpus,
        priors: Priors,
        schedule: SweepSchedule,
        start: Array,
        rng: Generator,
        regroup: Callable[[Array], Array] | None = None,
    ) -> None:
        self.schedule, self.rng, self._regroup = schedule, rng, regroup
        self.sampler = SpaceSampler.start(corpus, priors, start, rng)
        self.trace: dict[str, list[float]] = {"evidence": [], "flows": []}
        self.burn_in: int | None = None  # its length, once it is over
        digest = hashlib.sha256(repr((schedule, rng.bit_generator.state)).encode())
        for part in (corpus.word, corpus.offsets, *corpus.levels):
            digest.update(part.tobytes())
        self._fingerprint = digest.hexdigest()

    @property
    def settled(self) -> bool:
        return has_settled(self._phase_trace, self.schedule.linked.window)

    def run(
        self, progress: Callable[[float], None] | None = None, checkpoint: Path | None = None
    ) -> LinkedSampler:
        if checkpoint is not None and checkpoint.exists():
            self._resume(checkpoint)
        saved = time.monotonic()
        while True:
            if self.burn_in is None and self._is_over(self.schedule.burn_in):
                self._link(len(self._phase_trace))
            if isinstance(self.sampler, LinkedSampler) and self._is_over(self.schedule.linked):
                return self.sampler
            self._sweep()
            if progress:
                progress(self._share_done())
            if checkpoint is not None and time.monotonic() - saved >= CHECKPOINT_SECONDS:
                archive.save(checkpoint, "checkpoint", self._state())
                saved = time.monotonic()

    @property
    def _phase_trace(self) -> list[float]:
        return self.trace["evidence"][self.burn_in or 0 :]

    def _is_over(self, phase: Phase) -> bool:
        done = self._phase_trace
        return len(done) >= phase.most or (
            len(done) >= phase.least and has_settled(done, phase.window)
        )

    def _share_done(self) -> float:
        phase = self.schedule.burn_in if self.burn_in is None else self.schedule.linked
        done = len(self._phase_trace)
        share = max(done / phase.most, done / (done + phase.least)) / 2
        return share if self.burn_in is None else 0.5 + share

    def _sweep(self) -> None:
        self.sampler.sweep()
        space = self.sampler.space
        evidence = word_evidence(space.word_counts, self.sampler.priors.word).sum()
        self.trace["evidence"].append(float(evidence) / len(space.word))
        self.trace["flows"].append(int(np.count_nonzero(space.tables)))

    def _link(self, burn_in: int) -> None:
        self.burn_in = burn_in
        if self._regroup is not None:
            self.sampler.reseat(self._regroup(self.sampler.flow))
        if self.schedule.crfl:
            self.sampler = LeagueSampler(self.sampler, self.schedule.selection)
        else:
            self.sampler = BlockedSampler(self.sampler)

    def _state(self) -> dict[str, Any]:
        return {
            "fingerprint": self._fingerprint,
            "burn_in": self.burn_in,
            "trace": self.trace,
            "sampler": self.sampler.state(),
            "rng": self.rng.bit_generator.state,
        }

    def _resume(self, checkpoint: Path) -> None:
        state = archive.load(checkpoint, {"checkpoint": dict})
        if state["fingerprint"] != self._fingerprint:
            raise InputError(
                f"{checkpoint} is the checkpoint of a fit with other data, settings or seed. "
                "Repeat that fit's command, or delete the file to start anew."
            )
        if state["burn_in"] is not None:
            self._link(state["burn_in"])
        self.sampler.restore(state["sampler"])
        self.trace, self.rng.bit_generator.state = state["trace"], state["rng"]
