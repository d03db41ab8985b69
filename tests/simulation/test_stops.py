"""Gates, counters and places for many, judged by the tracks alone."""

import numpy as np
import pytest
import shapely

import menge_export
from benchmarks.stops import AISLES, SECONDS, gate_line, hall, passing, run
from thdp_guide import InputError, Plan, Spawner, Tracks, simulate
from thdp_guide.measuring.lines import crossings
from thdp_guide.simulation import rehearse

pytestmark = pytest.mark.filterwarnings("ignore::thdp_guide.ThdpGuideWarning")

ALONE = {"in_company": 0, "pause_rate": 0}
GATES = {f"g{n}": {"at": [15, y], "seconds": SECONDS} for n, y in enumerate(AISLES)}
PLATFORM = shapely.box(20, 1, 27, 9)


def times_at(tracks, x):
    """When each person first crosses this x."""
    who, t, _ = crossings(tracks, shapely.LineString([(x, -1), (x, 11)]))
    return t[np.unique(who, return_index=True)[1]]


def places_at(tracks, t):
    there = np.flatnonzero((tracks.entry_time <= t) & (tracks.exit_time >= t))
    return tracks.positions_at(there, np.full(len(there), t))


def seconds_in(tracks, shape):
    inside = shapely.contains_xy(shape, tracks.xy)[1:] & (np.diff(tracks.index) == 0)
    return np.bincount(tracks.index[1:], np.diff(tracks.t) * inside)


@pytest.mark.parametrize(("engine", "origin"), [("rvo2", "hall"), ("jupedsim", "street")])
def test_four_gates_share_a_crowd_and_pass_100_a_minute(tmp_path, engine, origin):
    tracks = run(gate_line(tmp_path, 100, origin), 0, engine)
    times, counts = np.sort(times_at(tracks, 15.7)), passing(tracks)[1]
    assert 80 * 60 / (times[90] - times[10]) == pytest.approx(100, rel=0.06)
    assert counts.sum() == 100
    assert np.abs(counts - 25).max() <= 5


def test_a_rehearsal_has_queued_already(tmp_path):
    rehearsed = rehearse(gate_line(tmp_path, 60).sample()).plan
    assert not any(rehearsed.via)
    times = np.sort(times_at(rehearsed.to_tracks(), 15.7))
    assert 40 * 60 / (times[50] - times[10]) == pytest.approx(100, rel=0.1)


def test_menge_by_flow_is_refused_since_it_would_lose_the_queues(tmp_path):
    with pytest.raises(InputError, match="Export this crowd per person"):
        menge_export.export(gate_line(tmp_path, 4).sample(), tmp_path / "menge", by_flow=True)


def test_waits_are_those_of_a_single_server(tmp_path):
    stops = {"gate": {"at": [15, 5], "seconds": 3, "spread": 0}}
    trip = {"end": 200, "people": 50, "via": "gate"}
    plan = hall(tmp_path, trip, stops=stops, behaviour=ALONE).sample(seed=1)
    free_at, waits = -np.inf, []
    for arrival in np.sort(times_at(plan.to_tracks(), 14.5)):  # Lindley's recursion
        waits.append(max(free_at - arrival, 0))
        free_at = arrival + waits[-1] + 3
    lost = simulate(plan).exit_time - plan.entry_time - plan.duration
    assert np.mean(waits) > 2
    assert lost.mean() == pytest.approx(np.mean(waits), abs=0.4)


def test_a_queue_is_a_line_that_keeps_its_order_and_lets_others_through(tmp_path):
    entrances = {
        "street": "LINESTRING (0 4, 0 6)", "platform": "LINESTRING (30 4, 30 6)",
        "north": "LINESTRING (17 10, 21 10)", "south": "LINESTRING (17 0, 21 0)",
    }  # fmt: skip
    across = {"from": "north", "to": "south", "start": 40, "end": 55, "people": 8}
    stops = {"counter": {"at": [24, 5], "seconds": 4, "spread": 0}}
    trips = {"end": 20, "people": 20, "via": "counter"}, across
    plan = hall(tmp_path, *trips, stops=stops, entrances=entrances, behaviour=ALONE).sample()
    tracks = simulate(plan)
    queue = tracks.select(plan.flow == 1)
    x, y = places_at(queue, 39).T
    assert np.abs(y[x < 24.1] - 5).max() < 0.3
    assert np.median(np.diff(np.sort(x[x < 24.1]))) == pytest.approx(0.65, abs=0.08)
    served = times_at(queue, 24.5)
    assert np.diff(np.sort(served)).mean() == pytest.approx(4, abs=0.1)
    waiting = np.flatnonzero(served > 39)
    ahead = queue.positions_at(waiting, np.full(len(waiting), 39.0))[:, 0]
    assert len(waiting) > 10
    assert (np.diff(served[waiting][np.argsort(-ahead)]) > 0).all()
    lost = tracks.exit_time - plan.entry_time - plan.duration
    assert lost[plan.flow == 2].mean() < 2.5


def test_people_follow_a_drawn_line_and_go_back_past_the_queue(tmp_path):
    line = shapely.LineString([(18, 5), (18, 8.5), (15, 8.5), (15, 9.7)])
    stops = {"desk": {"at": [15, 9.95], "seconds": 5, "queue": line.wkt}}
    trip = {"to": "street", "end": 5, "people": 12, "via": "desk"}
    tracks = run(hall(tmp_path, trip, stops=stops, behaviour=ALONE), 0)
    queue = places_at(tracks, 30)[places_at(tracks, 30)[:, 0] > 14.7]
    assert len(queue) >= 7
    assert shapely.dwithin(line, shapely.points(queue), 0.4).all()
    assert tracks.notes["arrived"] == 12
    assert (tracks.goal[:, 0] < 2).all()


def test_one_gate_serves_both_sides_in_turn(tmp_path):
    there = {"end": 10, "people": 12, "via": "g1"}
    back = there | {"from": "platform", "to": "street"}
    tracks = run(hall(tmp_path, there, back, fence=True, stops=GATES, behaviour=ALONE), 0)
    assert passing(tracks)[1].tolist() == [0, 24, 0, 0]
    direction = crossings(tracks, shapely.LineString([(15.7, 0), (15.7, 10)])).direction
    assert 2 <= np.count_nonzero(np.diff(direction)) <= 6
    assert 24 * SECONDS * 0.9 < np.ptp(times_at(tracks, 15.7)) < 24 * SECONDS * 1.5


def test_nobody_slips_through_one_gate_to_use_another_from_behind(tmp_path):
    aisles = [shapely.box(14.3, y - 0.35, 15.7, y + 0.35).wkt for y in AISLES]
    zones = {n: {"shape": aisle, "one_way": [-1 if n else 1, 0]} for n, aisle in enumerate(aisles)}
    trip = {"end": 5, "people": 25, "via": "|".join(GATES)}
    tracks = run(hall(tmp_path, trip, fence=True, stops=GATES, zones=zones), 0)
    assert len(crossings(tracks, shapely.LineString([(15.7, 0), (15.7, 10)])).t) == 25
    assert passing(tracks)[0] == pytest.approx(25, rel=0.15)


def test_companions_wait_for_each_other_beyond_a_stop(tmp_path):
    stops = {"desk": {"at": [15, 5], "seconds": 6}}
    trip = {"end": 60, "people": 12, "via": "desk"}
    plan = hall(tmp_path, trip, stops=stops, behaviour={"in_company": 1}).sample()
    tracks = simulate(plan)
    parties = [own for one in set(plan.group) if (own := plan.group == one).sum() > 1]
    assert len(parties) >= 3
    for own in parties:
        assert np.ptp(times_at(tracks, 15.5)[own]) > 3
        assert np.ptp(tracks.exit_time[own]) < 2


def test_many_stay_at_once_for_a_while_or_until_a_time(tmp_path):
    trip = {"end": 40, "people": 30, "via": "wait"}
    stops = {"wait": {"at": PLATFORM.wkt, "until": [40, "0:01:10"]}}
    tracks = run(hall(tmp_path, trip, stops=stops, behaviour=ALONE), 0)
    first_train, left = times_at(tracks, 20) < 39.5, times_at(tracks, 27.5)
    assert 5 < first_train.sum() < 25
    assert ((left[first_train] > 40) & (left[first_train] < 52)).all()
    assert ((left[times_at(tracks, 20) > 40.5] > 70).all()) & (left.max() < 82)
    assert shapely.dwithin(PLATFORM, shapely.points(places_at(tracks, 69)), 0.3).all()

    stops = {"wait": {"at": PLATFORM.wkt, "seconds": 20, "spread": 0}}
    tracks = run(hall(tmp_path, trip, stops=stops, behaviour=ALONE), 0)
    assert np.median(seconds_in(tracks, PLATFORM)) == pytest.approx(20 + 7 / 1.4, abs=2)


def test_stops_are_visited_in_order_and_closed_ones_not_at_all(tmp_path):
    stops = GATES | {"machine": {"at": [8, 9.7], "seconds": 3}}
    trip = {"end": 10, "people": 10, "via": "machine > g0|g1|g2|g3"}
    model = hall(tmp_path, trip, fence=True, stops=stops, behaviour=ALONE)
    tracks = simulate(model.sample(closed=["G3"], obstacles=shapely.box(14, 5, 16, 6)))
    assert (seconds_in(tracks, shapely.Point(8, 9.7).buffer(0.5)) > 0.5).all()
    assert passing(tracks)[1][2:].tolist() == [0, 0]
    with pytest.raises(InputError, match="No way is left from 'street' to 'machine'"):
        model.sample(closed="machine")


def test_a_queue_moves_over_from_a_gate_that_shuts(tmp_path):
    model = hall(tmp_path, {"end": 10, "people": 30, "via": "g0|g1"}, fence=True, stops=GATES)
    tracks = simulate(model.sample(shut=[{"place": "g0", "start": 20}]))
    _, t, _ = crossings(tracks, shapely.LineString([(15.7, 3), (15.7, 4)]))
    assert 0 < len(t) < 8
    assert t.max() < 23
    assert tracks.notes["arrived"] == 30


def walk(spawner, places, steps):
    for t in 0.2 * np.array(steps):
        places |= {new.id: new.position for new in spawner.due(t, list(places.values()))}
        ids, xy = list(places), np.reshape(list(places.values()), (-1, 2))
        velocities, done = spawner.steer(t, ids, xy, dt=0.2)
        places = {
            i: tuple(p)
            for i, p, gone in zip(ids, xy + 0.2 * velocities, done, strict=True)
            if not gone
        }
    return places


@pytest.mark.parametrize("streams", [False, True])
def test_a_saved_spawner_goes_on_exactly_in_mid_queue(tmp_path, streams):
    stops = GATES | {"wait": {"at": PLATFORM.wkt, "until": 35}}
    trip = {"end": 30, "people": 30, "via": "g0|g1>wait"}
    crowd = {
        "shut": {"place": "g1", "start": 22, "end": 30},
        "evacuation": {"at": 33, "delay": [0, 5]},
    }
    model = hall(tmp_path, trip, fence=True, stops=stops, crowd=crowd)
    model.sample().save(tmp_path / "plan.thdp")
    spawner = Spawner(model if streams else Plan.load(tmp_path / "plan.thdp"))
    places = walk(spawner, {}, range(125))
    spawner.save(tmp_path / "state")
    later = walk(spawner, dict(places), range(125, 200))
    assert len(later) > 3
    assert walk(Spawner.load(tmp_path / "state"), places, range(125, 200)) == later


def test_people_who_are_under_way_do_not_go_back_to_a_stop(tmp_path):
    plan = hall(
        tmp_path, {"end": 10, "people": 10, "via": "g0"}, stops=GATES, behaviour=ALONE
    ).sample()
    spawner = Spawner(plan, populated=True, start_time=20)
    first = walk(spawner, {}, [0])
    later = walk(spawner, dict(first), range(1, 11))
    beyond = [one for one in later.keys() & first if first[one][0] > 15.5]
    assert beyond
    assert all(later[one][0] > first[one][0] + 1 for one in beyond)


def test_a_plan_names_only_its_scenes_stops():
    plan = Plan.from_tracks(Tracks(names=[0], offsets=[0, 2], t=[0, 9], xy=[(0, 0), (9, 0)]))
    with pytest.raises(InputError, match="names of the scene's stops"):
        simulate(Plan(**vars(plan) | {"via": [(("gate",),)]}))


def test_a_queue_that_would_never_end_is_refused(tmp_path):
    stops = {"desk": {"at": [15, 5], "seconds": 3600}}
    plan = hall(tmp_path, {"end": 10, "people": 200, "via": "desk"}, stops=stops).sample()
    with pytest.raises(InputError, match="check the times of the stops"):
        simulate(plan)
