import json

import pytest

import thdp_guide
from tests.crowds import THREE_FLOWS, planted
from thdp_guide.cli import main

GATE, AISLE = "LINESTRING (25 6, 25 14)", "LINESTRING (19 0, 11 0)"
BOX = "POLYGON ((12 7, 18 7, 18 13, 12 13, 12 7))"


@pytest.fixture(autouse=True)
def recording(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    thdp_guide.write(planted(THREE_FLOWS, people=15)[0], "walks.csv")


def test_the_json_is_what_python_gives(capsys):
    shapes = ["--line", f"east gate = {GATE}", "--line", AISLE, "--area", BOX]
    options = "--window 100 500 --interval 60 --free-speed 1.5 --json"
    assert main(["measure", "walks.csv", *shapes, *options.split()]) == 0
    expected = thdp_guide.measure(
        thdp_guide.read("walks.csv"), lines={"east gate": GATE, "line 2": AISLE}, areas=[BOX],
        window=(100, 500), interval=60, free_speed=1.5,
    )  # fmt: skip
    assert json.loads(capsys.readouterr().out) == expected.to_dict()


def test_the_text_says_which_way_people_cross(capsys):
    assert main(["measure", "walks.csv", "--line", GATE, "--line", AISLE]) == 0
    text = capsys.readouterr().out
    assert "15 left to right (+x) and 0 right to left (-x)" in text
    assert "15 left to right (+y) and 0 right to left (-y)" in text


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["absent.csv", "--line", "nonsense"], "'nonsense' is not WKT"),
        (["walks.csv", "--line", f"a={GATE}", "--line", f"a={AISLE}"], "are named 'a'"),
        (["walks.csv", "--window", "5000", "6000"], "Measuring walks.csv: The window"),
    ],
)
def test_bad_input_is_one_clear_error(capsys, words, message):
    assert main(["measure", *words]) == 2
    told = capsys.readouterr()
    assert message in told.err and not told.out
