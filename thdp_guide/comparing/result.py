"""The result of comparing: each figure's mean over the seeds, and its paired difference."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from thdp_guide.comparing.quantities import OF_QUEUES, QUANTITIES
from thdp_guide.comparing.trials import ScenarioTrial
from thdp_guide.comparing.wording import as_text
from thdp_guide.measuring.levels import level_of
from thdp_guide.measuring.result import FORMAT_VERSION
from thdp_guide.measuring.trips import ELSEWHERE
from thdp_guide.tuning.tables import mean_interval

if TYPE_CHECKING:
    import pandas as pd

_DECIMALS = 6
_LAST = ("leaving", "exit_trip_time", "pair_trips", "pair_trip_time")
_NONE_IF_MISSING = ("pair_trips", "queue_wait", "queue_wait_p95", "queue", "queue_max", "in_line")
_SINCE_ALARM = ("clear_time", "clear_time_95")
_TABLE = ("scenario", "measure", "place", "unit", "mean", "low", "high", "difference",
          "difference_low", "difference_high", "level", "seeds", "min", "max")  # fmt: skip
_RUNS = ("scenario", "seed", "measure", "place", "value", "error")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison:
    """Made by `thdp_guide.compare`. Printed, it is a table for each scenario.

    Attributes:
        table: A row for each `scenario`, `measure` and `place`, with the scenario "unchanged"
            first. The place is a line, an area, an exit, a stop, a door or a pair of origin and
            destination, and is empty for the whole scene. The `mean` over the `seeds` that gave a
            figure has its 90% interval from `low` to `high`, and its range from `min` to `max`.
            Its `difference` from the unchanged scene is taken seed by seed, and has its interval
            from `difference_low` to `difference_high`. A density has Fruin's `level`.
        runs: A row for each `scenario`, `seed`, `measure` and `place`, with its `value`. A run
            that failed has one row, with its `error`.
        warnings: For each scenario, what its runs warned of.
        failures: For each scenario in which runs failed, how many did and why.
        peaks: For each scenario, the highest `Measurement.peak` of its runs, with its `seed`.
        level_maps: For each scenario, a `Measurement.level_map` of the mean over the seeds.
    """

    table: "pd.DataFrame"
    runs: "pd.DataFrame"
    warnings: dict[str, list[str]]
    failures: dict[str, str]
    peaks: dict[str, dict[str, Any]]
    level_maps: dict[str, dict[str, Any]]

    def to_json(self) -> str:
        """What `thdp-guide compare --json` prints. A table is a list of rows."""
        tables = {
            name: json.loads(getattr(self, name).to_json(orient="records"))
            for name in ("table", "runs")
        }
        return json.dumps({"version": FORMAT_VERSION, **vars(self), **tables}, indent=2)

    def __repr__(self) -> str:
        seeds = self.runs["seed"].nunique()
        return f"<Comparison: {len(self.warnings):,} scenarios, {seeds:,} seeds>"

    def __str__(self) -> str:
        return as_text(self.table, self.failures, self.peaks)


def tabulate(trials: Sequence[ScenarioTrial]) -> Comparison:
    """The first trial is of the unchanged scene."""
    import pandas as pd

    values = [_values(trial) for trial in trials]
    # A scenario whose runs all failed keeps its rows, empty.
    keys = list(dict.fromkeys(key for found in values for key in found)) or [("people", "")]
    keys = _in_order(keys)
    table, alarm = [], trials[0].runs[0].crowd.evacuation
    for trial, own in zip(trials, values, strict=True):
        unchanged = {} if own is values[0] else values[0]
        if bool(trial.runs[0].crowd.evacuation) != bool(alarm):  # The two run from other moments.
            unchanged = {key: one for key, one in unchanged.items() if key[0] not in _SINCE_ALARM}
        table += [_row(trial.name, key, own.get(key, {}), unchanged.get(key, {})) for key in keys]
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
        peaks={trial.name: trial.peak for trial in trials if trial.finished},
        level_maps={trial.name: trial.level_map for trial in trials if trial.finished},
    )


def _in_order(keys: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """A group's rows stay together, though another layout has other places."""
    measures = list(QUANTITIES)

    def rank(key: tuple[str, str]) -> tuple[int, int]:
        measure, place = key
        if measure in _LAST:
            return 3 + _LAST.index(measure), place == ELSEWHERE
        return (2, 0) if place else (int(measure in OF_QUEUES), measures.index(measure))

    return sorted(keys, key=rank)


def _values(trial: ScenarioTrial) -> dict[tuple[str, str], dict[int, float]]:
    """By measure and place, and then by seed."""
    values: dict[tuple[str, str], dict[int, float]] = {}
    for seed, outcome in trial.finished.items():
        for measure, place, value in outcome.figures:
            by_seed = values.setdefault((measure, place), {})
            if not math.isnan(value):
                by_seed[seed] = value
    for seed, outcome in trial.finished.items():
        # A run lists only the doors that had a queue, and the trips that somebody made.
        for key in values.keys() - {figure[:2] for figure in outcome.figures}:
            if key[0] in _NONE_IF_MISSING:
                values[key][seed] = 0.0
    return values


def _row(
    name: str, key: tuple[str, str], own: dict[int, float], unchanged: dict[int, float]
) -> tuple[Any, ...]:
    figure = _estimate(list(own.values()), 0.0)
    paired = [own[seed] - was for seed, was in unchanged.items() if seed in own]
    level = str(level_of(figure[0])) if own and key[0].endswith("density") else ""
    change = _estimate(paired, -math.inf)
    ends = (pick(own.values(), default=math.nan) for pick in (min, max))
    return name, *key, QUANTITIES[key[0]].unit, *figure, *change, level, len(own), *ends


def _estimate(values: list[float], least: float) -> tuple[float, float, float]:
    mean = float(np.mean(values)) if values else math.nan
    return mean, *mean_interval(values, least, math.inf)
