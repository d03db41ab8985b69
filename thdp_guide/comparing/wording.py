"""The table's rows as people read them, on the console and on the page."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from thdp_guide.comparing.figures import QUANTITIES

if TYPE_CHECKING:
    import pandas as pd

SCENE = "Whole scene"
ONE_SEED = "One seed gives no intervals, so any difference may be chance."
_KEY = "Intervals are of 90%, over the seeds. A * marks a difference whose interval leaves out 0."
_ON_LINES = ("crossings", "flow", "peak_flow")


@dataclass(frozen=True)
class Cell:
    """A row of the table in words. What does not exist is empty."""

    measure: str
    group: str
    label: str
    unit: str
    mean: str
    interval: str
    level: str
    difference: str
    difference_interval: str
    clear: bool  # whether the interval of the difference leaves out 0

    @classmethod
    def of(cls, row: Any) -> "Cell":
        label, unit, decimals = QUANTITIES[row.measure]

        def figure(value: float, sign: str = "") -> str:
            rounded = round(value, decimals)
            if math.isnan(value):
                return ""
            return f"{rounded:{sign},.{decimals}f}" if rounded else f"{0:.{decimals}f}"

        def span(low: float, high: float, sign: str = "") -> str:
            ends = figure(low, sign), figure(high, sign)
            return "" if ends[0] == ends[1] else " to ".join(ends)

        group = f"{'Line' if row.measure in _ON_LINES else 'Area'}: {row.place}"
        place = row.place[:1].upper() + row.place[1:]
        if row.measure == "leaving":
            group, label = "People leaving", place
        elif row.measure == "exit_trip_time":
            group, label = label, place
        beyond_chance = row.difference_low > 0 or row.difference_high < 0
        return cls(
            measure=row.measure,
            group=group if row.place else SCENE,
            label=label,
            unit="" if unit == "people" else unit,
            mean=figure(row.mean),
            interval=span(row.low, row.high),
            level=row.level,
            difference=figure(row.difference, "+"),
            difference_interval=span(row.difference_low, row.difference_high, "+"),
            clear=bool(beyond_chance and round(row.difference, decimals)),
        )


def cells_of(table: "pd.DataFrame") -> dict[str, list[Cell]]:
    """By scenario. All have the same measures in the same order."""
    cells: dict[str, list[Cell]] = {}
    for row in table.itertuples():
        cells.setdefault(row.scenario, []).append(Cell.of(row))
    return cells


def as_text(table: "pd.DataFrame", failures: Mapping[str, str]) -> str:
    blocks = {name: _lines(cells) for name, cells in cells_of(table).items()}
    full = [line for lines in blocks.values() for line in lines if len(line) > 1]
    widths = [max(map(len, column)) for column in zip(*full, strict=True)]
    form = "  {{:{}}}  {{:>{}}}  {{:{}}}  {{:>{}}} {{:{}}}".format(*widths)
    texts = []
    for name, lines in blocks.items():
        title = f"{name}: {failures[name]}" if name in failures else name
        rows = [form.format(*line).rstrip() if line[1:] else f"  {line[0]}" for line in lines]
        finished = table["seeds"][table["scenario"] == name].any()
        texts.append("\n".join([title, *rows] if finished else [title]))
    return "\n\n".join([*texts, _KEY if table["seeds"].max() > 1 else ONE_SEED])


def _lines(cells: list[Cell]) -> list[tuple[str, ...]]:
    compared = any(cell.difference for cell in cells)
    heads = ("", "mean", "interval", "difference  " * compared, "interval" * compared)
    lines: list[tuple[str, ...]] = [heads]
    group = SCENE
    for cell in cells:
        if cell.group != group:
            lines.append((group := cell.group,))
        label = "  " * (group != SCENE) + cell.label + f" ({cell.unit})" * bool(cell.unit)
        interval = f"{cell.interval}  level {cell.level}".strip() if cell.level else cell.interval
        difference = f"{cell.difference} {'*' if cell.clear else ' '}"
        lines.append((label, cell.mean or "-", interval, difference, cell.difference_interval))
    return lines
