"""One run of a scenario: drawn, simulated and measured in whichever process gets the job."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from thdp_guide.comparing import figures
from thdp_guide.comparing.figures import Figure, arrivals_of, waits_of
from thdp_guide.comparing.mean_time import MeanTime
from thdp_guide.core.geometry import shapes_to_state
from thdp_guide.core.plan import Plan
from thdp_guide.core.tracks import Tracks
from thdp_guide.errors import InputError, ThdpGuideWarning
from thdp_guide.measuring.lines import crossings
from thdp_guide.measuring.queues import Queues, pooled
from thdp_guide.measuring.squares import Frame
from thdp_guide.measuring.steps import Period, period_of
from thdp_guide.measuring.survey import Survey
from thdp_guide.measuring.trips import trip_times
from thdp_guide.model import Model, check_runnable
from thdp_guide.report.crowd import evenly
from thdp_guide.report.figure_data import FINEST_STEP
from thdp_guide.report.site_plots import map_of
from thdp_guide.simulation import simulate
from thdp_guide.support import archive
from thdp_guide.support.arrays import Floats
from thdp_guide.tuning.runner import Runner
from thdp_guide.tuning.runs import Outcome, Run, RunWorker
from thdp_guide.tuning.store import Store

MOMENT = 1.0  # seconds; so short a wait to enter is no queue
_KIND = "scenario run"
_TRACK_ARRAYS = ("offsets", "t", "xy")
_CELLS_ACROSS, _FINEST_CELL = 120, 0.25  # of a density map; the second is in metres

Grid = tuple[tuple[float, ...], float]
"""The bounds and the cell of a density map."""


@dataclass(frozen=True, kw_only=True)
class ScenarioRun(Run):
    lines: dict[str, str]
    areas: dict[str, str]
    above: float
    played: bool  # whether its tracks are kept
    grid: Grid


@dataclass(frozen=True, kw_only=True)
class Measured(Outcome):
    """What the table and the page need of a run."""

    figures: list[Figure]
    warnings: list[str]
    period: Period  # from the first entry to the last exit
    trip_times: Floats  # of those who arrived
    waits: Floats
    crossings: list[Floats]  # the times, for each line
    density: Floats  # on the run's grid
    worst: Floats  # the densities of the map of levels
    frame: Frame  # of that map
    peak: dict[str, Any]
    present: Floats  # from and to, of each person
    queued: Floats  # likewise, of each wait at a stop or a door
    queueing: Floats  # the seconds of each person in all of them
    stops: list[Any]  # as a state, since only the plan has the lines of their queues
    played: dict[str, Any]  # the arrays of its tracks, flows and parties, or nothing


class ScenarioWorker(RunWorker):
    def _outcome(self, run: Run) -> Measured:
        assert isinstance(run, ScenarioRun)
        model = self._model
        check_runnable(model, **run.crowd.model_dump())
        with warnings.catch_warnings(record=True) as raised:
            warnings.simplefilter("always", ThdpGuideWarning)
            plan = model.sample(seed=run.seed, **run.crowd.model_dump())
            tracks = simulate(plan, engine=run.engine, seed=run.seed, settings=run.settings)
        return measured(model, run, plan, tracks, raised, MeanTime.of_run(model, tracks))


def measured(
    model: Model,
    run: ScenarioRun,
    plan: Plan,
    tracks: Tracks,
    raised: list[warnings.WarningMessage],
    time: MeanTime,
) -> Measured:
    waits, played = waits_of(plan, tracks), {}
    crossed = {name: crossings(tracks, line).t for name, line in run.lines.items()}
    if run.played:
        thin = evenly(tracks, FINEST_STEP)
        played = {name: getattr(thin, name) for name in _TRACK_ARRAYS}
        agent = thin.names.astype(np.int64)
        played |= {"flow": plan.flow[agent], "party": plan.group[agent]}
    survey = Survey.of(tracks)
    queues, (worst, frame) = Queues(survey), survey.squares.worst(np.array(run.grid[0]))
    queued = pooled([*queues.stops.values(), *queues.doors.values()])
    return Measured(
        figures=figures.figures_of(
            figures.of_people(plan, tracks),
            figures.of_crowding(survey, run.above),
            figures.of_queues(queues),
            figures.of_shapes(survey, tracks, run.lines, run.areas, time, crossed),
            figures.of_exits(arrivals_of(plan, tracks), model.entrances),
        ),
        warnings=_worth_telling(raised, tracks, waits),
        period=period_of(tracks),
        trip_times=trip_times(arrivals_of(plan, tracks)).time,
        waits=waits,
        crossings=list(crossed.values()),
        density=time.density_map(tracks, *run.grid),
        worst=worst,
        frame=frame,
        peak=survey.peak,
        present=np.array([tracks.entry_time, tracks.exit_time]),
        queued=survey.breaks.reopened(np.array([queued.due, queued.turn])),
        queueing=queues.by_person(),
        stops=shapes_to_state(tracks.scene.stops),
        played=played,
    )


class ScenarioStore(Store):
    def get(self, run: Run) -> Measured | None:
        try:
            return archive.load(self._path(run), {_KIND: _measured_from_state})
        except InputError:
            return None

    def put(self, run: Run, outcome: Outcome) -> None:
        own = {name: value for name, value in vars(outcome).items() if name not in vars(Outcome())}
        archive.save(self._path(run), _KIND, own)

    def _path(self, run: Run) -> Path:
        return super()._path(run).with_suffix(".run")


class ScenarioRunner(Runner):
    worker_kind, store_kind, scores = ScenarioWorker, ScenarioStore, False


def map_grid(models: Sequence[Model]) -> Grid:
    frame = map_of([model.site for model in models])
    cell = max(float(frame.size[0]) / _CELLS_ACROSS, _FINEST_CELL)
    return (*frame.low.tolist(), *frame.high.tolist()), cell


def _worth_telling(
    raised: list[warnings.WarningMessage], tracks: Tracks, waits: Floats
) -> list[str]:
    """Not the simulation's count of its agents, if all arrived after a moment's wait at most."""
    texts = [str(one.message) for one in raised if issubclass(one.category, ThdpGuideWarning)]
    agents = tracks.notes["agents"]
    if tracks.notes["arrived"] < agents or waits.max() > MOMENT:
        return texts
    return [text for text in texts if not text.startswith(f"Of {agents:,} agents, ")]


def _measured_from_state(state: archive.State) -> Measured:
    return Measured(**{**state, "figures": [tuple(figure) for figure in state["figures"]]})
