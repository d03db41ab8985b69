"""The count of people without a way, through everything that takes a crowd."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import thdp_guide
from menge_export import export, read_scb
from tests.entrances.station import CUT, passages
from tests.menge_export.state_machine import play
from tests.simulation.world import World, entries
from thdp_guide import Geometry, InputError, Plan, Spawner, ThdpGuideWarning, simulate
from thdp_guide.cli import main
from thdp_guide.simulation import PlanEngine
from thdp_guide.simulation.scenarios import plan_of

pytestmark = pytest.mark.filterwarnings("ignore::thdp_guide.ThdpGuideWarning")
WALKS = [[(0, 0, 0), (5, 6, 0)], [(1, 0, 9), (6, 6, 9)]]


class Obedient(PlanEngine):
    def run(self, plan, settings, seed):
        return plan.to_tracks()


@pytest.fixture(scope="module")
def plan(model):
    return model.sample(agents=20, window=(380, 420), obstacles=CUT)


def test_a_saved_plan_keeps_the_count(plan, tmp_path):
    plan.save(tmp_path / "plan.thdp")
    assert Plan.load(tmp_path / "plan.thdp").unreachable == 20 - len(plan) > 0


def test_an_engine_that_takes_a_whole_plan_has_it(plan):
    notes = simulate(plan, engine=Obedient).notes
    assert (notes["agents"], notes["arrived"]) == (20, 20 - notes["unreachable"])
    assert notes["unreachable"] == plan.unreachable


def test_menges_output_has_it(plan, tmp_path):
    few = plan.select([0, 1])
    play(export(few, tmp_path).parent)
    notes = read_scb(tmp_path / "output.scb").notes
    assert (notes["agents"], notes["unreachable"]) == (2 + plan.unreachable, plan.unreachable)


@pytest.mark.parametrize("engine", ["rvo2", Obedient])
@pytest.mark.parametrize(
    "obstacle",
    [
        shapely.box(4, -2, 8, 2).exterior,
        shapely.box(5.9, -0.1, 6.1, 0.1).exterior,  # too small for anybody to stand in
        shapely.box(3, -3, 9, 3),
    ],
    ids=["cell", "tiny cell", "block"],
)
def test_a_hand_made_goal_that_is_walled_off_is_never_reached(obstacle, engine):
    made = plan_of(WALKS, Geometry().with_obstacles([obstacle]))
    tracks = simulate(made, engine=engine)
    assert (tracks.notes["arrived"], tracks.notes["unreachable"]) == (1, 1)
    assert tracks.names.tolist() == ["1"]
    world = World(Spawner(made)).run(10)
    assert (list(world.exits), world.spawner.counts["unreachable"]) == ([1], 1)
    assert world.spawner.finished
    with pytest.raises(InputError, match="no agent of the plan a way"):
        simulate(made.select([0]), engine=engine)


def test_a_hand_made_goal_just_inside_an_obstacle_is_reported():
    made = plan_of(WALKS, Geometry().with_obstacles([shapely.box(5.7, -1, 7, 1)]))
    with pytest.warns(ThdpGuideWarning, match="goal of 1 of 2 agents lies in a wall"):
        simulate(made)


def test_a_replay_does_not_arrive_at_a_barrier(model):
    replay = Plan.from_tracks(model.tracks).select(np.arange(40))
    walls = replay.scene.geometry.with_obstacles(["LINESTRING (26 0, 31 0)"])
    notes = simulate(replace(replay, scene=replace(replay.scene, geometry=walls))).notes
    by_metro = (passages(replay.start) == "metro") | (passages(replay.goal) == "metro")
    assert notes["unreachable"] == by_metro.sum() == 40 - notes["arrived"] > 0


def test_a_stream_counts_them_as_they_fall_due(model, tmp_path):
    whole = model.sample(obstacles=CUT)
    with pytest.warns(ThdpGuideWarning, match="of 1,000 trial people"):
        spawner = Spawner(model, steady=True, demand=5, obstacles=CUT)
    assert spawner.counts["unreachable"] == 0
    entered = entries(spawner, 0, 300).shape[1]
    lost = spawner.counts["unreachable"]
    assert lost / (lost + entered) == pytest.approx(whole.unreachable / 300, abs=0.08)

    spawner.save(tmp_path / "state")
    twin = Spawner.load(tmp_path / "state")
    for one in (spawner, twin):
        entries(one, 300, 400)
    assert twin.counts == spawner.counts
    assert spawner.counts["unreachable"] > lost

    spawner.demand, lost = 0, spawner.counts["unreachable"]
    entries(spawner, 400, 700, dt=50)
    assert spawner.counts["unreachable"] == lost
    spawner.reset()
    assert spawner.counts["unreachable"] == 0


def test_strangers_in_a_stream_do_not_share_a_group(model):
    spawner, first_seen = Spawner(model, steady=True, demand=3, obstacles=CUT), {}
    for t in range(400):
        for new in spawner.due(t, []):
            assert t - first_seen.setdefault(new.group, t) <= 4
    assert len(first_seen) > 100


def test_a_stream_in_which_nobody_has_a_way_is_refused(model):
    with pytest.raises(InputError, match="Nobody has a way"):
        Spawner(model, closed=[1, 2, 3, 4, 5])


def test_a_sweep_varies_what_is_closed_and_counts_them(model):
    crowd = {"agents": 30, "obstacles": [CUT], "closed": [[], [1], [1, 2, 3, 4, 5]]}
    with pytest.warns(ThdpGuideWarning, match="leaves no way from start to goal"):
        result = thdp_guide.sweep(model, seeds=1, crowd=crowd, workers=1)
    table = result.table.set_index("closed")
    for closed in ([], [1]):
        row = table.loc[str(closed)]
        assert row.unreachable == model.sample(agents=30, obstacles=CUT, closed=closed).unreachable
        assert row.arrived + row.stuck + row.unreachable == row.agents == 30
    assert table.error["[1, 2, 3, 4, 5]"].startswith("Nobody has a way")
    assert "unreachable" in str(result)


def test_the_commands_say_it(model, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    model.save("model.thdp")
    crowd = ["--agents", "20", "--close", "1", "--close", "2,3"]
    lost = model.sample(agents=20, closed=[1, 2, 3]).unreachable
    assert main(["sample", "model.thdp", "-o", "plan.thdp", *crowd]) == 0
    assert f"{lost} more are unreachable" in capsys.readouterr().out
    assert main(["simulate", "plan.thdp", "-o", "out.csv"]) == 0
    assert f"0 stuck, {lost} unreachable." in capsys.readouterr().out
    assert main(["export", "plan.thdp", "-o", "menge"]) == 0
    assert f"left out {lost} unreachable" in capsys.readouterr().err
    assert main(["simulate", "model.thdp", "-o", "out.csv", "--close", "9"]) == 2
    assert "no entrance 9" in capsys.readouterr().err
