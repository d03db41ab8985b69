"""The result of measuring, as text and as JSON."""

import json
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import shapely

FORMAT_VERSION = 1
QUEUE_HEADS = (
    "Queues",
    "people",
    "a second",
    "wait s",
    "p95 s",
    "queue",
    "longest",
    "at s",
    "in line",
)
PAIRS_SHOWN = 12  # of origins and destinations, where people read them


@dataclass(frozen=True, kw_only=True, repr=False)
class Measurement:
    """What `thdp_guide.measure` found, in metres and seconds. All values are plain JSON values.

    A figure that does not exist, such as the speed in an empty area, is None.

    Attributes:
        people: The number of tracks in the period.
        period: The measured time, from and to, on the tracks' clock.
        breaks: The nights and other breaks within it, each from and to. No mean counts them.
        interval: The seconds over which peaks and levels of service are averaged.
        free_speed: The speed at which a trip has no delay.
        trips: The `count` of trips that begin in the period, and their `total_delay`. Their
            `time`, `length` and `delay` each have a `mean`, `median`, `p95` and `max`.
        entrances: The position of each, by its name or number.
        trip_table: For each origin and destination, busiest first: `from`, `to`, and the `count`,
            `time`, `length` and `delay` of its trips.
        clearing: The seconds from `start` until all the `people` have left (`time`), and until 95%
            have (`time_95`). It starts at the `alarm` if there is one. `stuck` never got out.
        scene: The figures of an area for the whole scene, and its `entries` a second.
        busiest: The figures of an area for the square of 2 m in which most time is spent.
        peak: The highest `density` in any such square, its `level`, the square's middle `x` and
            `y`, and the `time` at which that interval starts.
        above: The `person_seconds` above a `density`, the `people` who were, and their `seconds`.
        level_map: Each cell's worst level as a letter, in `rows` that run up from the corner at
            `left` and `bottom`. Cells are `cell` wide. A dot is where nobody came.
        stops: By name, each gate's and counter's `x`, `y`, `people`, `flow` while busy and `wait`.
            Its `queue` has a `mean`, a `max` and a `max_time`. `in_line` is the most people who
            stood or shuffled in it at once.
        all_stops: The same for all of them together, without a position or a flow.
        doors: Likewise, for each door that had a queue.
        queueing: Of each person's waits at all stops and doors together.
        stays: By name, the `people` in each place for many, the `most` at once, and their `stay`.
        lines: By name, each line's `wkt`, `width`, `people`, `crossings`, `left_to_right` and
            `right_to_left`. Its `flow` and `flow_per_metre` have a `mean` and a `peak`, which
            starts at `peak_time` and is at Fruin's `peak_level`. `levels` has the share of the
            time at each level from A to F. Both go by the flow over the `effective_width`.
        areas: By name, each area's `wkt`, `size`, `people`, mean `speed` and mean `time_inside`.
            The people `present` and their `density` have a `mean`, a `peak`, and a `max` at one
            instant. `peak_time`, `peak_level` and `levels` are as for a line.
        notes: What the figures leave out.
    """

    people: int
    period: tuple[float, float]
    breaks: tuple[tuple[float, float], ...] = ()
    interval: float
    free_speed: float
    trips: dict[str, Any]
    entrances: dict[str, list[float]]
    trip_table: list[dict[str, Any]]
    clearing: dict[str, Any]
    scene: dict[str, Any]
    busiest: dict[str, Any]
    peak: dict[str, Any]
    above: dict[str, Any]
    level_map: dict[str, Any]
    stops: dict[str, dict[str, Any]]
    all_stops: dict[str, Any] | None
    doors: dict[str, dict[str, Any]]
    queueing: dict[str, Any]
    stays: dict[str, dict[str, Any]]
    lines: dict[str, dict[str, Any]]
    areas: dict[str, dict[str, Any]]
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """What `thdp-guide measure --json` prints."""
        return json.loads(self.to_json())

    def to_json(self) -> str:
        """The same as text."""
        return json.dumps({"version": FORMAT_VERSION, **asdict(self)}, indent=2, allow_nan=False)

    def __repr__(self) -> str:
        return f"<Measurement: {self.people:,} people, {self._span()}>"

    def __str__(self) -> str:
        x, y = shapely.get_coordinates(shapely.from_wkt(self.busiest["wkt"]).centroid)[0]
        blocks = [
            [
                f"People: {self.people:,}, {self._span()}",
                f"Peaks and Fruin's walkway levels are of means over {self.interval:.4g} s.",
                *self.notes,
            ],
            self._trips(),
            self._trip_table(),
            self._queues(),
            self._crowding(),
            [*_area("Whole scene", self.scene), _row("entries", self.scene["entries"], "a second")],
            *(_line(name, figures) for name, figures in self.lines.items()),
            *(_area(name, figures) for name, figures in self.areas.items()),
        ]
        if not self.lines and not self.areas:
            blocks.append(_area(f"Busiest spot, round ({x:.1f}, {y:.1f})", self.busiest))
        return "\n\n".join("\n".join(block) for block in blocks if block)

    def _span(self) -> str:
        return "from {:.1f} to {:.1f} s".format(*self.period)

    def _trips(self) -> list[str]:
        return [
            f"Trips: {self.trips['count']:,}, with {self.trips['total_delay']:,.0f} s of delay in "
            f"all against a free speed of {self.free_speed:g} m/s",
            _row("time", self.trips["time"], "s", ".1f"),
            _row("length", self.trips["length"], "m", ".1f"),
            _row("delay", self.trips["delay"], "s", ".1f"),
            _clearing(self.clearing),
        ]

    def _trip_table(self) -> list[str]:
        rows = [
            (f"{row['from']} to {row['to']}", row["count"], row["time"]["mean"], row["time"]["p95"],
             row["delay"]["mean"])
            for row in self.trip_table[:PAIRS_SHOWN] if self.entrances
        ]  # fmt: skip
        heads = "Origin and destination", "trips", "mean s", "p95 s", "delay s"
        more = len(self.trip_table) - PAIRS_SHOWN
        return _table(heads, rows) + [f"  The JSON has {more:,} more."] * (more > 0)

    def _queues(self) -> list[str]:
        total = [("all stops", self.all_stops)] if self.all_stops and len(self.stops) > 1 else []
        rows = [
            (name, one["people"], one.get("flow"), one["wait"]["mean"],
             one["wait"]["p95"], *one["queue"].values(), one["in_line"])
            for name, one in [*self.stops.items(), *total, *self.doors.items()]
        ]  # fmt: skip
        stays = [
            (name, one["people"], one["most"], one["stay"]["mean"])
            for name, one in self.stays.items()
        ]
        return _table(QUEUE_HEADS, rows) + _table(("Stays", "people", "at once", "mean s"), stays)

    def _crowding(self) -> list[str]:
        peak = (
            "Peak density: {density:.2f} people a square metre, level {level}, round "
            "({x:.1f}, {y:.1f}) from {time:.1f} s"
        )
        above = (
            "Above {density:.3g} a square metre: {people:,} people, {person_seconds:,.0f} s in all"
        )
        return [
            *([peak.format(**self.peak)] if self.peak["density"] else []),
            above.format(**self.above),
            *([_row("each", self.above["seconds"], "s", ".1f")] if self.above["people"] else []),
        ]


def _clearing(figures: dict[str, Any]) -> str:
    since = "the alarm" if figures["alarm"] else "the first entry"
    if figures["time"] is None:
        return f"Time to clear: nobody is there at {since}"
    stuck = f"; but {figures['stuck']:,} never got out" if figures["stuck"] else ""
    return (
        f"Time to clear: {figures['time']:,.1f} s from {since}, and {figures['time_95']:,.1f} s "
        f"for 95% of the people{stuck}"
    )


def _table(heads: tuple[str, ...], rows: list[tuple[Any, ...]]) -> list[str]:
    """Each row is a name and numbers."""

    def text(value: float | None) -> str:
        if isinstance(value, float):
            return f"{value:,.{2 if value < 3 else 1}f}"
        return "-" if value is None else f"{value:,}"

    lines = [(f"  {name}", *map(text, values)) for name, *values in rows]
    return aligned([heads, *lines]) if lines else []


def aligned(lines: list[tuple[str, ...]]) -> list[str]:
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    return [
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in lines
    ]


def _line(name: str, figures: dict[str, Any]) -> list[str]:
    rightward, leftward = _directions(figures["wkt"])
    return [
        f"{name}: {figures['width']:,.2f} m wide, effectively {figures['effective_width']:,.2f} m",
        f"  {'crossings':11}{figures['crossings']:,}, of which {figures['left_to_right']:,} "
        f"{rightward} and {figures['right_to_left']:,} {leftward}",
        _row("flow", figures["flow"], "people a second"),
        _row("per metre", figures["flow_per_metre"], "people a metre and second"),
        _levels(figures),
    ]


def _directions(wkt: str) -> tuple[str, str]:
    """Words for left to right and back. A straight line's also name the nearest axis."""
    vertices = shapely.get_coordinates(shapely.from_wkt(wkt))
    if len(vertices) > 2:
        return "left to right", "right to left"
    right = (vertices[1] - vertices[0])[::-1] * (1, -1)
    axis = np.abs(right).argmax()
    there, back = "+-" if right[axis] > 0 else "-+"
    return f"left to right ({there}{'xy'[axis]})", f"right to left ({back}{'xy'[axis]})"


def _area(name: str, figures: dict[str, Any]) -> list[str]:
    rows = [
        f"{name}: {figures['size']:,.1f} square metres",
        f"  {'people':11}{figures['people']:,}",
        _row("present", figures["present"], "people", ",.1f"),
        _row("density", figures["density"], "people a square metre", ".3f"),
        _row("speed", {"mean": figures["speed"]}, "m/s"),
        _row("stay", {"mean": figures["time_inside"]}, "s", ".1f"),
    ]
    return [*rows, _levels(figures)] if figures["levels"] else rows


def _row(title: str, values: dict[str, float | None], unit: str, form: str = ".2f") -> str:
    cells = [f"{key} {value:{form}}" for key, value in values.items() if value is not None]
    return f"  {title:11}{', '.join(cells)} {unit}" if cells else f"  {title:11}none"


def _levels(figures: dict[str, Any]) -> str:
    shares = ", ".join(
        f"{level} {share:.0%}" if share >= 0.01 else f"{level} under 1%"
        for level, share in figures["levels"].items()
        if share > 1e-9
    )
    peak = f"the peak is at {figures['peak_level']}, from {figures['peak_time']:.1f} s"
    return f"  {'levels':11}{shares} of the time; {peak}"
