"""The time over which every scenario's mean flows and densities are taken."""

from typing import NamedTuple

import numpy as np
import shapely

from thdp_guide.core.settings import CrowdSettings
from thdp_guide.core.tracks import Tracks
from thdp_guide.demand.timeline import Timeline
from thdp_guide.measuring.clearing import clearing
from thdp_guide.measuring.density import density_map, inside
from thdp_guide.measuring.steps import Period, steps_of
from thdp_guide.model import Model
from thdp_guide.support.arrays import Floats


class MeanTime(NamedTuple):
    """It does not end with a run, so that no straggler thins a mean out.

    Attributes:
        seconds: Its length without the recording's breaks.
    """

    period: Period
    seconds: float

    @classmethod
    def of(cls, model: Model, window: tuple[float, float] | None) -> "MeanTime":
        """The time in which people enter, put off by half a usual trip: when they are under way."""
        timeline = Timeline(model.demand, window)
        first, last = timeline.period
        lag = 0 if timeline.end > last else model.demand.usual_stay / 2
        return cls((first + lag, timeline.end + lag), timeline.seconds)

    @classmethod
    def of_run(cls, model: Model, tracks: Tracks) -> "MeanTime":
        """Nobody enters in an evacuation. Its time is the run's own, until 95% have left."""
        found, crowd = clearing(tracks), tracks.scene.crowd
        if found["time_95"] and empties(model, crowd):
            return cls((found["start"], found["start"] + found["time_95"]), found["time_95"])
        return cls.of(model, crowd.window)

    def flow(self, t: Floats) -> float:
        """From the times at which a line is crossed."""
        return int(((t >= self.period[0]) & (t <= self.period[1])).sum()) / self.seconds

    def present(self, tracks: Tracks, area: str) -> float:
        steps = inside(steps_of(tracks).during(self.period), shapely.from_wkt(area))
        return float(steps.seconds.sum()) / self.seconds

    def density_map(self, tracks: Tracks, bounds: tuple[float, ...], cell: float) -> Floats:
        return density_map(tracks, bounds, cell, self.period) * np.ptp(self.period) / self.seconds


def empties(model: Model, crowd: CrowdSettings) -> bool:
    """Whether there is an alarm, or all are in a layout's areas from the start."""
    return bool(crowd.evacuation or (model.site.areas and not model.demand.entering.any()))
