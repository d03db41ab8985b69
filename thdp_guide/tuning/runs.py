"""One run: draw a plan, simulate it and score it, in whichever process gets the job."""

import threading
import warnings
import zlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from thdp_guide.core.plan import Plan
from thdp_guide.core.settings import CrowdSettings, EngineSettings
from thdp_guide.errors import ThdpGuideError, ThdpGuideWarning
from thdp_guide.model import Model, check_runnable, model_from_state, with_crowd
from thdp_guide.recording import Recording
from thdp_guide.simulation import simulate
from thdp_guide.support.stopping import raise_if_stopped

COUNTS = ("agents", "arrived", "delayed", "stuck", "unreachable")

# A Dask worker may have several threads, but warning filters and our caches are not made for them.
_one_at_a_time = threading.Lock()


@dataclass(frozen=True, kw_only=True)
class Run:
    """With the model and the version, all that determines an outcome."""

    engine: str
    settings: EngineSettings
    crowd: CrowdSettings
    seed: int
    without: tuple[str, ...] = ()
    excerpt: bool = False  # score against only the real people of the crowd's window

    def describe(self) -> dict[str, Any]:
        """As JSON values."""
        sections = {"settings": self.settings, "crowd": self.crowd}
        dumped = {
            name: section.model_dump(mode="json", exclude_unset=True)
            for name, section in sections.items()
        }
        return {**vars(self), **dumped, "without": sorted(set(self.without))}


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """A run's score and `COUNTS`, or only the `error` that ended it."""

    realism: float = float("nan")
    aspects: dict[str, float] = field(default_factory=dict)
    counts: dict[str, int] = field(default_factory=dict)
    checksum: int = 0  # of the simulated positions
    error: str = ""


class RunWorker:
    """A model as it travels to a worker, where it keeps what one run can leave to the next."""

    def __init__(self, state: dict[str, Any]) -> None:
        self._state = state
        self._excerpts: dict[tuple[float, float], Model] = {}
        self._drawn: tuple[CrowdSettings, int, Plan] | None = None

    def __reduce__(self) -> tuple[type, tuple[dict[str, Any]]]:
        return type(self), (self._state,)

    def perform(self, run: Run) -> Outcome:
        with _one_at_a_time, warnings.catch_warnings():
            warnings.simplefilter("ignore", ThdpGuideWarning)  # The counts say the same.
            try:
                return self._outcome(run)
            except ThdpGuideError as error:
                return Outcome(error=str(error) or type(error).__name__)
            except (Exception, SystemExit) as error:  # One run must not end all the others.
                raise_if_stopped(error)
                return Outcome(error=f"{type(error).__name__}: {error}")

    @cached_property
    def _model(self) -> Model:
        """Without the scene's crowd settings, since a run names all of its own."""
        model = with_crowd(model_from_state(self._state["model"]), CrowdSettings())
        if "recording" not in self._state:
            return model
        return replace(model, recording=Recording.from_state(self._state["recording"]))

    def _outcome(self, run: Run) -> Outcome:
        tracks = simulate(self._plan(run), engine=run.engine, seed=run.seed, settings=run.settings)
        score = self._scoring_model(run).score(
            tracks, without=run.without, time_offset=0, details=False
        )
        return Outcome(
            realism=score.realism,
            aspects=score.aspects,
            counts={name: int(tracks.notes[name]) for name in COUNTS},
            checksum=zlib.crc32(tracks.xy.tobytes()),
        )

    def _plan(self, run: Run) -> Plan:
        if self._drawn is None or self._drawn[:2] != (run.crowd, run.seed):
            check_runnable(self._model, **run.crowd.model_dump())
            plan = self._model.sample(seed=run.seed, **run.crowd.model_dump())
            self._drawn = run.crowd, run.seed, plan
        return self._drawn[2]

    def _scoring_model(self, run: Run) -> Model:
        model, window = self._model, run.crowd.window
        if not run.excerpt or window is None:
            return model
        if window not in self._excerpts:
            entry = model.tracks.entry_time
            inside = (entry >= window[0]) & (entry <= window[1])
            tracks, flow = model.tracks.select(inside), model.track_flow[inside] - 1
            excerpt = Recording(tracks, flow, model.posterior)
            self._excerpts[window] = replace(model, recording=excerpt)
        return self._excerpts[window]
