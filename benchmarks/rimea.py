"""The RiMEA verification tests that need only one level, on the layouts in scenes/rimea/.

    python -m benchmarks.rimea [TEST...] [--engine E]

The criteria are second-hand readings of the guideline, and docs/rimea.md explains each. This is no
certification. The exit status is 1 if a criterion is missed.
"""

import argparse
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.stats import kstest

import thdp_guide
from benchmarks.targets import Figure, show
from thdp_guide import Plan, Tracks
from thdp_guide.core.tracks import velocities_around
from thdp_guide.measuring.lines import crossings
from thdp_guide.simulation import engines
from thdp_guide.support.arrays import Array, owners_of

LAYOUTS = Path(__file__).parents[1] / "scenes" / "rimea"
MORE = ">= 1.01"  # of a ratio, where the guideline says only that one figure is the greater
JAM = 2.15  # people a square metre, at which Fruin's level F begins
AGES = {20: 1.62, 30: 1.54, 40: 1.48, 50: 1.41, 60: 1.27, 70: 1.07}  # and their speeds
# People a metre, and the 10th and 90th percentile of the speeds measured in single file.
BAND = np.array([(0.5, 0.71, 1.39), (0.9, 0.45, 1.10), (1.3, 0.19, 0.61), (1.7, 0.07, 0.38)])


@dataclass
class Runner:
    """Runs layouts in an engine, and counts those who never arrive."""

    engine: str = "rvo2"
    lost: int = 0

    def __call__(
        self, layout: str, seeds: int = 3, speeds: ArrayLike | None = None, **crowd: Any
    ) -> list[Tracks]:
        model, runs = thdp_guide.Model.load(LAYOUTS / f"{layout}.yaml"), []
        for seed in range(seeds):
            plan = model.sample(seed=seed, **crowd)
            plan = plan if speeds is None else at_speeds(plan, speeds)
            runs.append(tracks := thdp_guide.simulate(plan, engine=self.engine, seed=seed))
            self.lost += tracks.notes["agents"] - tracks.notes["arrived"]
        return runs


def at_speeds(plan: Plan, speeds: ArrayLike) -> Plan:
    """A layout sets only the median speed, so each person's own is set in the plan."""
    factor = np.asarray(speeds) / plan.speed
    times = plan.target_t / factor[owners_of(plan.offsets)]
    return replace(plan, speed=plan.speed * factor, target_t=times)


def passing(tracks: Tracks, x: float) -> Array:
    """When each person first crosses the floor at `x`. NaN is never."""
    found, times = crossings(tracks, f"LINESTRING ({x} -50, {x} 50)"), np.full(len(tracks), np.nan)
    np.fmin.at(times, found.track, found.t)
    return times


def seconds_between(runs: Sequence[Tracks], start: float, end: float) -> Array:
    return np.array([passing(tracks, end) - passing(tracks, start) for tracks in runs])


def clear_after(runs: Sequence[Tracks]) -> float:
    return np.mean([tracks.t.max() for tracks in runs])


def flow_at(runs: Sequence[Tracks], x: float) -> float:
    """People a second, without the first and the last tenth, whom no queue presses."""
    return np.mean(
        [0.8 * len(one) / np.ptp(np.quantile(passing(one, x), (0.1, 0.9))) for one in runs]
    )


def within(tracks: Tracks, box: Sequence[float], **options: Any) -> dict[str, Any]:
    return thdp_guide.measure(tracks, areas={"box": shapely.box(*box)}, **options).areas["box"]


def density_before(runs: Sequence[Tracks], x: float, y: float) -> float:
    """The peak over 10 s, in the square of 2 m that ends at this point."""
    return np.mean([within(one, (x - 2, y - 1, x, y + 1))["density"]["peak"] for one in runs])


def steady_state(run: Runner, layout: str, demand: float, seeds: int) -> tuple[float, float]:
    """Density and speed in a corridor of 100 m, before the thinning at either end gets there."""
    runs = run(layout, seeds, demand=demand)
    found = [within(tracks, (55, 0, 75, 10), window=(10, 30)) for tracks in runs]
    return tuple(np.mean([(one["density"]["mean"], one["speed"]) for one in found], axis=0))


def corridor(run: Runner) -> Iterator[Figure]:
    seconds = seconds_between(run("01-corridor", 10), 0, 40)
    yield "least seconds for 40 m", seconds.min(), "26 to 34"
    yield "most seconds", seconds.max(), "26 to 34"


def stair(run: Runner, way: str, layout: str, speed: float) -> Iterator[Figure]:
    seconds, usual = seconds_between(run(layout, 10), 0, 8.48), 8.48 / speed
    target = f"{usual * 26 / 30:.1f} to {usual * 34 / 30:.1f}"  # as wide as that of test 1
    yield f"least seconds {way} at {speed} m/s", seconds.min(), target
    yield "most seconds", seconds.max(), target


def fundamental_diagram(run: Runner) -> Iterator[Figure]:
    speeds = []
    for demand in (0.5, 1, 2, 3, 3.8):
        density, speed = steady_state(run, "04-density", demand, 1)
        speeds.append(speed)
        yield f"m/s at {density:.2f} a square metre", speed, ""
    yield "least ratio of a speed to the next", min(a / b for a, b in pairwise(speeds)), MORE


def setting_off(runs: Sequence[Tracks]) -> Array:
    """When each person is first 0.1 m from where they stood."""
    times = []
    for tracks in runs:
        away = np.hypot(*(tracks.xy - tracks.start[tracks.index]).T) > 0.1
        times += np.minimum.reduceat(np.where(away, tracks.t, np.inf), tracks.offsets[:-1]).tolist()
    return np.array(times)


def delays(run: Runner) -> Iterator[Figure]:
    times = setting_off(run("05-delay", 10))
    yield "first to set off, seconds", times.min(), ">= 10"
    yield "last to set off", times.max(), "<= 101"
    yield "p of a uniform spread", kstest(times, "uniform", (10, 90)).pvalue, ">= 0.01"
    # Tracks do not hold the drawn delays, so these runs give everybody the same.
    late = np.concatenate([
        setting_off(run("05-delay", evacuation={"at": 0, "delay": delay})) - delay
        for delay in (10, 55, 100)
    ])  # fmt: skip
    yield "least seconds after a set delay", late.min(), "0 to 1"
    yield "most seconds after it", late.max(), "0 to 1"


def corner(run: Runner) -> Iterator[Figure]:
    runs = run("06-corner", 10)
    floor = runs[0].scene.geometry.area
    ways = [shapely.linestrings(tracks.xy, indices=tracks.index) for tracks in runs]
    yield "tracks that cross a wall", int((~shapely.covers(floor, ways)).sum()), "<= 0"
    yield "least metres from a wall", shapely.distance(floor.boundary, ways).min(), ""


def ages(run: Runner) -> Iterator[Figure]:
    age = np.repeat(list(AGES), (10, 10, 10, 10, 5, 5))
    wanted = np.array([AGES[one] for one in age])
    speeds = 66 / seconds_between(run("07-ages", speeds=wanted), 2, 68)
    for years, speed in AGES.items():
        target = f"{speed - 0.03:.2f} to {speed + 0.03:.2f}"
        yield f"mean m/s at {years} years", speeds[:, age == years].mean(), target
    yield "most m/s from a person's own", np.abs(speeds - wanted).max(), "<= 0.05"


def four_exits(run: Runner) -> Iterator[Figure]:
    four, two = (clear_after(run("09-four-exits", closed=shut)) for shut in ((), ("NW", "NE")))
    yield "seconds with four exits", four, ""
    yield "with two, over that", two / four, "1.6 to 2.4"


def assigned_exits(run: Runner) -> Iterator[Figure]:
    # Rooms 5, 6, 11 and 12 lie beyond x = 13.2, and only the side exit lies beyond x = 19.2.
    runs = run("10-assigned-exits", 10)
    wrong = sum(((one.start[:, 0] > 13.2) != (one.goal[:, 0] > 19.2)).sum() for one in runs)
    yield "people at another exit", int(wrong), "<= 0"


def two_exits(run: Runner) -> Iterator[Figure]:
    far = 100 * np.mean([tracks.goal[:, 0] > 23 for tracks in run("11-two-exits")])
    yield "% at the far exit", far, "5 to 49"


def two_rooms(run: Runner) -> Iterator[Figure]:
    runs = run("12-two-rooms")
    yield "density before the corridor", density_before(runs, 10, 5), f">= {JAM}"
    yield "density before the exit", density_before(runs, 25, 5), f"<= {JAM}"


def goal_position(run: Runner) -> Iterator[Figure]:
    near, far = (clear_after(run("12a-goal", closed=shut)) for shut in ("far", "near"))
    yield "seconds with the near goal", near, ""
    yield "with the far one, over that", far / near, MORE


def neck_length(run: Runner) -> Iterator[Figure]:
    short, long = run("12a-goal", closed="near"), run("12b-long-neck")
    yield "seconds with a neck of 0.2 m", clear_after(short), ""
    yield "with one of 5 m, over that", clear_after(long) / clear_after(short), MORE
    yield "its flow, over the short one's", flow_at(long, 10) / flow_at(short, 10), ""


def two_necks(run: Runner) -> Iterator[Figure]:
    runs = run("12c-two-necks")
    for name, x, target in (("first", 10, f">= {JAM}"), ("second", 20.2, f"<= {JAM}")):
        yield f"people a second at the {name} neck", flow_at(runs, x), ""
        yield "density before it", density_before(runs, x, 5), target


def neck_width(run: Runner) -> Iterator[Figure]:
    flows = []
    for width in (0.8, 1.0, 1.2):
        walls = [shapely.box(10, 0, 15, 5 - width / 2), shapely.box(10, 5 + width / 2, 15, 10)]
        flows.append(flow_at(run("12d-width", obstacles=walls), 10))
        yield f"people a second at {width} m", flows[-1], ""
    yield "least ratio of a flow to the last", min(b / a for a, b in pairwise(flows)), MORE


def speeds_by_density(runs: Sequence[Tracks]) -> dict[float, float]:
    """On the stair of test 13, for each half a person a square metre that lasts 3 s or more."""
    speeds = defaultdict(list)
    for tracks in runs:
        on = (tracks.x > 12) & (tracks.x < 17)
        speed, second = velocities_around(tracks, 0.5)[on, 0], tracks.t[on].astype(int)
        for now in np.unique(second):
            x = tracks.positions_at(np.arange(len(tracks)), now + 0.5)[:, 0]
            density = ((x > 12) & (x < 17)).sum() / 10
            speeds[round(2 * density) / 2].append(speed[second == now].mean())
    return {density: np.mean(one) for density, one in speeds.items() if density and len(one) >= 3}


def crowd_on_stair(run: Runner) -> Iterator[Figure]:
    runs = run("13-jam")
    yield "density before the stair", density_before(runs, 12, 1), f">= {JAM}"
    yield (
        "flow into the corridor less the stair's",
        flow_at(runs, 0.1) - flow_at(runs, 12),
        ">= 0.05",
    )
    up, down = speeds_by_density(run("13-up")), speeds_by_density(run("13-down"))
    shared = sorted(up.keys() & down.keys())
    yield "densities that both ways reach", len(shared), ">= 3"
    for density in shared:
        yield f"down over up at {density} a square metre", down[density] / up[density], MORE


def crowd_at_corner(run: Runner) -> Iterator[Figure]:
    short, bent, long = (clear_after(run(f"15-{way}")) for way in ("short", "corner", "long"))
    yield "seconds round the corner", bent, f"{short:.1f} to {long:.1f}"


def single_file(run: Runner) -> Iterator[Figure]:
    for demand in BAND[:, 0]:
        density, speed = steady_state(run, "16-single-file", demand, 3)
        density *= 0.5  # metres of width
        low, high = (np.interp(density, BAND[:, 0], BAND[:, edge]) for edge in (1, 2))
        yield f"m/s at {density:.2f} a metre (real {low:.2f}-{high:.2f})", speed, ""


TESTS: dict[str, tuple[str, Callable[[Runner], Iterator[Figure]]]] = {
    "1": ("One person in a corridor", corridor),
    "2": ("Up a stair", partial(stair, way="up", layout="02-stair-up", speed=0.51)),
    "3": ("Down a stair", partial(stair, way="down", layout="03-stair-down", speed=0.67)),
    "4": ("Speed against density", fundamental_diagram),
    "5": ("Delays after an alarm", delays),
    "6": ("A corner", corner),
    "7": ("Speeds by age", ages),
    "9": ("Four exits, and two", four_exits),
    "10": ("Assigned exits", assigned_exits),
    "11": ("A near and a far exit", two_exits),
    "12": ("Two rooms", two_rooms),
    "12a": ("The place of the goal", goal_position),
    "12b": ("The length of a neck", neck_length),
    "12c": ("Two necks", two_necks),
    "12d": ("The width of a neck", neck_width),
    "13": ("A crowd on a stair", crowd_on_stair),
    "15": ("A crowd round a corner", crowd_at_corner),
    "16": ("Single file", single_file),
}


def figures_of(test: str, engine: str) -> Iterator[Figure]:
    run = Runner(engine)
    yield from TESTS[test][1](run)
    yield "people who never arrive", run.lost, "<= 0"


def main(words: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tests", nargs="*", metavar="TEST", help=f"{', '.join(TESTS)}; default all")
    parser.add_argument("--engine", default="rvo2", choices=list(engines()))
    given = parser.parse_args(words)
    if unknown := set(given.tests) - set(TESTS):
        parser.error(f"unknown: {', '.join(sorted(unknown))}")
    warnings.simplefilter("ignore", thdp_guide.ThdpGuideWarning)
    missed = [
        test
        for test in given.tests or TESTS
        if show(f"Test {test}: {TESTS[test][0]}", figures_of(test, given.engine))
    ]
    print(f"Missed: {', '.join(missed)}" if missed else "Every criterion is met.")
    return int(bool(missed))


if __name__ == "__main__":
    raise SystemExit(main())
