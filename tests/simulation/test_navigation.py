"""Choosing a way and an exit by the queues."""

import itertools
import json
import warnings
from dataclasses import replace

import numpy as np
import pytest
import shapely

import thdp_guide
from tests.simulation.test_response import ENGINES
from tests.simulation.world import World
from thdp_guide import EngineSettings, InputError, Model, Plan, Spawner, simulate
from thdp_guide.measuring.lines import crossings
from thdp_guide.simulation import rehearse
from thdp_guide.simulation.navigation import traffic
from thdp_guide.simulation.navigation.retargeting import retargeted
from thdp_guide.simulation.roster import Roster
from thdp_guide.simulation.scenarios import plan_of
from thdp_guide.site.edges import edge_tree
from thdp_guide.site.wayfinding import Paths
from thdp_guide.social.speed_density import USUAL_SPEED

pytestmark = pytest.mark.filterwarnings("ignore:Of .* agents|The crowd reached|In .*, the door")
FIXED = EngineSettings(rerouting=0)
NEAR, FAR = "LINESTRING (10 -1, 10 1)", "LINESTRING (10 4, 10 6)"


@pytest.fixture
def layout(tmp_path):
    def load(floor, entrances, trips, **more):
        shapes = {name: shape.wkt for name, shape in entrances.items()}
        text = {"geometry": {"area": floor.wkt}, "entrances": shapes, "trips": trips, **more}
        (tmp_path / "layout.yaml").write_text(json.dumps(text))
        return Model.load(tmp_path / "layout.yaml")

    return load


@pytest.fixture
def hall(layout):
    """A wall across it has a door on the straight way, and one 5 m aside.

    With `parted`, each door leads to an exit of its own.
    """

    def build(to="east", people=120, seconds=30, parted=False, **behaviour):
        doors = shapely.box(9, -0.4, 11, 0.4) | shapely.box(9, 4.6, 11, 5.4)
        floor = shapely.box(0, -4, 16, 8) - (shapely.box(9.9, -4, 10.1, 8) - doors)
        entrances = {
            "west": shapely.box(0, -2, 1, 2),
            "east": shapely.box(15, -1, 16, 1),
            "side": shapely.box(15, 4, 16, 6),
        }
        trips = [{"from": "west", "to": to, "start": 0, "end": seconds, "people": people}]
        floor -= shapely.box(10, 2.4, 16, 2.6) if parted else shapely.Polygon()
        return layout(floor, entrances, trips, behaviour={"pause_rate": 0} | behaviour)

    return build


def share_at(line, tracks):
    return len(set(crossings(tracks, line).track)) / len(tracks)


def trip_time(tracks):
    return np.mean(tracks.exit_time - tracks.entry_time)


@pytest.fixture
def new_targets(monkeypatch):
    """Each change, as the agent's id and its points."""
    seen, retarget = [], Roster.retarget

    def noting(roster, targets):
        seen.extend((roster.agents["id"][row], points) for row, points in targets.items())
        retarget(roster, targets)

    monkeypatch.setattr(Roster, "retarget", noting)
    return seen


@pytest.mark.parametrize("engine", ENGINES)
def test_a_jam_sends_people_to_a_second_door_and_they_keep_their_goals(hall, engine):
    plan = hall().sample()
    free, fixed = (simulate(plan, engine=engine, settings=one) for one in (None, FIXED))
    assert share_at(FAR, fixed) == 0
    assert 0.35 < share_at(FAR, free) < 0.55
    assert trip_time(free) < 0.7 * trip_time(fixed)
    assert free.notes["arrived"] == 120
    assert np.hypot(*(free.goal - plan.goal[free.names.astype(int)]).T).max() < 1.5


@pytest.mark.parametrize("engine", ENGINES)
def test_only_those_with_a_choice_take_another_exit(hall, engine):
    bound, free = (
        simulate(hall(to, parted=True).sample(), engine=engine) for to in ("east", "east|side")
    )
    assert share_at(FAR, bound) == 0
    assert 0.35 < share_at(FAR, free) < 0.55
    assert free.notes["arrived"] == 120
    exits = shapely.box(15, -1, 16, 1) | shapely.box(15, 4, 16, 6)
    assert shapely.distance(exits, shapely.points(free.goal)).max() < 1


def test_in_a_light_crowd_everybody_keeps_their_target(hall, model, new_targets):
    simulate(hall("east|side", people=20, seconds=200, in_company=0).sample())
    simulate(model.sample())
    assert not new_targets


def test_rerouting_is_the_share_who_may_change(hall, new_targets):
    plan = hall(in_company=0).sample()
    simulate(plan, settings=EngineSettings(rerouting=0.2))
    assert 0.1 < len({agent for agent, _ in new_targets}) / len(plan) < 0.3


@pytest.mark.parametrize("seed", range(3))
def test_companions_choose_together_and_nobody_dithers(hall, new_targets, seed):
    plan = hall("east|side", parted=True, in_company=0.9).sample(seed=seed)
    tracks = simulate(plan, seed=seed)
    far = tracks.goal[:, 1] > 2.5
    sizes, gone = np.bincount(plan.group), np.bincount(plan.group, far)
    assert ((gone > 0) & (gone < sizes)).sum() <= 1  # The crowd may part them at the door itself.
    assert (gone[sizes > 1] > 0).sum() > 5
    sides = {agent: [False] for agent in range(len(plan))}
    origin = np.quantile(plan.start, 0.5, axis=0, method="lower")
    for agent, points in new_targets:
        sides[agent].append(points[-1, 2] + origin[1] > 2.5)
        assert not plan.scene.geometry.crossed_by(
            *(points[rows, 1:] + origin for rows in (slice(-1), slice(1, None)))
        ).any()
    assert np.mean([len(list(itertools.groupby(one))) > 3 for one in sides.values()]) < 0.05


def test_a_stop_is_still_made_after_a_change_of_way(hall):
    plan = hall(in_company=0).sample()
    way = [(0, 0.5, 0), (7, 9.5, 0), (7.8, 10.5, 0), (10, 11, -3), (13, 11, -3), (17, 15.5, 0)]
    walks = np.tile(way, (60, 1, 1))
    walks[:, :, 0] += np.arange(60)[:, None] / 5
    walks[:, 0, 1:] = plan.start[:60]
    walks[:, 3:5, 1] += np.arange(60)[:, None] % 5
    tracks = simulate(replace(plan_of(walks), scene=plan.scene))
    assert share_at(FAR, tracks) > 0.15
    near = np.hypot(*(tracks.xy - walks[tracks.index, 3, 1:]).T) < 1.8
    assert np.bincount(tracks.index, near).min() * 0.2 > 3


@pytest.mark.parametrize("width", [0.5, 2.4, 3.6, 5])
def test_a_crowd_passes_a_short_opening_as_real_ones_do(layout, width):
    """About 2.3 people a metre and second did, at a gate of 0.5 m and an opening of 3 m alike."""
    wall = shapely.box(0, -10, 1, 10) - shapely.box(0, -width / 2, 1, width / 2)
    trips = [{"from": "pen", "to": "out", "start": 0, "end": 1, "people": int(40 + 50 * width)}]
    model = layout(
        shapely.box(-10, -10, 7, 10) - wall, {"out": shapely.box(6.5, -10, 7, 10)}, trips,
        areas={"pen": shapely.box(-8, -7, 0, 7).wkt}, behaviour={"in_company": 0},
    )  # fmt: skip
    t = crossings(simulate(model.sample()), "LINESTRING (0.5 -9, 0.5 9)").t
    assert 0.8 * len(t) / np.ptp(np.quantile(t, [0.1, 0.9])) / width == pytest.approx(2.3, rel=0.15)


@pytest.mark.parametrize("screen", [1.0, 1.6, 2.4])
def test_a_queue_goes_round_a_screen_in_front_of_its_door(layout, screen):
    wall = shapely.box(0, -6, 0.2, 6) - shapely.box(0, -0.3, 0.2, 0.3)
    floor = shapely.box(-8, -6, 4, 6) - wall - shapely.box(-screen - 0.1, -1.2, -screen, 1.2)
    ends = {"in": shapely.box(-8, -2, -7, 2), "out": shapely.box(3, -2, 4, 2)}
    trips = [{"from": "in", "to": "out", "start": 0, "end": 15, "people": 60}]
    tracks = simulate(layout(floor, ends, trips, behaviour={"pause_rate": 0}).sample())
    assert tracks.notes["arrived"] == 60
    assert np.ptp(np.quantile(tracks.exit_time, [0.1, 0.9])) < 48  # at least one a second


def test_nobody_is_torn_between_their_target_and_the_door_that_they_queue_at(layout):
    floor, ends = shapely.box(0, 0, 11, 8), {"in": shapely.box(0, 2.5, 1, 5.5)}
    for name, (x, y) in zip("abcd", itertools.product((4, 9), (-3, 11)), strict=True):
        ends[name] = shapely.Point(x, y).buffer(0.5)
        floor |= shapely.Point(x, y).buffer(2.8, cap_style="square") & shapely.box(
            x - 2, -4, x + 2, 12
        )
        floor |= shapely.box(x - 0.3, -1, x + 0.3, 9)
    trips = [{"from": "in", "to": "a|b|c|d", "start": 0, "end": 18, "people": 110}]
    model = layout(floor, ends, trips, behaviour={"in_company": 0, "pause_rate": 0})
    runs = [simulate(model.sample(seed=seed), seed=seed) for seed in range(6)]
    assert max(np.max(run.exit_time - run.entry_time) for run in runs) < 40


def test_a_stream_fills_a_wide_corner():
    rng, walks = np.random.default_rng(0), []
    for k in range(200):
        knots = np.array(
            [(14, rng.uniform(-5.5, -0.5)), (-0.4, -0.4), (rng.uniform(-5.5, -0.5), 14)]
        )
        along = np.r_[0, np.cumsum(np.hypot(*np.diff(knots, axis=0).T))]
        walks.append(np.c_[k / 6 + along / rng.normal(1.34, 0.15), knots])
    walls = thdp_guide.Geometry(shapely.box(-6, -6, 15, 15) - shapely.box(0, 0, 15, 15))
    plan = replace(plan_of(walks), scene=thdp_guide.Scene(geometry=walls))
    spreads = []
    for tracks in (simulate(plan), simulate(plan, settings=FIXED)):
        passed = crossings(tracks, "LINESTRING (-6 0, 0 0)")
        spreads.append(
            np.ptp(np.quantile(tracks.positions_at(passed.track, passed.t)[:, 0], [0.1, 0.9]))
        )
    assert spreads[0] > 2.5 > 1.5 > spreads[1]


def test_a_layouts_people_may_take_any_exit_once_their_own_is_closed(layout):
    exits = {name: shapely.box(x, 9, x + 1, 10) for name, x in (("a", 1), ("b", 5), ("c", 9))}
    trips = [{"from": "in", "to": "a", "start": 0, "end": 9, "people": 5}]
    model = layout(shapely.box(0, 0, 12, 10), exits | {"in": shapely.box(0, 0, 12, 1)}, trips)
    assert set(model.sample().exits) == {None}
    with pytest.warns(thdp_guide.ThdpGuideWarning, match="cannot leave by 'a' use 'b'"):
        plan = model.sample(closed=["a"])
    assert shapely.dwithin(exits["b"], shapely.points(plan.goal), 0.1).all()
    assert all(shapely.union_all(one.geoms).equals(exits["b"] | exits["c"]) for one in plan.exits)


def test_in_a_fitted_scene_those_who_lose_their_exit_choose_among_the_others(model):
    (closed,) = (one for one in model.entrances if one.position[1] < 0)
    others = [one.outline for one in model.entrances if one is not closed]
    crowd = {"agents": 250, "window": (380, 420)}
    crowd["obstacles"] = ["LINESTRING (0 8, 0 10.6)", "LINESTRING (0 11.4, 0 14)"]
    with warnings.catch_warnings(action="ignore", category=thdp_guide.ThdpGuideWarning):
        usual, plan = (model.sample(**crowd, closed=shut) for shut in ([], [closed.number]))
    choosing = shapely.is_geometry(plan.exits)
    assert not shapely.is_geometry(usual.exits).any()
    assert choosing.mean() == pytest.approx(
        shapely.dwithin(closed.outline, shapely.points(usual.goal), 1.5).mean(), abs=0.06
    )
    assert set(shapely.get_parts(plan.exits[choosing])) <= set(others)
    tracks = simulate(plan)
    elsewhere = np.hypot(*(tracks.goal - plan.goal).T) > 8
    assert elsewhere.sum() > 20
    assert not elsewhere[~choosing].any()


@pytest.mark.parametrize(
    ("recorded", "outer_wall", "built", "opens"),
    [("light", True, False, True), ("light", False, False, False), ("jam", True, False, False),
     ("light", False, True, True)],
)  # fmt: skip
def test_when_a_way_opens_that_no_recorded_person_took(recorded, outer_wall, built, opens):
    """People pass between two barriers. There is room to walk round them, but none did."""
    rng, share = np.random.default_rng(0), np.linspace(0, 1, 30)
    gap = 1 if recorded == "light" else 0.25
    walks = [
        np.c_[k * gap + 9 * share, 12 * share - 6, np.abs(2 * share - 1) * rng.uniform(-1, 1)]
        for k in range(80)
    ]
    barriers = [shapely.box(-0.1, side * 0.4, 0.1, side * 3) for side in (1, -1)]
    area = shapely.box(-7, -6, 7, 6) if outer_wall else None
    walls = thdp_guide.Geometry(area, () if built else barriers)
    real = simulate(replace(plan_of(walks), scene=thdp_guide.Scene(geometry=walls)), settings=FIXED)
    with warnings.catch_warnings(action="ignore", category=thdp_guide.ThdpGuideWarning):
        real = thdp_guide.Tracks.from_arrays(real.index, real.t, *real.xy.T)
        model = thdp_guide.fit(replace(real, scene=thdp_guide.Scene(geometry=walls)), sweeps=10)
        new = [one.wkt for one in barriers if built]
        plan = model.sample(agents=100, window=(0, 25), obstacles=new)
    round_them = 1 - share_at("LINESTRING (0 -1, 0 1)", simulate(plan))
    assert round_them > 0.2 if opens else round_them == 0


def test_a_spawner_reroutes_and_goes_on_exactly_when_saved(hall, tmp_path):
    model = hall("east|side", parted=True)
    world = World(Spawner(model, seed=1, origin=(8, 2))).run(14, 0.1)
    world.spawner.save(tmp_path / "state")
    again = World(Spawner.load(tmp_path / "state"))
    again.t, again.places = world.t, dict(world.places)
    ours, theirs = (np.array(list(one.run(30, 0.1).places.values())) for one in (world, again))
    assert np.array_equal(ours, theirs)
    assert 0.3 < np.mean([place[1] > 0.5 for _, place in world.exits.values()]) < 0.6


def test_a_rehearsal_chooses_as_the_loop_does_and_leaves_no_choice(hall):
    plan = hall("east|side", parted=True).sample()
    rehearsed, looped = rehearse(plan).plan, simulate(plan)
    assert share_at(FAR, rehearsed.to_tracks()) == pytest.approx(share_at(FAR, looped), abs=0.08)
    assert trip_time(rehearsed.to_tracks()) == pytest.approx(trip_time(looped), rel=0.15)
    assert set(rehearsed.exits) == {None}


def test_a_plan_keeps_its_exits_when_it_is_saved_or_cut(hall, tmp_path):
    plan = hall("east|side", people=6).sample()
    plan = replace(plan, exits=[None, *plan.exits[1:5], shapely.box(15, 4, 16, 6)])
    replace(plan, ground=shapely.box(0, 0, 9, 9)).save(tmp_path / "plan")
    assert Plan.load(tmp_path / "plan").ground == shapely.box(0, 0, 9, 9)
    assert list(Plan.load(tmp_path / "plan").exits) == list(plan.exits)
    assert list(plan.select([0, 5]).exits) == [None, shapely.box(15, 4, 16, 6)]
    with pytest.raises(InputError, match="6 agents, and 2 entries in exits"):
        replace(plan, exits=plan.exits[:2])
    for bad in ("side", shapely.Point(1, 1)):
        with pytest.raises(InputError, match="exits or its ground hold"):
            simulate(replace(plan, exits=[bad] * 6))


def test_an_exit_in_which_nobody_fits_is_never_taken(hall):
    plan = hall(parted=True, people=60, seconds=10).sample()
    tracks = simulate(replace(plan, exits=[shapely.box(30, 30, 31, 31)] * 60))
    assert (share_at(NEAR, tracks), tracks.notes["arrived"]) == (1, 60)


@pytest.mark.parametrize("seed", range(5))
def test_the_wait_at_a_neck_is_that_of_a_queue_served_one_by_one(seed):
    rng = np.random.default_rng(seed)
    arrivals, flow, own = np.sort(rng.uniform(0, 20, 80)), rng.uniform(1, 3), rng.uniform(3, 30)
    busy = traffic.no_traffic(edge_tree(np.array([[0, -1, 0, 1]])), np.array([flow]), 1, 0.67, 4.3)
    free_at = 0.0
    for arrival in arrivals:
        traffic.book(busy.booked, np.array([[0, arrival]]), 1)
        free_at = max(free_at, arrival) + 1 / flow if arrival < own else free_at
    leg = (-own * USUAL_SPEED, 0.0, 1.0, 0.0)
    times = traffic.walked_on(busy, np.empty((0, 2)), traffic.WayTimes(0.0, 0.0, 0.0), *leg)
    assert times.queued == pytest.approx(max(free_at - own, 0), abs=2 / flow)
    assert times.taken == pytest.approx(own + 1 / USUAL_SPEED + times.queued)


@pytest.mark.parametrize("speed", [0.8, 1.7])
def test_a_new_target_has_the_pace_and_the_sway_of_the_old_one(speed):
    t = np.arange(0, 20.1, 0.2)
    old = np.c_[t, speed * t, 0.04 * np.sin(t * np.pi)]
    way = Paths(np.c_[np.full(81, 3.0), np.linspace(0, 40, 81)], np.array([0, 81]))
    new = retargeted(old, len(t) - 1, 2.0, way, np.ones(81), way.xy[[0, -1]])
    assert new[0] == pytest.approx((2, 3, 0))
    assert new[-1] == pytest.approx((2 + 40 / speed, 3, 40), rel=0.02)
    assert np.std(new[:, 1]) == pytest.approx(np.std(old[:, 2]), rel=0.25)
