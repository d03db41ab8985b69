import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import thdp_guide
from thdp_guide import EngineSettings, ThdpGuideWarning
from thdp_guide.cli import main
from thdp_guide.tuning import runs
from thdp_guide.tuning.store import read_outcome

GRID = {"seeds": 3, "settings": {"radius": [0.2, 0.7]}, "workers": 1}


@pytest.fixture(scope="module")
def alone(model):
    return thdp_guide.sweep(model, **GRID)


@pytest.fixture
def simulations(monkeypatch):
    """Grows by one for each simulation that a sweep runs in this process."""
    calls = []

    def counted(*arguments, **options):
        calls.append(options["seed"])
        return thdp_guide.simulate(*arguments, **options)

    monkeypatch.setattr(runs, "simulate", counted)
    return calls


@pytest.mark.filterwarnings("ignore::thdp_guide.ThdpGuideWarning")
def test_the_table_holds_what_single_runs_give(model, alone):
    table = alone.table
    assert table.radius.tolist() == [0.2, 0.7]
    for row in table.itertuples():
        settings = EngineSettings(radius=row.radius)
        crowds = (
            thdp_guide.simulate(model.sample(seed=seed), seed=seed, settings=settings)
            for seed in range(3)
        )
        scores = [model.score(crowd, time_offset=0).realism for crowd in crowds]
        interval = stats.t.interval(0.9, 2, np.mean(scores), stats.sem(scores))
        expected = [np.mean(scores), *np.clip(interval, 0, 100)]
        assert [row.realism, row.low, row.high] == pytest.approx(expected, abs=0.005)


def test_local_processes_give_the_same_table(model, alone):
    together = thdp_guide.sweep(model, **GRID | {"workers": 2})
    pd.testing.assert_frame_equal(alone.runs, together.runs)


def test_an_interrupted_sweep_runs_only_the_rest(model, alone, tmp_path, simulations):
    def interrupt(share):
        if share >= 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        thdp_guide.sweep(model, **GRID, output=tmp_path, progress=interrupt)
    assert len(simulations) == 3
    next((tmp_path / "finished").iterdir()).write_text('{"outcome": {"real')
    resumed = thdp_guide.sweep(model, **GRID, output=tmp_path)
    assert len(simulations) == 3 + 4
    pd.testing.assert_frame_equal(resumed.runs, alone.runs)


def test_runs_of_another_model_are_not_taken(model, tmp_path, simulations):
    for one in (model, thdp_guide.fit(model.tracks, seed=1)):
        thdp_guide.sweep(one, seeds=1, workers=1, output=tmp_path)
    assert len(simulations) == 2


def test_a_finished_run_of_format_1_opens():
    outcome = read_outcome(Path(__file__).parents[1] / "saved" / "run-1.json")
    assert (outcome.counts["agents"], outcome.counts["unreachable"]) == (80, 0)
    assert 50 < outcome.realism <= 100


def test_an_engine_that_fails_costs_only_its_own_rows(model, monkeypatch):
    monkeypatch.setenv("MENGE_EXECUTABLE", shutil.which("true"))
    with pytest.warns(ThdpGuideWarning, match="2 of 4 runs failed"):
        table = thdp_guide.sweep(model, seeds=2, engines=["menge", "rvo2"], workers=1).table
    assert table[["engine", "finished"]].to_numpy().tolist() == [["rvo2", 2], ["menge", 0]]


@pytest.fixture
def folder(model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model.save("model.thdp")
    return tmp_path


def test_the_command_writes_both_tables(folder):
    text = "model: model.thdp\nseeds: [4, 9]\nengines: [rvo2, jupedsim]\ncrowd: {agents: [10, 20]}"
    (folder / "sweep.yaml").write_text(text)
    assert main(["sweep", "sweep.yaml", "-o", "out", "--workers", "1"]) == 0
    assert sorted(pd.read_csv("out/table.csv").agents) == [10, 10, 20, 20]
    assert sorted(pd.read_csv("out/runs.csv").seed) == [4] * 4 + [9] * 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("settings:\n  raduis: [0.2]", "line 3.*Did you mean radius"),
        ("settings:\n  radius:\n  - 0.2\n  - -1", "line 5.*radius cannot be -1"),
        ("radius: [0.2]", "line 2.*belongs under settings"),
        ("engines: [rvo3]", "line 2.*rvo3"),
        ("seeds: 0", "line 2.*seeds"),
        ("seeds: 1000000000", "over the limit"),
        ("crowd: {flows: [[9]]}", "no flow 9"),
        ("version: 2", "newer"),
    ],
)
def test_a_faulty_file_is_explained_before_anything_runs(folder, capsys, text, message):
    (folder / "sweep.yaml").write_text(f"model: model.thdp\n{text}\n")
    assert main(["sweep", "sweep.yaml", "-o", "out"]) == 2
    assert re.search(message, capsys.readouterr().err)
    assert not (folder / "out").exists()
