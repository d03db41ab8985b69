"""What each stage of the default guidance earns: the judge's figures with it and without it.

    python -m benchmarks.stages [--scenes forum eth] [--stages Sway] [--splits 12]

Each recording is halved many times. On each split the guidance is fitted whole, and then once
without each stage, so the other stages can make up for it. The judge never sets speed against the
time of day, so SpeedTrend is also tried on a planted crush. Needs THDP_GUIDE_DATA.
"""

import argparse
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
from joblib import Parallel, delayed
from thdp_guide.drawing.default import entry_rates, guidance
from thdp_guide.drawing.default.stages.paths import LdsPath, Spline

import thdp_guide
from benchmarks.realism import MEASURES, SCENES, Split, plan_for
from benchmarks.recordings import recording
from thdp_guide.core.plan import Plan
from thdp_guide.core.tracks import Tracks

# Standard errors of the paired difference. Each stage gets 50 chances, by scene and measure, and
# with twelve splits one that does nothing passes this on some of them one time in twenty.
CLEAR = 4.0
NEEDED = (LdsPath, Spline)  # Without these there is no walk to judge.
CRUSH_QUANTILES = (0.4, 0.6)  # Of the entry times: the people between these are slowed.
CRUSH_STRETCH = 1.2  # Their walks take this many times as long.


def omissions() -> dict[str, AbstractContextManager]:
    """For each part that can be left out, a context in which it is."""
    without = {"bias_corrected": mock.patch.object(entry_rates, "bias_corrected", lambda r, _: r)}
    for stage in guidance.STAGES:
        if stage not in NEEDED:
            others = tuple(other for other in guidance.STAGES if other is not stage)
            without[stage.__name__] = mock.patch.object(guidance, "STAGES", others)
    return without


def judged(whole: Path, seed: int, names: list[str]) -> list[list[float]]:
    """The measures on one split: of the whole guidance, and then without each named part."""
    warnings.simplefilter("ignore", thdp_guide.ThdpGuideWarning)
    with tempfile.TemporaryDirectory() as folder:
        halves = Split(whole, seed, Path(folder))
        rows = [halves.judge(plan_for("default", halves.train, seed))]
        for name in names:
            with omissions()[name]:
                rows.append(halves.judge(plan_for("default", halves.train, seed)))
    return rows


def compared(
    stage: str, measure: str, whole: np.ndarray, without: np.ndarray, best: float
) -> tuple[str, str]:
    """The verdict of paired runs ("earns", "costs", or "" within chance), and a line to print."""
    loss = np.abs(without - best) - np.abs(whole - best)
    error = loss.std(ddof=1) / np.sqrt(len(loss))
    verdict = ""
    if abs(loss.mean()) > CLEAR * error:
        verdict = "earns" if loss.mean() > 0 else "costs"
    figures = f"{whole.mean():8.3f} to {without.mean():6.3f}   standard error {error:.3f}"
    return verdict, f"  {stage:18}{verdict:7}{measure:20}{figures}"


def clear_changes(stage: str, whole: np.ndarray, without: np.ndarray) -> Iterator[tuple[str, str]]:
    """`compared`, for each of the judge's measures that differs beyond chance."""
    for measure, before, after in zip(MEASURES, whole.T, without.T, strict=True):
        verdict, line = compared(stage, measure, before, after, 1 if measure == "novelty" else 0)
        if verdict:
            yield verdict, line


def crush_slowdowns(tracks: Tracks, seed: int) -> list[float]:
    """Median speed outside a planted crush over that in it: real, with SpeedTrend and without."""
    warnings.simplefilter("ignore", thdp_guide.ThdpGuideWarning)
    begin, end = np.quantile(tracks.entry_time, CRUSH_QUANTILES)

    def in_crush(entry: np.ndarray) -> np.ndarray:
        return (begin <= entry) & (entry < end)

    def slowdown(crowd: Tracks) -> float:
        walks = Plan.from_tracks(crowd)
        slowed = in_crush(walks.entry_time)
        return float(np.median(walks.speed[~slowed]) / np.median(walks.speed[slowed]))

    entry = tracks.entry_time[tracks.index]
    stretch = np.where(in_crush(entry), CRUSH_STRETCH, 1)
    real = replace(tracks, t=entry + (tracks.t - entry) * stretch)
    whole = plan_for("default", real, seed)
    with omissions()["SpeedTrend"]:
        without = plan_for("default", real, seed)
    return [slowdown(real), *(slowdown(thdp_guide.simulate(plan)) for plan in (whole, without))]


def crush_change(tracks: Tracks, seeds: int) -> tuple[str, str]:
    """`compared`, for how near SpeedTrend brings the slowdown to the real one."""
    jobs = (delayed(crush_slowdowns)(tracks, seed) for seed in range(seeds))
    real, whole, without = np.array(Parallel(n_jobs=-1)(jobs)).T
    return compared("SpeedTrend", f"crush of {real[0]:.2f}", whole, without, real[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scenes", nargs="+", choices=SCENES, default=SCENES)
    parser.add_argument("--stages", nargs="+", choices=omissions(), default=list(omissions()))
    parser.add_argument("--splits", type=int, default=12, choices=range(3, 101), metavar="N")
    arguments = parser.parse_args()
    names, earning = arguments.stages, set()
    for scene in arguments.scenes:
        tracks = recording(scene)
        with tempfile.TemporaryDirectory() as folder:
            whole = Path(folder, "whole.csv")
            thdp_guide.write(tracks, whole)
            jobs = (delayed(judged)(whole, seed, names) for seed in range(arguments.splits))
            found = np.array(Parallel(n_jobs=-1)(jobs))
        print(f"\n{scene}, means with the stage and without it", flush=True)
        for row, name in enumerate(names, 1):
            changes = list(clear_changes(name, found[:, 0], found[:, row]))
            if name == "SpeedTrend":
                changes.append(crush_change(tracks, arguments.splits))
            for verdict, line in changes:
                print(line, flush=True)
                earning |= {name} if verdict == "earns" else set()
    idle = [name for name in names if name not in earning]
    print(f"\nStages that show no clear gain: {', '.join(idle) or 'none'}")


if __name__ == "__main__":
    main()
