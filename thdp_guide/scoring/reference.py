"""All that scoring needs of the real crowd. It is worked out once for a model."""

from functools import cached_property
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from scipy.sparse import csr_array

from thdp_guide.scoring import words
from thdp_guide.scoring.alignment import Outline
from thdp_guide.scoring.crowd import Crowd, as_detections, within_budget
from thdp_guide.scoring.details import HeldOut
from thdp_guide.scoring.frame_rate import FrameRate
from thdp_guide.scoring.interaction import interaction_measures
from thdp_guide.scoring.measure import Measure
from thdp_guide.scoring.relearning import Flows
from thdp_guide.scoring.routes import route_measures
from thdp_guide.scoring.space import space_measures
from thdp_guide.scoring.speed import speed_measures
from thdp_guide.scoring.timing import time_measures
from thdp_guide.tracks import Tracks

if TYPE_CHECKING:
    from thdp_guide.model import Model

_known: "WeakKeyDictionary[Model, Reference]" = WeakKeyDictionary()


class View:
    """The real crowd as it looks at one frame rate, with or without ids, and its measures."""

    def __init__(self, real: Crowd, reference: "Reference") -> None:
        self.real, self._fitted, self._fitted_on = real, reference.fitted, reference.tracks
        names = reference.flow_names
        self.measures = {
            "space": space_measures(real, names),
            "time": time_measures(real, names, reference.tracks.scene.clock),
            "speed": speed_measures(real, names),
        }
        if real.has_ids:
            self.measures |= {"routes": route_measures(), "interaction": interaction_measures()}
        self._tallies: dict[str, csr_array] = {}

    def tally(self, measure: Measure) -> csr_array:
        if measure.name not in self._tallies:
            self._tallies[measure.name] = measure.tally(self.real)
        return self._tallies[measure.name]

    @cached_property
    def held_out(self) -> HeldOut:
        return HeldOut(self.real, self._fitted, self._fitted_on)


class Reference:
    """Holds no link to its model, so that it goes when the model does."""

    def __init__(self, model: "Model") -> None:
        self.tracks, self.posterior = model.tracks, model._posterior
        self.outline = Outline.of(self.tracks)
        self.fitted = Flows(self.posterior, model._flow)
        self.flow_names = [
            f"flow {flow.number}, from {words.place(flow.start)} to {words.place(flow.goal)}"
            for flow in model.flows
        ]
        self._views: dict[tuple[bool, FrameRate | None], View] = {}

    @classmethod
    def of(cls, model: "Model") -> "Reference":
        if model not in _known:
            _known[model] = cls(model)
        return _known[model]

    def beside(self, simulated: Tracks, rate: FrameRate) -> tuple[Crowd, View]:
        """Both crowds in the form that the poorer one allows."""
        has_ids = simulated.velocity is None and self.tracks.velocity is None
        lower = rate.if_below(self.outline.rate) if has_ids else None
        if (has_ids, lower) not in self._views:
            real = within_budget(self.tracks)
            view = View(self._crowd(lower.applied_to(real) if lower else real, has_ids), self)
            self._views = {(has_ids, lower): view} | dict(list(self._views.items())[:1])
        return self._crowd(simulated, has_ids), self._views[has_ids, lower]

    def _crowd(self, tracks: Tracks, has_ids: bool) -> Crowd:
        if not has_ids:
            tracks = within_budget(as_detections(tracks, self.posterior.step))
        return Crowd(tracks, self.posterior)
