"""Whether people choose their way and their exit as real ones do.

    python -m benchmarks.choosing [experiments] [doors] [widened]

`experiments` has experiments.py run the laboratory crowds from their floor plans, and run stock
JuPedSim beside them. `doors` loads invented halls that have more than one way. `widened` fits a
jam at a door of HERMES, and widens the door in its layout. Figures are means of three seeds.
The peer has one, since its jams take minutes. Needs THDP_GUIDE_DATA, with the folder
`experiments` beside it. The exit status is 1 if a target is missed.
"""

import json
import os
import subprocess
import sys
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from unittest import mock

import numpy as np
import shapely
import yaml

import thdp_guide
from benchmarks import crowding, experiments
from benchmarks.targets import Figure, chosen_parts, show
from thdp_guide import Model, Tracks
from thdp_guide.measuring.lines import crossings
from thdp_guide.simulation.population import Population

SEEDS = (0, 1, 2)
DITHERING = "% who change more than twice"


def data() -> Path:
    return Path(os.environ["THDP_GUIDE_DATA"])


def watched(model: Model, seed: int, lines: Sequence[str]) -> tuple[Tracks, float]:
    """A run, and the percent whose targets change over between these lines more than twice."""
    chosen, lasts, respond = defaultdict(list), {}, Population.respond

    def noting(population: Population, t: float) -> None:
        roster, doors = population.roster, shapely.from_wkt(lines)
        for row in roster.live:
            if lasts.get(row) != (last := roster.agents["last"][row]):
                lasts[row], points = last, roster.points[roster.agents["cursor"][row] : last + 1]
                way = shapely.LineString(points[:, 1:] + population.origin)
                chosen[row] += np.flatnonzero(shapely.intersects(way, doors)).tolist()[-1:]
        respond(population, t)

    with mock.patch.object(Population, "respond", noting):
        tracks = thdp_guide.simulate(model.sample(seed=seed), seed=seed)
    return tracks, 100 * np.mean([len(list(groupby(one))) > 3 for one in chosen.values()])


def measured(*options: object) -> dict:
    words = [
        sys.executable,
        experiments.__file__,
        data().parent / "experiments",
        "--json",
        *options,
    ]
    return json.loads(subprocess.run(list(map(str, words)), capture_output=True, check=True).stdout)


def laboratory(folder: Path) -> int:
    ours, peer, missed = measured("--keep", folder), measured("--peer", "--seeds", 1), 0
    for name, found in ours.items():
        kind, figures = name.split("/")[0], []
        limit = 0.25 if kind == "exit-choice" else 0.15
        for key, within in (("flow", limit), ("t95", limit), ("spread", 0.3)):
            if key in found:
                ratio, theirs = (
                    one[key]["simulated"] / one[key]["real"] for one in (found, peer[name])
                )
                aimed = (kind, key) != ("entrance-gate", "spread")
                target = f"{1 - within:g} to {1 + within:g}" * aimed
                figures.append((f"{key} over real (peer {theirs:.2f})", ratio, target))
        theirs = peer[name]["through"]["simulated"]
        figures.append((f"through (peer {theirs:.2f})", found["through"]["simulated"], ">= 0.99"))
        if "shares" in found:
            real, theirs = (
                sum(found["shares"]["real"][:2]),
                sum(peer[name]["shares"]["simulated"][:2]),
            )
            near, target = (
                sum(found["shares"]["simulated"][:2]),
                f"{real - 8:.1f} to {real + 8:.1f}",
            )
            runs = json.loads((data().parent / "experiments" / kind / "runs.json").read_text())
            (lines,) = (list(run["lines"].values()) for run in runs if name.endswith(run["name"]))
            model = Model.load(folder / name / "layout.yaml")
            dithering = np.mean([watched(model, seed, lines)[1] for seed in SEEDS])
            figures += [(f"% at the near doors (peer {theirs:.0f})", near, target)]
            figures += [(DITHERING, dithering, "<= 5")]
        missed += show(name, figures)
    return missed


def hall(folder: Path, gaps: Sequence[float], width: float, seconds: float) -> tuple[Model, list]:
    """300 people cross a hall of 24 m by 20 m, down its middle. A wall across it has gaps."""
    doors = [shapely.box(11, y - width / 2, 13, y + width / 2) for y in gaps]
    wall = shapely.box(11.9, -10, 12.1, 10) - shapely.union_all(doors)
    layout = {
        "geometry": {"area": (shapely.box(0, -10, 24, 10) - wall).wkt},
        "entrances": {"in": shapely.box(0, -3, 1, 3).wkt, "out": shapely.box(23, -3, 24, 3).wkt},
        "trips": [{"from": "in", "to": "out", "start": 0, "end": seconds, "people": 300}],
    }
    (folder / "hall.yaml").write_text(json.dumps(layout))
    lines = [f"LINESTRING (12 {y - width / 2}, 12 {y + width / 2})" for y in gaps]
    return Model.load(folder / "hall.yaml"), lines


def shares_of(model: Model, lines: Sequence[str]) -> tuple[np.ndarray, float]:
    runs = [watched(model, seed, lines) for seed in SEEDS]
    counts = np.array([[len(crossings(run, line).t) for line in lines] for run, _ in runs])
    return 100 * counts.sum(axis=0) / counts.sum(), np.mean([dithering for _, dithering in runs])


def doors(folder: Path) -> Iterator[Figure]:
    for apart, least in ((2, 35), (4, 25)):
        shares, dithering = shares_of(*hall(folder, [0, 0.8 + apart], 0.8, 100))
        yield f"% at a second door {apart} m away", shares[1], f">= {least}"
        yield DITHERING, dithering, "<= 5"
    shares, dithering = shares_of(*hall(folder, np.arange(10) - 4.5, 0.6, 30))
    yield "% at the least used of ten gaps", shares.min(), ">= 4"
    yield DITHERING, dithering, "<= 5"


def widened(folder: Path) -> Iterator[Figure]:
    narrow, wide = "uo-180-180-070", "uo-180-180-120"
    runs, corridor = data() / "HERMES" / "Corridor-1D", crowding.box(-1.6, 3.4, -6.5, 8.5)
    sides = [crowding.box(-1.6, 0, -4, 4), crowding.box(1.8, 3.4, -4, 4)]
    real = {}
    for run in (narrow, wide):
        scene = {
            "data": {
                "path": str(runs / f"{run}.txt"),
                "format": "juelich",
                "fps": 16,
                "unit": "cm",
            },
            "geometry": {"area": corridor, "obstacles": sides + crowding.door(run)},
        }
        (folder / "scene.yaml").write_text(json.dumps(scene))
        real[run] = thdp_guide.read(folder / "scene.yaml")
    path = thdp_guide.fit(real[narrow]).write_layout(folder / "layout")
    for run, tracks in real.items():
        layout = yaml.safe_load(path.read_text())
        layout["geometry"] = {"area": corridor, "obstacles": sides + crowding.door(run)}
        path.write_text(yaml.safe_dump(layout))
        ours = [thdp_guide.simulate(Model.load(path).sample(seed=s), seed=s) for s in SEEDS]
        seconds, usual = np.mean([trip_time(one) for one in ours]), trip_time(tracks)
        name = f"seconds at {crowding.widths(run)[1]} m (real {usual:.1f})"
        yield name, seconds, f"{0.8 * usual:.1f} to {1.2 * usual:.1f}"


def trip_time(tracks: Tracks) -> float:
    return float(np.mean(tracks.exit_time - tracks.entry_time))


def main() -> int:
    warnings.simplefilter("ignore", thdp_guide.ThdpGuideWarning)
    parts, missed = chosen_parts(__doc__, ("experiments", "doors", "widened")), 0
    with tempfile.TemporaryDirectory() as scratch:
        if "experiments" in parts:
            missed += laboratory(Path(scratch))
        if "doors" in parts:
            missed += show("More than one way", doors(Path(scratch)))
        if "widened" in parts:
            missed += show("A jammed door, widened", widened(Path(scratch)))
    return int(missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
