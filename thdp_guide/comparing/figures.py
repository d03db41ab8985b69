"""What is measured in one run of a scenario."""

import math
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.comparing.mean_time import MeanTime
from thdp_guide.core.entrances import Entrance, entrance_at
from thdp_guide.core.geometry import Geometry
from thdp_guide.core.plan import Plan
from thdp_guide.core.tracks import Tracks
from thdp_guide.errors import ThdpGuideWarning
from thdp_guide.measuring.clearing import clearing
from thdp_guide.measuring.queues import Queues
from thdp_guide.measuring.survey import Survey
from thdp_guide.measuring.trips import ELSEWHERE, summary_of, trip_table, trip_times
from thdp_guide.support.arrays import Floats

_NO_SIZE = 1e-6

_Rows = list[tuple[str, str, float | None]]
Figure = tuple[str, str, float]  # a key of QUANTITIES, the place or "" for the scene, the value


def figures_of(*rows: _Rows) -> list[Figure]:
    """A figure that does not exist, such as the trip time if nobody arrives, is NaN."""
    flat = (row for some in rows for row in some)
    return [(name, at, math.nan if value is None else float(value)) for name, at, value in flat]


def of_people(plan: Plan, tracks: Tracks) -> _Rows:
    arrivals, cleared = arrivals_of(plan, tracks), clearing(tracks)
    trips, waits = trip_times(arrivals), summary_of(waits_of(plan, tracks))
    times, turned_away = summary_of(trips.time), tracks.notes.get("turned_away", 0)
    scene = {
        "people": len(plan) + plan.unreachable,
        "arrived": len(arrivals),
        "stuck": len(plan) - len(arrivals) - turned_away,
        "unreachable": plan.unreachable,
        **({"turned_away": turned_away} if cleared["alarm"] or plan.scene.crowd.shut else {}),
        "trip_time": times["mean"],
        "trip_time_p95": times["p95"],
        "wait": waits["mean"],
        "wait_p95": waits["p95"],
        "delay": summary_of(trips.delay)["mean"],
        "duration": tracks.duration,
        "clear_time": cleared["time"],
        "clear_time_95": cleared["time_95"],
    }
    return [(name, "", value) for name, value in scene.items()]


def is_walled_in(shape: BaseGeometry, geometry: Geometry) -> bool:
    free = shape.intersection(geometry.free_space(np.add(shape.bounds, (-1, -1, 1, 1))))
    return (free.area if shape.area else free.length) < _NO_SIZE


def arrivals_of(plan: Plan, tracks: Tracks) -> Tracks:
    """The simulation counts them. They are those who ended nearest to their goals."""
    missed_by = np.hypot(*(tracks.goal - plan.goal[tracks.names.astype(np.int64)]).T)
    return tracks.select(np.argsort(missed_by, kind="stable")[: tracks.notes["arrived"]])


def waits_of(plan: Plan, tracks: Tracks) -> Floats:
    """Seconds outside a full entrance. Waiting for the simulation's next step is none."""
    late = tracks.entry_time - plan.entry_time[tracks.names.astype(np.int64)]
    return np.where(late > tracks.notes["settings"]["time_step"] + 1e-6, late, 0.0)


def of_crowding(survey: Survey, density: float) -> _Rows:
    above, place = survey.squares.time_above(density), f"{density:.3g}"
    return [
        ("speed", "", survey.scene()["speed"]),
        ("peak_density", "", survey.peak["density"]),
        ("time_above", place, above["person_seconds"]),
        ("people_above", place, above["people"]),
        ("time_above_max", place, above["seconds"]["max"] or 0),
    ]


def of_shapes(
    survey: Survey,
    tracks: Tracks,
    lines: Mapping[str, str],
    areas: Mapping[str, str],
    time: MeanTime,
    crossed: Mapping[str, Floats],
) -> _Rows:
    """`crossed` has the times at which each line is crossed."""

    def surveyed(how: Callable[[str, BaseGeometry], dict[str, Any]], wkt: str) -> dict[str, Any]:
        """That nobody crosses a line, or that an obstacle covers it, may be a scenario's point."""
        shape = shapely.from_wkt(wkt)
        with warnings.catch_warnings(action="ignore", category=ThdpGuideWarning):
            return {} if is_walled_in(shape, tracks.scene.geometry) else how("", shape)

    rows: _Rows = []
    for name, wkt in lines.items():
        line = surveyed(survey.line, wkt)
        rows += [
            ("crossings", name, line["crossings"] if line else 0),
            ("flow", name, time.flow(crossed[name]) if line else 0),
            ("peak_flow", name, line["flow"]["peak"] if line else 0),
        ]
    for name, wkt in areas.items():
        area = surveyed(survey.area, wkt)
        rows += [
            ("density", name, time.present(tracks, wkt) / area["size"] if area else 0),
            ("peak_density", name, area["density"]["peak"] if area else 0),
        ]
    return rows


def of_queues(queues: Queues) -> _Rows:
    found = queues.figures()
    each, total = found["queueing"], {"": found["all_stops"]} if found["stops"] else {}
    rows: _Rows = [("queueing", "", each["mean"]), ("queueing_p95", "", each["p95"])]
    for name, one in (total | found["stops"] | found["doors"]).items():
        rows += [
            ("passed", name, one["people"]),
            *([("busy_flow", name, one["flow"])] if name else []),
            ("queue_wait", name, one["wait"]["mean"]),
            ("queue_wait_p95", name, one["wait"]["p95"]),
            ("queue", name, one["queue"]["mean"]),
            ("queue_max", name, one["queue"]["max"]),
            ("queue_max_time", name, one["queue"]["max_time"]),
            ("in_line", name, one["in_line"]),
        ]
    for name, one in found["stays"].items():
        rows += [
            ("staying", name, one["people"]),
            ("staying_max", name, one["most"]),
            ("stay", name, one["stay"]["mean"]),
        ]
    return rows


def of_exits(arrivals: Tracks, entrances: list[Entrance]) -> _Rows:
    if not entrances:
        return []
    used, lasted = entrance_at(entrances, arrivals.goal), arrivals.exit_time - arrivals.entry_time
    others, *counts = np.bincount(used, minlength=len(entrances) + 1).tolist()
    rows = [("leaving", f"exit {one.label}", n) for one, n in zip(entrances, counts, strict=True)]
    times = [
        ("exit_trip_time", f"exit {one.label}", summary_of(lasted[used == one.number])["mean"])
        for one in entrances
    ]
    for pair in trip_table(arrivals, trip_times(arrivals), entrances, np.ones(len(arrivals), bool)):
        name = "{from} to {to}".format_map(pair)
        times += [
            ("pair_trips", name, pair["count"]),
            ("pair_trip_time", name, pair["time"]["mean"]),
        ]
    return [*rows, ("leaving", ELSEWHERE, others), *times]
