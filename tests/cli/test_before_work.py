"""Outputs are tried before any work, and work that lasts shows that it goes on."""

import io
import sys
import threading
from pathlib import Path

import pytest

import thdp_guide
from thdp_guide.cli import main, progress
from thdp_guide.drawing import sampler

MODEL = Path(__file__).parents[1] / "saved/default-2.thdp"
COMMANDS = {
    "run walks.csv -o": "out",
    "demo -o": "out",
    "fit walks.csv -o": "model",
    "fit walks.csv -o model --checkpoint": "checkpoint",
    "convert walks.csv -o": "table.csv",
    "inspect walks.csv --picture": "picture.png",
    "animate walks.csv -o": "film.gif",
    "sample model.thdp -o": "plan",
    "simulate model.thdp -o": "table.csv",
    "export model.thdp -o": "menge",
    "report model.thdp -o": "page.html",
    "calibrate model.thdp -o": "settings.yaml",
    "compare model.thdp scenarios.yaml -o": "out",
    "sweep sweep.yaml -o": "out",
}


@pytest.fixture(scope="module")
def model():
    return thdp_guide.load(MODEL)


@pytest.fixture
def no_work(model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model.save("model.thdp")
    thdp_guide.write(model.tracks, "walks.csv")
    Path("scenarios.yaml").write_text("scenarios: {more: {demand: 2}}")
    Path("sweep.yaml").write_text("model: model.thdp")
    for work in (
        "fitting.fit", "model.Model.sample", "demo.write_station", "io.write", "tuning.calibrate",
        "report.write_report", "report.overview.write_overview", "animating.animation.animate",
        "tuning.sweep_file.SweepFile.run", "comparing.scenario_file.ScenarioFile.run",
    ):  # fmt: skip
        monkeypatch.setattr(f"thdp_guide.{work}", lambda *_, **__: pytest.fail("work began"))


@pytest.mark.parametrize("place", ["walks.csv/", "new/" + "x" * 300, "/proc/"])
@pytest.mark.parametrize(("command", "output"), COMMANDS.items())
def test_an_output_that_cannot_be_written(no_work, capsys, command, output, place):
    if place == "/proc/" and sys.platform != "linux":
        pytest.skip("needs a folder in which not even root can write")
    before = sorted(Path().iterdir())
    assert main([*command.split(), place + output]) == 2
    assert f"error: {place}{output}" in capsys.readouterr().err
    assert sorted(Path().iterdir()) == before


@pytest.mark.parametrize(
    "obstacle", ["report.html/", "menge", "menge/scene.xml", "menge/view.xml/"]
)
def test_run_tries_each_of_its_outputs(no_work, capsys, obstacle):
    path = Path("out", obstacle)
    path.parent.mkdir(parents=True)
    path.mkdir() if obstacle.endswith("/") else path.write_text("mine")
    assert main(["run", "walks.csv", "-o", "out"]) == 2
    assert f"error: {path}" in capsys.readouterr().err


class Watched(io.StringIO):
    def __init__(self, wanted, terminal):
        super().__init__()
        self.wanted, self.seen, self.isatty = wanted, threading.Event(), lambda: terminal

    def write(self, text):
        if self.wanted in text:
            self.seen.set()
        return super().write(text)


@pytest.mark.parametrize("terminal", [False, True])
def test_lasting_work_is_named_with_its_share(monkeypatch, terminal):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "_BRIEF", 0.0)
    monkeypatch.setattr(progress, "_BETWEEN_LINES", 0.01)
    monkeypatch.setattr(sys, "stderr", shown := Watched("25%", terminal))
    with progress.progress_bar("Scoring [red]a.csv", at_once=False) as done:
        done(0.25)
        assert shown.seen.wait(60)
    assert "Scoring [red]a.csv" in shown.getvalue()


def test_brief_work_is_not_named(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_BRIEF", 600.0)
    with progress.working("Reading"):
        pass
    assert not capsys.readouterr().err


def test_sampling_tells_how_far_it_is(model, monkeypatch):
    monkeypatch.setattr(sampler, "_PARTIES_AT_ONCE", 5)
    shares = []
    model.sample(agents=20, company=0, progress=shares.append)
    assert shares == [0.25, 0.5, 0.75, 1.0]
