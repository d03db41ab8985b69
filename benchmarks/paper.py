"""The paper's experiments: the flows that `--preset paper` finds, and Tables 3 and 4.

    python -m benchmarks.paper [flows] [segments] [tables]

Needs THDP_GUIDE_DATA, with the Forum's tracks.24Aug.txt in `formats` beside that folder. The exit
status is 1 if a target is missed.
"""

import os
import warnings
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np

import thdp_guide
from benchmarks.baselines import SETTINGS, straight_lines
from benchmarks.recordings import as_detections, recording, some_tracks, unexplained_ends
from benchmarks.targets import Figure, chosen_parts, show
from thdp_guide.core.settings import FitSettings
from thdp_guide.core.tracks import Tracks
from thdp_guide.thdp.chain import Chain
from thdp_guide.thdp.learn import SamplingProblem
from thdp_guide.thdp.posterior import Posterior
from thdp_guide.thdp.priors import SEGMENT_PRIORS

SEEDS = range(5)
TABLES = (("forum", 384), ("grand-central", None), ("grand-central", 28))  # with their segments
AL_ROWS = ("overall", "space", "space_time", "space_speed")
DPD_ROWS = ("space", "time", "time_speed")
CROWDS = (*SETTINGS, "Guided", "Default")


@cache
def tracks_of(scene: str) -> Tracks:
    """The Forum's day with the paper's 664 tracks, or 1,000 random ones of Grand Central."""
    if scene == "forum":
        formats = Path(os.environ["THDP_GUIDE_DATA"]).resolve().parent / "formats"
        return thdp_guide.read(formats / "tracks.24Aug.txt", fps=9, scale=0.0247)
    return some_tracks(recording(scene), 1000)


@cache
def model_of(scene: str, segments: int | None, seed: int) -> thdp_guide.Model:
    return thdp_guide.fit(tracks_of(scene), preset="paper", segments=segments, seed=seed)


def flows() -> Iterator[Figure]:
    """Medians over the seeds."""
    for scene, segments in (("forum", 384), *(("grand-central", n) for n in (28, 200, None))):
        models = [model_of(scene, segments, seed) for seed in SEEDS]
        found = {
            "unexplained": [unexplained_ends(one.tracks, one.classify()) for one in models],
            "flows": [len(one.flows) for one in models],
            "time modes": [len(one.posterior.time.mean) for one in models],
            "speed modes": [len(one.posterior.speed.mean) for one in models],
        }
        targets = ("<= 0.3", "12 to 50", "<= 15", "") if scene == "forum" else ("",) * 4
        for (name, values), target in zip(found.items(), targets, strict=True):
            yield f"{scene}, {segments or 'default'}: {name}", float(np.median(values)), target
    for name, tracks in (("24 August", tracks_of("forum")), ("1 July", recording("forum"))):
        models = [thdp_guide.fit(as_detections(tracks), seed=seed) for seed in SEEDS]
        left = [unexplained_ends(tracks, model.classify(tracks)) for model in models]
        yield f"detections of {name}: unexplained", float(np.median(left)), "<= 0.2"


def segments() -> Iterator[Figure]:
    """Why 28 fail on Grand Central: a chain that starts from good routes leaves them."""
    tracks = tracks_of("grand-central")
    routes = model_of("grand-central", None, 0).classify() - 1
    yield "the routes: unexplained", unexplained_ends(tracks, routes), ""
    for count in (28, None):
        settings = FitSettings(preset="paper", segments=count, burn_in=5000)
        problem, name = SamplingProblem.of(tracks, settings), count or "default"
        corpus, seen = problem.corpus, problem.seen
        track = seen.track[corpus.rows]
        groups = np.split(track, corpus.offsets[1:-1])
        for what, label in (("people", np.arange(len(tracks))), ("routes", routes)):
            each = np.mean([len(np.unique(label[group])) for group in groups])
            yield f"{name}: {what} in a segment", float(each), ""
        rng = np.random.default_rng(0)
        sampler = Chain(corpus, SEGMENT_PRIORS, problem.schedule, routes[track], rng).run()
        flow = Posterior.of(sampler, problem.codebook, problem.step, problem.scales).classify(seen)
        yield f"{name}: unexplained, from the routes", unexplained_ends(tracks, flow), ""


def table_rows(scene: str, segments: int | None, seed: int) -> dict[str, list[float]]:
    """Each row of the two tables, with a value for each of CROWDS."""
    model, tracks = model_of(scene, segments, seed), tracks_of(scene)
    plans = [straight_lines(tracks, setting, seed) for setting in SETTINGS]
    plans += [one.sample(seed=seed) for one in (model, thdp_guide.fit(tracks, seed=seed))]
    scores = [model.score(thdp_guide.simulate(plan), time_offset=0) for plan in plans]
    # The flow in which most is walked stands for the one that the paper chose by eye.
    largest = model.posterior.word_counts.sum(axis=1).argmax() + 1
    pairs = [
        next((pair for pair in score.dpd["pairs"] if pair["real_flow"] == largest), {})
        for score in scores
    ]
    return {
        **{f"AL {row}": [one.al[row]["simulated"] for one in scores] for row in AL_ROWS},
        **{f"DPD {row}, one flow": [pair.get(row, 1.0) for pair in pairs] for row in DPD_ROWS},
        **{f"DPD {row}, mean": [one.dpd[row]["simulated"] for one in scores] for row in DPD_ROWS},
    }


def show_tables() -> None:
    """Means over the seeds, with their standard errors. An unmatched flow counts as 1 bit."""
    for scene, count in TABLES:
        runs = [table_rows(scene, count, seed) for seed in SEEDS]
        title = f"{scene}, {count or 'default'} segments"
        print(f"\n{title:32}" + "".join(f"{name:>14}" for name in CROWDS))
        for row in runs[0]:
            values = np.array([run[row] for run in runs])
            if row.startswith("AL"):
                power = int(np.floor(np.log10(values.mean())))
                values, row = values / 10.0**power, f"{row}, 1e{power}"
            errors = values.std(axis=0, ddof=1) / np.sqrt(len(runs))
            cells = (f"{a:.2f} ±{b:.2f}" for a, b in zip(values.mean(axis=0), errors, strict=True))
            print(f"  {row:30}" + "".join(f"{cell:>14}" for cell in cells), flush=True)


def main() -> int:
    warnings.simplefilter("ignore", thdp_guide.ThdpGuideWarning)
    parts = chosen_parts(__doc__, ("flows", "segments", "tables"))
    missed = sum(
        show(part.__name__, part()) for part in (flows, segments) if part.__name__ in parts
    )
    if "tables" in parts:
        show_tables()
    return int(missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
