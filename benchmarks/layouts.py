"""Whether a crowd is believable in a place whose recording it has never seen.

    python -m benchmarks.layouts [elsewhere] [edited]

`elsewhere` has elsewhere.py write the layout that a planner would have of a recorded place. It is
run with a behaviour from the other recordings, and by stock JuPedSim. `edited` writes the demo out
as a layout, and runs it unchanged and without its booth. Figures are medians of three seeds. Needs
THDP_GUIDE_DATA. The exit status is 1 if a target is missed.
"""

import contextlib
import io
import json
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import shapely
import yaml

import thdp_guide
from benchmarks import elsewhere, stock_jupedsim
from benchmarks.built_in import SCENES
from benchmarks.recordings import recording
from benchmarks.targets import Figure, chosen_parts, show
from thdp_guide import Model, Tracks

SEEDS = (0, 1, 2)
TARGETS = {
    "people": "0.99 to 1.01",
    "trip_time": "0.9 to 1.1",
    "auc_manner": "<= 0.78",
    "auc_together": "<= 0.75",
}
MIDDLE = 1.0  # metres from the booth's centre, within which a straight way leads through its middle


def simulated(model: Model, seed: int) -> Tracks:
    return thdp_guide.simulate(model.sample(seed=seed), seed=seed)


def judged(folder: Path, run: Callable[[Path, int], None], aimed: bool) -> Iterator[Figure]:
    reports = []
    for seed in SEEDS:
        with tempfile.TemporaryDirectory() as scratch:
            run(table := Path(scratch, "simulated.csv"), seed)
            reports.append(elsewhere.compare(folder / "real.csv", table))
    for name, target in TARGETS.items():
        yield name, float(np.median([report[name] for report in reports])), target * aimed


def unseen_place(scene: str, folder: Path) -> int:
    folder.mkdir()
    thdp_guide.write(recording(scene), folder / "recording.csv")
    with contextlib.redirect_stdout(io.StringIO()):
        elsewhere.brief(folder / "recording.csv", folder)
    layout, source = json.loads((folder / "layout.yaml").read_text()), "the built-in behaviour"
    if scene in SCENES:
        (other,) = set(SCENES) - {scene}
        thdp_guide.fit(recording(other)).save(folder / "other.thdp")
        layout["behaviour"]["like"], source = "other.thdp", f"the behaviour of {other}"
    (folder / "ours.yaml").write_text(json.dumps(layout))
    model = Model.load(folder / "ours.yaml")

    def ours(table: Path, seed: int) -> None:
        thdp_guide.write(simulated(model, seed), table)

    def stock(table: Path, seed: int) -> None:
        stock_jupedsim.main(folder, table, seed)

    missed = show(f"{scene}, with {source}", judged(folder, ours, scene in SCENES))
    return missed + show(f"{scene}, in stock JuPedSim", judged(folder, stock, False))


def share_crossing(tracks: Tracks, booth: shapely.Polygon) -> float:
    straight = shapely.linestrings(np.stack([tracks.start, tracks.goal], axis=1))
    ways = shapely.linestrings(tracks.xy, indices=tracks.index)
    return float(booth.intersects(ways[shapely.dwithin(straight, booth.centroid, MIDDLE)]).mean())


def edited_demo(folder: Path) -> Iterator[Figure]:
    model = thdp_guide.fit(recording("demo"))
    path = model.write_layout(folder)
    own, written = (
        float(np.median([model.score(simulated(one, s), details=False).realism for s in SEEDS]))
        for one in (model, Model.load(path))
    )
    yield "realism of the model", own, ""
    yield "realism of its layout", written, f">= {own - 5:.1f}"
    layout = yaml.safe_load(path.read_text())
    booth = shapely.from_wkt(layout["geometry"]["obstacles"].pop(0))
    path.write_text(yaml.safe_dump(layout))
    shares = [share_crossing(simulated(Model.load(path), seed), booth) for seed in SEEDS]
    yield "share who cross where the booth stood", float(np.median(shares)), ">= 0.7"


def main() -> int:
    warnings.simplefilter("ignore", thdp_guide.ThdpGuideWarning)
    parts, missed = chosen_parts(__doc__, ("elsewhere", "edited")), 0
    with tempfile.TemporaryDirectory() as scratch:
        if "elsewhere" in parts:
            missed += sum(unseen_place(one, Path(scratch, one)) for one in (*SCENES, "forum"))
        if "edited" in parts:
            missed += show("The demo as a layout", edited_demo(Path(scratch, "demo")))
    return int(missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
