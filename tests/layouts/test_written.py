"""A fitted scene, written as a layout and then edited."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import shapely
import yaml

import thdp_guide
from thdp_guide import InputError, Model
from thdp_guide.cli import main

BOOTH = shapely.Point(21, 12)


@pytest.fixture(scope="module")
def written(demo_folder, tmp_path_factory):
    folder = tmp_path_factory.mktemp("written")
    assert main(["layout", str(demo_folder / "model.thdp"), "-o", str(folder)]) == 0
    return folder


@pytest.fixture
def edited(written, tmp_path):
    def load(edit):
        shutil.copytree(written, tmp_path, dirs_exist_ok=True)
        content = yaml.safe_load((tmp_path / "layout.yaml").read_text())
        edit(content)
        (tmp_path / "layout.yaml").write_text(yaml.safe_dump(content))
        return Model.load(tmp_path / "layout.yaml")

    return load


def ways_of(model, **crowd):
    plan = model.sample(**crowd)
    straight = shapely.linestrings(np.stack([plan.start, plan.goal], axis=1))
    return plan, straight, shapely.linestrings(plan.target_xy, indices=plan.to_tracks().index)


def test_unchanged_it_scores_as_its_model_does(demo_folder, written):
    model, layout = Model.load(demo_folder / "model.thdp"), Model.load(written / "layout.yaml")
    own, its = (
        model.score(thdp_guide.simulate(one.sample()), details=False) for one in (model, layout)
    )
    assert layout.people == model.people and its.realism > own.realism - 5
    assert {path.name for path in written.glob("[!.]*")} == {
        "layout.yaml",
        "trips.csv",
        "learnt.thdp",
    }


def test_without_the_booth_people_cross_there_and_other_routes_hold(edited):
    plan, straight, ways = ways_of(edited(lambda layout: layout["geometry"]["obstacles"].pop(0)))
    through = shapely.dwithin(straight, BOOTH, 1)
    assert through.sum() > 100 and shapely.dwithin(ways[through], BOOTH, 2.6).mean() > 0.9
    # From the west street to the first platform, people go by the ticket machines.
    errand = (plan.start[:, 0] < 0) & (plan.goal[:, 0] < 16)
    assert errand.sum() > 50 and shapely.dwithin(ways[errand], shapely.Point(11, 1), 4).all()


def test_people_go_round_a_new_wall(edited):
    wall = shapely.box(20, 14, 21, 22)
    ways = ways_of(
        edited(lambda layout: layout["geometry"]["obstacles"].append(wall.wkt)), agents=150
    )[2]
    assert not shapely.intersects(ways, wall).any()
    # Nobody walks up to it first.
    assert not shapely.dwithin(ways, shapely.Point(20.5, 18), 2).any()


def test_a_new_entrance_and_a_widened_one_are_used_all_over(edited):
    def edit(layout):
        layout["entrances"] |= {"side": "LINESTRING (2 0, 6 0)", "1": shapely.box(-3, 8, 3, 14).wkt}
        times = {"start": 0, "end": 300, "people": 60}
        layout["trips"] = [{"from": "side", "to": 4, **times}, {"from": 1, "to": 5, **times}]

    plan = edited(edit).sample()
    side, wide = (plan.start[plan.flow == flow] for flow in (1, 2))
    assert np.ptp(side[:, 0]) > 3 and side[:, 1].max() <= 0.5 and np.ptp(wide[:, 0]) > 4


def test_an_edited_layout_is_not_replaced(demo_folder, edited, tmp_path):
    edited(lambda layout: layout.update(name="Mine"))
    with pytest.raises(InputError, match="has been changed since"):
        Model.load(demo_folder / "model.thdp").write_layout(tmp_path)
    assert Model.load(tmp_path / "layout.yaml").scene.name == "Mine"


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.filterwarnings("ignore::thdp_guide.ThdpGuideWarning")
def test_open_ground_on_a_real_clock_with_a_night(three_flows, preset, tmp_path):
    tracks = three_flows[0]
    late = tracks.entry_time > np.median(tracks.entry_time)
    t = 1.7e9 + tracks.t + 40_000 * late[tracks.index]
    model = thdp_guide.fit(
        replace(tracks, t=t, scene=replace(tracks.scene, clock="unix")), preset=preset
    )
    layout = Model.load(model.write_layout(tmp_path))
    plan = layout.sample()
    assert len(plan) == model.people and plan.entry_time[0] < 60
    assert not ((plan.entry_time > 5000) & (plan.entry_time < 40_000)).any()
    assert np.mean(plan.entry_time > 40_000) == pytest.approx(0.5, abs=0.08)
    assert (layout.routes.learnt is None) == (preset == "paper")
