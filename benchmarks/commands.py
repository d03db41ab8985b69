"""Whole commands, from start to exit, each beside its yardstick.

    python -m benchmarks.commands [large] [small] [tenfold]

Needs THDP_GUIDE_DATA, an idle Linux machine, and the extra `benchmark`. A command and its yardstick
take turns, and each time is a median. The exit status is 1 if a target is missed.
"""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

import thdp_guide
from benchmarks.fitting import tomotopy_seconds
from benchmarks.processes import Commands
from benchmarks.recordings import recording, repeated
from benchmarks.simulation import step_seconds
from benchmarks.targets import Figure, run_in_folders

# In an order in which each finds its input.
LOOP = {
    "fit": "fit real.csv -o model.thdp",
    "sample": "sample model.thdp -o plan.thdp",
    "simulate": "simulate plan.thdp -o simulated.csv",
    "export": "export plan.thdp -o menge",
    "score": "score model.thdp simulated.csv",
    "report": "report model.thdp simulated.csv -o report.html",
    "run": "run real.csv -o out",
}


def large(folder: Path) -> Iterator[Figure]:
    """Grand Central, beside tomotopy and beside RVO2's own step."""
    tracks, ours = recording("grand-central"), Commands(folder)
    thdp_guide.write(tracks, folder / "real.csv")
    for name in ("run", "fit", "sample"):
        ours.seconds(LOOP[name])
    fit, run, simulate = (partial(ours.seconds, LOOP[name]) for name in ("fit", "run", "simulate"))
    with np.errstate(all="ignore"):  # Time stands still between one track and the next.
        fit, sweeps, run = _in_turns(3, fit, lambda: tomotopy_seconds(tracks, 1)[0], run)
    yield "100 tomotopy sweeps on one worker, s", sweeps, ""
    yield "fit, s", fit, ""
    yield "over the sweeps", fit / sweeps, ""
    yield "run, s", run, ""
    yield "over the sweeps", run / sweeps, ""
    for name in ("fit", "run"):
        yield f"{name}, peak GB", ours.seconds_and_gigabytes(LOOP[name])[1], "<= 1"

    plan = thdp_guide.load(folder / "plan.thdp")
    drawing_too = partial(ours.seconds, "simulate model.thdp -o simulated.csv")
    simulate, step, drawing_too = _in_turns(5, simulate, lambda: step_seconds(plan)[0], drawing_too)
    yield "RVO2's own step, s", step, ""
    yield "simulate, s", simulate, ""
    yield "over the step", simulate / step, ""
    yield "from the model, so with sampling, s", drawing_too, ""
    yield "over the step", drawing_too / step, ""


def small(folder: Path) -> Iterator[Figure]:
    """zara01, with and without a cache of kernels."""
    thdp_guide.write(recording("zara01"), folder / "real.csv")
    run = partial(Commands(folder).seconds, LOOP["run"])
    run()
    later, first = _in_turns(3, run, lambda: run(NUMBA_CACHE_DIR=tempfile.mkdtemp(dir=folder)))
    yield "run, s", later, ""
    yield "first run, s", first, ""


def tenfold(folder: Path) -> Iterator[Figure]:
    """Grand Central, and ten copies of it one after another."""
    tracks = recording("grand-central")
    for times in (1, 10):
        thdp_guide.write(repeated(tracks, times), folder / str(times) / "real.csv")
    own, tenfold = Commands(folder / "1"), Commands(folder / "10")
    own.seconds(LOOP["run"])
    for name, words in LOOP.items():
        base, memory = own.seconds_and_gigabytes(words)
        seconds, most = tenfold.seconds_and_gigabytes(words)
        yield f"{name}: own size, s", base, ""
        yield f"{name}: own size, peak GB", memory, ""
        yield f"{name}: ten times, over that", seconds / base, "<= 12"
        yield f"{name}: ten times, peak GB", most, "<= 3"


def _in_turns(rounds: int, *timers: Callable[[], float]) -> list[float]:
    return np.median([[timer() for timer in timers] for _ in range(rounds)], axis=0).tolist()


if __name__ == "__main__":
    raise SystemExit(run_in_folders(__doc__, large, small, tenfold))
