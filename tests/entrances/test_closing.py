import numpy as np
import pytest
import shapely

import thdp_guide
from tests.crowds import EAST, THREE_FLOWS, planted, steps_of, with_scene
from tests.entrances.station import CUT, PASSAGES, number_of, passages, trips
from thdp_guide import InputError, ThdpGuideWarning, simulate

pytestmark = pytest.mark.filterwarnings("ignore::thdp_guide.ThdpGuideWarning")
MOUTH = "LINESTRING (26 0, 31 0)"


def people_of(plan, *names):
    return int((np.isin(passages(plan.start), names) | np.isin(passages(plan.goal), names)).sum())


def wall_crossings(tracks):
    same = np.diff(tracks.index) == 0
    return tracks.scene.geometry.crossed_by(tracks.xy[:-1][same], tracks.xy[1:][same]).sum()


def test_with_the_metro_closed_the_other_exits_take_its_people(model):
    usual = simulate(model.sample())
    with pytest.warns(ThdpGuideWarning, match=rf"for {people_of(usual, 'metro')} of 300 people"):
        plan = model.sample(obstacles=MOUTH)
    closed = simulate(plan)
    assert (closed.notes["arrived"], closed.notes["unreachable"]) == (300, 0)
    assert shapely.distance(shapely.from_wkt(MOUTH), shapely.points(closed.xy)).min() > 1
    assert set(passages(closed.goal)) == set(PASSAGES) - {"metro"}
    assert wall_crossings(closed) == 0

    off_train = [passages(crowd.start) == "platform 1" for crowd in (usual, closed)]
    assert off_train[0].sum() == off_train[1].sum()
    seconds = [crowd.exit_time - crowd.entry_time for crowd in (usual, closed)]
    to = passages(closed.goal)
    assert set(to[off_train[1]]) == {"west", "east", "platform 2"}
    # The west street is nearer to the train than the metro, and the east street is not.
    west, east = (seconds[1][off_train[1] & (to == name)].mean() for name in ("west", "east"))
    assert west + 2 < seconds[0][off_train[0]].mean() < east + 2


@pytest.mark.parametrize(
    "obstacle",
    [
        None,
        shapely.box(25.5, -0.1, 31.5, 0.1),
        shapely.box(26, -3, 31, 0),
        shapely.box(26, -3, 31, -2.7),  # behind the last points of the tracks
        "LINESTRING (26 -2.4, 31 -2.4)",  # through them
        "LINESTRING (26.2 -1, 30.8 -1)",  # with gaps that nobody fits through
        "LINESTRING (25 0.4, 32 0.4)",
        "LINESTRING (24 0, 24 1.5, 33 1.5, 33 0)",
    ],
    ids=str,
)
def test_every_way_of_closing_does_the_same(model, obstacle):
    change = {"obstacles": obstacle} if obstacle else {"closed": [number_of(model, "metro")]}
    usual, plan = trips(model.sample(company=0)), model.sample(company=0, **change)
    found = trips(plan)
    assert (len(plan), plan.unreachable, people_of(plan, "metro", "hall")) == (300, 0, 0)
    # People of the metro come in where the learnt trips to their exits start.
    for start, goal in (("west", "platform 1"), ("platform 2", "east")):
        assert found[start, goal] == usual[start, goal] + usual["metro", goal]


def test_a_barrier_among_the_scenes_own_walls_closes_it_too(model):
    walls = model.scene.geometry.with_obstacles([MOUTH])
    with pytest.warns(ThdpGuideWarning, match="own walls leave no way"):
        plan = with_scene(model, geometry=walls).sample()
    assert (len(plan), people_of(plan, "metro")) == (300, 0)


def test_diverted_people_keep_their_flow_time_pace_and_company(model):
    usual, plan = model.sample(), model.sample(closed=number_of(model, "metro"))
    assert np.array_equal(np.bincount(plan.group), np.bincount(usual.group))
    assert np.array_equal(np.bincount(plan.flow), np.bincount(usual.flow))
    before, after = (np.argsort(one.group, kind="stable") for one in (usual, plan))
    assert np.abs(plan.entry_time[after] - usual.entry_time[before]).max() <= 3
    assert np.median(np.abs(plan.speed[after] / usual.speed[before] - 1)[
        passages(usual.start[before]) == "metro"
    ]) < 0.05  # fmt: skip
    for group in np.flatnonzero(np.bincount(plan.group) > 1):
        assert len(trips(plan.select(plan.group == group))) == 1


@pytest.mark.parametrize(
    ("obstacle", "free_from"),
    [(shapely.box(26, -3, 30.1, -1), 30.1), ("LINESTRING (26 -2.9, 29 -2.9)", 28.7)],
    ids=str,
)
def test_an_entrance_that_is_partly_covered_keeps_its_people(model, obstacle, free_from):
    with pytest.warns(ThdpGuideWarning, match=r"Obstacle 1, .* at entrance \d: \d+ moved aside\.$"):
        plan = model.sample(obstacles=obstacle, company=0)
    assert trips(plan) == trips(model.sample(company=0))
    ends = np.r_[plan.start, plan.goal]
    assert ends[passages(ends) == "metro", 0].min() > free_from
    assert not plan.scene.geometry.crossed_by(*steps_of(plan)).any()


def test_with_the_hall_cut_in_two_the_counts_add_up(model):
    usual = trips(model.sample(company=0))
    with pytest.warns(ThdpGuideWarning, match="left out as unreachable"):
        plan = model.sample(obstacles=CUT, company=0)
    # From the east street and from platform 1, every learnt trip leads to the other half.
    lost = [count for (start, _), count in usual.items() if start in ("east", "platform 1")]
    assert plan.unreachable == sum(lost)
    assert set(trips(plan)) == {("west", "platform 1"), ("metro", "east"), ("platform 2", "east")}
    with pytest.warns(ThdpGuideWarning, match=f"{plan.unreachable} count as unreachable"):
        tracks = simulate(plan)
    notes = tracks.notes
    assert (notes["agents"], notes["unreachable"]) == (300, plan.unreachable)
    assert notes["arrived"] + notes["stuck"] == len(tracks) == 300 - plan.unreachable
    assert wall_crossings(tracks) == 0


@pytest.mark.parametrize("seed", range(8))
def test_after_random_cuts_everybody_is_counted_and_arrives_only_at_an_open_exit(model, seed):
    rng, cuts = np.random.default_rng(seed), []
    for _ in range(2 - seed % 2):
        through, angle = rng.uniform((3, 3), (39, 21)), rng.uniform(0, np.pi)
        way = 60 * np.array([np.cos(angle), np.sin(angle)])
        cuts.append(shapely.LineString([through - way, through + way]).buffer(rng.uniform(0.02, 1)))
    shut = rng.choice(list(PASSAGES), seed % 2).tolist()
    closed = [number_of(model, name) for name in shut]
    plan = model.sample(seed=seed, agents=60, window=(300, 600), obstacles=cuts, closed=closed)
    tracks = simulate(plan)
    notes = tracks.notes
    assert notes["arrived"] + notes["stuck"] + notes["unreachable"] == notes["agents"] == 60
    assert notes["unreachable"] == plan.unreachable
    assert wall_crossings(tracks) == 0
    assert people_of(tracks, *shut) == 0
    # One drawn trip in about a thousand ends in the hall anyway, but none may end at a cut.
    in_hall = shapely.multipoints(tracks.goal[passages(tracks.goal) == "hall"])
    assert notes["arrived"] == len(tracks) > 0
    assert len(in_hall.geoms) <= 1
    assert not shapely.dwithin(in_hall, cuts, 2).any()


def test_the_papers_preset_closes_entrances_and_warns_of_unseen_ground():
    paper = thdp_guide.fit(planted(THREE_FLOWS, people=30)[0], preset="paper", sweeps=10)
    (east,) = [one for one in paper.entrances if np.allclose(one.position, EAST[1], atol=2)]
    near = [
        (np.hypot(*(plan.goal - EAST[1]).T) < 2.5).sum()
        for plan in (paper.sample(), paper.sample(closed=[east.number]))
    ]
    assert near[0] > 20
    assert near[1] == 0
    with pytest.warns(ThdpGuideWarning, match="beyond the evidence"):
        paper.sample(obstacles="LINESTRING (24 5, 24 15)")


def test_an_obstacle_over_an_outline_closes_the_entrance_on_open_ground(three_flows):
    model = three_flows[2]
    by_number = model.sample(closed=[1])
    covered = model.sample(obstacles=model.entrances[0].outline)
    assert covered.unreachable == by_number.unreachable
    ends = shapely.points(np.r_[covered.start, covered.goal])
    assert shapely.distance(model.entrances[0].outline, ends).min() > 1


@pytest.mark.parametrize(
    ("obstacle", "message"),
    [
        (shapely.box(60, 0, 61, 1), r"Obstacle 1, POLYGON \(\(61 0.* lies outside the scene"),
        (shapely.box(20, 11, 22, 13), "within its walls"),
        (shapely.box(0.5, 0.5, 1, 1), "none of 300 people comes within 2 m"),
    ],
    ids=str,
)
def test_an_obstacle_that_changes_nothing_is_reported(model, obstacle, message):
    with pytest.warns(ThdpGuideWarning, match=message):
        plan = model.sample(obstacles=obstacle, company=0)
    np.testing.assert_allclose(plan.goal, model.sample(company=0).goal, atol=0.01)


def test_a_far_obstacle_does_not_draw_the_crowd_to_it(three_flows):
    model = three_flows[2]
    with pytest.warns(ThdpGuideWarning, match="changes nothing"):
        plan = model.sample(obstacles=shapely.box(9000, 0, 9001, 1))
    np.testing.assert_allclose(plan.goal, model.sample().goal)


def test_a_way_round_over_unseen_ground_is_reported_only_without_an_outer_wall(model, three_flows):
    with pytest.warns(
        ThdpGuideWarning, match="passed by 80 of 240 .* evidence.*--close.*scene file"
    ):
        three_flows[2].sample(obstacles="LINESTRING (24 5, 24 15)")
    with pytest.warns(ThdpGuideWarning) as told:
        model.sample(obstacles=["LINESTRING (21 15, 21 20)", shapely.box(60, 0, 61, 1)])
    assert [str(one.message)[:10] for one in told] == ["Obstacle 2"]


@pytest.mark.parametrize(
    ("closed", "message"),
    [
        ([6], "no entrance 6 to close. Choose from 1 to 5"),
        ([0], "closed cannot be 0"),
        (True, "numbers or the names of entrances"),
        ("metro", "no entrance 'metro' to close. Choose from 1 to 5"),
        (range(1, 5), "Nobody has a way to go. Entrance 1 is closed"),
    ],
)
def test_bad_wishes_are_explained(model, closed, message):
    with pytest.raises(InputError, match=message):
        model.sample(closed=closed)
