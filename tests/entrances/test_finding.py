from pathlib import Path

import numpy as np
import pytest
import shapely

import thdp_guide
from tests.crowds import EAST, planted, tracks_of
from tests.entrances.station import PASSAGES, passages
from thdp_guide.cli.fit_options import summary
from thdp_guide.mending.entrances import find_entrances

ROOT = Path(__file__).parents[2]
OUTWARD = {"west": (-1, 0), "east": (1, 0), "metro": (0, -1)}  # and north to the platforms


def test_the_demo_has_its_five_with_their_people(model):
    names = passages([one.position for one in model.entrances]).tolist()
    assert sorted(names) == sorted(PASSAGES)
    assert [one.number for one in model.entrances] == [1, 2, 3, 4, 5]
    people = [one.entering + one.leaving for one in model.entrances]
    assert people == sorted(people, reverse=True)
    for name, one in zip(names, model.entrances, strict=True):
        assert one.entering == (passages(model.tracks.start) == name).sum()
        assert one.leaving == (passages(model.tracks.goal) == name).sum()
        assert np.dot(one.outward, OUTWARD.get(name, (0, 1))) > 0.95
        assert one.outline.contains(shapely.Point(one.position))


@pytest.mark.parametrize("seed", range(6))
def test_planted_doors_are_found_wherever_the_scene_lies(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 8)
    angle = 2 * np.pi * (np.arange(count) + rng.uniform(0, 0.3, count)) / count
    doors = 15 * np.c_[np.cos(angle), np.sin(angle)] + (0, 5e5 * (seed % 2))
    flows = [(doors[[at - 1, at]], (100, 30), 1.3) for at in range(count)]
    found = find_entrances(planted(flows, people=40, seed=seed, width=0.5)[0])
    apart = np.linalg.norm(np.array([one.position for one in found])[:, None] - doors, axis=2)
    assert sorted(apart.argmin(axis=1)) == list(range(count))
    assert apart.min(axis=1).max() < 0.6


def test_tracks_that_break_on_the_way_make_no_entrance():
    tracks, rng = planted([(EAST, (100, 30), 1.3)], people=200)[0], np.random.default_rng(0)
    walks = np.split(np.c_[tracks.t, tracks.xy], tracks.offsets[1:-1])
    pieces = [part for walk in walks[:40] for part in np.split(walk, [rng.integers(9, 35)])]
    found = find_entrances(tracks_of(pieces + walks[40:]))
    assert sorted(round(one.position[0] / 30) for one in found) == [0, 1]


def test_people_who_only_stand_show_none():
    rng = np.random.default_rng(0)
    spots = rng.uniform(0, 10, (30, 2))
    walks = [np.c_[np.arange(20.0), rng.normal(spot, 0.05, (20, 2))] for spot in spots]
    model = thdp_guide.fit(tracks_of(walks))
    assert model.entrances == []
    assert "No entrance was found" in summary(model)
    with pytest.raises(thdp_guide.InputError, match="no entrance 1 to close"):
        model.sample(closed=1)
    with pytest.warns(thdp_guide.ThdpGuideWarning, match="left out as unreachable"):
        plan = model.sample(obstacles=[shapely.box(-5, -5, 5, 15)])
    assert plan.start[:, 0].min() > 5
    assert (spots[:, 0] < 3.5).sum() <= plan.unreachable + 3 <= (spots[:, 0] < 5.5).sum() + 6


def test_detections_without_ids_show_them_too():
    tracks = planted([(EAST, (300, 200), 1.3)], people=40)[0]
    table = tracks.to_dataframe().drop(columns="id").assign(vx=1.3, vy=0.0)
    table["t"] = (table["t"] * 2).round() / 2
    found = thdp_guide.fit(thdp_guide.Tracks.from_dataframe(table), sweeps=5).entrances
    assert sorted(round(one.position[0] / 30) for one in found) == [0, 1]


@pytest.mark.parametrize("name", ["default-1", "paper-1"])
def test_a_model_of_the_first_release_has_them(name):
    saved = thdp_guide.Model.load(ROOT / "tests" / "saved" / f"{name}.thdp")
    assert len(saved.entrances) == 2
    assert sum(one.entering for one in saved.entrances) == len(saved.tracks)


@pytest.mark.parametrize(("scene", "count"), [("hermes", 4), ("zara01", 2)])
def test_real_scenes(opentraj, scene, count):
    tracks = thdp_guide.read(ROOT / "scenes" / f"{scene}.yaml")
    found = find_entrances(tracks)
    assert len(found) == count
    assert sum(one.leaving for one in found) > 0.9 * len(tracks)


def test_the_fit_lists_them(model):
    first = model.entrances[0]
    assert "5 entrances" in summary(model)
    assert f"entrance 1: at (-2, 11), {first.entering} in, {first.leaving} out" in summary(model)
