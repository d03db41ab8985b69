import json
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from PIL import Image

import thdp_guide
from tests.crowds import EAST, THREE_FLOWS, planted
from thdp_guide import InputError, Tracks
from thdp_guide.support import archive
from thdp_guide.support.archive import FORMAT_VERSIONS

SAVED = Path(__file__).parent / "saved"
pytestmark = pytest.mark.filterwarnings("ignore::thdp_guide.ThdpGuideWarning")


def saved_bytes(thing, folder):
    thing.save(folder / "file")
    return (folder / "file").read_bytes()


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_a_seed_fixes_the_model_and_a_saved_model_is_the_same(preset, tmp_path):
    tracks = planted(THREE_FLOWS, people=15)[0]
    model, again = (thdp_guide.fit(tracks, seed=3, preset=preset) for _ in range(2))
    assert saved_bytes(model, tmp_path) == saved_bytes(again, tmp_path)
    loaded = thdp_guide.load(tmp_path / "file")
    assert saved_bytes(loaded, tmp_path) == saved_bytes(model, tmp_path)
    plans = loaded.sample(seed=1), model.sample(seed=1), model.sample(seed=2)
    (tmp_path / "file").unlink()
    first, second, other = (saved_bytes(plan, tmp_path) for plan in plans)
    assert first == second != other
    assert saved_bytes(thdp_guide.load(tmp_path / "file"), tmp_path) == other


@pytest.mark.parametrize("version", range(1, FORMAT_VERSIONS["model"] + 1))
@pytest.mark.parametrize("preset", ["default", "paper"])
def test_models_of_every_format_version_open_and_work(preset, version):
    model = thdp_guide.load(SAVED / f"{preset}-{version}.thdp")
    assert (len(model.tracks), model.settings.preset) == (12, preset)
    assert len(model.scene.geometry.obstacles) == 1
    plan = model.sample(agents=40)
    assert np.median(plan.start, axis=0) == pytest.approx([0, 0], abs=1)
    assert np.median(plan.goal, axis=0) == pytest.approx([8, 0], abs=1)
    assert model.score(model.tracks).realism > 80


def test_a_model_of_format_3_may_lack_what_layouts_need():
    model = thdp_guide.load(SAVED / "default-3-first.thdp")
    assert model.behaviour.meander == thdp_guide.Behaviour().meander and not model.site.areas
    assert len(model.sample()) == 12


@pytest.mark.parametrize("name", ["layout-1.yaml", "layout-3.thdp"])
def test_a_layout_opens_whole_and_so_does_its_saved_model(name):
    model = thdp_guide.load(SAVED / name)
    assert (model.scene.name, model.scene.credit) == ("Hall", "Invented.")
    assert [one.name for one in model.entrances] == ["west", "east", "side"]
    assert model.site.areas["cafe"].area == 6 and len(model.scene.geometry.obstacles) == 1
    assert (model.behaviour.in_company, model.behaviour.pause_rate) == (0.2, 0)
    assert (model.scene.engine.radius, model.scene.crowd.speed_factor) == (0.16, 0.9)
    assert model.routes.origins == ("west", "east", "cafe", "side")
    assert model.routes.exits[2] == ("west", "east") and model.routes.learnt is not None
    assert [flow.people for flow in model.flows] == [12, 7, 5, 2]
    assert model.demand.period == (0, 90) and model.flows[0].speed == pytest.approx(1.2)
    assert thdp_guide.simulate(model.sample()).notes["arrived"] == 26


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_a_model_is_saved_with_all_the_keys_of_its_format(preset, tmp_path):
    """Otherwise the first release of that format would call the file damaged."""

    def keys(node):
        return {key: keys(value) for key, value in node.items()} if isinstance(node, dict) else None

    sample = SAVED / f"{preset}-{FORMAT_VERSIONS['model']}.thdp"
    thdp_guide.load(sample).save(tmp_path / "again")
    old, new = (archive.load(path, {"model": keys}) for path in (sample, tmp_path / "again"))
    assert new == old


@pytest.mark.parametrize("version", range(1, FORMAT_VERSIONS["plan"] + 1))
def test_plans_of_every_format_version_open_and_run(version):
    plan = thdp_guide.load(SAVED / f"plan-{version}.thdp")
    assert thdp_guide.simulate(plan).notes["arrived"] == len(plan) == 5
    assert (len(set(plan.group)) < 5) == (version > 1)
    assert any(plan.exits) == bool(plan.ground) == (version > 2)


def test_a_scene_file_of_format_1_opens_whole(tmp_path):
    scene = Path(shutil.copy(SAVED / "scene-1.yaml", tmp_path))
    (tmp_path / "walks.csv").write_text("0,7,0,0\n1,7,60,0\n2,7,120,10\n")
    Image.new("RGB", (20, 10)).save(tmp_path / "floor.png")
    tracks, saved = thdp_guide.read(scene), yaml.safe_load(scene.read_text())
    assert (tracks.t[-1], *tracks.xy[-1]) == pytest.approx((1, 1.2, 0.1))
    assert (tracks.scene.name, tracks.scene.credit) == ("Saved scene", "Synthetic")
    assert (tracks.scene.geometry.area.area, len(tracks.scene.geometry.obstacles)) == (200, 3)
    assert tracks.scene.background.to_world @ [20, 10, 1] == pytest.approx([15, -5, 1])
    for section in ("fit", "crowd", "engine"):
        found = getattr(tracks.scene, section).model_dump(mode="json", exclude_unset=True)
        assert found == json.loads(json.dumps(saved[section]))


def test_files_that_cannot_be_opened_say_why(tmp_path):
    path, whole = tmp_path / "model", (SAVED / "default-1.thdp").read_bytes()
    for content, message in (
        (b"", "is empty"),
        (b"id,t", "another kind"),
        (whole[:999], "cut short"),
    ):
        path.write_bytes(content)
        with pytest.raises(InputError, match=message):
            thdp_guide.load(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(
            "thdp-guide.json", json.dumps({"kind": "model", "version": 99, "writer": "9"})
        )
    with pytest.raises(InputError, match="newer thdp-guide"):
        thdp_guide.load(path)


LINE = np.arange(20.0)
ODD_RECORDINGS = {
    "one track": (0 * LINE, LINE, LINE, 0 * LINE),
    "two points": ([1, 1], [0, 0.04], [0, 0.05], [0, 0]),
    "somebody standing": (0 * LINE, LINE, 0 * LINE, 0 * LINE),
    "everybody at once": (LINE // 2, LINE % 2, LINE % 2, LINE // 2),
    "clones": (np.arange(400) // 10, np.arange(400), np.arange(400) % 10, np.zeros(400)),
    "one-point tracks too": (np.maximum(LINE, 10), LINE, LINE, LINE),
    "a fix a minute": (LINE // 5, 60 * LINE, 70 * (LINE % 5), LINE // 5),
}


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("name", ODD_RECORDINGS)
def test_odd_recordings_give_a_sensible_crowd(name, preset):
    tracks = Tracks.from_arrays(*ODD_RECORDINGS[name])
    plan = thdp_guide.fit(tracks, preset=preset).sample(agents=20)
    reach = 3 + 0.5 * np.ptp(tracks.xy, axis=0).max()
    assert (
        np.abs(plan.target_xy - np.clip(plan.target_xy, tracks.xy.min(0), tracks.xy.max(0))) < reach
    ).all()
    assert ((plan.duration > 0) & np.isfinite(plan.speed)).all()
    assert thdp_guide.simulate(plan).notes["entered"] == 20


@pytest.mark.parametrize("points", [0, 5])
def test_a_recording_with_no_route_is_refused(points):
    with pytest.raises(InputError, match="no track has two points"):
        thdp_guide.fit(Tracks.from_arrays(*[LINE[:points]] * 4))


def test_a_scene_in_utm_and_unix_time_gives_the_same_crowd(three_flows):
    tracks, _, model = three_flows
    far = replace(tracks, t=tracks.t + 1.7e9, xy=tracks.xy + np.array([5e5, 5.6e6]))
    here, there = model.sample(), thdp_guide.fit(far).sample()
    assert there.target_xy.mean(axis=0) - [5e5, 5.6e6] == pytest.approx(
        here.target_xy.mean(axis=0), abs=0.2
    )
    assert there.entry_time.mean() - 1.7e9 == pytest.approx(here.entry_time.mean(), abs=3)
    assert np.sort(there.speed) == pytest.approx(np.sort(here.speed), abs=0.15)


@pytest.mark.parametrize(("later", "where"), [(0, "far outside"), (3e7, "long before or after")])
def test_a_stray_track_far_away_does_not_spoil_the_rest(three_flows, later, where):
    tracks = three_flows[0]
    stray = tracks.index == 0
    moved = replace(tracks, t=tracks.t + later * stray, xy=tracks.xy + 1e6 * stray[:, None])
    with pytest.warns(thdp_guide.ThdpGuideWarning, match=f"1 of 240 tracks lie {where}"):
        plan = thdp_guide.fit(moved).sample()
    assert np.mean((np.abs(plan.goal).max(axis=1) < 35) & (plan.entry_time < 1000)) > 0.97


@pytest.mark.parametrize("far", [1e3, 1e6])
@pytest.mark.parametrize("strays", [6, 40])
def test_a_second_site_far_away_is_fitted_too(three_flows, far, strays):
    tracks = three_flows[0]
    moved = replace(tracks, xy=tracks.xy + far * (tracks.index < strays)[:, None])
    plan = thdp_guide.fit(moved).sample()
    assert np.mean(plan.start[:, 0] > far / 2) == pytest.approx(strays / 240, abs=0.02)


def test_flows_describe_the_planted_ones(three_flows):
    found = sorted(
        (flow.start, flow.goal, flow.speed, flow.people) for flow in three_flows[2].flows
    )
    for (start, goal, speed, people), (way, _, pace) in zip(found, THREE_FLOWS, strict=True):
        assert (*start, *goal) == pytest.approx((*way[0], *way[-1]), abs=0.6)
        assert (speed, people) == (pytest.approx(pace, abs=0.05), 80)


def test_flows_given_a_period_or_a_speed(three_flows):
    _, labels, model = three_flows
    east, north, bent = (model.classify()[labels == label][0] - 1 for label in range(3))
    assert model.flows_given(period=(120, 200)).argmax() == north
    assert model.flows_given(period=(430, 520)).argmax() == bent
    assert model.flows_given(speed=(1.5, 3)).argmax() == east
    assert model.flows_given() == pytest.approx(1 / 3, abs=0.02)
    assert not model.flows_given(period=(1e6, 2e6)).any()
    with pytest.raises(InputError, match="lower first"):
        model.flows_given(speed=(2, 1))


@pytest.mark.parametrize(
    ("reason", "flow"),
    [
        ("space", ([(0, 0), (30, 25)], (300, 1), 1.3)),
        ("time", (EAST, (3000, 1), 1.4)),
        ("speed", (EAST, (300, 1), 3.0)),
    ],
)
def test_anomalies_say_why(three_flows, reason, flow):
    tracks = planted([*THREE_FLOWS, flow], people=1, seed=4)[0]
    worst = three_flows[2].anomalies(tracks)[0]
    assert worst.track == tracks.names[-1]
    assert getattr(worst, reason) > 0.6
    assert worst.space + worst.time + worst.speed == pytest.approx(1)
