"""What is shut when, the alarm, and who may therefore not come in."""

from bisect import bisect_right
from statistics import NormalDist

import numpy as np

from thdp_guide.core.entrances import entrance_at
from thdp_guide.core.scene import Scene
from thdp_guide.core.shutting import Shut, ShutPeriod, shut_at
from thdp_guide.simulation.agent_state import GONE, WALKING
from thdp_guide.simulation.steering import INSTANT, hashed_uniform
from thdp_guide.support.arrays import Array

_NORMAL = NormalDist()
_PERCENTILE = _NORMAL.inv_cdf(0.99)


class Timetable:
    """Its times are the run's. An epoch is a span in which nothing shuts or opens, from 1 on."""

    def __init__(self, scene: Scene, periods: list[ShutPeriod], alarm: float) -> None:
        self._entrances, self._evacuation = list(scene.entrances), scene.crowd.evacuation
        self._periods, self._alarm = periods, alarm
        changes = {time - INSTANT for one in periods for time in (one.start, one.end)}
        self._changes = sorted({-np.inf, alarm + INSTANT, *changes})

    def epoch(self, t: float) -> int:
        return bisect_right(self._changes, t)

    def shut(self, t: float) -> Shut:
        return shut_at(self._periods, t + INSTANT)

    def enrol(self, agents: Array, stands: Array, salt: int) -> None:
        """Fill in the `entrance` and `flees` of new agents. Whoever `stands` at first is there."""
        errand, starts = agents["errand"], np.c_[agents["x"], agents["y"]]
        errand["entrance"] = np.where(stands, -1, entrance_at(self._entrances, starts))
        if self._evacuation:
            ranks = np.array([abs(hashed_uniform(salt + 8, group, 0)) for group in agents["group"]])
            delays = np.interp(ranks, (0, 1), self._evacuation.delay)
            if self._evacuation.distribution == "lognormal":
                low, high = np.log(self._evacuation.delay)
                scores = np.array(list(map(_NORMAL.inv_cdf, ranks.clip(1e-9, 1 - 1e-9))))
                delays = np.exp((low + high + (high - low) * scores / _PERCENTILE) / 2)
            errand["flees"] = self._alarm + delays

    def keep_out(self, agents: Array, t: float) -> int:
        """People wait outside an entrance that will open again. Returns how many go away."""
        shut, entrance = self.shut(t).exits, agents["errand"]["entrance"]
        opens = np.full(len(agents), -np.inf)
        for one in self._entrances:
            opens[entrance == one.number] = shut.get(one.outline, -np.inf)
        opens[(entrance >= 0) & (t >= self._alarm + INSTANT)] = np.inf
        agents["errand"]["is_kept_out"] = opens > t
        leaving = (opens == np.inf) & (agents["status"] < WALKING)
        agents["status"][leaving] = GONE
        return int(leaving.sum())
