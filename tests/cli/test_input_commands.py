import argparse
import inspect
import json

import pytest

from tests.io.samples import assert_is_crowd, lines, plain
from thdp_guide import read
from thdp_guide.cli import main
from thdp_guide.cli.input_options import add_input_options


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "walk.csv").write_text(plain() + "9,41,3,3\n")
    (tmp_path / "pixels.csv").write_text(lines("{id},{frame},{u},{v}", head="id,frame,x,y\n"))
    (tmp_path / "H.txt").write_text("0.02 0 0\n0 0.02 0\n0 0 1\n")
    (tmp_path / "hall.yaml").write_text("data: {path: pixels.csv, fps: 25, homography: H.txt}")


def test_inspect_json_has_the_figures_before_and_after_cleaning(capsys):
    assert main(["inspect", "walk.csv", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["tracks"], found["points"], found["duration"]) == (4, 48, 8)
    assert found["median_speed"] == pytest.approx(1.298, abs=0.001)
    assert (found["raw"]["tracks"], found["cleaned"]) == (5, {"single_points": 1})


def test_inspect_tells_the_cleaning_and_warns_on_standard_error(capsys):
    assert main(["inspect", "walk.csv", "--unit", "ft", "--max-gap", "9"]) == 0
    assert "One-point tracks, dropped: 1" in capsys.readouterr().out
    assert main(["inspect", "pixels.csv", "--fps", "25", "--json"]) == 0
    printed = capsys.readouterr()
    assert "taken as metres" in printed.err and "warning: pixels.csv: The median" in printed.err
    assert json.loads(printed.out)["warnings"]


@pytest.mark.parametrize(
    "words",
    [
        "walk.csv",
        "pixels.csv --fps 25 --scale 0.02",
        "pixels.csv --fps 25 --homography H.txt",
        "hall.yaml",
    ],
)
@pytest.mark.parametrize("output", ["out/a.csv", "a.txt"])
def test_convert(capsys, words, output):
    assert main(["convert", *words.split(), "-o", output]) == 0
    assert_is_crowd(read(output))
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("inspect gone.csv", "gone.csv: No such file"),
        ("inspect pixels.csv", "--fps"),
        ("inspect pixels.csv --fps 0", "fps cannot be 0"),
        ("inspect pixels.csv --fps nan", "fps cannot be nan"),
        ("inspect walk.csv --geometry gone.wkt", "gone.wkt"),
        ("convert walk.csv -o out.mp4", ".csv"),
        ("convert walk.csv -o ./walk.csv", "never written to"),
        ("convert hall.yaml -o pixels.csv", "never written to"),
        ("convert hall.yaml -o H.txt", "never written to"),
    ],
)
def test_bad_input_exits_with_2_and_changes_no_file(capsys, tmp_path, words, message):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(words.split()) == 2
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_every_option_of_read_is_a_flag():
    parser = argparse.ArgumentParser()
    add_input_options(parser)
    of_walls = {"geometry_unit", "geometry_scale", "wall_layers", "floor_layers"}
    options = set(inspect.signature(read).parameters) - {"source"}
    assert set(vars(parser.parse_args([]))) == options | of_walls
