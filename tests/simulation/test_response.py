from dataclasses import replace

import numpy as np
import pytest
import shapely

from tests.simulation.world import World
from thdp_guide import EngineSettings, Geometry, InputError, Spawner, simulate
from thdp_guide.simulation import engines, rehearse
from thdp_guide.simulation.scenarios import least_distance, plan_of

POLITE = EngineSettings(clearance=1.0)
ENGINES = [
    pytest.param(name, marks=pytest.mark.skipif(bool(missing), reason=str(missing)))
    for name, missing in engines().items()
]


def walk(y, entry=0.0, back=False, seconds=16.0, length=20.0):
    t = np.linspace(0, seconds, 41)
    x = t / seconds * length
    return np.c_[entry + t, length - x if back else x, np.full(len(t), y)]


def grouped(walks, group, geometry=None):
    return replace(plan_of(walks, geometry), group=np.array(group))


def at(tracks, time):
    return tracks.positions_at(np.arange(len(tracks)), np.full(len(tracks), float(time)))


@pytest.mark.parametrize("engine", ENGINES)
def test_oncoming_people_give_way_early_and_slightly(engine):
    plan = plan_of([walk(0), walk(0.1, back=True)])
    runs = [simulate(plan, engine=engine, settings=POLITE, seed=seed) for seed in range(9)]
    assert np.median([least_distance(tracks) for tracks in runs]) == pytest.approx(1, abs=0.25)
    assert np.median([np.ptp(at(tracks, 6.5)[:, 1]) for tracks in runs]) > 0.45
    for tracks in runs:
        assert np.abs(tracks.xy[:, 1]).max() < 1.3
        assert tracks.exit_time == pytest.approx(16, abs=0.6)
        assert tracks.goal == pytest.approx(plan.goal, abs=0.4)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_stranger_goes_round_a_couple(engine):
    walks = [walk(-0.6), walk(0.6), walk(0.05, back=True)]
    for group, between in (([0, 0, 1], False), ([0, 1, 2], True)):
        y = at(simulate(grouped(walks, group), engine=engine, settings=POLITE), 8)[:, 1]
        assert (y[0] < y[2] < y[1]) == between
        assert between or y[1] - y[0] == pytest.approx(1.2, abs=0.15)


def rehearsed_plan(plan, **options):
    return rehearse(plan, **options).plan


def test_the_clearances_that_result_are_those_asked_for():
    lanes = np.arange(200) * 30.0
    plan = plan_of([one for y in lanes for one in (walk(y), walk(y + 0.01, back=True))])
    for heedless in (0, 0.3):
        y = at(rehearsed_plan(plan, settings=POLITE.updated(heedless=heedless)).to_tracks(), 8)[
            :, 1
        ]
        gaps = np.abs(y[::2] - y[1::2])
        assert np.mean(gaps < 0.5) == pytest.approx(heedless, abs=0.08)
        assert np.median(gaps[gaps > 0.5]) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("keep_right", [-0.4, 0.4])
@pytest.mark.parametrize("offset", [-0.8, -0.2, 0.2, 0.8])
def test_people_change_to_their_side_unless_they_are_well_on_the_other(keep_right, offset):
    plan = plan_of([walk(0), walk(offset, back=True)])
    y = at(simulate(plan, settings=POLITE.updated(keep_right=keep_right)), 8)[:, 1]
    assert np.sign(y[1] - y[0]) == np.sign(offset + keep_right)


def test_without_a_clearance_or_a_meeting_targets_stay():
    for plan, settings in (
        (plan_of([walk(0), walk(0.1, back=True)]), None),
        (plan_of([walk(0), walk(3, back=True), walk(0, entry=30)]), POLITE),
    ):
        ran = rehearsed_plan(plan, settings=settings).to_tracks()
        assert ran.exit_time == pytest.approx(plan.entry_time + plan.duration)
        assert ran.xy == pytest.approx(plan.to_tracks().positions_at(ran.index, ran.t), abs=0.02)


def test_a_rehearsal_is_what_the_loop_does_and_is_not_done_twice(model):
    plan = model.sample(window=(380, 460), demand=2)
    rehearsed = rehearsed_plan(plan)
    tracks = simulate(plan, settings=EngineSettings(max_neighbors=0))
    on_time = tracks.t + (plan.entry_time - tracks.entry_time)[tracks.index]
    off, off_rehearsed = (
        np.hypot(*(one.to_tracks().positions_at(tracks.index, on_time) - tracks.xy).T).mean()
        for one in (plan, rehearsed)
    )
    assert off_rehearsed < off / 2
    assert np.array_equal(rehearsed_plan(rehearsed).target_xy, rehearsed.target_xy)


def test_whoever_gives_way_still_leaves_at_their_goal(model):
    plan = model.sample(window=(380, 460), demand=12)
    rehearsed, places = rehearse(plan)
    plan = plan.select(places)
    ways = shapely.linestrings(plan.target_xy, indices=plan.to_tracks().index)
    points = shapely.points(rehearsed.target_xy)
    assert shapely.distance(ways[rehearsed.to_tracks().index], points).max() > 1
    missed_by = np.hypot(*(rehearsed.goal - plan.goal).T)
    assert missed_by.max() < 0.31


@pytest.mark.parametrize("goal", [(20, 0), (30, 0)], ids=["deep in a wall", "walled in"])
def test_who_cannot_get_to_their_goal_in_a_rehearsal_keeps_their_target(goal):
    solids = shapely.box(16, -4, 24, 4), shapely.Point(30, 0).buffer(3).exterior.buffer(0.1)
    plan = plan_of([[(0, 0, 0), (20, *goal)]], Geometry(None, solids))
    rehearsed = rehearsed_plan(plan, settings=POLITE.updated(patience=5))
    assert np.array_equal(rehearsed.target_xy, plan.target_xy)


@pytest.mark.parametrize("seed", range(4))
def test_nobody_gives_way_into_a_wall(seed):
    rng, corridor = np.random.default_rng(seed), Geometry(shapely.box(-1, -0.8, 21, 0.8))
    entries = np.sort(rng.uniform(0, 40, 16))
    plan = plan_of([walk(rng.uniform(-0.5, 0.5), t, rng.random() < 0.5) for t in entries], corridor)
    settings = EngineSettings(clearance=1.5)
    assert np.abs(rehearsed_plan(plan, settings=settings).target_xy[:, 1]).max() < 0.8 - 0.2
    assert simulate(plan, settings=settings).notes["arrived"] == 16


def test_somebody_who_enters_has_been_seen_coming():
    plan = plan_of([walk(0), walk(0.05, entry=15.2, back=True)])
    assert (
        np.median([least_distance(simulate(plan, settings=POLITE, seed=s)) for s in range(5)])
        > 0.75
    )


def held(world, seconds):
    """Keep agent 0 where it is. Returns how far ahead of it agent 1 is then."""
    place = world.places[0]
    for _ in range(round(seconds / 0.2)):
        world.step(0.2)
        world.places[0] = place
    return world.places[1][0] - place[0]


def test_companions_wait_for_one_who_is_held_up_and_go_on_together():
    walks = [walk(0), walk(0.7)]
    assert held(World(Spawner(plan_of(walks))).run(3, 0.2), 10) > 10
    world = World(Spawner(grouped(walks, [0, 0]))).run(3, 0.2)
    assert 0.5 < held(world, 10) < 2.5
    world.run(30, 0.2)
    assert world.exits[0][0] == pytest.approx(world.exits[1][0], abs=0.7)
    assert world.spawner.counts["arrived"] == 2


def test_nobody_waits_for_ever_or_is_stuck_by_waiting():
    long = [walk(y, seconds=80, length=100) for y in (0, 0.7)]
    world = World(Spawner(grouped(long, [0, 0]))).run(3, 0.2)
    assert held(world, 25) < 2.5
    assert world.places[1][1] == pytest.approx(0.7, abs=0.05)
    assert held(world, 20) > 10


def test_companions_wait_for_one_who_cannot_enter():
    spawner = Spawner(grouped([walk(0), walk(1.2)], [0, 0]))
    world = World(spawner).run(
        10, 0.2, others=[(0, 1.2), (0, 1.5), (0, 0.9), (-0.3, 1.2), (0.3, 1.2)]
    )
    assert list(world.places) == [0]
    assert 1 < world.places[0][0] < 4


def test_a_group_narrows_in_a_dense_crowd():
    three = [walk(y) for y in (-0.7, 0, 0.7)]
    crowd = [
        walk(y) + np.array([0, x, 0])
        for x in np.arange(-2, 2.1, 0.5)
        for y in (-1.9, -1.4, 1.4, 1.9)
    ]
    for walks, widths in ((three, (1.39, 1.41)), (three + crowd, (0.3, 1.0))):
        plan = grouped(walks, [0, 0, 0, *range(1, len(walks) - 2)])
        places = at(rehearsed_plan(plan, settings=EngineSettings(clearance=0.5)).to_tracks(), 8)[:3]
        assert widths[0] < np.ptp(places[:, 1]) < widths[1]
        assert np.hypot(*np.diff(places, axis=0).T) == pytest.approx(0.7, abs=0.1)


@pytest.mark.parametrize(("speed", "radius"), [(0, 0.3), (1, 0.3), (1, 0.8)])
def test_people_give_way_to_a_callers_agent(speed, radius):
    spawner = Spawner(plan_of([walk(0)]), settings=POLITE.updated(foresight=4))
    place, nearest = np.array([spawner.due(0, [])[0].position]), np.inf
    for t in np.arange(0, 15, 0.1):
        robot = (10 + speed * (8 - t), 0.05, -speed, 0, radius)
        place = place + 0.1 * spawner.steer(t, [0], place, dt=0.1, others=[robot])[0]
        nearest = min(nearest, np.hypot(*(place[0] - robot[:2])))
    assert nearest > 0.9 + radius - POLITE.radius


@pytest.mark.parametrize(
    "others", [[(1, 2)], (1, 2, 0, 0, 0.3), [(1, 2, 0, np.nan, 0.3)], [(1, 2, 0, 0, -1)], "robot"]
)
def test_bad_others_are_refused(others):
    with pytest.raises(InputError, match="x, y, vx, vy and a radius"):
        Spawner(plan_of([walk(0)])).steer(0, [], [], others=others)


def test_steering_in_parts_and_in_any_order_gives_the_same(model):
    worlds = [World(Spawner(model, steady=True, populated=True, demand=6)).run(4) for _ in range(2)]
    ids, places = (np.array(list(part)) for part in zip(*worlds[0].places.items(), strict=True))
    whole = worlds[0].spawner.steer(4, ids, places, dt=0.5)[0]
    for some in np.array_split(np.random.default_rng(0).permutation(len(ids)), 3):
        assert np.array_equal(
            worlds[1].spawner.steer(4, ids[some], places[some], dt=0.5)[0], whole[some]
        )


def test_minus_one_for_people_alone_is_refused_since_it_would_join_them():
    with pytest.raises(InputError, match="Agent 1 of the plan has a negative group"):
        simulate(grouped([walk(0), walk(1), walk(2)], [0, -1, -1]))


def test_an_entrant_keeps_its_group_when_it_is_copied():
    new = Spawner(grouped([walk(0)], [7])).due(0, [])[0]
    assert (new[-1], new._replace(id=3).group, new._asdict()["group"]) == (7, 7, 7)
