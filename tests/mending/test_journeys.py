from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

import thdp_guide
from tests.crowds import EAST, THREE_FLOWS, planted, tracks_of
from tests.mending.pieces import mended, shattered, walk, walk_named, walks_in
from thdp_guide import Geometry, Scene
from thdp_guide.cli.fit_options import summary
from thdp_guide.mending.bridges import bridged
from thdp_guide.mending.entrances import find_entrances, loose_ends

WHOLE = planted(THREE_FLOWS, people=60, width=0.3)[0]
DOORS = np.array([point for flow in THREE_FLOWS for point in (flow[0][0], flow[0][-1])])
STREAM = walks_in(planted([(EAST, (300, 100), 1.25)], people=60, width=0.4)[0])
ONE = len(STREAM)  # the name of the first track that is added to it


def off_doors(xy):
    return np.linalg.norm(xy[:, None] - DOORS, axis=2).min(axis=1)


def walled(walks, *shapes):
    return replace(tracks_of(walks), scene=Scene(geometry=Geometry().with_obstacles(shapes)))


def read_ids(tmp_path, walks, ids):
    table = pd.DataFrame(np.concatenate(walks), columns=["t", "x", "y"])
    table.assign(id=np.repeat(ids, list(map(len, walks)))).to_csv(tmp_path / "a.csv", index=False)
    return thdp_guide.read(tmp_path / "a.csv")


def test_a_shattered_crowd_comes_back_near_where_it_really_walked():
    pieces, person = shattered(WHOLE)
    whole, done = mended(pieces)
    assert len(whole) == pytest.approx(len(WHOLE), rel=0.03)
    assert done["joined"] + done["scraps"] == len(pieces) - len(whole)
    assert done["made_up"] == pytest.approx(1 - len(pieces.t) / len(whole.t), abs=0.005)
    real = WHOLE.positions_at(person[whole.names.astype(int)][whole.index], whole.t)
    assert np.percentile(np.hypot(*(whole.xy - real).T), 95) < 0.3
    assert np.mean(off_doors(np.r_[whole.start, whole.goal]) > 2) < 0.02


def test_whole_tracks_stay_as_they_are():
    whole, done = mended(WHOLE)
    assert (len(whole), done["joined"], done["scraps"]) == (len(WHOLE), 0, 0)
    assert done["made_up"] < 0.005
    assert sum(side.sum() for side in loose_ends(WHOLE)) <= 2


def test_entrances_are_found_though_most_tracks_start_elsewhere():
    pieces = shattered(WHOLE)[0]
    elsewhere = off_doors(pieces.start) > 3
    assert elsewhere.mean() > 0.6
    found = np.array([one.position for one in find_entrances(pieces)])
    assert (len(found), off_doors(found).max() < 1) == (len(DOORS), True)
    assert np.mean(loose_ends(pieces)[0] == elsewhere) > 0.9


def test_agents_go_from_door_to_door_and_the_summary_says_what_was_done(tmp_path):
    pieces = shattered(WHOLE)[0]
    plain, model = (thdp_guide.fit(pieces, join_fragments=join) for join in (False, True))
    model.save(tmp_path / "model.thdp")
    model = thdp_guide.Model.load(tmp_path / "model.thdp")
    plan = model.sample()
    assert len(plan) == pytest.approx(len(WHOLE), rel=0.03)
    assert np.mean(np.maximum(off_doors(plan.start), off_doors(plan.goal)) > 2.5) <= 0.03
    assert "--join-fragments mends" in summary(plain)
    assert f"{model.notes['fragments']['joined']} breaks joined" in summary(model)


def test_a_new_id_may_begin_just_before_the_old_one_ends():
    both = [part for one in STREAM for part in (one[:21], one[20:] + np.array([-0.2, -0.2, 0]))]
    whole = mended(tracks_of(both))[0]
    assert len(whole) == pytest.approx(len(STREAM), abs=2)
    assert all((np.diff(one[:, 0]) > 0).all() for one in walks_in(whole))


@pytest.mark.parametrize(("same_id", "wait"), [(True, 5), (True, 400), (False, 60)])
def test_who_is_lost_while_standing_stands(tmp_path, same_id, wait):
    came = np.r_[walk((0, 10), (15, 10), entry=100), [(112.4 + k / 2, 15, 10) for k in range(4)]]
    went = walk((15.2, 10), (30, 10), entry=114 + wait)
    tracks = read_ids(tmp_path, [*STREAM, came, went], [*range(ONE), ONE, ONE + 1 - same_id])
    whole, done = mended(tracks)
    assert (len(tracks), len(whole), done["same_id"]) == (ONE + 2, ONE + 1, same_id)
    t, x, _ = walk_named(whole, ONE).T
    assert np.diff(t).max() < 0.75
    assert np.abs(x[(t > 114) & (t < 114 + wait)] - 15).max() < 0.8


def test_who_leaves_and_comes_back_makes_two_journeys(tmp_path):
    there, back = walk(*EAST, entry=100), walk(*EAST[::-1], entry=200)
    hidden = [np.delete(one, np.s_[15:25], axis=0) for one in STREAM]
    whole, done = mended(read_ids(tmp_path, [*hidden, there, back], [*range(ONE), ONE, ONE]))
    assert (len(whole), done["same_id"]) == (ONE + 2, ONE)


def test_ids_that_are_given_out_again_join_nobody(tmp_path):
    walks = [walk(*EAST, entry=15.0 * turn) + np.array([0, 0, turn % 5 / 4]) for turn in range(40)]
    walks[7] = walks[7][:30]  # The next to get this id is somebody else.
    whole, done = mended(read_ids(tmp_path, walks, np.arange(40) % 3))
    assert (len(whole), done["joined"]) == (40, 0)


def test_a_bridge_goes_round_a_wall_and_no_link_through_one():
    round_it = walk((0, 0), (8, 0), (10, 1.5), (12, 0), (20, 0))
    pieces = walled([round_it[:15], round_it[28:]], "POLYGON ((9 -4, 11 -4, 11 1, 9 1, 9 -4))")
    whole = bridged(pieces, np.array([1, -1]), 0.4, Geometry())
    assert len(whole.t) == len(round_it)
    assert not pieces.scene.geometry.crossed_by(whole.xy[:-1], whole.xy[1:]).any()

    halves = [part for one in STREAM for part in (one[one[:, 1] < 14], one[one[:, 1] > 16])]
    assert mended(tracks_of(halves))[1]["joined"] == len(STREAM)
    assert mended(walled(halves, "LINESTRING (15 -20, 15 40)"))[1]["joined"] == 0


@pytest.mark.parametrize(("delay", "through"), [(0, True), (10, False)])
def test_a_hole_in_the_ground_is_crossed_only_if_there_was_no_time_to_go_round(delay, through):
    hole, straight = shapely.Point(10, 0).buffer(2), walk((0, 0), (20, 0))
    pieces = tracks_of([straight[:15], straight[26:] + np.array([delay, 0, 0])])
    whole = bridged(pieces, np.array([1, -1]), 0.4, Geometry().with_obstacles([hole]))
    assert shapely.contains_xy(hole, whole.xy).any() == through


def test_a_loose_piece_is_led_to_the_doors_of_its_own_flow_at_its_own_speed():
    piece = walk(*THREE_FLOWS[2][0], entry=440, speed=1.1)[20:40]
    whole = mended(tracks_of([*walks_in(WHOLE), piece]))[0]
    journey = walk_named(whole, len(WHOLE))
    np.testing.assert_allclose(journey[[0, -1], 1:], DOORS[4:], atol=1.5)
    speeds = np.hypot(*np.diff(journey[:, 1:], axis=0).T) / np.diff(journey[:, 0])
    assert (np.median(speeds), speeds.max() < 1.4) == (pytest.approx(1.1, abs=0.1), True)


def test_companions_who_are_lost_together_leave_together():
    ways = [[(0, 0), (15, 0), (25, side)] for side in (10, -10)]
    fork = walks_in(planted([(way, (900, 100), 1.25) for way in ways], people=40, width=0.3)[0])
    pairs = [
        walk((0, side), (9, side), entry=30.0 * pair) for pair in range(8) for side in (-0.3, 0.3)
    ]
    goals = mended(tracks_of(fork + pairs))[0].goal[len(fork) :]
    assert (goals[:, 0] > 23).all()
    assert set(np.sign(goals[:, 1])) == {-1, 1}
    assert np.hypot(*(goals[::2] - goals[1::2]).T).max() < 1


def test_nobody_is_led_beyond_the_recording_or_back_from_a_way_of_their_own():
    cut = [one[(one[:, 0] > 250) & (one[:, 0] < 350)] for one in STREAM]
    aside = walk((0, 10), (12, 10), (14, 18), entry=270)
    tracks = tracks_of([aside, *(one for one in cut if len(one) > 1)])
    whole = mended(tracks)[0]
    assert (whole.t.min(), whole.t.max()) == (tracks.t.min(), tracks.t.max())
    np.testing.assert_array_equal(walk_named(whole, 0)[-1], aside[-1])


def test_a_flicker_is_left_out_and_counted():
    whole, done = mended(tracks_of([*STREAM, walk((14, 13), (14, 12.5), entry=300)]))
    assert (len(whole), done["scraps"]) == (len(STREAM), 1)


@pytest.mark.parametrize("seed", range(25))
def test_any_tracks_give_sound_tracks_and_the_same_each_time(seed):
    rng = np.random.default_rng(seed)
    step, size, origin = rng.choice([0.04, 0.4, 3]), rng.choice([1, 30]), rng.choice([0, 1.7e9])
    sizes = np.r_[2, rng.integers(1, 40, rng.choice([0, 1, 3, 40]))]
    walks = [
        np.c_[
            origin + rng.uniform(0, 60) + step * np.arange(points),
            rng.uniform(0, size, 2) + step * (seed % 3) * rng.normal(0.3, 1, (points, 2)).cumsum(0),
        ]
        for points in sizes
    ]
    tracks = walled(walks, "LINESTRING (5 0, 5 20)") if seed % 2 else tracks_of(walks)
    with np.errstate(all="raise", under="ignore"):
        whole, done = mended(tracks)
    assert np.isfinite(whole.xy).all()
    assert all((np.diff(one[:, 0]) > 0).all() for one in walks_in(whole))
    assert len(whole) == len(tracks) - done["joined"] - done["scraps"] > 0
    assert tracks.t.min() <= whole.t.min() <= whole.t.max() <= tracks.t.max() + 1e-6
    np.testing.assert_array_equal(whole.xy, mended(tracks)[0].xy)
