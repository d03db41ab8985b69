"""A fitted scene: its flows, their guidance, and the real crowd to score against."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from thdp_guide import archive
from thdp_guide.arrays import Array
from thdp_guide.files import PathLike
from thdp_guide.flows import Anomaly, Flow, Range, find_anomalies, shares_given
from thdp_guide.guidance.default import RouteGuidance
from thdp_guide.guidance.guide import Guidance, Guide
from thdp_guide.guidance.paper import PaperGuidance
from thdp_guide.guidance.plan import Plan
from thdp_guide.guidance.spacing import fitting_radius
from thdp_guide.scene import Scene
from thdp_guide.seeds import seed_sequence
from thdp_guide.settings import EngineSettings, FitSettings
from thdp_guide.thdp.posterior import Posterior
from thdp_guide.tracks import Tracks

if TYPE_CHECKING:
    from thdp_guide.scoring import Score


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Model:
    """Made by `thdp_guide.fit`, or read by `thdp_guide.load`.

    Attributes:
        tracks: The real crowd that it was fitted on.
        scene: The tracks' scene, with the obstacles and the radius that were learnt.
        flows: The flows, largest first.
        settings: The settings of the fit.
        seed: The seed of the fit.
        notes: How the fit went, as JSON values: `convergence` and `fragments`.
    """

    tracks: Tracks
    scene: Scene
    flows: list[Flow]
    settings: FitSettings
    seed: int
    notes: dict[str, Any]
    _posterior: Posterior
    _flow: Array  # of each of `tracks`, counted from 0
    _guidance: Guidance

    def __repr__(self) -> str:
        return f"<Model of {self.scene.name}: {len(self.flows)} flows, {self._people:,} people>"

    def sample(self, *, seed: int = 0, **crowd: Any) -> Plan:
        """Draw a plan: by default as many people as the recording, over the same time.

        Args:
            seed: The same seed gives the same plan.
            **crowd: Settings that overrule the scene's. `agents`: how many. `demand`: a factor on
                the number of people. `top`: only so many of the busiest flows. `flows`: only
                these flow numbers. `weights`: a factor on the people of each given flow number.
                `window`: entries only between two times. `speed_factor`: a factor on every
                speed. `obstacles`: new ones, as WKT or shapely shapes.
        """
        return self._guide(**crowd).plan(np.random.default_rng(seed_sequence(seed)))

    def score(
        self,
        tracks: Tracks,
        *,
        without: Iterable[str] = (),
        count: bool = False,
        time_offset: float | None = None,
        details: bool = True,
        seed: int = 0,
    ) -> "Score":
        """How much the tracks are like the real crowd.

        Args:
            tracks: A simulation, or other real people, in the recording's coordinates.
            without: Aspects to leave out, of space, time, speed, routes and interaction.
            count: Also score the number of people, as the aspect `people`.
            time_offset: Seconds to add to the tracks' times. By default, found from the clocks.
            details: False leaves out `al` and `dpd`. It is faster, and realism stays the same.
            seed: The same seed gives the same score.
        """
        from thdp_guide.scoring import score

        return score(
            self, tracks, without=without, count=count, time_offset=time_offset, details=details,
            seed=seed,
        )  # fmt: skip

    def classify(self, tracks: Tracks | None = None) -> Array:
        """The number of each track's likeliest flow. By default, of the real crowd's."""
        if tracks is None:
            return self._flow + 1
        if not len(tracks):
            return np.empty(0, np.int64)
        return self._posterior.classify(self._posterior.observe(tracks)) + 1

    def flows_given(self, *, period: Range | None = None, speed: Range | None = None) -> Array:
        """Each flow's share of what happens between two times, two speeds, or both.

        The first is flow 1's. All are 0 where nothing happens.
        """
        return shares_given(self._posterior, period, speed)

    def anomalies(self, tracks: Tracks | None = None, *, count: int = 10) -> list[Anomaly]:
        """The most unusual tracks, worst first. By default, of the real crowd."""
        tracks = self.tracks if tracks is None else tracks
        return find_anomalies(self._posterior, self.tracks, tracks, count) if len(tracks) else []

    def save(self, path: PathLike) -> None:
        """Write the model for `thdp_guide.load`."""
        archive.save(path, "model", self._state())

    def _state(self) -> dict[str, Any]:
        return {
            "tracks": self.tracks._state(),
            "scene": {name: self.scene._state()[name] for name in ("geometry", "engine")},
            "flows": [asdict(flow) for flow in self.flows],
            "settings": self.settings.model_dump(exclude_unset=True),
            "seed": self.seed,
            "notes": self.notes,
            "posterior": self._posterior._state(),
            "flow": self._flow,
            "guidance": asdict(self._guidance),
        }

    @cached_property
    def _people(self) -> int:
        return sum(flow.people for flow in self.flows)

    def _guide(self, **crowd: Any) -> Guide:
        wishes = self.scene.crowd.updated(**crowd)
        guide = Guide(self._guidance, self._people, self.scene, wishes)
        engine = self._engine_for(guide.crowding)
        if engine == self.scene.engine:
            return guide
        return Guide(self._guidance, self._people, replace(self.scene, engine=engine), wishes)

    def _engine_for(self, crowding: float) -> EngineSettings:
        """The scene's settings, with a radius that fits a crowd so many times as dense."""
        engine = self.scene.engine
        if crowding < 1.01 or "radius" in self.tracks.scene.engine.model_fields_set:
            return engine
        return engine.updated(radius=fitting_radius(self.tracks, engine.radius, crowding))

    @classmethod
    def _from_state(cls, state: dict[str, Any]) -> "Model":
        tracks, settings = Tracks._from_state(state["tracks"]), FitSettings(**state["settings"])
        guidance = PaperGuidance if settings.preset == "paper" else RouteGuidance
        return cls(
            tracks=tracks,
            scene=Scene._from_state({**state["tracks"]["scene"], **state["scene"]}),
            flows=[
                Flow(**{**flow, "start": tuple(flow["start"]), "goal": tuple(flow["goal"])})
                for flow in state["flows"]
            ],
            settings=settings,
            seed=state["seed"],
            notes=state["notes"],
            _posterior=Posterior._from_state(state["posterior"]),
            _flow=state["flow"],
            _guidance=guidance._from_state(state["guidance"]),
        )


def load(path: PathLike) -> Model | Plan:
    """Read a saved model or plan."""
    builders: dict[str, Callable[[archive.State], Model | Plan]]
    builders = {"model": Model._from_state, "plan": Plan._from_state}
    return archive.load(path, builders)


def load_model(path: PathLike) -> Model:
    return archive.load(path, {"model": Model._from_state})
