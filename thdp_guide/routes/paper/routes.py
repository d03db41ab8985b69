"""The paper's routes: THDP's own speed profile, two GMMs and one LDS for each flow."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.random import Generator

from thdp_guide.core.tracks import Tracks, frame_interval
from thdp_guide.core.walks import Walks, max_duration, rows_for, step_for, walks_of
from thdp_guide.routes.paper.lds import SENSOR_VARIANCE, Lds
from thdp_guide.routes.paper.regions import Region
from thdp_guide.support.archive import State
from thdp_guide.support.arrays import Array, points_along, take_runs
from thdp_guide.thdp.posterior import Posterior, Profiles

_MAX_LOG_GROWTH = 10  # of a system's state over the longest walk
_MIN_NOISE = 1e-3 * SENSOR_VARIANCE
_MIN_SPEED = 0.1  # nobody crosses a hall standing
_TRIPS = 200  # that are drawn to find a flow's usual distance


@dataclass(frozen=True, eq=False)
class PaperRoutes:
    """The routes of `--preset paper`. Its members are internal."""

    step: float  # seconds between an LDS's states
    longest: float  # the most seconds that an agent may take
    centre: Array  # the origin of the systems
    speeds: Profiles  # in which every metre counts alike, not every second
    durations: Array  # the median seconds that each flow's people take
    starts: list[Region]
    goals: list[Region]
    systems: list[Lds]

    @classmethod
    def fit(
        cls, tracks: Tracks, flow: Array, posterior: Posterior, rng: Generator
    ) -> "PaperRoutes":
        """Every track has two points or more, and every flow a track."""
        step = step_for(frame_interval(tracks))
        walks = walks_of(tracks, step)
        centre, starts, goals, systems = np.median(walks.xy, axis=0), [], [], []
        durations = np.array([np.median(walks.duration[flow == k]) for k in range(len(posterior))])
        for number in range(len(posterior)):
            rows, offsets = take_runs(walks.offsets, flow == number)
            xy = walks.xy[rows]
            starts.append(Region.fit(xy[offsets[:-1]], rng))
            goals.append(Region.fit(xy[offsets[1:] - 1], rng))
            systems.append(_stable(Lds.fit(xy - centre, offsets), walks.steps.max()))
        return cls(
            step, max_duration(walks), centre, posterior.speed, durations, starts, goals, systems
        )

    def draw(self, flow: Array, rng: Generator) -> Walks:
        """A walk for each agent of these flows, counted from 0."""
        speed = np.maximum(self.speeds.draw(flow, rng), _MIN_SPEED)
        start, goal = np.empty((2, len(flow), 2))
        for number in np.unique(flow):
            for places, regions in ((start, self.starts), (goal, self.goals)):
                places[flow == number] = regions[number].draw(np.sum(flow == number), rng)
        # The paper gives no number of steps. With more than its people take, an LDS overshoots.
        offsets = rows_for(self.durations[flow], self.step)
        xy = np.empty((offsets[-1], 2))
        for number in np.unique(flow):
            rows, packed = take_runs(offsets, flow == number)
            first, last = (places[flow == number] - self.centre for places in (start, goal))
            xy[rows] = self.systems[number].bridges(first, last, packed, rng) + self.centre
        untimed = Walks(offsets, np.ones(len(flow)), xy)
        duration = np.clip(untimed.length / speed, self.step, self.longest)
        # The LDS gives the way and not the speed, so the points are spread evenly along it.
        return Walks(offsets, duration, points_along(xy, offsets, untimed.owner, untimed.phase))

    @classmethod
    def from_state(cls, state: State) -> "PaperRoutes":
        parts: dict[str, Any] = {
            "speeds": Profiles(**state["speeds"]),
            "starts": [Region(**region) for region in state["starts"]],
            "goals": [Region(**region) for region in state["goals"]],
            "systems": [Lds(**system) for system in state["systems"]],
        }
        if "durations" not in state:
            parts |= _upgraded(parts["speeds"], parts["starts"], parts["goals"])
        return cls(**{one.name: (state | parts)[one.name] for one in fields(cls)})


def _upgraded(speeds: Profiles, starts: list[Region], goals: list[Region]) -> dict[str, Any]:
    """From format 1, which has no durations, and a profile in which every second counts alike."""
    mean, rng = np.maximum(speeds.mean, _MIN_SPEED), np.random.default_rng(0)
    weights = speeds.weights * mean / (speeds.weights @ mean)[:, None]
    distance = [
        np.median(np.hypot(*(goal.draw(_TRIPS, rng) - start.draw(_TRIPS, rng)).T))
        for start, goal in zip(starts, goals, strict=True)
    ]
    return {"speeds": replace(speeds, weights=weights), "durations": distance / (weights @ mean)}


def _stable(system: Lds, steps: int) -> Lds:
    """A system from very few points can explode, or lose its noise. It becomes a random walk."""
    growth = np.log(np.abs(np.linalg.eigvals(system.transition)).max() + 1e-9) * steps
    noise = system.noise + _MIN_NOISE * np.eye(2)
    if growth > _MAX_LOG_GROWTH:
        return Lds(np.eye(2), np.zeros(2), noise)
    return Lds(system.transition, system.drift, noise)
