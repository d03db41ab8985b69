"""Fitted crowds in real Menge: fidelity, cost, and realism beside RVO2.

    python -m benchmarks.menge [demo] [demo-by-flow] [eth] ... [bottlenecks] [realism]

Needs MENGE_EXECUTABLE, and THDP_GUIDE_DATA for the real recordings. Times are CPU seconds on one
thread, after a warm-up. The exit status is 1 if a target is missed. With Menge 0.9.2,
`grand-central` and `realism` take ten minutes or more, and up to 10 GB of disk.
"""

import os
import subprocess
import tempfile
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely

import menge_export
import thdp_guide
from benchmarks import judge, split
from benchmarks.recordings import recording
from benchmarks.simulation import steps_through_walls
from benchmarks.targets import Figure, chosen_parts, show, timed
from thdp_guide.core.plan import Plan
from thdp_guide.core.tracks import Tracks
from thdp_guide.demo import station
from thdp_guide.simulation import rehearse
from thdp_menge.process import find_executable

RECORDINGS = ("demo", "eth", "zara01", "forum", "grand-central")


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
    rehearsed, places = rehearse(plan)
    yield "agents", len(plan), ""
    yield "wall edges", len(plan.scene.geometry.segments()), ""
    yield "yet to enter or leave at the end", tracks.notes["unfinished"], "<= 0"
    yield "enter and end within 0.5 m of goal, %", 100 * arrived.sum() / len(plan), ">= 99.5"
    yield "steps through a wall", steps_through_walls(tracks), "<= 0"
    yield "enter within 0.25 s, %", 100 * punctual.sum() / len(plan), ">= 99"
    yield (
        "mean distance from target path, m",
        path_distance(tracks, rehearsed.select(np.argsort(places))),
        "<= 0.2",
    )


def run_menge(project: Path) -> None:
    alone = {**os.environ, "OMP_NUM_THREADS": "1"}
    command = [find_executable(), "-p", project.name]
    subprocess.run(command, cwd=project.parent, env=alone, check=True, capture_output=True)


def run_per_person(plan: Plan, folder: Path, pool: bool | None = None) -> tuple[float, float]:
    """The seconds of the export and of Menge. The release gets no pool, however long that takes."""
    project, export_time = timed(lambda: menge_export.export(plan, folder, pool=pool))
    try:
        return export_time, timed(lambda: run_menge(project))[1]
    except subprocess.CalledProcessError:
        if "00f97ea" not in (folder / "thdp-readme.txt").read_text():
            raise
    return run_per_person(plan, folder, pool=False)


def megabytes(folder: Path, pattern: str) -> float:
    return sum(path.stat().st_size for path in folder.glob(pattern)) / 1e6


def per_person(name: str, folder: Path) -> Iterator[Figure]:
    people = recording(name)
    model, fit_time = timed(lambda: thdp_guide.fit(people, seed=0))
    plan = model.sample(seed=1)
    export_time, menge_time = run_per_person(plan, folder)
    _, rvo2_time = timed(lambda: thdp_guide.simulate(plan))
    tracks = menge_export.read_scb(folder / "output.scb")
    yield from fidelity(tracks, plan)
    yield "realism", model.score(tracks, details=False).realism, ""
    yield "all XML, MB", megabytes(folder, "*.xml"), "<= 60"
    pooled = menge_export.Project(folder / "project.xml").agents < len(plan)
    yield "output.scb, MB", megabytes(folder, "output.scb"), "<= 300" * pooled
    yield "export / fit", export_time / fit_time, "<= 1" * pooled
    yield "Menge, s", menge_time, ""
    yield "Menge / RVO2", menge_time / rvo2_time, "<= 10" * pooled


def by_flow(name: str, folder: Path) -> Iterator[Figure]:
    model = thdp_guide.fit(recording(name), seed=0)
    project = menge_export.export(model.sample(seed=1), folder, by_flow=True)
    _, menge_time = timed(lambda: run_menge(project))
    tracks = menge_export.read_scb(folder / "output.scb")
    lines = (folder / "behavior.xml").read_bytes().count(b"\n")
    score = model.score(tracks, details=False)
    yield "behavior.xml, lines", lines, "<= 1500" * (name == "demo")
    yield "behavior.xml, MB", megabytes(folder, "behavior.xml"), "<= 2"
    yield "arrive, %", 100 * tracks.notes["arrived"] / tracks.notes["agents"], ">= 98"
    yield "steps through a wall", steps_through_walls(tracks), "<= 0"
    yield from ((aspect, score.aspects[aspect], ">= 75") for aspect in ("space", "time", "speed"))
    yield "realism", score.realism, ""
    yield "output.scb, MB", megabytes(folder, "output.scb"), ""
    yield "Menge, s", menge_time, ""


def bottlenecks(folder: Path) -> Iterator[Figure]:
    samples = Path(os.environ["THDP_GUIDE_DATA"]).parent / "formats"
    for name in ("040_c_56_h-.txt", "00_01a.h5"):
        model, left = thdp_guide.fit(thdp_guide.read(samples / name), seed=0), 0
        for seed in range(10):
            run_per_person(model.sample(seed=seed), folder)
            notes = menge_export.read_scb(folder / "output.scb").notes
            left += notes["agents"] - notes["arrived"]
        yield f"stuck in ten runs of {name}", left, "<= 0"


def realism(folder: Path) -> Iterator[Figure]:
    """One plan, fitted on half of the people, through both engines and before the judge."""
    people = recording("grand-central")
    whole, train, test = (folder / f"{name}.csv" for name in ("whole", "train", "test"))
    thdp_guide.write(people, whole)
    split.main(whole, train, test)
    half = replace(thdp_guide.read(train), scene=people.scene)
    plan = thdp_guide.fit(half, seed=0).sample(seed=1)
    real = [judge.Crowd(judge.read_walks(path)) for path in (train, test)]
    run_per_person(plan, folder)
    crowds = {
        "RVO2": thdp_guide.simulate(plan),
        "Menge": menge_export.read_scb(folder / "output.scb"),
    }
    auc_plan = {}
    for engine, tracks in crowds.items():
        thdp_guide.write(tracks, folder / "simulated.csv")
        found = judge.tests(judge.Crowd(judge.read_walks(folder / "simulated.csv")), *real)
        auc_plan[engine] = found["auc_plan"]
        yield f"auc_plan, {engine}", auc_plan[engine], ""
        yield f"auc_whole, {engine}", found["auc_whole"], "<= 0.78" * (engine == "Menge")
    yield "difference in auc_plan", abs(auc_plan["Menge"] - auc_plan["RVO2"]), "<= 0.1"


PARTS: dict[str, Callable[[Path], Iterator[Figure]]] = {
    **{name: partial(per_person, name) for name in RECORDINGS},
    **{f"{name}-by-flow": partial(by_flow, name) for name in RECORDINGS},
    "bottlenecks": bottlenecks,
    "realism": realism,
}


def main() -> int:
    warnings.simplefilter("ignore", thdp_guide.ThdpGuideWarning)
    parts = chosen_parts(__doc__, list(PARTS))
    thdp_guide.simulate(thdp_guide.fit(station(people=60)).sample())
    missed = 0
    for part in parts:
        with tempfile.TemporaryDirectory() as folder:
            missed += show(part, PARTS[part](Path(folder)))
    return int(missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
