"""Entrances on the page, and the report of a changed scene."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
import shapely
from lxml import html
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from PIL import Image

import thdp_guide
from thdp_guide import CrowdSettings, InputError
from thdp_guide.cli import main
from thdp_guide.report import (
    page_figures,
    plot_entrances,
    plot_trip_times,
    write_picture,
    write_report,
)
from thdp_guide.report.change import changes, counts, trip_rows, with_plan
from thdp_guide.report.images import Rendered
from thdp_guide.report.style import CHANGE

BARRIER = "LINESTRING (21 15, 21 19)"
CROWD = {"closed": [3], "obstacles": [BARRIER], "window": (300, 500)}
OPTIONS = ["--close", "3", "--obstacle", BARRIER, "--window", "300", "500"]


@pytest.fixture(scope="module")
def plan(model):
    with warnings.catch_warnings(action="ignore", category=thdp_guide.ThdpGuideWarning):
        return model.sample(seed=2, **CROWD)


@pytest.fixture(scope="module")
def changed(plan):
    with warnings.catch_warnings(action="ignore", category=thdp_guide.ThdpGuideWarning):
        return thdp_guide.simulate(plan)


@pytest.fixture
def quickly(monkeypatch, score):
    """Without the figures and the scoring, which other tests cover."""
    monkeypatch.setattr(page_figures, "rendered", lambda *_, **__: Rendered("data:,", 1, 1))
    monkeypatch.setattr(thdp_guide.Model, "score", lambda *_, **__: score)


def texts(path, query):
    return [" ".join(node.text_content().split()) for node in html.parse(path).xpath(query)]


def entrance_table(path):
    cells = texts(path, "//table[@class='entrances']//td[position() > 2]")
    return np.array(cells, int).reshape(-1, 4)


def under(tracks, **crowd):
    return replace(tracks, scene=replace(tracks.scene, crowd=CrowdSettings(**crowd)))


def test_the_page_counts_everybody_at_the_entrances(report, model, simulated):
    table = entrance_table(report)
    real = [[one.entering, one.leaving] for one in model.entrances]
    assert table[: len(real), :2].tolist() == real
    assert table.sum(axis=0).tolist() == [len(model.tracks)] * 2 + [len(simulated)] * 2
    doors = np.array([one.position for one in model.entrances])
    nearest = np.linalg.norm(simulated.goal[:, None] - doors, axis=2).argmin(axis=1)
    assert table[: len(real), 3] == pytest.approx(np.bincount(nearest), abs=3)


def test_a_changed_scene_leads_with_the_change(model, changed, score, tmp_path, visit):
    path = tmp_path / "page.html"
    write_report(model, path, simulated=changed, score=score)
    sections = html.parse(path).xpath("//section/@id")
    assert sections[0] == "change" and sections.index("score") > sections.index("flows")
    assert f"{score.realism:.1f} of 100" not in texts(path, "//*[@id='change']")[0]
    assert len(texts(path, "//*[@id='changes']/li")) == 3
    fates = ("arrived", "stuck", "unreachable")
    assert texts(path, "//*[@id='counts']/p") == [f"{changed.notes[one]} {one}" for one in fates]
    assert entrance_table(path)[2, 2:].tolist() == [0, 0]
    assert visit(path, width=380).evaluate("document.documentElement.scrollWidth") <= 380


def test_trips_are_set_against_the_real_people_of_the_same_window(model, changed):
    real = model.tracks.select((model.tracks.entry_time >= 300) & (model.tracks.entry_time <= 500))
    times = [one.exit_time - one.entry_time for one in (real, changed)]
    means = [one.mean() for one in times]
    assert trip_rows(model, changed)["Mean trip time (s)"] == pytest.approx(means)
    x, y = plot_trip_times(model, changed, ax=Figure().subplots()).lines[0].get_data()
    assert y[1:-1] == pytest.approx([100 * np.mean(times[1] <= at) for at in x[1:-1]])


@pytest.mark.parametrize(
    ("crowd", "sentence"),
    [
        ({"closed": [2]}, "Entrance 2 at"),
        ({"obstacles": [BARRIER]}, "barrier, 4.0 m long, stands at (21,"),
        ({"obstacles": [shapely.box(1, 1, 4, 3)]}, "obstacle of 6.0 square metres"),
        ({"obstacles": [BARRIER] * 9}, "9 new obstacles"),
        ({"demand": 2.5}, "demand is 2.5 times"),
        ({"agents": 1200}, "1,200 people, where the recording has 200"),
        ({"top": 1}, "Only flow 1 of"),
        ({"flows": (4, 1, 2)}, "Only flows 1, 2 and 4 of"),
        ({"weights": {1: 1, 2: 0}}, "Flow 2 has nobody"),
        ({"window": (60, 150)}, "from 1:00 to 2:30"),
        ({"speed_factor": 0.8}, "at 0.8 times their speed"),
        ({"company": 0}, "walks alone"),
    ],
)
def test_each_setting_is_put_in_words(model, simulated, crowd, sentence):
    (told,) = changes(model, under(simulated, **crowd).scene.crowd)
    assert sentence in told


def test_settings_that_change_nothing_are_no_change(model, simulated):
    same = {"demand": 1, "top": 99, "weights": {1: 1}, "window": (-1e6, 1e6), "company": 1}
    assert changes(model, under(simulated, **same).scene.crowd) == []
    with pytest.raises(InputError, match="no entrance 99"):
        changes(model, under(simulated, closed=[99]).scene.crowd)


def test_the_change_is_red_on_the_maps_and_only_there(model, changed, tmp_path):
    ax = plot_entrances(model, changed, ax=Figure().subplots())
    colours = {text.get_text(): text.get_bbox_patch().get_facecolor()[:3] for text in ax.texts}
    assert sorted(colours) == [str(one.number) for one in model.entrances]
    assert [number for number in colours if colours[number] == to_rgb(CHANGE)] == ["3"]
    write_picture(model, tmp_path / "flows.png", simulated=changed)
    pixels = np.asarray(Image.open(tmp_path / "flows.png"))[..., :3] / 255
    red = np.abs(pixels - to_rgb(CHANGE)).max(axis=2) < 0.02
    assert [panel.any() for panel in np.array_split(red, 3, axis=1)] == [False, False, True]


def test_a_plan_tells_what_became_of_bare_tracks(plan):
    walks = plan.offsets, plan.target_t + np.repeat(plan.entry_time, np.diff(plan.offsets))
    xy = plan.target_xy.copy()
    xy[plan.offsets[1] - 1] += 5
    tracks = thdp_guide.Tracks(names=np.arange(len(plan)), offsets=walks[0], t=walks[1], xy=xy)
    known = with_plan(tracks.select(np.arange(len(plan) - 2)), replace(plan, unreachable=7))
    expected = {"arrived": len(plan) - 3, "stuck": 1, "unreachable": 7, "never entered": 2}
    assert counts(known.notes) == expected


def test_the_command_is_told_the_change_by_options_or_a_plan(
    model, plan, changed, tmp_path, monkeypatch, capsys, quickly
):
    monkeypatch.chdir(tmp_path)
    model.save("model")
    plan.save("plan")
    thdp_guide.write(changed, "run.csv")
    write_report(model, "known.html", simulated=changed)
    command = ["report", "model", "run.csv", "-o", "page.html"]
    for words in ([*OPTIONS, "--seed", "2"], ["--plan", "plan"]):
        assert main([*command, *words]) == 0
        for query in ("//*[@id='changes']/li", "//*[@id='counts']/p"):
            assert texts("page.html", query) == texts("known.html", query) != []
    assert "not those of the plan" not in capsys.readouterr().err

    assert main([*command, *OPTIONS, "--seed", "3"]) == 0
    assert "not those of the plan" in capsys.readouterr().err
    assert "do not say who arrived" in texts("page.html", "//*[@id='counts']")[0]
    assert main(command) == 0
    assert "name the change" in texts("page.html", "//section[1]")[0]

    refusals = {
        "Give --plan or": [*command, "--plan", "plan", "--demand", "2"],
        "a plan is needed": [*command, "--plan", "model"],
        "is an input": ["report", "model", "run.csv", "--plan", "plan", "-o", "plan"],
        "Name one": ["report", "model", "-o", "page.html", "--close", "1"],
    }
    for message, words in refusals.items():
        assert main(words) == 2
        assert message in capsys.readouterr().err


def test_run_prints_the_change_before_any_score(model, tmp_path, capsys, quickly):
    recording = tmp_path / "walks.csv"
    thdp_guide.write(model.tracks.select(np.arange(0, 200, 4)), recording)
    assert main(["run", str(recording), "-o", str(tmp_path / "out"), "--demand", "0.5"]) == 0
    text = capsys.readouterr().out
    marks = ("demand is 0.5 times", "agents arrived", "Mean trip time", "of 100")
    assert [text.index(mark) for mark in marks] == sorted(text.index(mark) for mark in marks)
    assert "Findings" not in text
