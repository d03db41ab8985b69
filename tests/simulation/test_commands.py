import runpy
import sys
from pathlib import Path

import pandas as pd
import pytest

from thdp_guide.cli import main
from thdp_guide.simulation.scenarios import plan_of

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(autouse=True)
def files(model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model.save("model.thdp")
    plan_of([[(7, 0, 0), (12, 6, 0)]] * 2).save("plan.thdp")


def test_simulate_runs_a_model(capsys):
    assert main(["simulate", "model.thdp", "-o", "out.csv", "--agents", "12"]) == 0
    table = pd.read_csv("out.csv")
    assert list(table) == ["id", "t", "x", "y"]
    assert table["id"].nunique() == 12
    assert "12 of 12 agents arrived" in capsys.readouterr().out


def test_simulate_uses_the_settings_and_reports_delays(capsys):
    Path("slow.yaml").write_text("time_step: 0.5\n")
    assert main(["simulate", "plan.thdp", "-o", "out.csv", "--settings", "slow.yaml"]) == 0
    assert pd.read_csv("out.csv")["t"][:3].tolist() == [7, 7.5, 8]
    printed = capsys.readouterr()
    assert "1 delayed, 0 stuck" in printed.out
    assert "warning: Of 2 agents, 1 waited" in printed.err


@pytest.mark.parametrize(
    ("text", "message"),
    [("radious: 1", "radius"), ("radius: -1", "greater than 0"), ("- 1", "keys"), ("a: [", "YAML")],
)
def test_bad_settings_name_their_file(capsys, text, message):
    Path("bad.yaml").write_text(text)
    assert main(["simulate", "plan.thdp", "-o", "out.csv", "--settings", "bad.yaml"]) == 2
    error = capsys.readouterr().err
    assert "bad.yaml" in error
    assert message in error


@pytest.mark.parametrize(
    "words",
    [
        ["-o", "plan.thdp"],
        ["-o", "out.csv", "--engine", "orca"],
        ["-o", "out.csv", "--agents", "3"],
        ["-o", "out.csv", "--settings", "absent.yaml"],
    ],
)
def test_bad_usage_writes_nothing(words):
    before = Path("plan.thdp").read_bytes()
    assert main(["simulate", "plan.thdp", *words]) == 2
    assert Path("plan.thdp").read_bytes() == before
    assert not Path("out.csv").exists()


def run_example(name, monkeypatch):
    monkeypatch.setattr(sys, "argv", [name, "model.thdp"])
    return runpy.run_path(str(EXAMPLES / name), run_name="__main__")


def test_the_robot_crosses_the_station_untouched(monkeypatch):
    result = run_example("robot.py", monkeypatch)
    assert result["spawner"].counts["entered"] > 20
    assert 0.45 < result["closest"] < 3


def test_the_new_engine_is_short_and_works(monkeypatch, capsys):
    run_example("new_engine.py", monkeypatch)
    assert "'arrived': 50" in capsys.readouterr().out
    assert len((EXAMPLES / "new_engine.py").read_text().splitlines()) < 50
