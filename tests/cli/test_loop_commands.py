import json
import subprocess
import sys

import numpy as np
import pytest

import thdp_guide
from tests.crowds import THREE_FLOWS, planted
from tests.menge_export.release import refused
from thdp_guide.cli import COMMANDS, main


@pytest.fixture
def recording(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    thdp_guide.write(planted(THREE_FLOWS, people=15)[0], "walks.csv")
    return "walks.csv"


def test_run_leaves_everything_and_equals_the_single_commands(recording, tmp_path, capsys):
    assert main(["run", recording, "-o", "out", "--seed", "4"]) == 0
    said = capsys.readouterr().out
    assert "3 flows from 45 tracks" in said and "menge -p out" in said
    assert not refused(tmp_path / "out/menge")
    for name in ("menge/project.xml", "flows.png", "report.html"):
        assert (tmp_path / "out" / name).stat().st_size > 100
    assert json.loads((tmp_path / "out/score.json").read_text())["realism"] > 60
    for command in ("fit walks.csv -o model", "sample model -o plan", "simulate plan -o again.csv"):
        assert main([*command.split(), "--seed", "4"]) == 0
    assert (tmp_path / "model").read_bytes() == (tmp_path / "out/model.thdp").read_bytes()
    assert (tmp_path / "again.csv").read_bytes() == (tmp_path / "out/simulated.csv").read_bytes()


def test_crowd_options_reach_the_plan(recording):
    assert main(["fit", recording, "-o", "model"]) == 0
    options = "--agents 30 --flows 1,2 --weight 2=2 --speed-factor 2 --obstacle"
    assert main(["sample", "model", "-o", "plan", *options.split(), "LINESTRING (5 8, 5 12)"]) == 0
    plan = thdp_guide.load("plan")
    assert np.bincount(plan.flow).tolist() == [0, 10, 20]
    assert plan.speed.min() > 1.8
    assert plan.scene.geometry.obstacles[-1].wkt == "LINESTRING (5 8, 5 12)"


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("run empty.csv -o out", "empty.csv"),
        ("run frames.csv -o out", "--fps"),
        ("run walks.csv -o walks.csv", "walks.csv"),
        ("run walks.csv -o out --agents 0", "agents cannot be 0"),
        ("fit walks.csv -o walks.csv", "is an input"),
        ("fit walks.csv -o model --cell-size -1", "cell_size cannot be -1"),
        ("fit walks.csv -o walks.csv/model", "a file stands where its folder should be"),
        ("sample walks.csv -o plan", "not a thdp-guide model"),
    ],
)
def test_bad_input_is_one_clear_error(recording, tmp_path, capsys, command, message):
    (tmp_path / "empty.csv").touch()
    (tmp_path / "frames.csv").write_text("id,frame,x,y\n1,0,0,0\n1,10,1,0\n1,20,2,0\n")
    before = sorted(tmp_path.iterdir())
    assert main(command.split()) == 2
    assert message in capsys.readouterr().err
    assert sorted(tmp_path.iterdir()) == before


def test_help_loads_no_heavy_library():
    script = f"""
import contextlib, sys
from tests.menge_export.release import refused
from thdp_guide.cli import main
for command in {[[], *([name] for name in COMMANDS)]}:
    with contextlib.suppress(SystemExit):
        main([*command, "--help"])
sys.exit(" ".join({{"numpy", "pydantic", "rich"}} & set(sys.modules)) or 0)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("usage:") == len(COMMANDS) + 1
