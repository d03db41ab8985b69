"""Three things that anybody sees in a playback, for a recording and for its simulations.

    python -m benchmarks.presence [--scenes eth zara01]

They are the head count at the start, the share of the time for which the scene is empty, and how
far those who stand move in a minute. Needs THDP_GUIDE_DATA. The exit status is 1 if a target is
missed.
"""

import argparse
import warnings

import numpy as np

import thdp_guide
from benchmarks.recordings import recording
from thdp_guide.core.tracks import Tracks

SCENES = ("eth", "zara01", "forum", "grand-central")
SEEDS = range(5)
STEP, AROUND, REACH = 0.8, 3, 0.5  # Somebody stands who stays within 0.5 m, 2.4 s before and after.


def opening_count(tracks: Tracks) -> int:
    return int(np.sum(tracks.entry_time < tracks.t.min() + 0.3))


def empty_share(tracks: Tracks) -> float:
    moments = np.arange(tracks.t.min(), tracks.t.max(), 0.4)
    come, gone = np.sort(tracks.entry_time), np.sort(tracks.exit_time)
    return float(np.mean(np.searchsorted(come, moments, "right") == np.searchsorted(gone, moments)))


def standing_steps(tracks: Tracks) -> np.ndarray:
    """The metres a minute of each step of somebody who stands."""
    found, even = [np.empty(0)], tracks.resample(STEP)
    for xy in np.split(even.xy @ [1, 1j], even.offsets[1:-1]):
        if len(xy) >= 2 * AROUND + 2:
            near = np.lib.stride_tricks.sliding_window_view(xy, 2 * AROUND + 2)
            stands = (np.abs(near - near[:, [AROUND]]) < REACH).all(axis=1)
            found.append(np.abs(near[stands, AROUND + 1] - near[stands, AROUND]) * 60 / STEP)
    return np.concatenate(found)


def figures(crowds: list[Tracks]) -> tuple[float, float, float]:
    steps = np.concatenate([standing_steps(one) for one in crowds])
    opening, empty = np.mean([(opening_count(one), empty_share(one)) for one in crowds], axis=0)
    return opening, 100 * empty, steps.mean() if len(steps) else np.nan


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scenes", nargs="+", choices=SCENES, default=SCENES)
    warnings.simplefilter("ignore", thdp_guide.ThdpGuideWarning)
    missed = 0
    for scene in parser.parse_args().scenes:
        model = thdp_guide.fit(recording(scene))
        real = figures([model.tracks])
        ours = figures([thdp_guide.simulate(model.sample(seed=s), seed=s) for s in SEEDS])
        targets = {
            "at the start (within 25%)": abs(ours[0] / real[0] - 1) <= 0.25,
            "% empty (within 10 points)": abs(ours[1] - real[1]) <= 10,
            "m a minute standing (under 1)": ours[2] < 1,
        }
        print(f"\n{scene:32}{'real':>8}{'simulated':>11}")
        for (name, met), one, other in zip(targets.items(), real, ours, strict=True):
            print(f"  {name:30}{one:8.1f}{other:11.1f}{'' if met else '  MISSED'}", flush=True)
            missed += not met
    return int(missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
