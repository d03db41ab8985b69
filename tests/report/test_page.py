import json
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from lxml import html
from PIL import Image

import thdp_guide
from tests.crowds import with_scene
from thdp_guide.cli import main
from thdp_guide.report import facts, page_figures, playback, write_picture, write_report
from thdp_guide.report.figure_data import FigureData
from thdp_guide.report.images import Rendered


@pytest.fixture
def no_figures(monkeypatch):
    """They take most of the time, and these tests read only the words."""
    monkeypatch.setattr(page_figures, "rendered", lambda *_, **__: Rendered("data:,", 1, 1))


def words(path, section):
    return " ".join(html.parse(path).getroot().get_element_by_id(section).text_content().split())


def test_the_score_comes_first_and_all_its_numbers_are_shown(report, score, model, simulated):
    assert html.parse(report).xpath("//section/@id")[:2] == ["score", "playback"]
    assert f"{score.realism:.1f} of 100" in words(report, "score")
    assert f"Of {len(simulated)} agents in rvo2" in words(report, "score")
    assert all(f"{pair['simulated']:.2e}" in words(report, "al") for pair in score.al.values())
    assert len(html.parse(report).xpath("//table[@class='pairs']/tbody/tr")) == len(
        score.dpd["pairs"]
    )
    about = words(report, "about")
    assert f"settled after {len(model.notes['convergence']['evidence'])} sweeps" in about
    assert f"Radius{model.scene.engine.radius} m" in about


def test_the_page_says_that_it_shows_real_people(report):
    assert "holds the tracks of real people" in words(report, "real-people")


def test_the_page_refers_to_nothing_outside_itself(report):
    document = html.parse(report)
    links = document.xpath("//@src | //@href")
    targets = {f"#{name}" for name in document.xpath("//@id")}
    assert links and all(link.startswith("data:") or link in targets for link in links)
    assert not document.xpath("//*[@id='thinning']")


def test_the_same_inputs_give_the_same_bytes(report, model, simulated, score, tmp_path):
    model.save(tmp_path / "model.thdp")
    again = thdp_guide.load(tmp_path / "model.thdp")
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True, "image.origin": "lower"}):
        write_report(again, tmp_path / "again.html", simulated=simulated, score=score)
        assert matplotlib.rcParams["font.size"] == 30
    assert (tmp_path / "again.html").read_bytes() == report.read_bytes()


def test_findings_and_notes_stay_text_and_none_is_lost(model, score, tmp_path, no_figures):
    findings = tuple(f"<i>finding {number}" for number in range(9))
    told = replace(score, findings=findings, notes=("<u>note",), al={}, dpd={})
    write_report(model, tmp_path / "page.html", score=told)
    assert all(text in words(tmp_path / "page.html", "score") for text in (*findings, "<u>note"))


def test_a_sampler_that_did_not_settle_is_told(model, tmp_path, no_figures):
    notes = {**model.notes, "convergence": {**model.notes["convergence"], "settled": False}}
    write_report(replace(model, notes=notes), tmp_path / "page.html")
    assert "had not settled" in words(tmp_path / "page.html", "about")


def test_agents_in_trouble_are_told():
    notes = {"agents": 1200, "entered": 1190, "arrived": 1187, "delayed": 0, "stuck": 3}
    assert facts.fates(notes) == "Of 1,200 agents, 1,187 arrived; 10 never entered, 3 got stuck."
    assert facts.fates({}) == ""


@pytest.mark.parametrize("budget", [3_000, 20_000, 50_000, 10**6])
def test_the_playback_keeps_its_budget_and_says_when_it_thins(model, monkeypatch, budget):
    monkeypatch.setattr(playback, "_BUDGET", budget)
    view = FigureData.of(model)
    data, note = playback.playback(view.scene_map, view.clock, [view.real, view.real], [])
    assert len(json.dumps(data["crowds"])) < 4 / 3 * budget + 400
    assert data["start"] <= data["opening"] <= data["end"]
    assert ("thinned" in note) == (budget < 10**6)
    assert ("is played" in note) == (data["end"] - data["start"] < model.tracks.duration - 1e-6)


def test_the_picture_has_a_panel_for_each_crowd(model, simulated, tmp_path):
    """The credit holds a formula that matplotlib could not parse, were it taken for one."""
    write_picture(model, tmp_path / "both.png", simulated=simulated)
    unlettered = with_scene(model, name="東京駅")
    write_picture(unlettered, tmp_path / "real.png")
    both, real = (np.asarray(Image.open(tmp_path / name)) for name in ("both.png", "real.png"))
    assert both.shape[1] == pytest.approx(1.5 * real.shape[1], abs=1)
    for panel in np.array_split(both[..., :3], 3, axis=1):
        assert (np.ptp(panel, axis=2) > 80).mean() > 0.03


def test_the_command_reads_scores_and_writes(model, simulated, tmp_path, monkeypatch, no_figures):
    monkeypatch.chdir(tmp_path)
    model.save("model.thdp")
    thdp_guide.write(replace(simulated, xy=100 * simulated.xy, t=simulated.t + 50), "run.csv")
    options = ["--unit", "cm", "--time-offset", "-50"]
    assert main(["report", "model.thdp", "run.csv", "-o", "out/page.html", *options]) == 0
    assert "of the format csv" in words("out/page.html", "about")
    played = json.loads(words("out/page.html", "data"))["playback"]
    assert played["end"] == pytest.approx(max(simulated.t.max(), model.tracks.t.max()), abs=0.01)
    assert main(["report", "model.thdp", "-o", "alone.html"]) == 0
    assert html.parse("alone.html").xpath("//section/@id")[0] == "playback"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("model.thdp -o model.thdp", "is an input"),
        ("model.thdp run.csv -o run.csv", "is an input"),
        ("run.csv -o page.html", "run.csv"),
        ("model.thdp absent.csv -o page.html", "absent.csv"),
        ("model.thdp far.csv -o page.html", "Scoring far.csv"),
        ("model.thdp -o page.html --time-offset 5", "Name one"),
    ],
)
def test_the_command_refuses_bad_input(model, tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    model.save("model.thdp")
    few = model.tracks.select(np.arange(20))
    thdp_guide.write(few, "run.csv")
    thdp_guide.write(replace(few, xy=few.xy + 1000), "far.csv")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(["report", *arguments.split()]) == 2
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    "name", ["x.gif", "x.png", "x.PDF", "x.mp4", "x.csv", "x.html.gz", "x.svg", "x.txt"]
)
def test_a_name_that_promises_another_format_is_refused(model, tmp_path, capsys, name):
    with pytest.raises(thdp_guide.InputError, match=r"End the name in \.html"):
        write_report(model, tmp_path / name)
    assert main(["report", "not-even-read.thdp", "-o", str(tmp_path / name)]) == 2
    assert f"{name}: a report cannot be written as" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
