"""Plans through a player of Menge's state machine, and through Menge where it is installed."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import shapely

from menge_export import export, read_scb
from menge_export.per_person.schedule import plan_schedule
from tests.menge_export.plans import (
    crossings,
    hall_plan,
    lag,
    needs_menge,
    plan_of,
    random_plan,
    run_menge,
)
from tests.menge_export.state_machine import play
from tests.simulation.test_crowding import CROWDED, through
from thdp_guide import EngineSettings, Geometry, Plan, ThdpGuideWarning
from thdp_guide.demo import station

SAMPLE = Path(__file__).with_name("sample")  # with a pool, from Menge 00f97ea
PER_PERSON = SAMPLE.with_name("per-person")  # from Menge 0.9.2


def assert_follows(tracks, plan, time_step=0.1):
    assert tracks.names.tolist() == [str(person) for person in range(len(plan))]
    assert tracks.notes["arrived"] == len(plan)
    assert np.abs(tracks.entry_time - plan.entry_time).max() <= time_step / 2 + 1e-6
    assert np.abs(tracks.start - plan.start).max() < 1e-3
    assert lag(tracks, plan).mean() < 0.2


@pytest.mark.parametrize("folder", [SAMPLE, PER_PERSON])
def test_the_recorded_sample_is_the_plan(folder):
    tracks, plan = read_scb(folder / "output.scb"), hall_plan()
    assert_follows(tracks, plan)
    assert tracks.scene.name == plan.scene.name
    assert tracks.scene.geometry.area.equals(plan.scene.geometry.area)
    assert crossings(tracks) == 0


def test_a_manifest_of_format_2_opens_whole(tmp_path):
    shutil.copy(SAMPLE / "output.scb", tmp_path)
    shutil.copy(SAMPLE.with_name("manifest-2.json"), tmp_path / "thdp-manifest.json")
    tracks = read_scb(tmp_path / "output.scb")
    assert np.array_equal(tracks.xy, read_scb(SAMPLE / "output.scb").xy)
    assert (tracks.scene.crowd.company, tracks.scene.engine.keep_right) == (0.5, 0.1)


def test_the_player_agrees_with_the_recorded_sample(tmp_path):
    export(hall_plan(), tmp_path)
    played, recorded = read_scb(play(tmp_path)), read_scb(PER_PERSON / "output.scb")
    there = recorded.positions_at(played.index, played.t)
    assert np.hypot(*(played.xy - there).T).max() < 0.1


@pytest.mark.parametrize("seed", range(6))
def test_random_plans_come_back(run, tmp_path, seed):
    plan, time_step = random_plan(seed), (0.1, 0.125, 0.07)[seed % 3]
    options = {"pool": seed < 4, "real_clock": seed % 2 == 1}
    project = export(plan, tmp_path, settings=EngineSettings(time_step=time_step), **options)
    assert_follows(read_scb(run(project)), plan, time_step)


def test_pauses_and_changes_of_pace_are_kept(run, tmp_path):
    plan = plan_of([(0, 0, 0), (4, 8, 0), (24, 8, 0), (32, 12, 0), (34, 20, 0)])
    tracks = read_scb(run(export(plan, tmp_path)))
    assert lag(tracks, plan).max() < 0.45
    assert tracks.duration == pytest.approx(34, abs=0.3)


def test_a_swaying_walk_is_followed_turn_for_turn_and_ends_on_time(run, tmp_path):
    rng, t = np.random.default_rng(0), np.arange(0, 20, 0.8)
    walks = [
        np.c_[t + 30 * n, np.cumsum(rng.normal((1, 0), 0.2, (len(t), 2)), axis=0)] for n in range(9)
    ]
    plan = plan_of(*walks)
    tracks = read_scb(run(export(plan, tmp_path)))
    assert tracks.exit_time - tracks.entry_time == pytest.approx(plan.duration, abs=0.11)
    assert lag(tracks, plan).mean() < 0.06

    def sway(walks):
        xy = walks.positions_at(np.repeat(range(9), len(t)), plan.to_tracks().t)
        return np.abs(np.diff(xy.reshape(9, -1, 2), 2, axis=1)).mean()

    assert sway(tracks) == pytest.approx(sway(plan.to_tracks()), rel=0.15)


@pytest.mark.parametrize("pool", [True, False])
def test_the_clock_does_not_drift(run, tmp_path, pool):
    plan = plan_of(*[[(t, 0, 0), (t + 3, 4, 0)] for t in (0, 4800.3)])
    tracks = read_scb(run(export(plan, tmp_path, real_clock=True, pool=pool)))
    assert tracks.entry_time.tolist() == [0, 4800.3]


def test_empty_spans_cost_nothing(run, tmp_path):
    plan = plan_of(*[[(t, 0, 0), (t + 3, 4, 0)] for t in range(0, 10**7, 10**6)])
    output = run(export(plan, tmp_path, pool=True))
    assert output.stat().st_size < 30_000
    assert_follows(read_scb(output), plan)


def test_a_late_agent_delays_its_next_person_and_keeps_them_apart(run, tmp_path):
    plan = plan_of(*[[(t, 0, 0), (t + 4, 8, 0)] for t in (0, 11, 60)])
    project = export(plan, tmp_path, profile={"max_speed": 0.5}, real_clock=True, pool=True)
    tracks = read_scb(run(project))
    assert tracks.entry_time == pytest.approx([0, 15.5, 60], abs=0.3)
    assert (tracks.notes["delayed"], tracks.notes["arrived"]) == (1, 3)


def test_added_states_and_agents_do_not_confuse_the_reader(run, tmp_path):
    plan = hall_plan()
    project = export(plan, tmp_path)
    state = (
        '<State name="guard" final="1"><GoalSelector type="identity" persistent="0"/>'
        '<VelComponent type="zero"/></State>'
    )
    group = (
        '<AgentGroup><ProfileSelector type="const" name="person"/>'
        '<StateSelector type="const" name="guard"/>'
        '<Generator type="explicit"><Agent p_x="5" p_y="1.5"/></Generator></AgentGroup>'
    )
    for name, mark, added in (("behavior", "<State", state), ("scene", "<ObstacleSet", group)):
        path = tmp_path / f"{name}.xml"
        path.write_text(path.read_text().replace(mark, added + mark, 1))
    tracks = read_scb(run(project))
    assert tracks.names.tolist() == ["0", "1", "2", "3", "4", "menge-5"]
    assert_follows(tracks.select(range(5)), plan)
    guard = tracks.select([5])
    assert (np.diff(guard.t) > 0).all() and guard.duration > 3600


def test_people_who_share_a_start_do_not_coincide(run, tmp_path):
    plan = plan_of(*[[(0, 0, 0), (8, 10, 0)]] * 15)
    tracks = read_scb(run(export(plan, tmp_path, settings=EngineSettings(time_gap=0))))
    assert len(np.unique(tracks.start, axis=0)) == tracks.notes["arrived"] == 15


def test_a_run_that_was_cut_off_is_read_with_a_warning(tmp_path):
    shutil.copytree(SAMPLE, tmp_path, dirs_exist_ok=True)
    output = tmp_path / "output.scb"
    output.write_bytes(output.read_bytes()[: 24 + 36 * 100 + 7])
    with pytest.warns(ThdpGuideWarning, match="4 of 5 people yet to"):
        tracks = read_scb(output)
    assert [tracks.notes[name] for name in ("entered", "arrived", "stuck")] == [2, 1, 0]


@pytest.mark.parametrize("seed", range(5))
def test_a_slot_plays_one_person_at_a_time(seed):
    plan = random_plan(seed, people=300, span=600)
    schedule = plan_schedule(plan, 0.1, np.zeros(2), pool=True, real_clock=False)
    for slot in range(len(schedule.parking)):
        people = np.flatnonzero(schedule.slot == slot)
        assert len(people)
        assert (np.diff(schedule.step[people]) * 0.1 > plan.duration[people[:-1]] + 5).all()
    assert len(schedule.parking) < 30
    together = plan.entry_time[1:] < (plan.entry_time + plan.duration)[:-1]
    assert (np.diff(schedule.step) == np.diff(schedule.recording_step))[together].all()


@needs_menge
@pytest.mark.parametrize("model", ["orca", "pedvo"])
def test_the_station_in_menge(tmp_path, model):
    plan = Plan.from_tracks(station(people=150))
    tracks = read_scb(run_menge(export(plan, tmp_path, pedestrian_model=model)))
    assert_follows(tracks, plan)
    assert crossings(tracks) == 0


@needs_menge
@pytest.mark.parametrize("version", ["1.0", "2.1", "2.2", "2.3", "2.4"])
def test_every_version_of_an_export_reads_alike(tmp_path, version):
    project = export(hall_plan(), tmp_path)
    usual = read_scb(run_menge(project))
    other = read_scb(run_menge(project, "--scbVersion", version))
    assert np.array_equal(other.t, usual.t) and np.array_equal(other.xy, usual.xy)


@needs_menge
def test_menge_may_be_given_another_time_step(tmp_path):
    plan = hall_plan()
    assert_follows(read_scb(run_menge(export(plan, tmp_path), "-t", "0.05")), plan, 0.2)


@needs_menge
@pytest.mark.parametrize("speed", [1, 2.5, 9])
@pytest.mark.parametrize("neighbor_distance", [3, 0.01])
def test_someone_walled_off_gives_up_and_frees_their_agent(tmp_path, speed, neighbor_distance):
    wall = Geometry().with_obstacles(["LINESTRING (5 -9, 5 9)"])
    blocked = [(0, 0, 0), (10 / speed, 10, 0)]
    plan = plan_of(blocked, [(100, 0, 0), (103, 0, 4)], geometry=wall)
    settings = EngineSettings(neighbor_distance=neighbor_distance, patience=30, time_gap=0)
    with pytest.warns(ThdpGuideWarning, match="1 of 2 agents run through walls"):
        project = export(plan, tmp_path, settings=settings, real_clock=True, pool=True)
    tracks = read_scb(run_menge(project))
    assert [tracks.notes[name] for name in ("arrived", "stuck", "delayed")] == [1, 1, 0]
    assert crossings(tracks) == 0


@needs_menge
def test_a_busy_exit_does_not_clog(tmp_path):
    rng = np.random.default_rng(0)
    room = Geometry(shapely.box(0, 0, 12, 12))
    people = [
        [(t, rng.uniform(1, 11), 11), (t + 8, rng.uniform(5, 7), 0.4)]
        for t in rng.uniform(0, 50, 200)
    ]
    slim = EngineSettings(radius=0.18, time_gap=0)  # Two people a metre and second can pass.
    tracks = read_scb(run_menge(export(plan_of(*people, geometry=room), tmp_path, settings=slim)))
    assert tracks.notes["arrived"] == 200
    assert np.percentile(tracks.exit_time - tracks.entry_time, 90) < 15


@needs_menge
def test_a_goal_at_a_wall_is_reached(tmp_path):
    room = Geometry(shapely.box(0, 0, 10, 10))
    ends = [(9.99, 5), (9.99, 9.99), (5, 0.05)]
    plan = plan_of(
        *[[(20 * n, 2, 5), (20 * n + 7, *xy)] for n, xy in enumerate(ends)], geometry=room
    )
    tracks = read_scb(run_menge(export(plan, tmp_path)))
    assert tracks.notes["arrived"] == 3
    assert (tracks.exit_time - tracks.entry_time).max() < 9


@needs_menge
@pytest.mark.parametrize("by_flow", [False, True])
@pytest.mark.parametrize(("door", "two_way"), [(0.6, False), (0.8, True), (1.5, True)])
def test_a_queue_gets_through_a_door(tmp_path, door, two_way, by_flow):
    plan = through(door, 3, two_way=two_way)
    tracks = read_scb(run_menge(export(plan, tmp_path, settings=CROWDED, by_flow=by_flow)))
    assert tracks.notes["arrived"] >= (98 if by_flow else 99)
    assert crossings(tracks) == 0
