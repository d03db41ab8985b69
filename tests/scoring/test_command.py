import json
import re

import numpy as np
import pytest

import thdp_guide
from benchmarks import damage
from thdp_guide.cli import main


@pytest.fixture(autouse=True)
def files(model, others, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model.save("model")
    thdp_guide.write(others, "good.csv")
    thdp_guide.write(damage.hurried(others), "fast.csv")


def test_the_json_keeps_its_shape(capsys):
    assert main(["score", "model", "good.csv", "--json"]) == 0
    score = json.loads(capsys.readouterr().out)
    top = "version realism interval aspects findings people al dpd time_offset notes novelty"
    assert set(score) >= set(top.split())
    assert list(score["aspects"])[:5] == ["space", "time", "speed", "routes", "interaction"]
    kinds = {"space", "time", "speed", "time_speed"}
    assert set(score["al"]) == kinds | {"overall", "space_time", "space_speed"}
    assert set(score["dpd"]) == kinds | {"pairs", "unmatched_real", "unmatched_simulated"}
    for pair in (*score["al"].values(), *map(score["dpd"].get, kinds)):
        assert set(pair) == {"simulated", "real"}
    sides = {"real_flow", "simulated_flow", "real_share", "simulated_share"}
    assert set(score["dpd"]["pairs"][0]) == kinds | sides


def test_several_simulations_are_ranked(capsys):
    assert main(["score", "model", "fast.csv", "good.csv"]) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()[1:3]]
    assert [(row[0], row[-1]) for row in rows] == [("1", "good.csv"), ("2", "fast.csv")]
    main(["score", "model", "fast.csv", "good.csv", "--json"])
    assert [one["input"] for one in json.loads(capsys.readouterr().out)] == ["good.csv", "fast.csv"]


@pytest.mark.parametrize(
    ("words", "status"),
    [
        ("good.csv --fail-under 85", 0),
        ("fast.csv --fail-under 85", 1),
        ("good.csv fast.csv --fail-under 85", 1),
        ("fast.csv --fail-under 85 --without speed,interaction", 0),
        ("good.csv --fail-under nan", 2),
        ("good.csv --without pace", 2),
        ("missing.csv", 2),
        ("good.csv --fail-under 70 --sure", 0),
        ("fast.csv --fail-under 70 --sure", 1),
        ("good.csv --sure", 2),
    ],
)
def test_the_exit_status(words, status):
    assert main(["score", "model", *words.split()]) == status


def test_a_pass_that_may_be_luck_warns_and_fails_when_it_must_be_sure(others, capsys):
    thdp_guide.write(others.select(np.arange(0, 240, 24)), "ten.csv")
    assert main(["score", "model", "good.csv", "--fail-under", "75"]) == 0
    assert "low end" not in capsys.readouterr().err
    assert main(["score", "model", "ten.csv", "--fail-under", "75"]) == 0
    assert re.search("warning: ten.csv: .* low end .* --sure", capsys.readouterr().err)
    assert main(["score", "model", "good.csv", "ten.csv", "--fail-under", "75", "--sure"]) == 1
    said = capsys.readouterr().err
    assert "ten.csv" in said
    assert "good.csv" not in said
