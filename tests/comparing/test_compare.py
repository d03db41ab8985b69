import shutil
import warnings

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats

import thdp_guide
from tests.crowds import tracks_of
from thdp_guide import EngineSettings, Plan, ThdpGuideWarning
from thdp_guide.comparing import runs
from thdp_guide.comparing.figures import of_crowding, of_people
from thdp_guide.errors import warn
from thdp_guide.measuring.survey import Survey

pytestmark = pytest.mark.filterwarnings("ignore::thdp_guide.ThdpGuideWarning")

GATE, MIDDLE = "LINESTRING (22 0, 22 20)", "POLYGON ((13 8, 17 8, 17 12, 13 12, 13 8))"
QUEUE = {"demand": 2, "settings": {"radius": 0.6}}
ASKED = {"seeds": 3, "lines": {"gate": GATE}, "areas": {"middle": MIDDLE}, "workers": 1}
FEW = {"seeds": 2, "crowd": {"agents": 6}, "workers": 1}


@pytest.fixture(scope="module")
def comparison(crossing):
    return thdp_guide.compare(crossing, {"queue": QUEUE}, **ASKED)


@pytest.fixture
def simulations(monkeypatch):
    """The seed of each simulation that is run in this process."""
    calls = []

    def counted(*arguments, **options):
        calls.append(options["seed"])
        return thdp_guide.simulate(*arguments, **options)

    monkeypatch.setattr(runs, "simulate", counted)
    return calls


def means(result, scenario):
    rows = result.table[result.table.scenario == scenario]
    return rows.set_index(["measure", "place"])["mean"].to_dict()


def by_hand(model, seed, settings=None, **crowd):
    plan = model.sample(seed=seed, **crowd)
    tracks = thdp_guide.simulate(plan, seed=seed, settings=settings)
    arrived = np.hypot(*(tracks.goal - plan.goal).T) < 1.01
    found = thdp_guide.measure(tracks, lines={"gate": GATE}, areas={"middle": MIDDLE})
    real = model.tracks
    recorded = real.t.min(), real.t.max()  # The real people are all there at once.
    during = thdp_guide.measure(tracks, lines={"gate": GATE}, window=recorded)
    spans = tracks.to_dataframe().groupby("id", sort=False)["t"].agg(["min", "max"])
    late = spans["min"].to_numpy() - plan.entry_time
    way_out = max(model.entrances, key=lambda one: one.leaving)
    by_it = np.hypot(*(tracks.goal - way_out.position).T) < 6
    return {
        ("people", ""): len(plan),
        ("trip_time", ""): (spans["max"] - spans["min"])[arrived].mean(),
        ("trip_time_p95", ""): (spans["max"] - spans["min"])[arrived].quantile(0.95),
        ("exit_trip_time", f"exit {way_out.number}"): np.diff(spans)[arrived & by_it].mean(),
        ("wait", ""): late[late > 0.1001].sum() / len(plan),
        ("delay", ""): thdp_guide.measure(tracks.select(arrived)).trips["delay"]["mean"],
        ("speed", ""): found.scene["speed"],
        ("flow", "gate"): during.lines["gate"]["crossings"] / real.duration,
        ("peak_density", "middle"): found.areas["middle"]["density"]["peak"],
    }


def test_the_table_holds_what_single_runs_give(crossing, comparison):
    before = [by_hand(crossing, seed) for seed in range(3)]
    after = [by_hand(crossing, seed, EngineSettings(radius=0.6), demand=2) for seed in range(3)]
    table = comparison.table.set_index(["scenario", "measure", "place"])
    for key in before[0]:
        old, new = (np.array([run[key] for run in side]) for side in (before, after))
        row = table.loc[("queue", *key)]
        assert [row["mean"], row.difference] == pytest.approx(
            [new.mean(), (new - old).mean()], abs=1e-5
        )
        if key != ("people", ""):
            own = np.clip(stats.ttest_1samp(new, 0).confidence_interval(0.9), 0, None)
            paired = stats.ttest_rel(new, old).confidence_interval(0.9)
            found = row[["low", "high", "difference_low", "difference_high"]].tolist()
            assert found == pytest.approx([*own, *paired], abs=1e-5)
    assert table.loc[("queue", "wait", ""), "mean"] > 0
    assert table.loc["unchanged"].difference.isna().all()


def test_the_console_marks_only_clear_differences(comparison):
    block = str(comparison).split("\n\n")[1].splitlines()
    people, cut_off = (next(row for row in block if word in row) for word in ("People", "Unreach"))
    assert block[0] == "queue"
    assert people.split() == ["People", "80", "+40", "*"]
    assert cut_off.split() == ["Unreachable", "0", "0"]


def test_local_processes_give_the_same_runs(crossing, comparison):
    together = thdp_guide.compare(crossing, {"queue": QUEUE}, **ASKED | {"workers": 2})
    pd.testing.assert_frame_equal(together.runs, comparison.runs)
    assert together.warnings == comparison.warnings


def test_the_counts_add_up_when_the_scene_changes(crossing):
    east = next(one for one in crossing.entrances if one.position[0] > 25)
    scenarios = {
        "closed": {"closed": east.number},
        "cut": {"obstacles": shapely.box(21, -9, 23, 29)},
    }
    result = thdp_guide.compare(crossing, scenarios, seeds=1, lines=GATE, workers=1)
    for name in ("unchanged", *scenarios):
        found = means(result, name)
        fates = [found[fate, ""] for fate in ("arrived", "stuck", "unreachable")]
        left = [count for (measure, _), count in found.items() if measure == "leaving"]
        assert (sum(fates), sum(left)) == (40, fates[0])
        assert (found["leaving", f"exit {east.number}"] > 10) == (name == "unchanged")
    # The line lies inside that scenario's obstacle.
    assert means(result, "cut")["crossings", "line 1"] == 0


def test_the_stuck_are_in_no_trip_time_and_a_short_crush_is_the_peak():
    t = np.arange(201.0)
    standing = np.c_[t, np.full((201, 2), 0.7)]
    crush = [np.c_[50 + t[:21], np.full(21, 20.5 + 0.1 * n), np.full(21, 8.6)] for n in range(6)]
    tracks = tracks_of([standing, *crush])
    far_goal = standing.copy()
    far_goal[-1, 1] = 9
    plan = Plan.from_tracks(tracks_of([far_goal, *(walk - [3, 0, 0] for walk in crush)]))
    tracks.notes.update(arrived=6, settings={"time_step": 0.1})
    figures = of_people(plan, tracks) + of_crowding(Survey.of(tracks), 1)
    found = {name: value for name, _, value in figures}
    assert [found[name] for name in ("stuck", "trip_time", "wait_p95")] == [1, 20, 3]
    assert found["peak_density"] == pytest.approx(6 / 4)


def test_a_warning_is_given_once_with_its_scenario(crossing, monkeypatch):
    def doubting(plan, **options):
        if len(plan) > 6:
            warn(f"At {options['seed'] + 1.5} a metre, this is beyond the evidence.")
            warn("The same in every run.")
        return thdp_guide.simulate(plan, **options)

    monkeypatch.setattr(runs, "simulate", doubting)
    with warnings.catch_warnings(record=True, action="always") as raised:
        result = thdp_guide.compare(crossing, {"more": {"agents": 8}}, **FEW)
    told = [
        "At 1.5 a metre, this is beyond the evidence. (Seed 0; 2 of 2 runs warn of this.)",
        "The same in every run.",
    ]
    assert result.warnings == {"unchanged": [], "more": told}
    assert [str(one.message) for one in raised] == [f"Scenario 'more': {text}" for text in told]


def test_a_line_that_nobody_crosses_is_reported(crossing):
    with pytest.warns(ThdpGuideWarning, match="Nobody crosses 'line 1' in any scenario"):
        thdp_guide.compare(crossing, {"same": None}, lines="LINESTRING (0 25, 1 26)", **FEW)


def test_a_failed_scenario_costs_only_its_own_rows(crossing, monkeypatch):
    monkeypatch.setenv("MENGE_EXECUTABLE", shutil.which("true"))
    scenarios = {"broken": {"engine": "menge"}, "slow": {"speed_factor": 0.5}}
    with pytest.warns(ThdpGuideWarning, match="'broken': 2 of 2 runs failed"):
        result = thdp_guide.compare(crossing, scenarios, **FEW)
    assert list(result.failures) == ["broken"]
    seeds = result.table.groupby("scenario")["seeds"].max().to_dict()
    assert seeds == {"unchanged": 2, "broken": 0, "slow": 2}
    assert (
        means(result, "slow")["trip_time", ""] > 1.5 * means(result, "unchanged")["trip_time", ""]
    )


def test_only_what_is_not_finished_is_run(crossing, tmp_path, simulations):
    def interrupt(share):
        if share >= 0.75:
            raise KeyboardInterrupt

    scenarios = {"as it is": {}, "more": {"agents": 8}}
    with pytest.raises(KeyboardInterrupt):
        thdp_guide.compare(crossing, scenarios, **FEW, output=tmp_path, progress=interrupt)
    assert len(simulations) == 3
    next((tmp_path / "finished").iterdir()).write_bytes(b"PK cut short")
    resumed = thdp_guide.compare(crossing, scenarios, **FEW, output=tmp_path)
    assert len(simulations) == 3 + 2
    pd.testing.assert_frame_equal(resumed.runs, thdp_guide.compare(crossing, scenarios, **FEW).runs)
