"""Speed within one process, calibration and the cluster, on Grand Central.

    python -m benchmarks.speed [fit] [paper] [simulate] [start] [calibrate] [cluster]

Needs THDP_GUIDE_DATA, an idle machine, and the extras `benchmark` and `dask`. Ratios are taken
side by side, after a warm-up. The exit status is 1 if a target is missed.
"""

import subprocess
import sys
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import thdp_guide
from benchmarks import simulation
from benchmarks.cluster import dask_cluster
from benchmarks.fitting import fit, paper, wall_seconds
from benchmarks.recordings import halves, recording
from benchmarks.targets import Figure, chosen_parts, show
from thdp_guide import EngineSettings, Tracks

POOR = EngineSettings(radius=0.6, horizon=8, obstacle_horizon=4, max_neighbors=2, gain=0.02)


def simulate(tracks: Tracks) -> Iterator[Figure]:
    model = thdp_guide.fit(tracks)
    thdp_guide.simulate(model.sample(agents=300))
    return simulation.speed(model)


def start(_: Tracks) -> Iterator[Figure]:
    def seconds(*words: object) -> float:
        return wall_seconds(lambda: subprocess.run(words, check=True, capture_output=True))

    command = Path(sys.executable).with_name("thdp-guide")
    times = [[seconds(sys.executable, "-c", "pass"), seconds(command, "--help")] for _ in range(20)]
    bare, helped = np.median(times, axis=0)
    yield "--help, s", helped, ""
    yield "over python -c pass", helped / bare, "<= 10"


def calibrate(tracks: Tracks) -> Iterator[Figure]:
    """Calibrated on one half. A model of the other half is the judge."""
    model, held_out = map(thdp_guide.fit, halves(tracks))
    found = []
    seconds = wall_seconds(lambda: found.append(thdp_guide.calibrate(model, settings=POOR)))

    def realism(settings: EngineSettings) -> float:
        crowds = (thdp_guide.simulate(model.sample(seed=s), settings=settings) for s in (101, 102))
        return float(np.mean([held_out.score(one, details=False).realism for one in crowds]))

    yield "calibrate, s", seconds, ""
    yield "realism of the poor start", realism(POOR), ""
    yield "of the defaults", (default := realism(EngineSettings())), ""
    yield "of the calibrated settings", realism(found[0].settings), f">= {default - 3:.1f}"


def cluster(tracks: Tracks) -> Iterator[Figure]:
    model = thdp_guide.fit(tracks.select(np.arange(1000)))
    sweep = partial(thdp_guide.sweep, model, seeds=4, settings={"radius": [0.15, 0.2, 0.25]})
    local = sweep().runs
    with dask_cluster() as dask:
        whole = sweep(scheduler=dask.address).runs
        hurt = sweep(scheduler=dask.address, progress=dask.killing_a_worker_half_way()).runs
    yield "runs", len(local), ""
    yield "that differ on Dask", len(local.compare(whole)), "<= 0"
    yield "with a worker killed half way", len(local.compare(hurt)), "<= 0"


def main() -> int:
    known = {p.__name__: p for p in (fit, paper, simulate, start, calibrate, cluster)}
    parts = chosen_parts(__doc__, list(known))
    warnings.simplefilter("ignore", thdp_guide.ThdpGuideWarning)
    tracks = recording("grand-central")
    return int(sum(show(part, known[part](tracks)) for part in parts) > 0)


if __name__ == "__main__":
    raise SystemExit(main())
