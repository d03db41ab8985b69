from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely

from tests.simulation.world import World
from thdp_guide import EngineSettings, Geometry, InputError, Spawner, ThdpGuideWarning
from thdp_guide.simulation.scenarios import plan_of
from thdp_guide.support import archive

BEND = [(100, 0, 0), (104, 5, 0), (107, 5, 0), (111, 5, 5)]
SAMPLE = Path(__file__).parent / "sample-1.spawner"


def crossing():
    return plan_of([BEND, [(101, 2, -3), (109, 2, 6)], [(106, 9, 0), (112, 0, 3)]])


@pytest.mark.parametrize("longest", [0.01, 0.3, 2.0])
def test_any_varying_step_keeps_the_agent_on_its_target(longest):
    world, rng = World(Spawner(plan_of([BEND]))), np.random.default_rng(0)
    t, x, y = np.transpose(BEND)
    while not world.spawner.finished:
        world.step(rng.uniform(0.1, 1) * longest)
        for place in world.places.values():
            wanted = [np.interp(100 + world.t, t, axis) for axis in (x, y)]
            assert place == pytest.approx(wanted, abs=0.05)
    assert 10.9 < world.exits[0][0] < 11 + longest


def test_a_step_that_is_not_announced_is_taken_to_be_like_the_last():
    spawner, rng = Spawner(plan_of([BEND])), np.random.default_rng(0)
    t, place = 0.0, np.array([spawner.due(0, [])[0].position])
    while not spawner.finished:
        dt = rng.uniform(0.02, 0.4)
        place, t = place + spawner.steer(t, [0], place)[0] * dt, t + dt
    assert t < 12
    assert place[0] == pytest.approx((5, 5), abs=0.5)


def test_a_blocked_entry_waits_and_then_takes_its_full_time():
    world = World(Spawner(plan_of([BEND, [(101, 9, 9), (103, 9, 7)]])))
    world.run(5, others=[(0, 0)])
    assert [agent.id for _, agent in world.entries] == [1]
    assert world.spawner.counts["waiting"] == world.spawner.counts["delayed"] == 1
    assert world.run(20).exits[0][0] == 5 + 11
    assert world.spawner.counts["waiting"] == 0


@pytest.mark.parametrize("seed", range(10))
def test_nobody_enters_overlapping_another_or_a_wall(seed):
    rng = np.random.default_rng(seed)
    geometry = Geometry(shapely.box(0, 0, 4, 4)).with_obstacles(
        [
            shapely.Point(rng.uniform(1, 3, 2)).buffer(0.6),
            shapely.LineString(rng.uniform(0, 4, (2, 2))),
        ]
    )
    plan = plan_of([[(0, *rng.uniform(-0.5, 4.5, 2)), (5, 2, 2)] for _ in range(80)], geometry)
    robots, radii = rng.uniform(0, 4, (3, 2)), rng.uniform(0.1, 0.7, 3)
    places = np.array([new.position for new in Spawner(plan).due(0, robots, radii=radii)])
    radius = EngineSettings().radius
    assert len(places) > 10
    apart = np.linalg.norm(places[:, None] - places, axis=2) + 9 * np.eye(len(places))
    assert apart.min() > 2 * radius
    assert (np.linalg.norm(places[:, None] - robots, axis=2) > radius + radii).all()
    free = geometry.free_space(())
    assert shapely.contains_xy(free, places).all()
    assert shapely.distance(free.boundary, shapely.points(places)).min() > radius


def test_agents_may_be_steered_in_any_order_and_in_parts():
    whole, parts = Spawner(crossing()), Spawner(crossing())
    places = np.array([new.position for new in whole.due(6, [])]) + 0.2
    parts.due(6, [])
    together, _ = whole.steer(6, [0, 1, 2], places)
    assert np.array_equal(parts.steer(6, [2, 0], places[[2, 0]])[0], together[[2, 0]])
    assert np.array_equal(parts.steer(6, [1], places[[1]])[0], together[[1]])


@pytest.mark.parametrize("populated", [False, True])
def test_starting_in_the_middle_of_a_plan(populated):
    world = World(Spawner(crossing(), start_time=102, populated=populated)).run(30)
    found = {agent.id: (t, *agent.position) for t, agent in world.entries}
    under_way = {0: (0, 2.5, 0), 1: (0, 2, -1.875)} if populated else {}
    assert found == {**under_way, 2: (4, 9, 0)}
    assert world.spawner.finished
    assert not populated or world.exits[0][0] == 9


def test_an_agent_that_cannot_move_is_given_up_with_a_warning():
    spawner = Spawner(plan_of([BEND]), settings=EngineSettings(patience=5))
    spawner.due(0, [])
    with pytest.warns(ThdpGuideWarning, match="stuck"):
        last = next(t for t in np.arange(0, 60, 0.1) if spawner.steer(t, [0], [(0, 0)])[1][0])
    assert 5 < last < 15
    assert (spawner.counts["stuck"], spawner.counts["arrived"]) == (1, 0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.steer(2, [0, 1], [(0, 0), (np.nan, 0)]), "Row 1 of positions"),
        (lambda s: s.due(2, [(np.inf, 0)]), "not a finite position"),
        (lambda s: s.due(2, [(0, 0, 0)]), "shape"),
        (lambda s: s.due(2, [(0, 0), (1,)]), "pairs of numbers"),
        (lambda s: s.due(2, None), "shape"),
        (lambda s: s.due(2, [(0, 0)], radii=[1, 2]), "radii"),
        (lambda s: s.due(2, [(0, 0)], radii=np.nan), "radii"),
        (lambda s: s.due(np.nan, []), "finite number of seconds"),
        (lambda s: s.due(0.5, []), "cannot go back"),
        (lambda s: s.steer(2, [2], [(0, 0)]), "no agent 2"),
        (lambda s: s.steer(2, [0, -1], [(0, 0)] * 2), "no agent -1"),
        (lambda s: s.steer(2, [10**15], [(0, 0)]), "no agent 1000"),
        (lambda s: s.steer(2, [10**30], [(0, 0)]), "whole numbers"),
        (lambda s: s.steer(2, [0.5], [(0, 0)]), "whole numbers"),
        (lambda s: s.steer(2, [1, 1], [(0, 0)] * 2), "twice"),
        (lambda s: s.steer(2, [0, 1], [(0, 0)]), "2 ids but 1 positions"),
        (lambda s: s.steer(2, [0], [(0, 0)], dt=0), "positive"),
        (lambda s: s.remove([0, 7]), "no agent 7"),
        (lambda s: s.reset(-1), "seed"),
        (lambda s: setattr(s, "demand", 2), "Give the model"),
    ],
)
def test_a_bad_call_is_explained_and_changes_nothing(call, message):
    tried, spared = (World(Spawner(crossing())).run(2) for _ in range(2))
    with pytest.raises(InputError, match=message):
        call(tried.spawner)
    assert np.array_equal(tried.run(3).places[0], spared.run(3).places[0])
    assert tried.spawner.counts == spared.spawner.counts


@pytest.mark.parametrize(
    "change",
    [
        {"offsets": [0, 1, 6, 8]},
        {"offsets": [0, 4, 6, 99]},
        {"entry_time": [3, 2, 1]},
        {"target_t": [0, 4, 4, 11, 0, 8, 0, 6]},
        {"target_xy": np.full((8, 2), np.nan)},
    ],
)
def test_a_malformed_plan_is_refused(change):
    with pytest.raises(InputError, match="Build plans with"):
        Spawner(replace(crossing(), **change))


@pytest.mark.parametrize(
    "options", [{"demand": 2}, {"steady": True}, {"origin": 3}, {"settings": {"radius": 1}}]
)
def test_options_that_do_not_fit_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        Spawner(crossing(), **options)


@pytest.mark.parametrize("version", range(1, archive.FORMAT_VERSIONS["spawner"] + 1))
def test_a_spawner_saved_in_any_format_goes_on(version):
    world = World(Spawner.load(SAMPLE.with_stem(f"sample-{version}")))
    assert sorted(world.places) == [0, 1]
    world.run(20)
    assert world.spawner.counts["arrived"] == 3
    assert world.exits[2][1] == pytest.approx((0, 3), abs=0.05)


def test_a_saved_spawner_that_points_outside_its_arrays_is_refused(tmp_path):
    state = archive.load(SAMPLE, {"spawner": dict})
    state["stage"]["roster"]["agents"]["last"] += 1000
    archive.save(tmp_path / "bad", "spawner", state)
    with pytest.raises(InputError, match="damaged"):
        Spawner.load(tmp_path / "bad")


def test_who_would_be_in_mid_walk_within_a_keep_out_is_left_out():
    spawner = Spawner(crossing(), start_time=102, populated=True)
    new = spawner.due(0, [(2.5, 0.8)], keep_out=1)
    assert [agent.id for agent in new] == [1]
    World(spawner).run(20)
    assert spawner.finished
    assert (spawner.counts["kept_out"], spawner.counts["arrived"]) == (1, 2)


def test_nobody_is_due_before_the_next_entry():
    spawner, asked = Spawner(crossing()), []
    for t in np.arange(0, 8, 0.25):
        if t >= spawner.next_entry:
            asked.append((t, [agent.id for agent in spawner.due(t, [])]))
    assert asked == [(0, [0]), (1, [1]), (6, [2])]


@pytest.mark.parametrize("dt", [0.02, 0.1, 0.5])
def test_headings_turn_steadily_and_hold_while_somebody_stands(dt):
    spawner, rng = Spawner(plan_of([[(0, 0, 0), (90, 90, 0)]])), np.random.default_rng(0)
    place, found = np.array([spawner.due(0, [])[0].position]), []
    moves = [(1, 0)] * 10 + [(-1, 1)] * round(3 / dt)
    moves += [*rng.uniform(-0.1, 0.1, (30, 2)), *rng.normal(0, 1, (60, 2))]
    for step, velocity in enumerate(moves):
        place = place + np.multiply(velocity, dt)
        spawner.steer((step + 1) * dt, [0], place)
        found += spawner.headings([0]).tolist()
    assert found[:10] == [0] * 10
    assert found[-91:-60] == pytest.approx([0.75 * np.pi] * 31, abs=1e-3)
    assert np.degrees(np.abs(np.diff(np.unwrap(found)))).max() <= 270 * dt


@pytest.mark.parametrize(
    "change",
    [
        lambda array: array.astype(np.int32 if array.ndim == 1 else np.float32),
        lambda array: np.repeat(array, 2, axis=0)[::2],
        lambda array: np.broadcast_to(array, array.shape),
        np.asfortranarray,
        np.ndarray.tolist,
    ],
)
def test_steering_is_the_same_in_whatever_form_the_arrays_come(change):
    given, found = (np.array([1, 0]), np.array([[2.0, -3], [0, 0]]), np.ones((2, 5))), []
    for ids, places, others in (given, map(change, given)):
        spawner = Spawner(crossing(), settings=EngineSettings(clearance=1))
        spawner.due(1, [])
        found.append(spawner.steer(1, ids, places, others=others)[0])
    assert np.array_equal(*found)
    assert given[2].min() == 1


@pytest.mark.parametrize(
    ("places", "others"),
    [
        ([[0, np.nan]], np.empty((0, 5))),
        ([[0, 0], [1, 1]], np.empty((0, 5))),
        ([[0, 0, 0]], np.empty((0, 5))),
        ([[0, 0]], [[0, 0, 0, 0]]),
        ([[0, 0]], [[0, 0, np.inf, 0, 1]]),
        ([[0, 0]], [[0, 0, 0, 0, -1]]),
    ],
)
def test_arrays_are_checked_as_lists_are(places, others):
    spawner = Spawner(crossing())
    spawner.due(0, [])
    with pytest.raises(InputError):
        spawner.steer(0, np.array([0]), np.array(places, float), others=np.array(others, float))
