"""Fitted crowds in real Menge: fidelity, cost, and realism beside RVO2.

    python -m benchmarks.menge [demo] [forum] [grand-central] [realism]

Needs MENGE_EXECUTABLE, and THDP_GUIDE_DATA for the real recordings. Times are CPU seconds on one
thread, after a warm-up. The exit status is 1 if a target is missed.
"""

import os
import subprocess
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

import menge_export
import thdp_guide
from benchmarks import judge, split
from benchmarks.recordings import recording
from benchmarks.targets import Figure, chosen_parts, show, timed
from thdp_guide.core.plan import Plan
from thdp_guide.core.tracks import Tracks
from thdp_guide.demo import station
from thdp_guide.simulation import rehearse
from thdp_menge.process import find_executable

PARTS = ("demo", "forum", "grand-central", "realism")


def path_distance(tracks: Tracks, plan: Plan) -> float:
    """The mean distance of all simulated points from the person's own target path."""
    total = 0.0
    for track, person in enumerate(tracks.names.astype(int)):
        path = shapely.linestrings(plan.target_xy[slice(*plan.offsets[person : person + 2])])
        points = shapely.points(tracks.xy[slice(*tracks.offsets[track : track + 2])])
        total += shapely.distance(path, points).sum()
    return total / len(tracks.t)


def fidelity(tracks: Tracks, plan: Plan) -> Iterator[Figure]:
    person = tracks.names.astype(int)
    first, last = tracks.offsets[:-1], tracks.offsets[1:] - 1
    arrived = np.hypot(*(tracks.xy[last] - plan.goal[person]).T) <= 0.5
    punctual = np.abs(tracks.t[first] - plan.entry_time[person]) <= 0.25
    steps = np.flatnonzero(np.diff(tracks.index) == 0)
    crossed = plan.scene.geometry.crossed_by(tracks.xy[steps], tracks.xy[steps + 1])
    rehearsed, places = rehearse(plan)
    yield "agents", len(plan), ""
    yield "wall edges", len(plan.scene.geometry.segments()), ""
    yield "yet to enter or leave at the end", tracks.notes["unfinished"], "<= 0"
    yield "enter and end within 0.5 m of goal, %", 100 * arrived.sum() / len(plan), ">= 99.5"
    yield "steps through a wall", crossed.sum(), "<= 0"
    yield "enter within 0.25 s, %", 100 * punctual.sum() / len(plan), ">= 99"
    yield (
        "mean distance from target path, m",
        path_distance(tracks, rehearsed.select(np.argsort(places))),
        "<= 0.2",
    )


def round_trip(people: Tracks, folder: Path, *, cost_targets: bool) -> Iterator[Figure]:
    model, fit_time = timed(lambda: thdp_guide.fit(people, seed=0))
    plan = model.sample(seed=1)
    project, export_time = timed(lambda: menge_export.export(plan, folder))
    command = [find_executable(), "-p", project.name]
    alone = {**os.environ, "OMP_NUM_THREADS": "1"}
    _, menge_time = timed(
        lambda: subprocess.run(command, cwd=folder, env=alone, check=True, capture_output=True)
    )
    _, rvo2_time = timed(lambda: thdp_guide.simulate(plan))
    tracks, read_time = timed(lambda: menge_export.read_scb(folder / "output.scb"))
    yield from fidelity(tracks, plan)
    costs = [
        ("fit, s", fit_time, ""),
        ("export, s", export_time, ""),
        ("export / fit", export_time / fit_time, "<= 1"),
        ("behavior.xml, MB", (folder / "behavior.xml").stat().st_size / 1e6, ""),
        ("output.scb, MB", (folder / "output.scb").stat().st_size / 1e6, "<= 300"),
        ("reading it, s", read_time, ""),
        ("RVO2, s", rvo2_time, ""),
        ("Menge, s", menge_time, ""),
        ("Menge / RVO2", menge_time / rvo2_time, "<= 10"),
    ]
    yield from ((name, value, target if cost_targets else "") for name, value, target in costs)


def realism(people: Tracks, folder: Path) -> Iterator[Figure]:
    """One plan, fitted on half of the people, through both engines and before the judge."""
    whole, train, test = (folder / f"{name}.csv" for name in ("whole", "train", "test"))
    thdp_guide.write(people, whole)
    split.main(whole, train, test)
    half = replace(thdp_guide.read(train), scene=people.scene)
    plan = thdp_guide.fit(half, seed=0).sample(seed=1)
    real = [judge.Crowd(judge.read_walks(path)) for path in (train, test)]
    auc = {}
    for engine in ("rvo2", "menge"):
        thdp_guide.write(thdp_guide.simulate(plan, engine=engine), folder / "simulated.csv")
        found = judge.tests(judge.Crowd(judge.read_walks(folder / "simulated.csv")), *real)
        auc[engine] = found["auc_plan"]
        yield from ((f"{name}, {engine}", found[name], "") for name in ("auc_plan", "auc_whole"))
    yield "difference in auc_plan", abs(auc["menge"] - auc["rvo2"]), "<= 0.1"


def figures(part: str, folder: Path) -> Iterator[Figure]:
    if part == "realism":
        return realism(recording("grand-central"), folder)
    real = station() if part == "demo" else recording(part)
    return round_trip(real, folder, cost_targets=part == "grand-central")


def main() -> int:
    warnings.simplefilter("ignore", thdp_guide.ThdpGuideWarning)
    parts = chosen_parts(__doc__, PARTS)
    thdp_guide.simulate(thdp_guide.fit(station(people=60)).sample())
    missed = 0
    for part in parts:
        with tempfile.TemporaryDirectory() as folder:
            missed += show(part, figures(part, Path(folder)))
    return int(missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
