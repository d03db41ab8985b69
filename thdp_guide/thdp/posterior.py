"""The fitted THDP: each flow's weight, and its distributions over space, time and speed."""

from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from thdp_guide.core.tracks import Tracks
from thdp_guide.support.arrays import Array
from thdp_guide.thdp.codebook import Codebook
from thdp_guide.thdp.corpus import Scale
from thdp_guide.thdp.observations import Observations, observe, observe_by_distance
from thdp_guide.thdp.samplers import LinkedSampler

_TRACKS_AT_ONCE = 256  # so that their densities stay in the cache
_MIN_DENSITY = 1e-30


@dataclass(frozen=True, eq=False)
class Profiles:
    """Gaussian peaks of time or speed, which the flows share. `weights` is (flows, peaks)."""

    mean: Array
    spread: Array
    weights: Array

    @classmethod
    def of(cls, sampler: LinkedSampler, side: int, scale: Scale, columns: Array) -> "Profiles":
        """The posterior means, given a chain's assignments."""
        labels, concentration = sampler.peaks(side)
        peak = np.unique(labels, return_inverse=True)[1]
        value = sampler.corpus.values[side][sampler.corpus.levels[side]]
        sums = (np.bincount(peak, value**power) for power in range(3))
        mean, strength, shape, width = sampler.peak_priors[side].given(*sums)
        # That of the Student-t predictive, plus that of rounding values to levels.
        variance = width / (shape - 1) * (1 + 1 / strength) + scale.level_width**2 / 12
        counts = np.zeros((len(sampler.space.tables), len(mean)))
        np.add.at(counts, (sampler.linked_flow(side), peak), 1)
        served = np.count_nonzero(counts, axis=0)
        weights = counts[columns] + concentration[0] * served / served.sum()
        weights /= weights.sum(axis=1, keepdims=True)
        return cls(scale.centre + scale.unit * mean, scale.unit * np.sqrt(variance), weights)

    def density(self, values: Array) -> Array:
        """Of shape (values, flows)."""
        return self._heights(values) @ self.weights.T

    def density_in(self, flow: Array, values: Array) -> Array:
        """Of each value in its own flow, counted from 0."""
        return (self._heights(values) * self.weights[flow]).sum(axis=1)

    def _heights(self, values: Array) -> Array:
        distance = (np.asarray(values, float)[:, None] - self.mean) / self.spread
        return np.exp(-np.minimum(distance**2 / 2, 300)) / (self.spread * np.sqrt(2 * np.pi))

    def mass(self, edges: Array) -> Array:
        """The probability between each two edges, of shape (bins, flows)."""
        from scipy.special import ndtr

        below = ndtr((np.asarray(edges, float)[:, None] - self.mean) / self.spread)
        return np.diff(below, axis=0) @ self.weights.T

    def draw(self, flow: Array, rng: np.random.Generator) -> Array:
        """One value for each of the given flows, counted from 0."""
        passed = np.cumsum(self.weights, axis=1)[flow] < rng.random((len(flow), 1))
        peak = np.minimum(passed.sum(axis=1), len(self.mean) - 1)
        return rng.normal(self.mean[peak], self.spread[peak])


@dataclass(frozen=True, eq=False)
class Posterior:
    """The posterior means, given the last sample of a chain.

    Flows are rows, counted from 0 here. Users see them numbered from 1.
    """

    codebook: Codebook
    step: float  # seconds between a track's observations
    scales: tuple[Scale, Scale]
    weights: Array  # the paper's beta: each flow's share of the tables
    word_counts: Array  # (flows, words)
    word_prior: float
    time: Profiles
    speed: Profiles
    stride: float | None = None  # metres between a track's observations, in place of `step`
    by_segments: bool = False  # whether spans of time were the restaurants

    @classmethod
    def of(
        cls, sampler: LinkedSampler, codebook: Codebook, step: float, scales: tuple[Scale, Scale]
    ) -> "Posterior":
        columns = np.flatnonzero(sampler.space.tables)
        tables = sampler.space.tables[columns]
        time, speed = (Profiles.of(sampler, side, scales[side], columns) for side in range(2))
        counts = np.ascontiguousarray(sampler.space.word_counts[:, columns].T)
        prior = sampler.priors.word
        return cls(codebook, step, scales, tables / tables.sum(), counts, prior, time, speed)

    def __len__(self) -> int:
        return len(self.weights)

    @cached_property
    def space(self) -> Array:
        """The probability of each word in each flow, of shape (flows, words + 1).

        The last column, which word -1 picks, is for cells where nobody was seen: each of their
        words is as likely as any other that the flow has not had.
        """
        counts = np.pad(self.word_counts.astype(float), ((0, 0), (0, 1))) + self.word_prior
        return counts / counts[:, :-1].sum(axis=1, keepdims=True)

    def observe(self, tracks: Tracks) -> Observations:
        return (
            observe_by_distance(tracks, self.stride) if self.stride else observe(tracks, self.step)
        )

    def select(self, flows: Array) -> "Posterior":
        """Only these flows, in this order."""
        return replace(
            self,
            weights=self.weights[flows] / self.weights[flows].sum(),
            word_counts=self.word_counts[flows],
            time=replace(self.time, weights=self.time.weights[flows]),
            speed=replace(self.speed, weights=self.speed.weights[flows]),
        )

    def merged(self, joined_to: Array) -> "Posterior":
        """With flow `f` made part of flow `joined_to[f]`."""
        parts = np.equal.outer(np.arange(joined_to.max() + 1), joined_to)
        weights = parts @ self.weights
        mix = parts * self.weights / weights[:, None]
        return replace(
            self,
            weights=weights,
            word_counts=parts @ self.word_counts,
            time=replace(self.time, weights=mix @ self.time.weights),
            speed=replace(self.speed, weights=mix @ self.speed.weights),
        )

    def log_joint(self, seen: Observations, *, links: bool = True) -> Array:
        """Log probability of each track with each flow, of shape (tracks, flows).

        Without `links`, time and speed are left out.
        """
        from scipy.sparse import csr_array

        word = self.codebook.encode(seen.xy, seen.velocity) % self.space.shape[1]
        shape = len(seen.offsets) - 1, self.space.shape[1]
        bags = csr_array((np.ones(len(word)), word, seen.offsets), shape=shape)
        total = bags @ np.log(self.space.T) + np.log(self.weights)
        if links:
            rows = np.flatnonzero(seen.linked())
            time, speed, firsts = seen.t[rows], seen.speed[rows], rows.searchsorted(seen.offsets)
            for first in range(0, len(total), _TRACKS_AT_ONCE):
                starts = firsts[first : first + _TRACKS_AT_ONCE + 1]
                part = slice(starts[0], starts[-1])
                joint = self.time.density(time[part]) * self.speed.density(speed[part])
                logs = np.log(np.maximum(joint, _MIN_DENSITY))
                total[first : first + _TRACKS_AT_ONCE] += np.add.reduceat(
                    logs, starts[:-1] - starts[0]
                )
        return total

    def classify(self, seen: Observations, *, links: bool = True) -> Array:
        """The likeliest flow of each track."""
        return self.log_joint(seen, links=links).argmax(axis=1)

    def to_state(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Posterior":
        parts = {
            "codebook": Codebook(**state["codebook"]),
            "scales": tuple(Scale(**scale) for scale in state["scales"]),
            "time": Profiles(**state["time"]),
            "speed": Profiles(**state["speed"]),
        }
        return cls(**{**state, **parts})
