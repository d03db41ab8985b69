"""A scene to draw crowds from: its site, demand, behaviour and routes."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from thdp_guide.behaviour.behaviour import Behaviour, engine_settings
from thdp_guide.core.entrances import Entrance
from thdp_guide.core.flows import Anomaly, Flow
from thdp_guide.core.keywords import CrowdKeywords
from thdp_guide.core.plan import Plan, plan_from_state
from thdp_guide.core.scene import Scene
from thdp_guide.core.settings import CrowdSettings, FitSettings
from thdp_guide.core.tracks import Tracks
from thdp_guide.demand.demand import Demand
from thdp_guide.drawing.evidence import warn_beyond_evidence
from thdp_guide.drawing.sampler import CrowdSampler
from thdp_guide.drawing.table_sampler import TableSampler
from thdp_guide.errors import InputError, ThdpGuideWarning
from thdp_guide.mending.linking import link_with_owners
from thdp_guide.mending.walkers import flows_of_detections
from thdp_guide.recording import Absent, Recording, find_recording, save_with_recording
from thdp_guide.routes.itineraries import Itineraries
from thdp_guide.routes.paper.routes import PaperRoutes
from thdp_guide.routes.routes import Routes
from thdp_guide.scoring.result import Score
from thdp_guide.site.site import Site, site_from_state, site_to_state
from thdp_guide.support import archive
from thdp_guide.support.arrays import Floats, Integers
from thdp_guide.support.files import PathLike
from thdp_guide.support.limits import LEAST_PEOPLE
from thdp_guide.support.seeds import seed_sequence
from thdp_guide.thdp.posterior import Posterior
from thdp_guide.thdp.queries import Range, find_anomalies, shares_given

if TYPE_CHECKING:
    from thdp_guide.layouts.layout_file import LayoutFile
    from thdp_guide.scoring.reference import Reference


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Model:
    """A scene and its crowd. `thdp_guide.fit` learns one, and `Model.load` reads one or a layout.

    Agents are drawn from its four parts, which hold nobody's track. `dataclasses.replace` gives a
    model with another part, such as the behaviour of another place.

    Attributes:
        site: The place.
        demand: Who comes when.
        behaviour: How people walk.
        routes: Where they like to walk. Layouts and the paper's preset have types of their own.
        flows: The flows, largest first.
        settings: The settings of the fit.
        seed: The seed of the fit.
        notes: How the fit went, as JSON values: `convergence`, `fragments`, `company` and
            `crowding`. A layout has none.
        recording: The real people, if they are at hand. Its type is internal. Only `tracks`,
            `track_flow`, `posterior`, `score`, `classify`, `flows_given` and `anomalies` need it.
    """

    site: Site
    demand: Demand
    behaviour: Behaviour
    routes: Routes | PaperRoutes | Itineraries
    flows: list[Flow]
    settings: FitSettings = field(default_factory=FitSettings)
    seed: int = 0
    notes: dict[str, Any] = field(default_factory=dict)
    recording: Recording | Absent = field(default_factory=Absent)

    def __repr__(self) -> str:
        return f"<Model of {self.scene.name}: {len(self.flows)} flows, {self.people:,} people>"

    @property
    def people(self) -> int:
        """The number of people in the flows: the real ones, or those of a layout's trips."""
        return sum(flow.people for flow in self.flows)

    @cached_property
    def scene(self) -> Scene:
        """The site's, with its places, and the behaviour's engine settings wherever it has none."""
        site, engine = self.site, engine_settings(self.behaviour, self.site.scene.engine)
        return replace(site.scene, engine=engine, entrances=tuple(site.entrances), areas=site.areas)

    @property
    def entrances(self) -> list[Entrance]:
        """The places where people come in and leave: busiest first, or as a layout lists them."""
        return self.site.entrances

    @property
    def gives_away(self) -> str:
        """What the model's file shows of single people, in words. Empty if it shows nothing."""
        rare = sum(flow.people for flow in self.flows if flow.people < LEAST_PEOPLE)
        routes = self.routes
        if isinstance(routes, Itineraries):
            if routes.learnt is None:
                return ""
            routes, rare = routes.learnt, 0
        if isinstance(routes, PaperRoutes):
            told = (
                "The paper's preset pools nobody, so this model gives away the first and the last "
                "time of entry, and the start and goal of anybody who took a rare way."
            )
        elif (few := routes.people[routes.people < LEAST_PEOPLE]).any():
            told = (
                f"The recording is too small to pool its walks by {LEAST_PEOPLE}, so this model "
                f"gives away about where and how fast {few.sum():,} of its people walked."
            )
        elif rare:
            told = f"This model gives away where {rare:,} people of small flows came and went."
        else:
            return ""
        return f"{told} Share it only where you may share that."

    @property
    def tracks(self) -> Tracks:
        """The real crowd that it was fitted on, after any mending."""
        return recording_of(self).tracks

    @property
    def track_flow(self) -> Integers:
        """The flow number of each of `tracks`."""
        return recording_of(self).flow + 1

    @property
    def posterior(self) -> Posterior:
        """The fitted THDP. Its type is internal, and may change in any release."""
        return recording_of(self).posterior

    def sample(
        self,
        *,
        seed: int = 0,
        progress: Callable[[float], None] | None = None,
        **crowd: Unpack[CrowdKeywords],
    ) -> Plan:
        """Draw a plan: by default as many people as the recording, over the same time.

        Args:
            seed: The same seed gives the same plan.
            progress: Called with the share of the agents that is drawn.
            **crowd: Any of `agents`, `demand`, `top`, `flows`, `weights`, `window`, `speed_factor`,
                `obstacles`, `closed`, `company`, `shut` and `evacuation`. They overrule the
                scene's, and `CrowdSettings` describes each.
        """
        sampler = crowd_sampler(self, **crowd)
        plan = sampler.plan(np.random.default_rng(seed_sequence(seed)), progress)
        check_evidence(self, sampler)
        return plan

    def score(
        self,
        tracks: Tracks,
        *,
        without: Iterable[str] = (),
        count: bool = False,
        time_offset: float | None = None,
        details: bool = True,
        seed: int = 0,
    ) -> Score:
        """How much the tracks are like the real crowd.

        Args:
            tracks: A simulation, or other real people, in the recording's coordinates.
            without: Aspects to leave out, of space, time, speed, routes, interaction, company and
                motion.
            count: Also score the number of people, as the aspect `people`.
            time_offset: Seconds to add to the tracks' times. By default, found from the clocks.
            details: False leaves out `al` and `dpd`. It is faster, and realism stays the same.
            seed: The same seed gives the same score.
        """
        from thdp_guide.scoring.realism import score

        return score(
            self._reference, tracks, without=without, count=count, time_offset=time_offset,
            details=details, seed=seed,
        )  # fmt: skip

    def classify(self, tracks: Tracks | None = None) -> Integers:
        """The number of each track's likeliest flow. By default, of the real crowd's."""
        if tracks is None:
            return self.track_flow
        if not len(tracks):
            return np.empty(0, np.int64)
        if tracks.velocity is not None:
            return flows_of_detections(self.posterior, tracks, *link_with_owners(tracks)) + 1
        return self.posterior.classify(self.posterior.observe(tracks)) + 1

    def flows_given(self, *, period: Range | None = None, speed: Range | None = None) -> Floats:
        """Each flow's share of what happens between two times, two speeds, or both.

        The first is flow 1's. All are 0 where nothing happens.
        """
        return shares_given(self.posterior, period, speed)

    def anomalies(self, tracks: Tracks | None = None, *, count: int = 10) -> list[Anomaly]:
        """The most unusual tracks, worst first. By default, of the real crowd."""
        tracks = self.tracks if tracks is None else tracks
        return find_anomalies(self.posterior, self.tracks, tracks, count) if len(tracks) else []

    def save(self, path: PathLike) -> None:
        """Write the model for `Model.load` or `thdp_guide.load`.

        The file holds no track. The real ones go beside it, with `.real-tracks` added to its name.
        """
        save_with_recording(path, model_to_state(self), self.recording)

    def write_layout(self, folder: PathLike) -> Path:
        """Write a fitted scene as a layout to edit, and return the path of its layout.yaml.

        Beside it go trips.csv, and the model as learnt.thdp, from which the layout takes its
        behaviour and its routes. No track is written, and no edited file is replaced.
        """
        from thdp_guide.layouts.writing import write_layout

        if isinstance(self.routes, Itineraries):
            raise InputError("This is a layout already. Copy its files, and edit those.")
        return write_layout(self, model_to_state(self), crowd_sampler(self), Path(folder))

    @staticmethod
    def load(path: PathLike, *, recording: PathLike | None = None) -> "Model":
        """Read a saved model, or a layout. Any other file raises `InputError`.

        Args:
            path: The model's file, or the layout's YAML.
            recording: The file of its real tracks, if that is not beside it under its own name.
        """
        if layout := layout_at(path):
            return Model(**layout.parts())
        return _with_recording(_load_alone(path), path, recording)

    @cached_property
    def _reference(self) -> "Reference":
        from thdp_guide.scoring.reference import Reference

        real = recording_of(self)
        return Reference(real.tracks, self.scene.geometry, real.posterior, real.flow, self.flows)


def load(path: PathLike) -> Model | Plan:
    """Read a model, a layout or a plan. If you know which, use `Model.load` or `Plan.load`."""
    if layout := layout_at(path):
        return Model(**layout.parts())
    builders: dict[str, Callable[[archive.State], Model | Plan]]
    builders = {"model": model_from_state, "plan": plan_from_state}
    found = archive.load(path, builders)
    return _with_recording(found, path, None) if isinstance(found, Model) else found


def layout_at(path: PathLike) -> "LayoutFile | None":
    """None, if the file is of another kind."""
    if Path(path).suffix.casefold() not in (".yaml", ".yml", ".json"):
        return None
    # These load all the readers.
    from thdp_guide.io.scene_file import is_layout
    from thdp_guide.layouts.layout_file import LayoutFile

    return LayoutFile(Path(path), _load_alone) if is_layout(Path(path)) else None


def _load_alone(path: PathLike) -> Model:
    return archive.load(path, {"model": model_from_state})


def _with_recording(model: Model, path: PathLike, given: PathLike | None) -> Model:
    if isinstance(model.recording, Recording):
        return model
    return replace(model, recording=find_recording(path, model.recording.checksum, given))


def recording_of(model: Model) -> Recording:
    """Raises `InputError` with the way to give it, if the model has none."""
    if isinstance(model.routes, Itineraries):
        raise InputError(
            "This needs real people, and a layout has none. Use `run`, `measure` or `compare` on "
            "it, or give a fitted model."
        )
    if isinstance(model.recording, Absent):
        raise InputError(model.recording.message)
    return model.recording


def with_crowd(model: Model, crowd: CrowdSettings) -> Model:
    """With these in the place of the scene's crowd settings."""
    return replace(model, site=replace(model.site, scene=replace(model.site.scene, crowd=crowd)))


def crowd_sampler(model: Model, **crowd: Unpack[CrowdKeywords]) -> CrowdSampler:
    """What draws the model's agents, for the scene's crowd settings with these changes."""
    settings, site = model.scene.crowd.updated(**crowd), model.site
    if settings.obstacles:
        from thdp_guide.io.placing import with_obstacles_placed  # It loads all the readers.

        settings = with_obstacles_placed(settings, site.ground.corners, site.projection)
    kind = TableSampler if isinstance(model.routes, Itineraries) else CrowdSampler
    return kind(model, settings)


def check_runnable(model: Model, **crowd: Unpack[CrowdKeywords]) -> None:
    """Refuse a crowd that is too large to simulate or to export, without drawing it."""
    with warnings.catch_warnings(action="ignore", category=ThdpGuideWarning):  # Drawing gives them.
        crowd_sampler(model, **crowd).check_runnable()


def check_evidence(model: Model, sampler: CrowdSampler, demand: float = 1.0) -> None:
    """Warn if the sampler's crowd, at this further demand, is more than the recording can tell."""
    if isinstance(model.routes, Itineraries):
        return
    warn_beyond_evidence(
        model.scene,
        model.notes["crowding"],
        sampler.relative_density * demand,
        bool(sampler.scene.crowd.obstacles),
    )


def model_to_state(model: Model) -> archive.State:
    """Without the recording."""
    return {
        "site": site_to_state(model.site),
        "demand": asdict(model.demand),
        "behaviour": asdict(model.behaviour),
        "routes": asdict(model.routes),
        "flows": [asdict(flow) for flow in model.flows],
        "settings": model.settings.model_dump(exclude_unset=True),
        "seed": model.seed,
        "notes": model.notes,
        "recording": model.recording.checksum,
    }


def model_from_state(state: archive.State) -> Model:
    settings = FitSettings(**state["settings"])
    parts: dict[str, Any]
    if "tracks" in state:
        from thdp_guide.upgrading import upgraded

        parts = upgraded(state)
    else:
        parts = {
            "site": site_from_state(state["site"]),
            "demand": archive.from_fields(Demand, state["demand"]),
            "behaviour": archive.from_fields(Behaviour, state["behaviour"]),
            "routes": _routes_from_state(state["routes"], settings),
            "notes": state["notes"],
            "recording": Absent(state["recording"]),
        }
    flows = [archive.from_fields(Flow, flow) for flow in state["flows"]]
    return Model(**{"flows": flows, **parts}, settings=settings, seed=state["seed"])


def _routes_from_state(
    state: archive.State, settings: FitSettings
) -> Routes | PaperRoutes | Itineraries:
    if "origins" in state:
        return Itineraries.from_state(state)
    if settings.preset == "paper":
        return PaperRoutes.from_state(state)
    return archive.from_fields(Routes, state)
