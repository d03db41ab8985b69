"""What is measured in one run of a scenario."""

import math
import warnings
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.comparing.mean_time import MeanTime
from thdp_guide.core.entrances import Entrance, entrance_at
from thdp_guide.core.geometry import Geometry
from thdp_guide.core.plan import Plan
from thdp_guide.core.tracks import Tracks
from thdp_guide.errors import ThdpGuideWarning
from thdp_guide.measuring.crush import fullest_square
from thdp_guide.measuring.measurement import measure
from thdp_guide.measuring.trips import summary_of, trip_times
from thdp_guide.support.arrays import Floats

ELSEWHERE = "elsewhere"
_NO_SIZE = 1e-6
_SPOT = ""  # a name that no user's area has


class Quantity(NamedTuple):
    label: str
    unit: str
    decimals: int


QUANTITIES = {
    "people": Quantity("People", "people", 0),
    "arrived": Quantity("Arrived", "people", 0),
    "stuck": Quantity("Stuck", "people", 0),
    "unreachable": Quantity("Unreachable", "people", 0),
    "trip_time": Quantity("Trip time, mean", "s", 1),
    "trip_time_p95": Quantity("Trip time, 95th percentile", "s", 1),
    "wait": Quantity("Wait to enter, mean", "s", 1),
    "wait_p95": Quantity("Wait to enter, 95th percentile", "s", 1),
    "delay": Quantity("Delay, mean", "s", 1),
    "speed": Quantity("Speed, mean", "m/s", 2),
    "duration": Quantity("First entry to last exit", "s", 0),
    "peak_density": Quantity("Peak density", "people/m2", 2),
    "density": Quantity("Mean density", "people/m2", 3),
    "crossings": Quantity("Crossings", "people", 0),
    "flow": Quantity("Mean flow", "people/s", 2),
    "peak_flow": Quantity("Peak flow", "people/s", 2),
    "leaving": Quantity("Leaving", "people", 0),
    "exit_trip_time": Quantity("Trip time by exit", "s", 1),
}

Figure = tuple[str, str, float]  # a key of QUANTITIES, the place or "" for the scene, the value


def figures_of(
    plan: Plan,
    tracks: Tracks,
    lines: Mapping[str, str],
    areas: Mapping[str, str],
    entrances: list[Entrance],
    time: MeanTime,
    crossed: Mapping[str, Floats],
) -> list[Figure]:
    """The same in the same order for every run. If nobody arrives, the trip time is NaN.

    `crossed` has the times at which each line is crossed.
    """
    arrivals = arrivals_of(plan, tracks)
    trips, waits = trip_times(arrivals), summary_of(waits_of(plan, tracks))
    times = summary_of(trips.time)
    scene = {
        "people": len(plan) + plan.unreachable,
        "arrived": len(arrivals),
        "stuck": len(plan) - len(arrivals),
        "unreachable": plan.unreachable,
        "trip_time": times["mean"],
        "trip_time_p95": times["p95"],
        "wait": waits["mean"],
        "wait_p95": waits["p95"],
        "delay": summary_of(trips.delay)["mean"],
    }
    rows = [(name, "", value) for name, value in scene.items()]
    rows += _surveyed(tracks, lines, areas, time, crossed) + _exits(arrivals, entrances)
    return [(name, at, math.nan if value is None else float(value)) for name, at, value in rows]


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


def _surveyed(
    tracks: Tracks,
    lines: Mapping[str, str],
    areas: Mapping[str, str],
    time: MeanTime,
    crossed: Mapping[str, Floats],
) -> list[tuple[str, str, float | None]]:
    def uncovered(shapes: Mapping[str, str]) -> dict[str, str]:
        """A scenario's obstacle may cover a line or an area whole."""
        walls = tracks.scene.geometry
        return {
            name: wkt
            for name, wkt in shapes.items()
            if not is_walled_in(shapely.from_wkt(wkt), walls)
        }

    spot = uncovered({_SPOT: fullest_square(tracks)[0].wkt})
    # That nobody crosses a line may be just what a scenario is for.
    with warnings.catch_warnings(action="ignore", category=ThdpGuideWarning):
        found = measure(tracks, lines=uncovered(lines), areas=uncovered(areas) | spot)

    squares = [found.busiest, *(found.areas[name] for name in spot)]
    rows = [
        ("speed", "", found.scene["speed"]),
        ("duration", "", tracks.duration),
        ("peak_density", "", max(square["density"]["peak"] or 0 for square in squares)),
    ]
    for name in lines:
        line = found.lines.get(name)
        rows += [
            ("crossings", name, line["crossings"] if line else 0),
            ("flow", name, time.flow(crossed[name]) if line else 0),
            ("peak_flow", name, line["flow"]["peak"] if line else 0),
        ]
    for name, wkt in areas.items():
        area = found.areas.get(name)
        rows += [
            ("density", name, time.present(tracks, wkt) / area["size"] if area else 0),
            ("peak_density", name, area["density"]["peak"] if area else 0),
        ]
    return rows


def _exits(arrivals: Tracks, entrances: list[Entrance]) -> list[tuple[str, str, float | None]]:
    if not entrances:
        return []
    used, lasted = entrance_at(entrances, arrivals.goal), arrivals.exit_time - arrivals.entry_time
    others, *counts = np.bincount(used, minlength=len(entrances) + 1).tolist()
    rows = [("leaving", f"exit {one.label}", n) for one, n in zip(entrances, counts, strict=True)]
    times = [
        ("exit_trip_time", f"exit {one.label}", summary_of(lasted[used == one.number])["mean"])
        for one in entrances
    ]
    return [*rows, ("leaving", ELSEWHERE, others), *times]
