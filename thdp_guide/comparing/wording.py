"""The table's rows as people read them, on the console and on the page."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from thdp_guide.comparing.quantities import ALL_STOPS, OF_QUEUES, QUANTITIES, SCENE
from thdp_guide.measuring.result import PAIRS_SHOWN, QUEUE_HEADS, aligned

if TYPE_CHECKING:
    import pandas as pd

ONE_SEED = "One seed gives no intervals, so any difference may be chance."
_KEY = "Intervals are of 90%, over the seeds. A * marks a difference whose interval leaves out 0."
_PEAK = "Highest density: {density:.2f}, round ({x:.0f}, {y:.0f}) from {time:.0f} s in seed {seed}"


@dataclass(frozen=True)
class Cell:
    """A row of the table in words. What does not exist is empty."""

    measure: str
    group: str
    label: str
    unit: str
    mean: str
    interval: str
    spread: str  # the range over the seeds, of the time to clear
    level: str
    difference: str
    difference_interval: str
    clear: bool  # whether the interval of the difference leaves out 0

    @classmethod
    def of(cls, row: Any) -> "Cell":
        label, unit, decimals, group = QUANTITIES[row.measure]

        def figure(value: float, sign: str = "") -> str:
            rounded = round(value, decimals)
            if math.isnan(value):
                return ""
            return f"{rounded:{sign},.{decimals}f}" if rounded else f"{0:.{decimals}f}"

        def span(low: float, high: float, sign: str = "") -> str:
            ends = figure(low, sign), figure(high, sign)
            return "" if ends[0] == ends[1] else " to ".join(ends)

        if not row.place:
            group = ALL_STOPS if row.measure in OF_QUEUES else SCENE
        elif "{}" in group:
            group = group.format(row.place)
        else:
            label = row.place if "pair" in row.measure else row.place[:1].upper() + row.place[1:]
        beyond_chance = row.difference_low > 0 or row.difference_high < 0
        return cls(
            measure=row.measure,
            group=group,
            label=label,
            unit="" if unit == "people" else unit,
            mean=figure(row.mean),
            interval=span(row.low, row.high),
            spread=span(row.min, row.max) if row.measure == "clear_time" else "",
            level=row.level,
            difference=figure(row.difference, "+"),
            difference_interval=span(row.difference_low, row.difference_high, "+"),
            clear=bool(beyond_chance and round(row.difference, decimals)),
        )


def cells_of(table: "pd.DataFrame") -> dict[str, list[Cell]]:
    """By scenario. All have the same measures in the same order."""
    pairs = table[table["measure"] == "pair_trips"].groupby("place", sort=False)["mean"].max()
    rare = table["measure"].str.startswith("pair") & ~table["place"].isin(
        pairs.nlargest(PAIRS_SHOWN).index
    )
    cells: dict[str, list[Cell]] = {}
    for row in table[~rare & ~_at_a_queue(table)].itertuples():
        cells.setdefault(row.scenario, []).append(Cell.of(row))
    return cells


def queues_of(table: "pd.DataFrame") -> dict[str, dict[str, dict[str, str]]]:
    """The means at each stop and door that a scenario has: by scenario, place and measure."""
    found: dict[str, dict[str, dict[str, str]]] = {}
    for row in table[_at_a_queue(table) & (table["seeds"] > 0)].itertuples():
        found.setdefault(row.scenario, {}).setdefault(row.place, {})[row.measure] = Cell.of(
            row
        ).mean
    return found


def _at_a_queue(table: "pd.DataFrame") -> "pd.Series":
    return table["measure"].isin(OF_QUEUES) & (table["place"] != "")


def as_text(
    table: "pd.DataFrame", failures: Mapping[str, str], peaks: Mapping[str, Mapping[str, Any]]
) -> str:
    blocks, queues = (
        {name: _lines(cells) for name, cells in cells_of(table).items()},
        queues_of(table),
    )
    full = [line for lines in blocks.values() for line in lines if len(line) > 1]
    widths = [max(map(len, column)) for column in zip(*full, strict=True)]
    form = "  {{:{}}}  {{:>{}}}  {{:{}}}  {{:>{}}} {{:{}}}".format(*widths)
    texts = []
    for name, lines in blocks.items():
        title = f"{name}: {failures[name]}" if name in failures else name
        rows = [form.format(*line).rstrip() if line[1:] else f"  {line[0]}" for line in lines]
        if places := queues.get(name):
            each = [
                (f"  {at}", *(one.get(key, "-") for key in OF_QUEUES)) for at, one in places.items()
            ]
            rows += [f"  {line}" for line in aligned([QUEUE_HEADS, *each])]
        if name in peaks and peaks[name]["density"]:
            rows.append("  " + _PEAK.format_map(peaks[name]))
        texts.append("\n".join([title, *rows] if name in peaks else [title]))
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
        if cell.spread:
            lines.append(("  from seed to seed", "", cell.spread, "", ""))
    return lines
