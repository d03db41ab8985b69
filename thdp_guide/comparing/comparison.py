"""`compare`: scenarios by seeds, into one table and one page."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from thdp_guide.comparing.page import page_text
from thdp_guide.comparing.result import Comparison, tabulate
from thdp_guide.comparing.runs import ScenarioRun, ScenarioRunner
from thdp_guide.comparing.scenarios import Scenario, planned
from thdp_guide.comparing.trials import ScenarioTrial
from thdp_guide.errors import warn
from thdp_guide.measuring.levels import CROWDED
from thdp_guide.measuring.shapes import Shapes
from thdp_guide.model import Model
from thdp_guide.support.files import PathLike
from thdp_guide.support.outputs import COMPARISON, write_output
from thdp_guide.tuning.runner import Progress, Runner, check_model
from thdp_guide.tuning.runs import Outcome
from thdp_guide.tuning.sweeping import FINISHED, prepare_folder
from thdp_guide.tuning.tables import Sweep, write_tables

PAGE = "comparison.html"


def compare(
    model: Model,
    scenarios: Mapping[str, Mapping[str, Any]],
    *,
    seeds: int | Sequence[int] = 5,
    engine: str = "rvo2",
    crowd: Mapping[str, Any] | None = None,
    settings: Mapping[str, Any] | None = None,
    lines: Shapes = (),
    areas: Shapes = (),
    above: float = CROWDED,
    output: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Simulate and measure each scenario, and the unchanged scene, with the same seeds.

    It repeats each scenario's warnings once, and warns if runs failed; the rest still count.

    Args:
        model: The scene to change: a fitted model, or a layout.
        scenarios: For each name, keywords of `Model.sample`, such as `{"rush": {"demand": 2}}`.
            A scenario may also have an `engine` and `settings` of its own. Its `layout` is a
            `Model` or its file, its `geometry` a `Geometry`, a file or a mapping, and its `trips`
            a table's file or a list of rows.
        seeds: A list, or how many, counting from 0.
        engine: A name from `thdp_guide.simulation.engines()`.
        crowd: Keywords of `Model.sample` for all scenarios and the unchanged scene, such as a
            `window`. A scenario's own value of a keyword replaces the one here.
        settings: Values of `EngineSettings`, likewise.
        lines: Lines to count people across, as for `thdp_guide.measure`.
        areas: Polygons to measure density in, likewise.
        above: The density above which time counts as crowded, likewise.
        output: A folder for table.csv, runs.csv, comparison.html and the finished runs, which
            are not run again.
        workers: How many local processes. Default: one a core. 1 runs all in this process.
        scheduler: The address of a Dask scheduler, to run there instead.
        progress: Called with the share of the runs that is done.
    """
    check_model(model, "compare", recorded=False)
    wanted = planned(
        model, scenarios, seeds=seeds, engine=engine, crowd=crowd, settings=settings, lines=lines,
        areas=areas, above=above,
    )  # fmt: skip
    folder = None if output is None else Path(output)
    if folder is not None:
        prepare_folder(folder, COMPARISON, PAGE)
    finished = folder and folder / FINISHED
    trials = _tried(wanted, lambda one: ScenarioRunner(one, finished, workers, scheduler), progress)
    result = tabulate(trials)
    if folder is not None:
        write_tables(Sweep(table=result.table, runs=result.runs), folder, COMPARISON)
        write_output(folder / PAGE, COMPARISON, page_text(trials, result))
    for trial in trials:
        for message in filter(None, [*trial.warnings, trial.failure]):
            warn(f"Scenario {trial.name!r}: {message}")
    for message in _unused_places(result):
        warn(message)
    return result


def _tried(
    scenarios: list[Scenario], runner_of: Callable[[Model], Runner], progress: Progress | None
) -> list[ScenarioTrial]:
    """Scenarios that come to the same are run once."""
    distinct: dict[Model, dict[str, ScenarioRun]] = {}
    for scenario in scenarios:
        distinct.setdefault(scenario.model, {}).update({repr(run): run for run in scenario.runs})
    total = sum(map(len, distinct.values()))
    outcomes: dict[tuple[Model, str], Outcome] = {}

    def tell(count: int, share: float) -> None:
        if progress:
            progress((len(outcomes) + share * count) / total)

    for model, runs in distinct.items():
        with closing(runner_of(model)) as runner:
            found = runner.outcomes(list(runs.values()), partial(tell, len(runs)))
        outcomes |= {(model, key): one for key, one in zip(runs, found, strict=True)}
    return [
        ScenarioTrial(**vars(one), outcomes=[outcomes[one.model, repr(run)] for run in one.runs])
        for one in scenarios
    ]


def _unused_places(result: Comparison) -> list[str]:
    runs, verbs = result.runs, {"crossings": "crosses", "density": "enters"}
    most = runs[runs["measure"].isin(verbs)].groupby(["measure", "place"])["value"].max()
    return [
        f"Nobody {verbs[measure]} {place!r} in any scenario. Check that it is drawn in metres."
        for measure, place in most.index[most == 0]
    ]
