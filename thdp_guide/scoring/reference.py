"""All that scoring needs of the real crowd. It is worked out once for a model."""

from functools import cached_property

from scipy.sparse import csr_array

from thdp_guide.core.flows import Flow
from thdp_guide.core.tracks import Tracks
from thdp_guide.scoring import phrasing
from thdp_guide.scoring.alignment import Extent
from thdp_guide.scoring.crowd import ScoredCrowd, as_detections, subsampled
from thdp_guide.scoring.frame_rate import FrameRate
from thdp_guide.scoring.held_out import HeldOut
from thdp_guide.scoring.interaction import interaction_measures
from thdp_guide.scoring.measure import Measure
from thdp_guide.scoring.relearning import FittedFlows
from thdp_guide.scoring.routes import route_measures
from thdp_guide.scoring.space import space_measures
from thdp_guide.scoring.speed import speed_measures
from thdp_guide.scoring.timing import time_measures
from thdp_guide.support.arrays import Array
from thdp_guide.thdp.posterior import Posterior


class RealSide:
    """The real crowd as it looks at one frame rate, with or without ids, and its measures."""

    def __init__(self, real: ScoredCrowd, reference: "Reference") -> None:
        self.real, self._fitted, self._fitted_on = real, reference.fitted, reference.tracks
        names = reference.flow_names
        self.measures = {
            "space": space_measures(real, names),
            "time": time_measures(real, names, reference.tracks.scene.clock),
            "speed": speed_measures(real, names),
        }
        if real.has_ids:
            self.measures |= {"routes": route_measures(), "interaction": interaction_measures()}
        self._tallies: dict[Measure, csr_array] = {}

    def tally(self, measure: Measure) -> csr_array:
        if measure not in self._tallies:
            self._tallies[measure] = measure.tally(self.real)
        return self._tallies[measure]

    @cached_property
    def held_out(self) -> HeldOut:
        return HeldOut(self.real, self._fitted, self._fitted_on)


class Reference:
    """The real tracks and their fitted flows. `flow` is each track's, counted from 0."""

    def __init__(
        self, tracks: Tracks, posterior: Posterior, flow: Array, flows: list[Flow]
    ) -> None:
        self.tracks, self.posterior = tracks, posterior
        self.extent = Extent.of(self.tracks)
        self.fitted = FittedFlows(self.posterior, flow)
        self.flow_names = [
            f"flow {one.number}, from {phrasing.place(one.start)} to {phrasing.place(one.goal)}"
            for one in flows
        ]
        self._real_sides: dict[tuple[bool, FrameRate | None], RealSide] = {}

    def paired_with(self, simulated: Tracks, rate: FrameRate) -> tuple[ScoredCrowd, RealSide]:
        """Both crowds in the form that the poorer one allows."""
        has_ids = simulated.velocity is None and self.tracks.velocity is None
        lower = rate.if_below(self.extent.rate) if has_ids else None
        if (has_ids, lower) not in self._real_sides:
            real = subsampled(self.tracks)
            side = RealSide(self._crowd(lower.applied_to(real) if lower else real, has_ids), self)
            latest = dict(list(self._real_sides.items())[:1])  # Only two are kept: they are large.
            self._real_sides = {(has_ids, lower): side} | latest
        return self._crowd(simulated, has_ids), self._real_sides[has_ids, lower]

    def _crowd(self, tracks: Tracks, has_ids: bool) -> ScoredCrowd:
        if not has_ids:
            tracks = subsampled(as_detections(tracks, self.posterior.step))
        return ScoredCrowd(tracks, self.posterior)
