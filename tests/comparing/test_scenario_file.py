import re
import shutil

import pandas as pd
import pytest

from thdp_guide.cli import main

COMMAND = ["compare", "model.thdp", "what-if.yaml", "-o", "out", "--workers", "1"]


@pytest.fixture
def file(crossing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    crossing.save("model.thdp")
    return tmp_path / "what-if.yaml"


def test_the_command_takes_a_file_as_people_write_it(file, capsys):
    file.write_text("""
        seeds: [4]
        crowd: {agents: 6}
        lines: ["LINESTRING (22 0, 22 20)"]
        scenarios:
          unchanged:
          2030: {crowd: {agents: 9}}
          =1+1:
            obstacles: {centre: [15, 10], radius: 1}
            settings: {radius: 0.2}
    """)
    assert main(COMMAND) == 0
    people = pd.read_csv("out/table.csv").query("measure == 'people'")
    assert people[["scenario", "mean"]].to_numpy().tolist() == [
        ["unchanged", 6],
        ["2030", 9],
        ["'=1+1", 6],
    ]
    assert set(pd.read_csv("out/runs.csv").seed) == {4}
    assert "One seed gives no intervals" in capsys.readouterr().out


def test_if_every_run_fails_the_page_says_why(file, monkeypatch):
    monkeypatch.setenv("MENGE_EXECUTABLE", shutil.which("true"))
    file.write_text("seeds: 1\nengine: menge\ncrowd: {agents: 2}\nscenarios: {more: {agents: 3}}")
    assert main(COMMAND) == 3
    assert (file.parent / "out/comparison.html").read_text("utf-8").count("1 of 1 runs failed") == 2


ONE = "scenarios:\n  fine: {demand: 2}\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ONE + "  bad:\n    close: 3", "line 4.*'bad'.*Did you mean closed"),
        (ONE + "  bad:\n    demand: 2\n    closed: [99]", "line 5.*'bad'.*99"),
        (ONE + "  bad:\n    crowd:\n      top: 1\n      demand: -1", "line 6.*demand cannot be -1"),
        (ONE + "  bad:\n    top: 1\n    window: [900, 999]", "line 5.*misses the recording"),
        (ONE + "  bad:\n    demand: true", "line 4.*true or false"),
        (ONE + "  bad:\n    demand: [1, 2]", "line 4.*demand cannot be"),
        (ONE + "  bad:\n    radius: 0.2", "line 4.*belongs under settings"),
        (ONE + "  bad:\n    settings:\n      raduis: 0.2", "line 5.*Did you mean radius"),
        (ONE + "  bad:\n    obstacles:\n    - [[0, 0], [1, 1]]\n    - LINE (0 0)", "line 6.*WKT"),
        (ONE + "  bad:\n    top: 1\n    engine: rvo3", "line 5.*rvo3"),
        (ONE + "  bad: 2", "line 3.*must hold settings"),
        (ONE + "  unchanged: {demand: 2}", "line 3.*Rename"),
        (ONE + "  ' fine': {}", "line 3.*given twice"),
        (ONE + "rush: {demand: 2}", "line 3.*Indent it under"),
        (ONE + "demand: 2", "line 3.*under a scenario's name"),
        (ONE + "seed: 2", "line 3.*Did you mean seeds"),
        (ONE + "seeds: 0", "line 3.*seeds"),
        (ONE + "seeds: 9000", "line 3.*over the limit"),
        (ONE + "engine: {radius: 0.2}", "line 3.*under `settings`"),
        (ONE + "crowd:\n  flows: [9]", "line 4.*no flow 9"),
        (ONE + "lines:\n  door: POINT (1 1)", "line 4.*must be a LineString"),
        (ONE + "lines:\n  door: LINESTRING (900 0, 900 200)", "line 4.*outside the walkable"),
        (ONE + "version: 2", "line 3.*newer"),
        ("scenarios:\n- demand: 2", "line 1.*must map each name"),
        ("scenarios: {}", "line 1.*nothing to compare"),
        ("seeds: 2", "scenarios is missing"),
    ],
)
def test_a_faulty_file_is_explained_before_anything_runs(file, capsys, text, message):
    file.write_text(text)
    assert main(COMMAND) == 2
    assert re.search(f"what-if.yaml.*{message}", capsys.readouterr().err)
    assert not (file.parent / "out").exists()
