"""Layouts on the command line, in the engines and in `compare`."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import shapely
from PIL import Image

import thdp_guide
from tests.layouts.conftest import HALL, TRIPS
from thdp_guide import Geometry, InputError, Model
from thdp_guide.cli import main

SHIPPED = sorted((Path(__file__).parents[2] / "scenes" / "layouts").glob("*.yaml"))
pytestmark = pytest.mark.filterwarnings("ignore::thdp_guide.ThdpGuideWarning")


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_in_a_shipped_layout_all_arrive_at_a_human_pace(path):
    model = Model.load(path)
    tracks = thdp_guide.simulate(model.sample())
    assert tracks.notes["arrived"] == model.people
    assert not model.scene.geometry.blocks(tracks.xy).any()
    seconds = tracks.resample(1.0)
    speed = np.hypot(*np.diff(seconds.xy, axis=0).T)[np.diff(seconds.index) == 0]
    assert speed.max() < 2.8


def test_run_writes_measures_and_a_page(write_hall, tmp_path, capsys):
    path = write_hall(TRIPS + "cafe,east,0,9,4\n", name="<b>Hall</b>")
    for _ in range(2):
        assert main(["run", str(path), "-o", str(tmp_path / "out")]) == 0
    said = capsys.readouterr().out
    assert "24 of 24 agents arrived" in said and "Realism" not in said
    figures = json.loads((tmp_path / "out/measures.json").read_text())
    assert figures["people"] == 24 and figures["areas"]["cafe"]["size"] == 15
    page = (tmp_path / "out/report.html").read_text()
    assert "&lt;b&gt;Hall" in page and "<b>Hall" not in page and "cafe to east" in page
    assert len(thdp_guide.read(tmp_path / "out/simulated.csv", geometry=path)) == 24
    assert (tmp_path / "out/menge/project.xml").is_file()


@pytest.mark.parametrize("words", ["simulate --engine jupedsim", "export --by-flow", "sample"])
def test_other_commands_take_a_layout(write_hall, tmp_path, words, capsys):
    command, *options = words.split()
    output = tmp_path / {"simulate": "out.csv"}.get(command, "out")
    path = write_hall(TRIPS + "cafe,east,0,9,4\n")
    assert main([command, str(path), "-o", str(output), "--close", "north", *options]) == 0
    said = "".join(capsys.readouterr())
    assert any(text in said for text in ("24 of 24 agents", "for 24 people", "24 agents on 2"))


def test_options_of_a_recording_are_refused(write_hall, tmp_path, capsys):
    assert main(["run", str(write_hall()), "-o", str(tmp_path / "out"), "--unit", "cm"]) == 2
    assert "--unit is for a recording" in capsys.readouterr().err


def test_inspect_sums_up_and_draws_even_a_faulty_layout(write_hall, tmp_path, capsys):
    assert main(["inspect", str(write_hall()), "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["floor_area"], summary["floor_parts"], summary["people"]) == (200, 1, 20)
    faulty = write_hall(areas={"$a^": shapely.box(30, 0, 40, 9).wkt})
    assert main(["inspect", str(faulty), "-o", str(tmp_path / "plan.png")]) == 2
    assert "lies in a wall" in capsys.readouterr().err
    red, green, _ = np.asarray(Image.open(tmp_path / "plan.png").convert("RGB"), int).T
    across = np.flatnonzero(((green - red > 120) & (green > 140)).any(axis=1))
    assert across.min() > 0.6 * len(red)


def test_scenarios_change_walls_trips_or_the_whole_layout(write_hall, tmp_path, monkeypatch):
    doors = {"west": HALL["entrances"]["west"], "Side Door": "LINESTRING (5 10, 7 10)"}
    shutil.move(write_hall(entrances=doors, trips="b.csv"), tmp_path / "b.yaml")
    (tmp_path / "b.csv").write_text(TRIPS.replace("east", "side door"))
    (tmp_path / "more.csv").write_text(TRIPS.replace("20", "35"))
    (tmp_path / "what-if.yaml").write_text(
        "seeds: 1\nscenarios:\n  fence: {geometry: {obstacles: [[[10, 0], [10, 9]]]}}\n"
        "  more: {trips: more.csv}\n  other: {layout: b.yaml, demand: 0.5}\n"
    )
    words = [str(write_hall()), str(tmp_path / "what-if.yaml"), "-o", str(tmp_path / "out")]
    monkeypatch.chdir(tmp_path.parent)
    assert main(["compare", *words, "--workers", "1"]) == 0

    import pandas as pd

    table = pd.read_csv(tmp_path / "out/table.csv").fillna({"place": ""})
    mean = table.set_index(["scenario", "measure", "place"])["mean"]
    assert mean["fence", "trip_time", ""] > mean["unchanged", "trip_time", ""] + 0.5
    assert (mean["unchanged", "leaving", "exit east"], mean["more", "leaving", "exit east"]) == (
        20,
        35,
    )
    assert mean["other", "leaving", "exit Side Door"] == 10


def test_a_fitted_model_is_redesigned_without_its_recording(demo_folder, tmp_path):
    model = Model.load(shutil.copy(demo_folder / "model.thdp", tmp_path))
    walls = model.scene.geometry
    scenarios = {
        "no booth": {"geometry": Geometry(None, walls.obstacles[1:])},
        "own trips": {"trips": [{"from": 1, "to": 3, "start": 400, "end": 430, "people": 9}]},
    }
    result = thdp_guide.compare(
        model, scenarios, seeds=1, crowd={"window": (400, 430)}, workers=1,
        lines={"booth": "LINESTRING (19 11, 23 13)"}, output=tmp_path / "out",
    )  # fmt: skip
    mean = result.table.set_index(["scenario", "measure", "place"])["mean"]
    assert mean["unchanged", "crossings", "booth"] == 0 < mean["no booth", "crossings", "booth"]
    assert mean["no booth", "people", ""] == mean["unchanged", "people", ""]
    assert mean["own trips", "leaving", "exit 3"] == 9


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"geometry": {"obstacles": ["LINESTRING (10 0, 10 10)"]}}, "no way from 'west'"),
        ({"geometry": {"area": shapely.box(0, 0, 18, 10)}}, "'east' .* lies in a wall"),
        ({"geometry": 3}, "geometry must name"),
        ({"trips": [{"from": "a", "to": "east", "start": 0, "end": 1, "people": 1}]}, "area 'a'"),
        ({"layout": "missing.yaml"}, "cannot be read"),
    ],
)
def test_a_faulty_redesign_is_refused_before_any_run(hall, changes, message):
    with pytest.raises(InputError, match=f"Scenario 'bad': .*{message}"):
        thdp_guide.compare(hall(), {"bad": changes}, progress=pytest.fail)
