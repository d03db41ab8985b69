import sys
from dataclasses import replace

import numpy as np
import pyrvo
import pytest
import shapely

from thdp_guide import EngineSettings, Geometry, InputError, Plan, Spawner, simulate
from thdp_guide.demo import station
from thdp_guide.simulation.scenarios import plan_of
from thdp_rvo2 import Crowd, Rvo2Engine
from thdp_rvo2.binding import Binding

pytestmark = pytest.mark.filterwarnings("ignore:.*waited for room")
DEFAULTS = (0.1, 3.0, 10, 1.0, 0.5, 0.4, 1.5)
QUEUE = plan_of([[(k, -5, 0), (k + 8, 5, 0)] for k in range(30)])


@pytest.fixture(scope="module")
def rush():
    plan = Plan.from_tracks(station(people=100))
    return replace(plan, entry_time=plan.entry_time / 20)


@pytest.fixture
def python_rvo2():
    return pytest.importorskip("rvo2", reason="needs Python-RVO2, which has no wheel")


@pytest.fixture(params=["pyrvo", "python_rvo2"])
def simulator(request):
    if request.param == "pyrvo":
        return pyrvo.RVOSimulator(*DEFAULTS)
    return request.getfixturevalue(request.param).PyRVOSimulator(*DEFAULTS)


def run(crowd, simulator, steps):
    for _ in range(steps):
        crowd.update()
        Binding(simulator).do_step()


def test_python_rvo2_gives_the_same_tracks(rush, python_rvo2, monkeypatch):
    expected = simulate(rush)
    monkeypatch.setitem(sys.modules, "pyrvo", None)
    assert np.array_equal(simulate(rush).xy, expected.xy)


@pytest.mark.parametrize(
    ("handles", "velocities"),
    [([5], [(1, 0)]), ([-1], [(1, 0)]), ([1], [(1, 0)]), ([0], [(np.nan, 0)]), ([0], [])],
)
def test_the_engine_refuses_what_would_crash_rvo2(handles, velocities):
    engine = Rvo2Engine(Geometry(), (-9, -9, 9, 9), EngineSettings(), 0)
    engine.add((0, 0), (0, 0), 2)
    engine.remove(engine.add((1, 0), (0, 0), 2))
    with pytest.raises(InputError):
        engine.step(np.array(handles), np.array(velocities, dtype=float))
    with pytest.raises(InputError):
        engine.remove(1)


def test_the_crowd_avoids_a_robot_and_never_writes_to_it(simulator):
    rvo, spawner = Binding(simulator), Spawner(QUEUE)
    robots = [rvo.add_agent((0.0, 0.0))]
    crowd, closest = Crowd(spawner, simulator), np.inf
    getters = [getattr(rvo, f"get_agent_{name}") for name in
               ("position", "velocity", "pref_velocity", "radius", "max_speed", "max_neighbors",
                "time_horizon_obst")]  # fmt: skip
    for step in range(600):
        if step == 50:
            robots.append(rvo.add_agent((0.0, 9.0)))
        before = [repr(get(robot)) for get in getters for robot in robots]
        crowd.update()
        assert [repr(get(robot)) for get in getters for robot in robots] == before
        assert not set(robots) & set(crowd.indices)
        rvo.do_step()
        apart = np.linalg.norm(crowd.positions - rvo.positions(np.array(robots[:1])), axis=1)
        closest = apart.min(initial=closest)
    assert spawner.counts["arrived"] == 30
    assert 0.55 < closest < 0.7
    assert rvo.get_num_agents() < 15


def test_a_wide_robot_at_the_door_holds_entries_back(simulator):
    rvo, spawner = Binding(simulator), Spawner(QUEUE)
    robot = rvo.add_agent((-5.0, 0.8))
    rvo.set_agent_radius(robot, 1.0)
    crowd = Crowd(spawner, simulator)
    run(crowd, simulator, 30)
    assert spawner.counts["entered"] == 0
    rvo.set_agent_position(robot, (0.0, 9.0))
    run(crowd, simulator, 30)
    assert spawner.counts["entered"] >= 3


def test_a_varying_step_keeps_the_clock_and_the_walls(simulator):
    wall = Geometry().with_obstacles(["LINESTRING (0 -2, 0 2)"])
    spawner = Spawner(replace(QUEUE, scene=replace(QUEUE.scene, geometry=wall)))
    rvo, crowd, last = Binding(simulator), Crowd(spawner, simulator), {}
    steps = np.random.default_rng(0).choice([0.03, 0.1, 0.9], 300)
    for dt in steps:
        rvo.set_time_step(dt)
        crowd.update()
        last = crowd.positions
        rvo.do_step()
        assert not wall.crossed_by(last, crowd.positions).any()
    assert spawner.time == pytest.approx(steps[:-1].sum())
    assert spawner.counts["arrived"] == 30


def test_the_crowd_follows_a_reset_and_a_removal(simulator):
    spawner = Spawner(QUEUE)
    crowd = Crowd(spawner, simulator)
    run(crowd, simulator, 45)
    first = crowd.positions
    spawner.remove([2])
    run(crowd, simulator, 1)
    assert crowd.ids.tolist() == [0, 1, 3, 4]
    spawner.reset()
    run(crowd, simulator, 45)
    assert crowd.positions == pytest.approx(first, abs=1e-4)


def test_a_loaded_spawner_fills_a_new_simulator(simulator, tmp_path):
    spawner = Spawner(QUEUE)
    crowd = Crowd(spawner, simulator)
    run(crowd, simulator, 45)
    spawner.save(tmp_path / "state")
    fresh = type(simulator)(*DEFAULTS)
    twin = Crowd(Spawner.load(tmp_path / "state"), fresh)
    run(crowd, simulator, 100)
    run(twin, fresh, 101)
    assert twin.ids.tolist() == crowd.ids.tolist()
    assert twin.positions == pytest.approx(crowd.positions, abs=0.01)


def test_utm_coordinates_need_an_origin(simulator):
    shift = (500_000, 5_400_000)
    plan = replace(QUEUE, target_xy=QUEUE.target_xy + shift)
    with pytest.raises(InputError, match="origin"):
        Crowd(Spawner(plan), simulator).update()
    crowd = Crowd(Spawner(plan, origin=shift), simulator)
    run(crowd, simulator, 8)
    assert crowd.positions[0] == pytest.approx((-4, 0), abs=0.01)


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda simulator: simulator.clear_agents(), "cleared"),
        (lambda simulator: simulator.set_agent_position(0, (np.nan, 0)), "not a finite position"),
        (lambda simulator: simulator.add_agent((np.nan, 0)), "Your agent"),
        (lambda simulator: simulator.set_time_step(0), "time step"),
    ],
)
def test_a_damaged_simulator_gets_an_error_not_a_crash(harm, message):
    simulator = pyrvo.RVOSimulator(*DEFAULTS)
    crowd = Crowd(Spawner(QUEUE), simulator)
    run(crowd, simulator, 30)
    harm(simulator)
    with pytest.raises(InputError, match=message):
        crowd.update()


@pytest.mark.parametrize("thing", [None, pyrvo.RVOSimulator, "rvo2"])
def test_only_a_simulator_can_be_attached_to(thing):
    with pytest.raises(InputError, match="not an RVO2 simulator"):
        Crowd(Spawner(QUEUE), thing)


def test_people_give_way_to_a_robot_before_rvo2_would(simulator):
    plan, rvo = plan_of([[(0, 0, 0), (16, 20, 0)]]), Binding(simulator)
    robot = rvo.add_agent((18, 0.05))
    crowd = Crowd(Spawner(plan, settings=EngineSettings(clearance=1.2)), simulator)
    rvo.set_agent_pref_velocity(robot, (-1, 0))
    run(crowd, simulator, 65)
    (person,), (machine,) = crowd.positions, rvo.positions(np.array([robot]))
    assert machine[0] - person[0] > 3  # which is beyond the simulator's neighbour distance
    assert machine[1] - person[1] > 0.4


@pytest.mark.parametrize("visible", [True, False])
def test_nobody_appears_within_the_keep_out_distance(simulator, visible):
    rvo, spawner = Binding(simulator), Spawner(QUEUE)
    robot = rvo.add_agent((-5.0, 1.7))
    crowd = Crowd(spawner, simulator, keep_out=2, visible=visible)
    run(crowd, simulator, 30)
    assert spawner.counts["entered"] == 0
    rvo.set_agent_position(robot, (-5.0, 2.1))
    run(crowd, simulator, 500)
    assert spawner.counts["arrived"] == 30


def test_people_walk_as_if_a_robot_that_they_do_not_see_were_not_there(simulator, rush):
    empty, rvo = type(simulator)(*DEFAULTS), Binding(simulator)
    robots = np.array([rvo.add_agent(tuple(rush.target_xy[row + 20])) for row in rush.offsets[:3]])
    for robot in robots.tolist():
        rvo.set_agent_max_speed(robot, 0.0)
    settings = EngineSettings(clearance=0.8, time_gap=0.5)
    unseeing = Crowd(Spawner(rush, settings=settings), simulator, visible=False)
    alone, closest = Crowd(Spawner(rush, settings=settings), empty), np.inf
    for _ in range(150):
        run(unseeing, simulator, 1)
        run(alone, empty, 1)
        assert unseeing.positions == pytest.approx(alone.positions, abs=0.02)
        apart = np.linalg.norm(alone.positions[:, None] - rvo.positions(robots), axis=2)
        closest = apart.min(initial=closest)
    assert closest < 0.3


def test_a_robot_that_is_not_seen_still_avoids_people(simulator):
    rvo = Binding(simulator)
    robot = rvo.add_agent((0.0, 0.05))
    crowd = Crowd(Spawner(QUEUE.select([0])), simulator, visible=False)
    run(crowd, simulator, 60)
    assert crowd.positions[0, 1] == pytest.approx(0, abs=0.02)
    assert abs(rvo.positions(np.array([robot]))[0, 1]) > 0.5


def test_velocities_headings_and_groups_line_up_with_the_people(simulator):
    plan = plan_of([[(0, 0, 0), (3, 0, 4)], [(0, 3, 0), (9, 3, 12)], [(0, 9, 0), (9, 9, -9)]])
    crowd = Crowd(Spawner(replace(plan, group=[7, 7, 2])), simulator)
    run(crowd, simulator, 40)
    before = crowd.positions
    run(crowd, simulator, 1)
    assert (crowd.ids.tolist(), crowd.groups.tolist()) == ([1, 2], [7, 2])
    assert crowd.velocities == pytest.approx((crowd.positions - before) / 0.1, abs=1e-4)
    assert crowd.headings == pytest.approx([np.pi / 2, -np.pi / 2], abs=0.02)


@pytest.mark.parametrize("forget", [lambda one: one.remove([1]), Spawner.reset])
def test_people_can_be_read_until_the_update_that_takes_them_out(simulator, forget):
    spawner = Spawner(QUEUE)
    crowd = Crowd(spawner, simulator)
    run(crowd, simulator, 25)
    forget(spawner)
    assert crowd.headings == pytest.approx([0, 0, 0], abs=0.05)


@pytest.mark.parametrize("keep_out", [-1, np.nan, np.inf, "2", None])
def test_a_keep_out_that_is_no_distance_is_refused(simulator, keep_out):
    with pytest.raises(InputError, match="keep_out"):
        Crowd(Spawner(QUEUE), simulator, keep_out=keep_out)


@pytest.mark.parametrize("corners", [0, 2500])
def test_nobody_gets_into_a_wall_whether_orca_knows_it_or_not(monkeypatch, corners):
    monkeypatch.setattr("thdp_rvo2.engine._MOST_CORNERS", corners)
    rng = np.random.default_rng(1)
    lines = [shapely.box(x, y, x + 2, y + 0.1) for x in range(0, 18, 3) for y in (0, 1.2)]
    lines += [shapely.box(x + 1, -3, x + 1.1, 0.05) for x in range(0, 18, 3)]
    drawn = shapely.transform(
        shapely.extract_unique_points(lines), lambda xy: xy + rng.normal(0, 0.003, xy.shape)
    )
    walls = Geometry(shapely.box(-1, -4, 19, 4), shapely.convex_hull(drawn))
    engine = Rvo2Engine(walls, (-9, -9, 29, 9), EngineSettings(), 0)
    before = np.c_[np.linspace(0, 18, 40), np.full(40, 0.65)]
    handles, walked = np.array([engine.add(tuple(at), (0, 0), 2) for at in before]), 0
    for step in range(600):
        if step % 20 == 0:
            velocities = rng.normal(0, 1.2, before.shape)
        after = engine.step(handles, velocities)
        assert not walls.crossed_by(before, after).any()
        before, walked = after, walked + np.hypot(*(after - before).T).mean()
    room = shapely.distance(walls.free_space(()).boundary, shapely.points(after))
    assert walked > 30 and room.min() > 0.85 * EngineSettings().radius
