"""What the figures of a model share, worked out once."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from thdp_guide.arrays import Array
from thdp_guide.errors import InputError
from thdp_guide.flows import Anomaly
from thdp_guide.geometry import Geometry
from thdp_guide.guidance.fragments import link_detections
from thdp_guide.model import Model
from thdp_guide.report.clock import Clock
from thdp_guide.report.crowd import Crowd, evenly
from thdp_guide.report.sketch import Sketch
from thdp_guide.report.stage import Stage, rings
from thdp_guide.scoring.alignment import clock_offset
from thdp_guide.tracks import Tracks

FINEST_STEP = 0.4  # seconds between the points that are drawn
_MOST_POINTS = 4_000_000
_TIME_BINS = 360
_views: "WeakKeyDictionary[Model, View]" = WeakKeyDictionary()


class View:
    """Holds no link to its model, so that it goes when the model does."""

    def __init__(self, model: Model) -> None:
        self._posterior, self._flow_count = model._posterior, len(model.flows)
        self._obstacles = set(model.scene.geometry.obstacles)
        self.linked = model.tracks.velocity is not None
        tracks = _light(model.tracks)
        self.real = Crowd(tracks, model.classify(tracks if self.linked else None))
        # The user's own walls: the obstacles that were learnt from the ground are a guess.
        self.stage = Stage.of(tracks.xy, model.tracks.scene.geometry, model.scene.background)
        start = float(self.real.entries.min())
        self.clock = Clock(model.scene.clock, start, max(float(self.real.exits.max()), start + 1))
        self.anomalies: list[Anomaly] | None = None
        self._sketches: dict[int, Sketch] = {}
        self._simulations: WeakKeyDictionary[Tracks, dict[float, Crowd]] = WeakKeyDictionary()

    @classmethod
    def of(cls, model: Model) -> "View":
        if not isinstance(model, Model):
            raise InputError(
                f"A report is drawn from a Model, not a {type(model).__name__}. "
                "thdp_guide.fit makes one."
            )
        if model not in _views:
            _views[model] = cls(model)
        return _views[model]

    def crowd(self, simulated: Tracks | None, time_offset: float | None = None) -> Crowd:
        """The real crowd, or a simulation on its clock, each agent in the flow it is most like."""
        if simulated is None:
            return self.real
        if not isinstance(simulated, Tracks) or not len(simulated):
            raise InputError(
                f"The simulation must be Tracks with somebody in them, not {simulated!r}. Get "
                "them from thdp_guide.simulate or thdp_guide.read."
            )
        if time_offset is None:
            time_offset = clock_offset(simulated.t[simulated._first], self.real.entries)
        elif not abs(time_offset) < 1e11:
            raise InputError(f"The time offset must be a number of seconds, not {time_offset}.")
        known = self._simulations.setdefault(simulated, {})
        if time_offset not in known:
            tracks = _light(simulated)
            tracks = replace(tracks, t=tracks.t + time_offset)
            flow = self._posterior.classify(self._posterior.observe(tracks)) + 1
            known[time_offset] = Crowd(tracks, flow, self._added(simulated.scene.geometry))
        return known[time_offset]

    def _added(self, geometry: Geometry) -> list[Array]:
        added = tuple(shape for shape in geometry.obstacles if shape not in self._obstacles)
        return rings(Geometry(obstacles=added)._solids) if added else []

    def clock_with(self, crowd: Crowd) -> Clock:
        """The period of the recording and of another crowd."""
        start, end = float(crowd.entries.min()), float(crowd.exits.max())
        return replace(self.clock, start=min(start, self.clock.start), end=max(end, self.clock.end))

    def sketch(self, number: int) -> Sketch:
        if number not in self._sketches:
            self._sketches[number] = Sketch.of(self.real, number, float(self.stage.size[0]))
        return self._sketches[number]

    def checked(self, flows: Iterable[int] | int) -> list[int]:
        numbers = list(flows) if isinstance(flows, Iterable) else [flows]
        if not numbers:
            raise InputError("The list has no flow in it. Name at least one, or leave it out.")
        for number in numbers:
            if not isinstance(number, int | np.integer) or not 1 <= number <= self._flow_count:
                raise InputError(f"There is no flow {number!r}. Choose 1 to {self._flow_count}.")
        return [int(number) for number in numbers]

    @cached_property
    def time_edges(self) -> Array:
        return self.clock.edges(_TIME_BINS)

    @cached_property
    def speed_edges(self) -> Array:
        """Round speeds from 0 to beyond nearly everybody's."""
        top = max(1.1 * float(np.percentile(self.real.seen.speed, 99.5)), 0.5)
        decade = 10 ** np.floor(np.log10(top / 150))
        step = next(decade * factor for factor in (1, 2, 5, 10) if top / (decade * factor) <= 150)
        return np.round(np.arange(5 * np.ceil(top / step / 5) + 1) * step, 6)


def _light(tracks: Tracks) -> Tracks:
    """Detections are linked into tracks, and high frame rates are brought down."""
    if tracks.velocity is not None:
        tracks = link_detections(tracks)
    seconds = (tracks.t[tracks._last] - tracks.t[tracks._first]).sum()
    step = max(FINEST_STEP, seconds / _MOST_POINTS)
    return evenly(tracks, step) if len(tracks.t) > 1.5 * seconds / step else tracks
