"""What the figures of a model share, worked out once."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from thdp_guide.core.flows import Anomaly
from thdp_guide.core.geometry import Geometry, solid_of
from thdp_guide.core.tracks import Tracks
from thdp_guide.errors import InputError
from thdp_guide.mending.linking import link_detections
from thdp_guide.model import Model
from thdp_guide.report.clock import Clock
from thdp_guide.report.crowd import PlottedCrowd, evenly
from thdp_guide.report.scene_map import SceneMap, closed_outlines, rings
from thdp_guide.report.sketch import FlowSketch
from thdp_guide.scoring.alignment import clock_offset
from thdp_guide.support.arrays import Array

FINEST_STEP = 0.4  # seconds between the points that are drawn
_MAX_POINTS = 4_000_000
_TIME_BINS = 360
_known: "WeakKeyDictionary[Model, FigureData]" = WeakKeyDictionary()


class FigureData:
    """Holds no link to its model, so that it goes when the model does."""

    def __init__(self, model: Model) -> None:
        self._posterior, self._flow_count = model.posterior, len(model.flows)
        self._obstacles, self._entrances = set(model.scene.geometry.obstacles), model.entrances
        self.linked = model.tracks.velocity is not None
        tracks = _thinned(model.tracks)
        self.real = PlottedCrowd(tracks, model.classify(tracks if self.linked else None))
        # The user's own walls: the obstacles that were learnt from the ground are a guess.
        self.scene_map = SceneMap.of(tracks.xy, model.tracks.scene.geometry, model.scene.background)
        start = float(self.real.entries.min())
        self.clock = Clock(model.scene.clock, start, max(float(self.real.exits.max()), start + 1))
        self.anomalies: list[Anomaly] | None = None
        self._sketches: dict[int, FlowSketch] = {}
        self._simulations: WeakKeyDictionary[Tracks, dict[float, PlottedCrowd]] = (
            WeakKeyDictionary()
        )

    @classmethod
    def of(cls, model: Model) -> "FigureData":
        if not isinstance(model, Model):
            raise InputError(
                f"A report is drawn from a Model, not a {type(model).__name__}. "
                "thdp_guide.fit makes one."
            )
        if model not in _known:
            _known[model] = cls(model)
        return _known[model]

    def crowd(self, simulated: Tracks | None, time_offset: float | None = None) -> PlottedCrowd:
        """The real crowd, or a simulation on its clock, each agent in the flow it is most like."""
        if simulated is None:
            return self.real
        if not isinstance(simulated, Tracks) or not len(simulated):
            raise InputError(
                f"The simulation must be Tracks with somebody in them, not {simulated!r}. Get "
                "them from thdp_guide.simulate or thdp_guide.read."
            )
        if time_offset is None:
            time_offset = clock_offset(simulated.entry_time, self.real.entries)
        elif not abs(time_offset) < 1e11:
            raise InputError(f"The time offset must be a number of seconds, not {time_offset}.")
        known = self._simulations.setdefault(simulated, {})
        if time_offset not in known:
            tracks = _thinned(simulated)
            tracks = replace(tracks, t=tracks.t + time_offset)
            flow = self._posterior.classify(self._posterior.observe(tracks)) + 1
            closed = closed_outlines(self._entrances, simulated.scene.crowd.closed)
            added = self._added(simulated.scene.geometry)
            known[time_offset] = PlottedCrowd(tracks, flow, added, closed)
        return known[time_offset]

    def counterpart(self, simulated: Tracks | None) -> Tracks:
        """The real people who entered in a simulation's window; all, if it has none or none did."""
        window = simulated is not None and simulated.scene.crowd.window
        start, end = window or (-np.inf, np.inf)
        within = (self.real.entries >= start) & (self.real.entries <= end)
        return self.real.tracks.select(within) if within.any() else self.real.tracks

    def _added(self, geometry: Geometry) -> list[Array]:
        added = tuple(shape for shape in geometry.obstacles if shape not in self._obstacles)
        return rings(solid_of(added)) if added else []

    def clock_with(self, crowd: PlottedCrowd) -> Clock:
        """The period of the recording and of another crowd."""
        start, end = float(crowd.entries.min()), float(crowd.exits.max())
        return replace(self.clock, start=min(start, self.clock.start), end=max(end, self.clock.end))

    def sketch(self, number: int) -> FlowSketch:
        if number not in self._sketches:
            self._sketches[number] = FlowSketch.of(self.real, number, float(self.scene_map.size[0]))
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


def _thinned(tracks: Tracks) -> Tracks:
    """Detections are linked into tracks, and high frame rates are brought down."""
    if tracks.velocity is not None:
        tracks = link_detections(tracks)
    seconds = (tracks.exit_time - tracks.entry_time).sum()
    step = max(FINEST_STEP, seconds / _MAX_POINTS)
    return evenly(tracks, step) if len(tracks.t) > 1.5 * seconds / step else tracks
