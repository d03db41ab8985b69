"""The result of comparing: each figure's mean over the seeds, and its paired difference."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from thdp_guide.comparing.figures import ELSEWHERE, QUANTITIES
from thdp_guide.comparing.trials import ScenarioTrial
from thdp_guide.comparing.wording import as_text
from thdp_guide.measuring.levels import level_of
from thdp_guide.tuning.tables import mean_interval

if TYPE_CHECKING:
    import pandas as pd

_DECIMALS = 6
_BY_EXIT = {"leaving": 1, "exit_trip_time": 2}
_TABLE = ("scenario", "measure", "place", "unit", "mean", "low", "high", "difference",
          "difference_low", "difference_high", "level", "seeds")  # fmt: skip
_RUNS = ("scenario", "seed", "measure", "place", "value", "error")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison:
    """Made by `thdp_guide.compare`. Printed, it is a table for each scenario.

    Attributes:
        table: A row for each `scenario`, `measure` and `place`, with the scenario "unchanged"
            first. The place is a line, an area or an exit, and is empty for the whole scene. The
            `mean` over the `seeds` that gave a figure has its 90% interval from `low` to `high`.
            Its `difference` from the unchanged scene is taken seed by seed, and has its interval
            from `difference_low` to `difference_high`. A density has Fruin's `level`.
        runs: A row for each `scenario`, `seed`, `measure` and `place`, with its `value`. A run
            that failed has one row, with its `error`.
        warnings: For each scenario, what its runs warned of.
        failures: For each scenario in which runs failed, how many did and why.
    """

    table: "pd.DataFrame"
    runs: "pd.DataFrame"
    warnings: dict[str, list[str]]
    failures: dict[str, str]

    def __repr__(self) -> str:
        seeds = self.runs["seed"].nunique()
        return f"<Comparison: {len(self.warnings):,} scenarios, {seeds:,} seeds>"

    def __str__(self) -> str:
        return as_text(self.table, self.failures)


def tabulate(trials: Sequence[ScenarioTrial]) -> Comparison:
    """The first trial is of the unchanged scene."""
    import pandas as pd

    values = [_values(trial) for trial in trials]
    # A scenario whose runs all failed keeps its rows, empty.
    keys = list(dict.fromkeys(key for found in values for key in found)) or [("people", "")]
    # Another layout may have other exits.
    keys.sort(key=lambda key: (_BY_EXIT.get(key[0], 0), key == ("leaving", ELSEWHERE)))
    table = [
        _row(trial.name, key, own.get(key, {}), {} if own is values[0] else values[0].get(key, {}))
        for trial, own in zip(trials, values, strict=True)
        for key in keys
    ]
    runs: list[tuple[Any, ...]] = []
    for trial in trials:
        for run, outcome in zip(trial.runs, trial.outcomes, strict=True):
            figures = [("", "", math.nan)] if outcome.error else trial.finished[run.seed].figures
            runs += [(trial.name, run.seed, *figure, outcome.error) for figure in figures]
    return Comparison(
        table=pd.DataFrame(table, columns=_TABLE).round(_DECIMALS),
        runs=pd.DataFrame(runs, columns=_RUNS).round(_DECIMALS),
        warnings={trial.name: trial.warnings for trial in trials},
        failures={trial.name: trial.failure for trial in trials if trial.failure},
    )


def _values(trial: ScenarioTrial) -> dict[tuple[str, str], dict[int, float]]:
    """By measure and place, and then by seed."""
    values: dict[tuple[str, str], dict[int, float]] = {}
    for seed, outcome in trial.finished.items():
        for measure, place, value in outcome.figures:
            by_seed = values.setdefault((measure, place), {})
            if not math.isnan(value):
                by_seed[seed] = value
    return values


def _row(
    name: str, key: tuple[str, str], own: dict[int, float], unchanged: dict[int, float]
) -> tuple[Any, ...]:
    figure = _estimate(list(own.values()), 0.0)
    paired = [own[seed] - was for seed, was in unchanged.items() if seed in own]
    level = str(level_of(figure[0])) if own and key[0].endswith("density") else ""
    change = _estimate(paired, -math.inf)
    return name, *key, QUANTITIES[key[0]].unit, *figure, *change, level, len(own)


def _estimate(values: list[float], least: float) -> tuple[float, float, float]:
    mean = float(np.mean(values)) if values else math.nan
    return mean, *mean_interval(values, least, math.inf)
