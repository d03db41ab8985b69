"""Stops and zones, beside queueing theory and in each engine.

    python -m benchmarks.stops [gates] [waits] [zones] [engines]

Everything is taken from the tracks, and none of it by `measure`'s queues. `engines` leaves out one
that is not installed.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely

import thdp_guide
from benchmarks.targets import Figure, run_in_folders
from thdp_guide.measuring.lines import crossings
from thdp_guide.simulation.registry import find_engine
from thdp_guide.support.arrays import Array

SECONDS, LOAD = 2.4, 0.7
AISLES = np.array([3.5, 4.5, 5.5, 6.5])
RAMP, LANE = shapely.box(20, 0, 24, 10), shapely.box(8, 4, 12, 6)
_SEEDS = range(3)
_BACKWARDS = 0.2  # metres that somebody loses in a one-way zone; less is a jostle


def hall(
    folder: Path, *trips: dict[str, Any], fence: bool = False, **more: Any
) -> thdp_guide.Model:
    """30 m by 10 m, from the street to the platform. The fence has an aisle of 0.7 m for a gate."""
    ends = np.r_[0, np.c_[AISLES - 0.35, AISLES + 0.35].ravel(), 10].reshape(-1, 2)
    walls = [shapely.box(14.25, low, 15.75, high).wkt for low, high in ends] * fence
    content = {
        "geometry": {"area": shapely.box(0, 0, 30, 10).wkt, "obstacles": walls},
        "entrances": {
            "street": shapely.box(0, 0, 1, 10).wkt,
            "platform": shapely.box(29, 0, 30, 10).wkt,
        },
        "trips": [{"from": "street", "to": "platform", "start": 0} | trip for trip in trips],
    }
    (folder / "hall.yaml").write_text(json.dumps(content | more))
    return thdp_guide.Model.load(folder / "hall.yaml")


def gate_line(
    folder: Path, people: int = 200, origin: str = "street", **more: Any
) -> thdp_guide.Model:
    """All come in a quarter of the time that the four gates need."""
    stops = {f"gate {n}": {"at": [15, y], "seconds": SECONDS} for n, y in enumerate(AISLES, 1)}
    trip = {"from": origin, "end": people * SECONDS / 16, "people": people, "via": "|".join(stops)}
    areas = {"hall": shapely.box(2, 0, 13, 10).wkt}
    return hall(folder, trip, fence=True, stops=stops, areas=areas, **more)


def zoned(folder: Path, people: int = 120) -> thdp_guide.Model:
    """Two streams, with a ramp, and a lane on the open floor that one of them must go round."""
    there = {"end": people, "people": people}
    zones = {
        "ramp": {"shape": RAMP.wkt, "speed_factor": 0.5},
        "lane": {"shape": LANE.wkt, "one_way": [-1, 0]},
    }
    return hall(folder, there, there | {"from": "platform", "to": "street"}, zones=zones)


def run(model: thdp_guide.Model, seed: int, engine: str = "rvo2") -> thdp_guide.Tracks:
    return thdp_guide.simulate(model.sample(seed=seed), seed=seed, engine=engine)


def passing(tracks: thdp_guide.Tracks) -> tuple[float, Array]:
    """People a minute from the first to the last, and the count at each gate."""
    who, t, _ = crossings(tracks, shapely.LineString([(15.7, 0), (15.7, 10)]))
    who, first = np.unique(who, return_index=True)
    y = tracks.positions_at(who, t[first])[:, 1]
    counts = np.bincount(np.abs(y[:, None] - AISLES).argmin(axis=1), minlength=len(AISLES))
    return 60 * (len(who) - 1) / np.ptp(t[first]), counts


def in_zones(tracks: thdp_guide.Tracks) -> tuple[float, int]:
    """The mean speed on the ramp over that elsewhere, and the people who go back in the lane."""
    own = np.flatnonzero(np.diff(tracks.index) == 0)
    steps, middles = tracks.xy[own + 1] - tracks.xy[own], (tracks.xy[own + 1] + tracks.xy[own]) / 2
    speeds, on_ramp = (
        np.hypot(*steps.T) / np.diff(tracks.t)[own],
        shapely.contains_xy(RAMP, middles),
    )
    back = np.bincount(tracks.index[own], steps[:, 0].clip(0) * shapely.contains_xy(LANE, middles))
    return speeds[on_ramp].mean() / speeds[~on_ramp].mean(), int((back > _BACKWARDS).sum())


def lost_seconds(folder: Path, load: float, people: int, spread: float, seed: int) -> float:
    """The mean beyond the targets' times, at one stop to which people come alone and at random."""
    stops = {"gate": {"at": [15, 5], "seconds": SECONDS, "spread": spread * SECONDS}}
    trip = {"end": people * SECONDS / load, "people": people, "via": "gate"}
    plan = hall(folder, trip, stops=stops, behaviour={"in_company": 0}).sample(seed=seed)
    tracks = thdp_guide.simulate(plan, seed=seed)
    return float(np.mean(tracks.exit_time - plan.entry_time - plan.duration))


def pollaczek_khinchine(load: float, spread: float) -> float:
    return load * SECONDS * (1 + spread**2) / (2 * (1 - load))


def gates(folder: Path) -> Iterator[Figure]:
    for origin in ("street", "hall"):
        rates, counts = zip(
            *(passing(run(gate_line(folder, 200, origin), s)) for s in _SEEDS), strict=True
        )
        for name, pick in (("least", np.min), ("most", np.max)):
            yield f"from the {origin}: a minute, {name}", float(pick(rates)), "90 to 110"
            yield f"from the {origin}: a gate's share, {name}", pick(counts) / 200, "0.2 to 0.3"


def waits(folder: Path) -> Iterator[Figure]:
    """What is lost with nobody else there, in slowing down and setting off, is no wait."""
    alone = lost_seconds(folder, 0.01, 200, 0, 0) - pollaczek_khinchine(0.01, 0)
    yield "seconds lost alone", alone, ""
    for spread in (0, 0.25, 1):
        wait = np.mean([lost_seconds(folder, LOAD, 1500, spread, seed) for seed in _SEEDS]) - alone
        yield f"spread {spread:g}: mean wait", float(wait), ""
        yield (
            f"spread {spread:g}: over the formula's",
            wait / pollaczek_khinchine(LOAD, spread),
            "0.75 to 1.25",
        )


def zones(folder: Path) -> Iterator[Figure]:
    ratios, wrong = zip(*(in_zones(run(zoned(folder), seed)) for seed in _SEEDS), strict=True)
    yield "speed on the ramp, least", min(ratios), "0.45 to 0.55"
    yield "speed on the ramp, most", max(ratios), "0.45 to 0.55"
    yield "people who go the wrong way", sum(wrong), "<= 0"


def engines(folder: Path) -> Iterator[Figure]:
    for engine, off in (("rvo2", 0), ("jupedsim", 0), ("menge", 0.15)):
        try:
            find_engine(engine, {})
        except thdp_guide.ThdpGuideError:
            continue
        queued, walked = run(gate_line(folder), 0, engine), run(zoned(folder), 0, engine)
        (rate, counts), (ratio, wrong) = passing(queued), in_zones(walked)
        yield f"{engine}: share through the gates", counts.sum() / 200, f"{1 - off} to 1"
        yield f"{engine}: a minute", rate, "85 to 115" if off else "90 to 110"
        yield f"{engine}: at the quietest gate", int(counts.min()), "42.5 to 50"
        yield f"{engine}: at the busiest gate", int(counts.max()), "50 to 57.5"
        arrived = queued.notes["arrived"] + walked.notes["arrived"]
        yield f"{engine}: share who arrive", arrived / 440, f"{1 - off} to 1"
        yield f"{engine}: speed on the ramp", ratio, "0.425 to 0.575" if off else "0.45 to 0.55"
        yield f"{engine}: the wrong way", wrong, "<= 0"


if __name__ == "__main__":
    sys.exit(run_in_folders(__doc__, gates, waits, zones, engines))
