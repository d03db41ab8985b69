"""How hard the simulated crowd is to tell from the real one.

    python -m benchmarks.realism [--scenes forum eth] [--guidance default]

Each recording is halved by split.py, fitted on one half, simulated in RVO2 and compared with the
other half by judge.py. Figures are medians over the splits. Needs THDP_GUIDE_DATA. The exit status
is 1 if a target is missed.
"""

import argparse
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import thdp_guide
from benchmarks import judge, split
from benchmarks.baselines import straight_lines
from benchmarks.recordings import recording
from thdp_guide.core.plan import Plan
from thdp_guide.core.tracks import Tracks

SCENES = ("grand-central", "forum", "eth", "zara01", "hermes")
GUIDANCE = ("default", "paper", "straight")
RATIOS = ("occupancy", "origin_destination", "headcount", "speed", "log_duration", "straightness")
MEASURES = (*RATIOS, "off_ground_percent", "auc_plan", "auc_whole", "novelty")
HIGHEST = {
    "grand-central": (1.4, 1.3, 1.3, 2.5, 2.0, 2.0, 0.2, 0.65, 0.85, 1.3),
    "forum": (1.6, 1.6, 1.6, 1.6, 2.0, 2.0, 0.3, 0.70, 0.85, 1.4),
}
LOWEST_NOVELTY = 0.7
HIGHEST_OF_PAPER = {"forum": {"headcount": 2, "speed": 3, "off_ground_percent": 8}}


def plan_for(guidance: str, train: Tracks, seed: int) -> Plan:
    if guidance == "straight":
        return straight_lines(train)
    return thdp_guide.fit(train, seed=seed, preset=guidance).sample(seed=seed)


class Split:
    """Two halves of a recording, as files in `folder`: one to fit on, and one to compare with."""

    def __init__(self, whole: Path, seed: int, folder: Path) -> None:
        train, test, self._simulated = (folder / f"{name}.csv" for name in "abc")
        split.main(whole, train, test, seed)
        self.train = thdp_guide.read(train)
        self._real = [judge.Crowd(judge.read_walks(path)) for path in (train, test)]

    def judge(self, plan: Plan) -> list[float]:
        """The MEASURES of the plan's run in RVO2."""
        thdp_guide.write(thdp_guide.simulate(plan), self._simulated)
        report = judge.judge(*self._real, judge.Crowd(judge.read_walks(self._simulated)))
        ratios = [report[name]["ratio"] for name in RATIOS]
        return [*ratios, report[MEASURES[6]]["simulated"], *(report[name] for name in MEASURES[7:])]


def judged(scene: str, kinds: Sequence[str], splits: Sequence[int], folder: Path) -> np.ndarray:
    """Of shape (kinds of guidance, measures)."""
    whole, found = folder / "whole.csv", []
    thdp_guide.write(recording(scene), whole)
    for seed in splits:
        halves = Split(whole, seed, folder)
        found.append([halves.judge(plan_for(kind, halves.train, seed=0)) for kind in kinds])
    return np.median(found, axis=0)


def show_judged(scene: str, kinds: Sequence[str], found: np.ndarray) -> int:
    """Returns the number of missed targets."""
    print(f"\n{scene:22}" + "".join(f"{kind:>10}" for kind in kinds))
    missed = 0
    for column, name in enumerate(MEASURES):
        line = f"  {name:20}" + "".join(f"{value:10.2f}" for value in found[:, column])
        if scene in HIGHEST and "default" in kinds:
            low, high = LOWEST_NOVELTY * (name == "novelty"), HIGHEST[scene][column]
            met = low <= found[kinds.index("default"), column] <= high
            line += f"   target {f'{low} to' if low else '<='} {high}{'' if met else '  MISSED'}"
            missed += not met
        if "paper" in kinds and (most := HIGHEST_OF_PAPER.get(scene, {}).get(name)):
            met = found[kinds.index("paper"), column] <= most
            line += f"   paper <= {most}{'' if met else '  MISSED'}"
            missed += not met
        print(line, flush=True)
    return missed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scenes", nargs="*", choices=SCENES, default=SCENES)
    parser.add_argument("--guidance", nargs="+", choices=GUIDANCE, default=GUIDANCE)
    parser.add_argument("--splits", nargs="+", type=int, default=[7, 8, 9], metavar="SEED")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", thdp_guide.ThdpGuideWarning)
    missed = 0
    with tempfile.TemporaryDirectory() as folder:
        for scene in arguments.scenes:
            found = judged(scene, arguments.guidance, arguments.splits, Path(folder))
            missed += show_judged(scene, arguments.guidance, found)
    return int(missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
