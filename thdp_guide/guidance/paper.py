"""The paper's guidance: THDP's own weights and profiles, two GMMs and one LDS for each flow."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from thdp_guide.arrays import Array, take_runs
from thdp_guide.guidance.arrivals import Arrivals, time_bins
from thdp_guide.guidance.lds import SENSOR_VARIANCE, Lds
from thdp_guide.guidance.walks import Walks, frame_interval, rows_for, step_for, walks_of
from thdp_guide.thdp.posterior import Posterior, Profiles
from thdp_guide.tracks import Tracks

_MOST_COMPONENTS = 4
_LEAST_SPEED = 0.1  # the speed profile is of instants, and nobody crosses a hall standing


@dataclass(frozen=True, eq=False)
class Region:
    """A Gaussian mixture on the ground."""

    weights: Array
    means: Array
    factors: Array

    @classmethod
    def fit(cls, points: Array, rng: Generator) -> "Region":
        """With the number of components that BIC prefers."""
        from sklearn.mixture import GaussianMixture

        points = np.resize(points, (max(len(points), 2), 2))
        centre, seed = points.mean(axis=0), int(rng.integers(2**31))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Repeated points are no fault here.
            mixtures = [
                GaussianMixture(
                    count, reg_covar=0.01, init_params="k-means++", random_state=seed
                ).fit(points - centre)
                for count in range(1, min(_MOST_COMPONENTS, len(points) // 8 + 1) + 1)
            ]
        best = min(mixtures, key=lambda mixture: mixture.bic(points - centre))
        return cls(best.weights_, best.means_ + centre, np.linalg.cholesky(best.covariances_))

    def draw(self, count: int, rng: Generator) -> Array:
        part = rng.choice(len(self.weights), count, p=self.weights)
        away = np.einsum("nij,nj->ni", self.factors[part], rng.standard_normal((count, 2)))
        return self.means[part] + away


@dataclass(frozen=True, eq=False)
class PaperGuidance:
    shares: Array  # THDP's flow weights
    step: float  # seconds between an LDS's states
    longest: float  # seconds
    centre: Array  # the origin of the systems
    arrivals: Arrivals
    speeds: Profiles
    starts: list[Region]
    goals: list[Region]
    systems: list[Lds]

    @classmethod
    def fit(
        cls, tracks: Tracks, flow: Array, posterior: Posterior, rng: Generator
    ) -> "PaperGuidance":
        """Every track has two points or more, and every flow a track."""
        step = step_for(frame_interval(tracks))
        walks = walks_of(tracks, step)
        centre, starts, goals, systems = np.median(walks.xy, axis=0), [], [], []
        for number in range(len(posterior)):
            rows, offsets = take_runs(walks.offsets, flow == number)
            xy = walks.xy[rows]
            starts.append(Region.fit(xy[offsets[:-1]], rng))
            goals.append(Region.fit(xy[offsets[1:] - 1], rng))
            systems.append(_stable(Lds.fit(xy - centre, offsets), walks.steps.max()))
        edges, recorded = time_bins(tracks.t[tracks._first])
        arrivals = Arrivals.from_rates(edges, posterior.time.mass(edges).T, recorded)
        longest = 1.25 * float(walks.duration.max())
        return cls(
            posterior.weights, step, longest, centre, arrivals, posterior.speed, starts, goals,
            systems,
        )  # fmt: skip

    def draw(self, flow: Array, entry: Array, rng: Generator) -> Walks:
        speed = np.maximum(self.speeds.draw(flow, rng), _LEAST_SPEED)
        start, goal = np.empty((2, len(flow), 2))
        for number in np.unique(flow):
            for places, regions in ((start, self.starts), (goal, self.goals)):
                places[flow == number] = regions[number].draw(np.sum(flow == number), rng)
        # The paper gives no number of steps: here it follows from the distance and the speed.
        offsets = rows_for(np.minimum(np.hypot(*(goal - start).T) / speed, self.longest), self.step)
        xy = np.empty((offsets[-1], 2))
        for number in np.unique(flow):
            rows, packed = take_runs(offsets, flow == number)
            first, last = (places[flow == number] - self.centre for places in (start, goal))
            xy[rows] = self.systems[number].bridges(first, last, packed, rng) + self.centre
        untimed = Walks(offsets, np.ones(len(flow)), xy)
        duration = np.clip(untimed.total(untimed.stride) / speed, self.step, self.longest)
        return Walks(offsets, duration, xy)

    @classmethod
    def _from_state(cls, state: dict[str, Any]) -> "PaperGuidance":
        parts = {
            "arrivals": Arrivals(**state["arrivals"]),
            "speeds": Profiles(**state["speeds"]),
            "starts": [Region(**region) for region in state["starts"]],
            "goals": [Region(**region) for region in state["goals"]],
            "systems": [Lds(**system) for system in state["systems"]],
        }
        return cls(**{**state, **parts})


def _stable(system: Lds, steps: int) -> Lds:
    """A system from very few points can explode, or lose its noise. It becomes a random walk."""
    growth = np.log(np.abs(np.linalg.eigvals(system.transition)).max() + 1e-9) * steps
    noise = system.noise + 1e-3 * SENSOR_VARIANCE * np.eye(2)
    if growth > 10:
        return Lds(np.eye(2), np.zeros(2), noise)
    return Lds(system.transition, system.drift, noise)
