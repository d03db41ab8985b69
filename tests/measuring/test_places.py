"""Trips by origin and destination, the time to clear, and where it is crowded."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely
from PIL import Image

import thdp_guide
from tests.crowds import tracks_of
from thdp_guide.cli import main

LAYOUT = """
geometry: {area: "POLYGON ((0 0, 30 0, 30 12, 0 12, 0 0))"}
entrances: {west: "LINESTRING (0 2, 0 10)", east: "LINESTRING (30 2, 30 10)"}
stops: {desk: {at: "POINT (15 11)", seconds: 5}}
trips: [{from: west, to: east, start: 0, end: 60, people: 20}]
crowd: {evacuation: {at: 25, delay: 0}}
"""


def walk(begin, seconds, start, goal):
    return np.linspace([begin, *start], [begin + seconds, *goal], int(seconds) + 1)


def test_the_command_takes_places_and_the_alarm_from_a_layout(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    walks = [walk(n, 20 + n, (0.2, 5), (29.8, 5)) for n in range(20)]
    walks += [walk(5, 40, (29.8, 8), (0.2, 8)), walk(6, 30, (29.8, 9), (10, 9))]
    thdp_guide.write(tracks_of(walks), "walks.csv")
    Path("hall.yaml").write_text(LAYOUT)
    command = "measure walks.csv --geometry hall.yaml --no-join-fragments --map levels.png --json"
    assert main(command.split()) == 0
    found = json.loads(capsys.readouterr().out)
    table = {(row["from"], row["to"]): row for row in found["trip_table"]}
    assert {pair: (row["count"], row["time"]["mean"]) for pair, row in table.items()} == {
        ("west", "east"): (20, 29.5), ("east", "west"): (1, 40), ("east", "elsewhere"): (1, 30)
    }  # fmt: skip
    # The first three have left by then, and the last leaves at 19 + 39 s.
    expected = {"start": 25, "alarm": True, "people": 19, "time": 33, "time_95": 33, "stuck": 1}
    assert found["clearing"] == expected
    assert found["stops"]["desk"]["people"] == 0
    assert Image.open("levels.png").width > 1000


def test_a_crush_in_a_corner_shows_on_the_map_and_in_the_time_above():
    """Six stand for 30 s in a niche of 1 by 2 m, and one for longer on the open floor."""
    niche = [walk(40, 30, (20.5, y), (20.5, y)) for y in np.linspace(8.6, 9.4, 6)]
    floor = shapely.box(0, 0, 10, 10) | shapely.box(20, 8, 21, 10)
    tracks = replace(
        tracks_of([walk(0, 200, (5, 5), (5, 5)), *niche]),
        scene=thdp_guide.Scene(geometry=thdp_guide.Geometry(floor)),
    )
    found = thdp_guide.measure(tracks, join_fragments=False)
    levels = found.level_map

    def level(x, y):
        row, column = np.array([y - levels["bottom"], x - levels["left"]]) // levels["cell"]
        return levels["rows"][int(row)][int(column)]

    assert (level(20.4, 9), level(5, 5), level(12, 5)) == ("F", "A", ".")
    assert found.peak["density"] >= 3 and found.peak["time"] == 40
    assert (found.peak["x"], found.peak["y"]) == pytest.approx((20.5, 9), abs=0.5)
    assert found.above["people"] == 6
    assert found.above["person_seconds"] == pytest.approx(6 * 30, abs=6 * 5)
    lenient = thdp_guide.measure(tracks, above=0.2, join_fragments=False).above
    assert lenient["seconds"]["max"] == pytest.approx(200, abs=5)
    assert found.clearing["time"] == 200


def test_the_map_of_a_large_site_is_small():
    found = thdp_guide.measure(tracks_of([walk(0, 700, (0, 0), (700, 500))]))
    rows = found.level_map["rows"]
    assert max(len(rows), len(rows[0])) <= 200 and set("".join(rows)) == {"A", "."}


def test_a_density_that_is_none_is_refused():
    with pytest.raises(thdp_guide.InputError, match="`above` must be a positive number"):
        thdp_guide.measure(tracks_of([walk(0, 9, (0, 0), (9, 0))]), above=-1)
