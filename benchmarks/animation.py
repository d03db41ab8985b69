"""Facings and glTF files of real and simulated crowds, two jams among them.

    python -m benchmarks.animation [PART ...]

Needs THDP_GUIDE_DATA, and `make judges`. The exit status is 1 if a target is missed.
"""

import os
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import thdp_guide
from benchmarks.recordings import recording
from benchmarks.targets import Figure, chosen_parts, show
from tests.animating.judging import judged, misplacements
from thdp_guide import Tracks

JAMS = {"bottleneck": "040_c_56_h-.txt", "entrance": "00_01a.h5"}
PARTS = ("demo", "eth", "zara01", "forum", "grand-central", *JAMS)
FRAME_RATE, MOMENTS = 25, 60
BRISK = 0.8  # metres a second


def turned(degrees: np.ndarray) -> np.ndarray:
    return np.abs((degrees + 180) % 360 - 180)


def facings(tracks: Tracks, folder: Path) -> Iterator[Figure]:
    thdp_guide.animate(tracks, folder / "frames.csv", frame_rate=FRAME_RATE)
    table = pd.read_csv(folder / "frames.csv", dtype={"id": str})
    by_person = table.groupby("id")
    yield (
        "fastest turn, degrees a second",
        FRAME_RATE * turned(by_person.facing.diff()).max(),
        "<= 360",
    )
    steps = by_person[["x", "y"]].diff()
    plain = np.degrees(np.arctan2(steps.y, steps.x)).groupby(table.id).diff()
    flips = (turned(plain) > 90).groupby(table.id).any().mean()
    yield "people whose steps flip, %", 100 * flips, ""
    way = by_person[["x", "y"]].shift(-12) - by_person[["x", "y"]].shift(12)
    brisk = np.hypot(way.x, way.y) > BRISK * 24 / FRAME_RATE
    off = turned(table.facing - np.degrees(np.arctan2(way.y, way.x)))[brisk]
    yield "walking within 30 degrees of facing, %", 100 * (off < 30).mean(), ">= 95"
    slow = turned(by_person.facing.diff())[table.speed < 0.2]
    yield "mean turning while slow, degrees a s", FRAME_RATE * slow.mean(), ""


def gltf(tracks: Tracks, folder: Path) -> Iterator[Figure]:
    # A quarter of an hour, since three.js is slow with many thousands of people.
    start = float(max(np.median(tracks.entry_time) - 450, tracks.t.min()))
    thdp_guide.animate(tracks, folder / "crowd.glb", window=(start, start + 900))
    times = tracks.t[(tracks.t > start) & (tracks.t < start + 899)]
    rng = np.random.default_rng(0)
    seconds = rng.choice(times, MOMENTS) - start + rng.uniform(0, 0.4, MOMENTS)
    found = judged(folder / "crowd.glb", seconds)
    wrong, errors = misplacements(tracks, found, seconds)
    yield (
        "glTF errors and warnings",
        found["issues"]["numErrors"] + found["issues"]["numWarnings"],
        "<= 0",
    )
    yield "people wrongly shown or hidden", wrong, "<= 0"
    yield f"farthest of {len(errors):,} from a track, mm", 1000 * errors.max(), "<= 10"


def main() -> int:
    warnings.simplefilter("ignore", thdp_guide.ThdpGuideWarning)
    missed, samples = 0, Path(os.environ["THDP_GUIDE_DATA"]).parent / "formats"
    for name in chosen_parts(__doc__, PARTS):
        real = thdp_guide.read(samples / JAMS[name]) if name in JAMS else recording(name)
        crowds = {"real": real, "simulated": thdp_guide.simulate(thdp_guide.fit(real).sample())}
        for kind, tracks in crowds.items():
            with tempfile.TemporaryDirectory() as folder:
                figures = [*facings(tracks, Path(folder)), *gltf(tracks, Path(folder))]
            missed += show(f"{name}, {kind}", figures)
    return int(missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
