"""A layout with stops and an alarm, from the command to the page."""

import html
import json

import numpy as np
import pytest
from matplotlib.figure import Figure

import thdp_guide
from thdp_guide.cli import main
from thdp_guide.comparing.mean_time import MeanTime
from thdp_guide.report.place_marks import mark_places
from thdp_guide.report.site_plots import map_of

pytestmark = pytest.mark.filterwarnings("ignore::thdp_guide.ThdpGuideWarning")

LAYOUT = """
geometry: {area: "POLYGON ((0 0, 20 0, 20 8, 0 8, 0 0))"}
entrances: {west: "LINESTRING (0 2, 0 6)", east: "LINESTRING (20 2, 20 6)"}
stops: {a: {at: "POINT (12 2.5)", seconds: 3}, "b & $c": {at: "POINT (12 5.5)", seconds: 3}}
behaviour: {in_company: 0, pause_rate: 0}
trips: [{from: west, to: east, via: "a|b & $c", start: 0, end: 12, people: 10}]
"""
SCENARIOS = """
seeds: 2
above: 0.3
scenarios:
  one: {closed: [a], shut: {place: west, start: 100}}
  alarm: {evacuation: {at: 8, delay: [1, 3]}}
"""


@pytest.fixture
def layout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "hall.yaml").write_text(LAYOUT)
    return thdp_guide.Model.load("hall.yaml")


def test_one_counter_or_two(layout, tmp_path, capsys):
    (tmp_path / "what.yaml").write_text(SCENARIOS)
    assert main(["compare", "hall.yaml", "what.yaml", "-o", "out", "--workers", "1", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    table = {(row["scenario"], row["measure"], row["place"]): row for row in found["table"]}
    assert [table["one", "passed", place]["mean"] for place in ("a", "b & $c", "")] == [0, 10, 10]
    assert table["one", "busy_flow", "b & $c"]["mean"] == pytest.approx(1 / 3, rel=0.15)
    # Ten come 1.2 s apart and are served 3 s apart, so the mean of them waits for 4.5 times 1.8 s.
    assert table["one", "queue_wait", ""]["mean"] == pytest.approx(8.1, abs=2.5)
    more = [table["one", name, ""]["difference"] for name in ("queueing", "trip_time")]
    assert more[0] == pytest.approx(more[1], abs=1.5) and more[0] > 3
    assert table["one", "pair_trips", "west to east"]["mean"] == 10
    assert table["one", "people_above", "0.3"]["mean"] > 5

    alarm = {"evacuation": {"at": 8, "delay": [1, 3]}}
    runs = [thdp_guide.simulate(layout.sample(seed=seed, **alarm), seed=seed) for seed in range(2)]
    cleared = table["alarm", "clear_time", ""]
    assert [cleared["min"], cleared["max"]] == pytest.approx(
        sorted(run.t.max() - 8 for run in runs)
    )
    assert cleared["difference"] is None
    assert MeanTime.of_run(layout, runs[0]).period == pytest.approx((8, runs[0].t.max()))

    page = (tmp_path / "out/comparison.html").read_text("utf-8")
    assert "b & $c" not in page
    for words in (
        "Stop 'a' is closed.",
        "Entrance 'west' is shut from 1:40 on.",
        "An alarm goes at 0:08. People make for the exits, after 1 to 3 s.",
        "The longest queue is at “b & $c”",
        "west to east via a or b & $c",
    ):
        assert words in html.unescape(page)


def test_no_label_hides_another_in_a_row_of_gates(tmp_path):
    gates = {f"gate {n}": {"at": f"POINT (12 {0.8 * n + 0.8})", "seconds": 2} for n in range(1, 8)}
    stair = {"shape": "POLYGON ((15 2, 19 2, 19 6, 15 6, 15 2))", "one_way": [1, 0]}
    text = LAYOUT.replace("stops:", f"stops: {gates}\nzones: {{stair: {stair}}}\n#")
    (tmp_path / "hall.yaml").write_text(text.replace("a|b & $c", "gate 1"))
    model = thdp_guide.Model.load(tmp_path / "hall.yaml")
    scene_map, ax = map_of([model.site]), Figure((5.2, 3), layout="constrained").add_subplot()
    scene_map.draw(ax)
    mark_places(ax, scene_map, model.scene, [], [])
    ax.figure.draw_without_rendering()
    assert {one.get_text() for one in ax.texts} == {"gate 1", "gate 7", "stair", "west", "east", ""}
    boxes = [one.get_window_extent() for one in ax.texts]
    assert np.max([box.count_overlaps(boxes) for box in boxes]) == 1
