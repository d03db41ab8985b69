"""Time and memory of each stage at ten times the recording's length, each in its own process."""

import resource
import sys
import tempfile
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import thdp_guide
from benchmarks.recordings import repeated
from benchmarks.targets import Figure, timed
from thdp_guide.core.tracks import Tracks

STAGES = ("fit", "simulate", "score")


def scale(tracks: Tracks) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        folders = [Path(name, size) for size in ("own", "tenfold")]
        for folder, times in zip(folders, (1, 10), strict=True):
            thdp_guide.write(repeated(tracks, times), folder / "real.csv")
        for stage in STAGES:
            (base, memory), (seconds, most) = (_alone(stage, folder) for folder in folders)
            yield f"{stage}: own size, s", base, ""
            yield f"{stage}: own size, peak GB", memory, "<= 1"
            yield f"{stage}: ten times, over that", seconds / base, "<= 12"
            yield f"{stage}: ten times, peak GB", most, "<= 3"


def _alone(stage: str, folder: Path) -> tuple[float, float]:
    # A spawned process would report its parent's peak memory; a fork server's child does not.
    with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
        return pool.submit(_measure, stage, folder).result()


def _measure(stage: str, folder: Path) -> tuple[float, float]:
    """Reading and writing count for the memory, but not for the time."""
    warnings.simplefilter("ignore", thdp_guide.ThdpGuideWarning)
    model = None if stage == "fit" else thdp_guide.load(folder / "model.thdp")
    real = model.tracks if model else thdp_guide.read(folder / "real.csv")
    small = thdp_guide.fit(real.select(np.arange(300)))
    small.score(thdp_guide.simulate(small.sample()))
    if stage == "fit":
        model, seconds = timed(lambda: thdp_guide.fit(real))
        model.save(folder / "model.thdp")
    elif stage == "simulate":
        simulated, seconds = timed(lambda: thdp_guide.simulate(model.sample()))
        thdp_guide.write(simulated, folder / "simulated.csv")
    else:
        simulated = thdp_guide.read(folder / "simulated.csv")
        _, seconds = timed(lambda: model.score(simulated))
    unit = 1 if sys.platform == "darwin" else 1024
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
