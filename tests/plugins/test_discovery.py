"""Engines of other packages, laid out as an installer leaves them."""

import json
import shutil
import sys
from pathlib import Path

import pytest

from thdp_guide import EngineError, simulate
from thdp_guide.cli import main
from thdp_guide.simulation import engines
from thdp_guide.simulation.scenarios import plan_of

PLAN = plan_of([[(0, 0, 0), (4, 5, 0)]])
BROKEN = {
    "lacking": "import a_library_that_is_absent",
    "garbled": "def (",
    "quitting": "raise SystemExit(1)",
    "hollow": "class Jostle: pass",
    "unready": "class Jostle:\n    run = None\n    missing = lambda: 'Install its program.'",
}


@pytest.fixture(autouse=True)
def installed(tmp_path, monkeypatch):
    shutil.copy(Path(__file__).parents[2] / "examples/new_engine.py", tmp_path / "engine_jostle.py")
    for name in ("jostle", *BROKEN):
        if name in BROKEN:
            (tmp_path / f"engine_{name}.py").write_text(BROKEN[name])
        record = tmp_path / f"engine_{name}-1.0.dist-info"
        record.mkdir()
        (record / "METADATA").write_text(f"Name: engine-{name}\nVersion: 1.0\n")
        (record / "entry_points.txt").write_text(
            f"[thdp_guide.engines]\n{name} = engine_{name}:Jostle\n"
        )
    monkeypatch.syspath_prepend(tmp_path)


@pytest.mark.parametrize("name", ["jostle", "rvo2"])
def test_working_engines_run_beside_broken_ones(name):
    assert engines()[name] is None
    assert simulate(PLAN, engine=name).xy[-1] == pytest.approx((5, 0), abs=0.05)


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_engine_fails_alone_with_status_3(name, tmp_path, capsys):
    PLAN.save(tmp_path / "plan")
    assert main(["simulate", f"{tmp_path}/plan", "-o", f"{tmp_path}/a.csv", "--engine", name]) == 3
    assert f"The engine {name} cannot run" in capsys.readouterr().err


def test_the_list_says_what_to_install(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "jupedsim", None)
    assert main(["engines"]) == 0
    lines = dict(line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines())
    assert lines["rvo2"] == lines["jostle"] == "ready"
    assert "pip install 'thdp-guide[jupedsim]'" in lines["jupedsim"]
    assert "a_library_that_is_absent" in lines["lacking"]
    assert "engine-lacking" in lines["lacking"]
    assert main(["engines", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["unready"] == "Install its program."


def test_without_any_rvo2_binding_the_error_says_what_to_install(monkeypatch):
    for module in ("pyrvo", "rvo2"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(EngineError, match="pip install pyrvo"):
        simulate(PLAN)
