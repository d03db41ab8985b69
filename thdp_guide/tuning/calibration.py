"""The engine settings that score best: searched for on one seed, confirmed on others."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from thdp_guide.core.settings import CrowdSettings, EngineSettings, overruled
from thdp_guide.errors import EngineError, InputError, warn
from thdp_guide.model import Model, with_crowd
from thdp_guide.support.files import PathLike
from thdp_guide.support.outputs import SETTINGS, write_output
from thdp_guide.support.seeds import seed_sequence
from thdp_guide.tuning.excerpt import costs, typical_window
from thdp_guide.tuning.grid import check_engine_name
from thdp_guide.tuning.runner import Progress, Runner, check_model
from thdp_guide.tuning.runs import Outcome, Run
from thdp_guide.tuning.search import CROWDING, FEWEST_RUNS, RANGES, Search, merit

_SEARCH_COST, _CONFIRM_COST = 70_000, 600_000  # the most agent-seconds in one run
_LEARNT = ("radius", "clearance", "keep_right", "heedless", *CROWDING)
_FINALISTS = 3
_CONFIRM_SEEDS = (3, 5)  # for a large scene, and for one that is searched whole
_MIN_GAIN = 0.1  # points
_HARDLY_CROWDED = 0.03  # of the time, lost to the crowd
_SEARCH_SHARE = 0.5  # of the progress


@dataclass(frozen=True, kw_only=True, repr=False)
class Calibration:
    """Made by `thdp_guide.calibrate`. Printed, it sets the result beside the start.

    Attributes:
        settings: The best that were confirmed, or else the start.
        realism: Their mean realism on `seeds`.
        start: The settings that the search began from.
        start_realism: The same for those. A run that failed counts as 0.
        engine: The engine's name.
        seeds: The seeds of the confirmation, which the search did not use.
    """

    settings: EngineSettings
    realism: float
    start: EngineSettings
    start_realism: float
    engine: str
    seeds: tuple[int, ...]

    def save(self, path: PathLike) -> None:
        """Write the settings as YAML, for the option `--settings`."""
        import yaml

        heading = f"# Calibrated for {self.engine!r}. {self._verdict()}\n"
        write_output(
            path, SETTINGS, heading + yaml.safe_dump(self.settings.model_dump(), sort_keys=False)
        )

    def __repr__(self) -> str:
        return f"<Calibration: realism {self.realism:.1f}, from {self.start_realism:.1f}>"

    def __str__(self) -> str:
        rows = [
            f"{name:18}{getattr(self.start, name):8g}{getattr(self.settings, name):8g}"
            for name in RANGES
        ]
        return "\n".join([f"{'':18}{'start':>8}{'result':>8}", *rows, self._verdict()])

    def _verdict(self) -> str:
        found = f"Realism {self.realism:.1f} on {len(self.seeds)} fresh seeds"
        if self.settings == self.start:
            return f"{found}. Nothing was clearly better than the start, so it is kept."
        return f"{found}, against {self.start_realism:.1f} at the start."


def calibrate(
    model: Model,
    *,
    engine: str = "rvo2",
    settings: EngineSettings | None = None,
    runs: int = 56,
    seed: int = 0,
    checkpoint: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Calibration:
    """Search the engine's settings, and those of giving way and crowding, for the best realism.

    The crowd is the recording's own, whatever crowd settings the scene has.

    Args:
        model: The crowd to draw, and to score against.
        engine: A name from `thdp_guide.simulation.engines()`.
        settings: The start. Default: those of the model's scene.
        runs: The most simulations of the search. Up to 20 more confirm its result.
        seed: The same seed gives the same result.
        checkpoint: A folder that holds finished runs until the end. An interrupted calibration
            goes on from them.
        workers: How many local processes. Default: one a core. 1 runs all in this process.
        scheduler: The address of a Dask scheduler, to run there instead.
        progress: Called with the share of the work that is done.
    """
    check_model(model, "calibrate")
    check_engine_name(engine)
    if not isinstance(runs, int | np.integer) or runs < FEWEST_RUNS:
        raise InputError(f"runs must be a whole number of {FEWEST_RUNS} or more, not {runs!r}.")
    start = EngineSettings(**dict(overruled(model.scene.engine, settings)))
    rng = np.random.default_rng(seed_sequence(seed))
    model = with_crowd(model, CrowdSettings())
    searching, confirming = _trials(model, Run(
        engine=engine, settings=start, crowd=CrowdSettings(), seed=int(seed), excerpt=True
    ))  # fmt: skip
    folder = None if checkpoint is None else Path(checkpoint)
    with closing(Runner(model, folder, workers, scheduler)) as runner:

        def evaluate(candidates: Sequence[EngineSettings]) -> list[Outcome]:
            batch = [replace(searching, settings=candidate) for candidate in candidates]
            done, each = len(search.tried), _SEARCH_SHARE / runs
            return runner.outcomes(batch, _part(progress, done * each, len(batch) * each))

        search = Search(start, _usual(model), evaluate, int(runs), _without_evidence(model))
        search.probe()
        if all(outcome.error for outcome in search.tried.values()):
            _discard(runner)
            raise EngineError(f"Every run failed. The first: {search.tried[start].error}")
        search.refine(rng)
        finalists = _finalists(search, start)
        batch = [replace(run, settings=one) for one in finalists for run in confirming]
        outcomes = runner.outcomes(batch, _part(progress, _SEARCH_SHARE, 1 - _SEARCH_SHARE))
    if all(outcome.error for outcome in outcomes):
        raise EngineError(f"Every run of the confirmation failed. The first: {outcomes[0].error}")
    _discard(runner)
    each = len(confirming)
    rows = [outcomes[at : at + each] for at in range(0, len(outcomes), each)]
    best = confirmed(rows)
    _warn_of_failures([*search.tried.values(), *outcomes], search.outside(finalists[best]))
    return Calibration(
        settings=finalists[best],
        realism=_realism(rows[best]),
        start=start,
        start_realism=_realism(rows[0]),
        engine=engine,
        seeds=tuple(run.seed for run in confirming),
    )


def confirmed(rows: Sequence[Sequence[Outcome]]) -> int:
    """The best row that beats the first by more than a standard error, or else 0.

    It is a paired comparison: all rows have the same seeds.
    """
    merits = np.array([[merit(outcome) for outcome in row] for row in rows])
    gains = merits - merits[0]
    standard_error = np.maximum(gains.std(axis=1, ddof=1) / np.sqrt(gains.shape[1]), _MIN_GAIN)
    better = [
        at
        for at, row in enumerate(rows)
        if gains[at].mean() > standard_error[at]
        and _realism(row) >= _realism(rows[0])
        and not any(outcome.error for outcome in row)
    ]
    return max(better, key=lambda at: merits[at].mean(), default=0)


def _usual(model: Model) -> EngineSettings:
    """The defaults, with what the fit learnt in their place."""
    learnt = {name: getattr(model.scene.engine, name) for name in _LEARNT}
    return EngineSettings(
        **{name: model.notes["company"].get(name, learnt[name]) for name in learnt}
    )


def _without_evidence(model: Model) -> Sequence[str]:
    """A score that hardly sees a crowd would move these by chance, and spoil what-if answers."""
    crowding = model.notes["crowding"]
    shown = crowding.get("time_lost", 0) > _HARDLY_CROWDED and "in_targets" not in crowding
    return () if shown else CROWDING


def _trials(model: Model, whole: Run) -> tuple[Run, list[Run]]:
    """The run that every candidate of the search gets, and those that every finalist gets."""
    plan = model.sample(seed=whole.seed)
    searching, confirming = (
        replace(whole, crowd=CrowdSettings(window=typical_window(plan, budget)))
        for budget in (_SEARCH_COST, _CONFIRM_COST)
    )
    count = _CONFIRM_SEEDS[bool(costs(plan).sum() <= _SEARCH_COST)]
    return searching, [replace(confirming, seed=whole.seed + 1 + more) for more in range(count)]


def _finalists(search: Search, start: EngineSettings) -> list[EngineSettings]:
    """The start first. The defaults always take part, since one seed can hide their worth."""
    return list(dict.fromkeys([start, search.defaults, *search.ranked()]))[: 1 + _FINALISTS]


def _realism(outcomes: Sequence[Outcome]) -> float:
    return float(np.mean([0 if outcome.error else outcome.realism for outcome in outcomes]))


def _part(progress: Progress | None, begin: float, length: float) -> Progress | None:
    return progress and (lambda share: progress(begin + share * length))


def _discard(runner: Runner) -> None:
    if runner.store:
        runner.store.discard()


def _warn_of_failures(outcomes: Sequence[Outcome], outside: Sequence[str]) -> None:
    if errors := [outcome.error for outcome in outcomes if outcome.error]:
        warn(f"{len(errors)} of {len(outcomes)} runs failed and count as 0. The first: {errors[0]}")
    if outside:
        ranges = ", ".join("{} {:g} to {:g}".format(name, *RANGES[name]) for name in outside)
        warn(
            f"The start is kept, though it lies outside what is searched ({ranges}). Check that "
            "its agents avoid each other."
        )
