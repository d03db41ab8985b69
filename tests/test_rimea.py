"""The RiMEA layouts load, and the smallest meet their criteria. The benchmark runs the others."""

import shutil

import pytest

import thdp_guide
from benchmarks import rimea


@pytest.mark.parametrize("path", sorted(rimea.LAYOUTS.iterdir()), ids=lambda path: path.stem)
def test_a_layout_loads_and_names_its_test(path):
    assert thdp_guide.load(path).scene.name.startswith(
        f"RiMEA {path.stem.split('-')[0].lstrip('0')},"
    )


def test_the_smallest_meet_their_criteria(capsys):
    assert rimea.main(["1", "3", "5", "6"]) == 0, capsys.readouterr().out


def test_a_stair_that_slows_nobody_misses_its_criterion(tmp_path, monkeypatch, capsys):
    shutil.copy(rimea.LAYOUTS / "01-corridor.yaml", tmp_path / "02-stair-up.yaml")
    monkeypatch.setattr(rimea, "LAYOUTS", tmp_path)
    assert rimea.main(["2"]) == 1
    assert capsys.readouterr().out.count("MISSED") == 2
