import itertools
import re
import warnings
from dataclasses import replace

import numpy as np
import pytest
import shapely

import thdp_guide
from tests.simulation.world import World
from thdp_guide import EngineSettings, Geometry, Plan, Scene, Spawner, ThdpGuideWarning, simulate
from thdp_guide.measuring.lines import crossings
from thdp_guide.simulation import rehearse
from thdp_guide.simulation.scenarios import least_distance, plan_of

CROWDED = EngineSettings(radius=0.15, time_gap=0.67)
MIDDLE = "LINESTRING (0 -9, 0 9)"
pytestmark = pytest.mark.filterwarnings("ignore:Of .* agents|The crowd reached")


def through(door, rate, *, two_way=False, hall=4.0, depth=0.2, people=100, seed=0):
    """People who walk along a hall at `rate` a second, through a door half way."""
    rng, walks, share = np.random.default_rng(seed), [], np.linspace(0, 1, 31)
    for k in range(people):
        ends, lane = rng.uniform(-1, 1, 2) * (hall / 2 - 0.3), rng.uniform(-1, 1) * (door / 2 - 0.3)
        x = 14 * share - 7
        y = np.interp(x, [-7, -depth / 2 - 0.5, depth / 2 + 0.5, 7], [ends[0], lane, lane, ends[1]])
        seconds = 14 / rng.normal(1.34, 0.15)
        walks.append(np.c_[k / rate + share * seconds, -x if two_way and k % 2 else x, y])
    jambs = [shapely.box(-depth / 2, side * door / 2, depth / 2, side * hall) for side in (1, -1)]
    return plan_of(walks, Geometry(shapely.box(-8, -hall / 2, 8, hall / 2), jambs * (door < hall)))


def flow_of(tracks):
    t = crossings(tracks, MIDDLE).t
    return 0.6 * len(t) / np.ptp(np.quantile(t, [0.2, 0.8]))


@pytest.mark.parametrize("hall", [1.8, 3.0])
def test_a_corridor_passes_its_capacity_and_the_rest_wait_outside(hall):
    tracks = simulate(through(hall, 6 * hall, hall=hall, people=150), settings=CROWDED)
    assert 1.2 < flow_of(tracks) / hall < 1.8  # the range of published capacities
    assert tracks.notes["arrived"] == 150
    assert tracks.notes["delayed"] > 75


@pytest.mark.parametrize(("door", "door_flow"), [(0.7, 2.0), (1.2, 2.0), (1.0, 1.0)])
def test_a_door_passes_its_flow_from_a_queue(door, door_flow):
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "In rvo2, the door")
        tracks = simulate(through(door, 4), settings=CROWDED.updated(door_flow=door_flow))
    assert flow_of(tracks) == pytest.approx(door_flow * (door + 0.2) / 1.2, rel=0.08)
    assert tracks.notes["arrived"] == 100


@pytest.mark.parametrize("depth", [0.6, 1.5, 3])
def test_an_exit_in_a_recess_passes_the_flow_of_a_door(depth):
    rng = np.random.default_rng(0)
    walks = [
        [(k / 4, -7, rng.uniform(-3, 3)), (k / 4 + 5, -0.5, 0), (k / 4 + 5 + depth, depth - 0.2, 0)]
        for k in range(80)
    ]
    floor = shapely.box(-8, -4, 0, 4) | shapely.box(-1, -0.5, depth, 0.5)
    tracks = simulate(plan_of(walks, Geometry(floor)), settings=CROWDED)
    assert 0.6 * 80 / np.ptp(np.quantile(tracks.exit_time, [0.2, 0.8])) == pytest.approx(
        2, rel=0.15
    )


def test_a_plan_built_by_hand_has_crowding_unless_that_is_turned_off(tmp_path):
    bare = through(1.0, 4)
    by_hand = replace(bare, scene=Scene(geometry=bare.scene.geometry))
    by_hand.save(tmp_path / "plan")
    from_tracks = Plan.from_tracks(
        replace(bare.to_tracks(), scene=Scene(geometry=bare.scene.geometry))
    )
    for plan in (by_hand, Plan.load(tmp_path / "plan"), from_tracks):
        assert flow_of(simulate(plan)) == pytest.approx(EngineSettings().door_flow, rel=0.08)
    assert flow_of(simulate(by_hand, settings=EngineSettings(time_gap=0))) > 3


def test_a_replay_is_not_slowed_again(tmp_path):
    thdp_guide.write(simulate(through(1.0, 4, people=30), settings=CROWDED), tmp_path / "jam.csv")
    assert Plan.from_tracks(thdp_guide.read(tmp_path / "jam.csv")).scene.engine.time_gap == 0


@pytest.mark.parametrize("rate", [3, 8])
def test_the_warning_gives_the_density_that_the_run_reaches(rate):
    with pytest.warns(ThdpGuideWarning, match="The crowd reached") as caught:
        tracks = simulate(through(0.8, rate), settings=CROWDED)
    (said,) = re.findall(r"reached (\S+) people", " ".join(str(one.message) for one in caught))
    points, fullest = tracks.resample(0.5), 0
    for x, y in itertools.product(np.arange(-7, 0, 0.5), np.arange(-1, 1.1, 0.5)):
        t = points.t[np.abs(points.xy - (x, y)).max(axis=1) < 1]
        fullest = max(
            fullest, (np.searchsorted(t := np.sort(t), t + 9.9) - np.arange(len(t))).max(initial=0)
        )
    assert float(said) == pytest.approx(fullest / 20 / 4, rel=0.12)


@pytest.mark.parametrize(
    ("door", "hall", "depth", "least"),
    [(0.8, 4, 0.2, 1.2), (0.8, 4, 4, 0.8), (1.5, 4, 0.2, 1.5), (2, 2, 0, 1.5)],
)
@pytest.mark.parametrize("seed", range(2))
def test_two_way_traffic_never_locks(door, hall, depth, least, seed):
    plan = through(door, 3, two_way=True, hall=hall, depth=depth, seed=seed)
    tracks = simulate(plan, settings=CROWDED, seed=seed)
    assert tracks.notes["arrived"] == 100
    assert flow_of(tracks) > least
    early = crossings(tracks, MIDDLE).direction[:60]
    assert min((early > 0).sum(), (early < 0).sum()) >= 12  # Neither side is shut out.


def test_people_take_turns_at_a_door_with_no_learnt_settings_too():
    assert simulate(through(0.8, 1.5, two_way=True, people=30)).notes["arrived"] == 30


def test_somebody_alone_is_not_slowed_by_a_door():
    plan = through(0.8, 0.05, two_way=True, people=6)
    tracks = simulate(plan, settings=CROWDED)
    assert tracks.exit_time - tracks.entry_time == pytest.approx(plan.duration, abs=0.15)


def test_a_long_wait_in_a_queue_is_not_being_stuck():
    slow = CROWDED.updated(door_flow=0.5, patience=8)
    assert simulate(through(0.8, 4, people=40), settings=slow).notes["arrived"] == 40


def test_a_door_that_bodies_wedge_gives_a_warning():
    with pytest.warns(
        ThdpGuideWarning, match=r"In rvo2, the door of 0\.70 m at \(.?0\.1, .?0\.0\)"
    ):
        simulate(through(0.7, 4, people=40), settings=CROWDED.updated(radius=0.23))


def test_a_rehearsal_queues_as_the_loop_does():
    plan = through(0.8, 8, hall=2)
    rehearsed, places = rehearse(plan, settings=CROWDED)
    looped = simulate(plan, settings=CROWDED)
    assert flow_of(rehearsed.to_tracks()) == pytest.approx(flow_of(looped), rel=0.15)
    assert (np.diff(places) < 0).any()
    assert rehearsed.start == pytest.approx(plan.start[places], abs=0.8)
    assert (rehearsed.entry_time >= plan.entry_time[places]).all()
    assert (rehearsed.entry_time - plan.entry_time[places]).max() > 10
    assert np.array_equal(rehearse(rehearsed).plan.target_t, rehearsed.target_t)


def test_a_spawner_saved_in_a_queue_goes_on_exactly(tmp_path):
    world = World(Spawner(through(0.8, 3, two_way=True, people=30), settings=CROWDED)).run(9, 0.1)
    world.spawner.save(tmp_path / "state")
    again = World(Spawner.load(tmp_path / "state"))
    again.t, again.places = world.t, dict(world.places)
    ours, theirs = (np.array(list(one.run(5, 0.1).places.values())) for one in (world, again))
    assert len(ours) > 10
    assert np.array_equal(ours, theirs)


def test_a_body_keeps_its_size_whatever_the_demand(model):
    radius, window = model.scene.engine.radius, (380, 395)
    with pytest.warns(ThdpGuideWarning, match="beyond the evidence.*taken from defaults"):
        plan = model.sample(demand=25, window=window)
    assert plan.scene.engine.radius == Spawner(model, demand=2).settings.radius == radius
    assert least_distance(simulate(plan)) > 1.8 * radius


def test_the_demo_passes_people_both_ways_through_a_narrow_door(model):
    walls = ["LINESTRING (16.5 -1, 16.5 11.58)", "LINESTRING (16.5 12.42, 16.5 25)"]
    with warnings.catch_warnings(action="ignore", category=ThdpGuideWarning):
        tracks = thdp_guide.simulate(model.sample(agents=200, window=(380, 420), obstacles=walls))
    passed = crossings(tracks, "LINESTRING (16.5 11, 16.5 13)")
    assert tracks.notes["arrived"] == 200
    assert min((passed.direction > 0).sum(), (passed.direction < 0).sum()) > 10
    assert 0.6 * len(passed.t) / np.ptp(np.quantile(passed.t, [0.2, 0.8])) > 0.8


def test_nobody_is_flung_when_a_stop_or_a_wait_ends_in_a_crowd():
    plan = through(0.8, 3, two_way=True, people=40)
    stops = np.tile(np.arange(31) >= 13, 40) * np.repeat(np.arange(40) % 3, 31)
    plan = replace(plan, target_t=plan.target_t + 2 * stops, group=np.arange(40) // 4)
    world, fastest = World(Spawner(plan, settings=CROWDED)), 0
    for _ in range(300):
        before = dict(world.places)
        world.step(0.1)
        moves = [np.hypot(*(world.places[k] - before[k])) for k in before if k in world.places]
        fastest = max(fastest, *moves, 0)
    assert 1 < fastest / 0.1 < 3


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("door", "depth"), [(0.8, 0.2), (0.8, 4), (1.5, 0.2)])
def test_a_rehearsal_moves_nobody_aside_through_a_wall(door, depth, seed):
    plan = through(door, 3, two_way=True, depth=depth, seed=seed)
    rehearsed = rehearse(plan, settings=CROWDED.updated(clearance=0.8), seed=seed).plan.to_tracks()
    assert np.abs(rehearsed.goal[:, 0]).min() > 6
    within = np.flatnonzero(np.diff(rehearsed.index) == 0)
    steps = rehearsed.xy[within], rehearsed.xy[within + 1]
    assert not plan.scene.geometry.crossed_by(*steps).any()
