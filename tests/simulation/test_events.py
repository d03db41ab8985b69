"""What is shut for a time, evacuations, and the flow of an exit."""

import numpy as np
import pytest
import shapely

from benchmarks.stops import gate_line, hall
from thdp_guide import InputError, Model, read, simulate
from thdp_guide.cli import main
from thdp_guide.core.entrances import entrance_at
from thdp_guide.measuring.lines import crossings
from thdp_guide.simulation import rehearse

pytestmark = pytest.mark.filterwarnings("ignore::thdp_guide.ThdpGuideWarning")

SOUTH, NORTH = "LINESTRING (15 1, 15 3)", "LINESTRING (15 7, 15 9)"
WALL = [shapely.box(14.9, low, 15.1, high).wkt for low, high in ((0, 1), (3, 7), (9, 10))]
CAFE = {"cafe": shapely.box(3, 1, 12, 9).wkt}


@pytest.fixture
def parted(tmp_path):
    """A hall with two doors across it. The northern one has a name."""
    walls = {"area": shapely.box(0, 0, 30, 10).wkt, "obstacles": WALL}
    return hall(
        tmp_path, {"end": 60, "people": 50}, geometry=walls, zones={"north": {"shape": NORTH}}
    )


def counts(times, *edges):
    return np.histogram(times, [0, *edges, np.inf])[0].tolist()


@pytest.mark.parametrize("rehearsed", [False, True])
def test_people_take_the_other_door_and_wait_while_both_are_shut(parted, rehearsed):
    shut = [{"place": SOUTH, "start": 20, "end": 60}, {"place": "North", "start": 40, "end": 80}]
    plan = parted.sample(shut=shut)
    tracks = rehearse(plan).plan.to_tracks() if rehearsed else simulate(plan)
    south, north = (
        counts(crossings(tracks, door).t, 20.3, 40.3, 60, 80) for door in (SOUTH, NORTH)
    )
    assert south[1:3] == north[2:4] == [0, 0]
    assert min(south[0], north[1], south[3]) > 0
    assert sum(south + north) == 50 == (tracks.goal[:, 0] > 28).sum()


@pytest.mark.parametrize("x", [12, 17.5])
def test_a_crowd_pushes_nobody_through_a_shut_door_beside_the_gates(tmp_path, x):
    door = f"LINESTRING ({x} 0, {x} 10)"
    plan = gate_line(tmp_path, 50).sample(shut=[{"place": door, "start": 14, "end": 35}])
    tracks = simulate(plan)
    assert counts(crossings(tracks, door).t, 14.5, 35)[1] == 0
    assert tracks.notes["arrived"] == 50


def test_people_wait_on_both_sides_of_a_shut_entrance(parted):
    shut = [
        {"place": "street", "start": 10, "end": 20},
        {"place": "platform", "start": 35, "end": 50},
    ]
    shut += [{"place": "platform", "start": 50, "end": 60}]
    tracks = simulate(parted.sample(shut=shut))
    assert counts(tracks.entry_time, 10, 19.9)[1] == counts(tracks.exit_time, 35.3, 60)[1] == 0
    assert tracks.notes["arrived"] == 50


def test_what_is_shut_for_good_sends_people_elsewhere_or_strands_them(parted):
    tracks = simulate(parted.sample(shut=[{"place": "platform", "start": 30}]))
    assert (tracks.goal[tracks.exit_time > 31, 0] < 2).all()
    assert tracks.notes["arrived"] == 50

    shut = [{"place": place, "start": 30} for place in (SOUTH, NORTH, "street")]
    plan = parted.sample(shut=shut)
    tracks = simulate(plan)
    assert tracks.notes["turned_away"] == (plan.entry_time > 30).sum()
    assert tracks.notes["stuck"] == (tracks.goal[:, 0] < 15).sum() > 0
    assert tracks.notes["arrived"] + tracks.notes["stuck"] + tracks.notes["turned_away"] == 50
    assert rehearse(plan).plan.unreachable == pytest.approx(tracks.notes["stuck"], abs=2)
    with pytest.raises(InputError, match="Nobody can come in"):
        simulate(parted.sample(shut=[{"place": "street", "start": 0}]))


@pytest.mark.parametrize(
    ("delay", "distribution", "quartiles"),
    [
        ([5, 25], "uniform", [10, 15, 20]),
        ([5, 45], "lognormal", [10.9, 15, 20.6]),
        (7, "uniform", [7] * 3),
    ],
)
def test_each_leaves_after_a_delay_of_their_own(tmp_path, delay, distribution, quartiles):
    trip = {"from": "cafe", "start": 500, "end": 600, "people": 70}
    model = hall(tmp_path, trip, areas=CAFE, behaviour={"in_company": 0})
    tracks = simulate(
        model.sample(evacuation={"at": 10, "delay": delay, "distribution": distribution})
    )
    has_left = np.hypot(*(tracks.xy - tracks.start[tracks.index]).T) > 1.2
    set_off = tracks.t[has_left][np.unique(tracks.index[has_left], return_index=True)[1]] - 11
    assert np.percentile(set_off, [25, 50, 75]) == pytest.approx(quartiles, abs=3)
    assert (tracks.goal[:, 0] < 2).all()  # The street is nearer than their own exit.


def test_an_alarm_stops_the_entries_and_ends_the_queues(tmp_path):
    model = gate_line(tmp_path, 100)
    usual, plan = model.sample(), model.sample(evacuation={"at": 12, "delay": [0, 8]})
    assert np.array_equal(plan.entry_time, usual.entry_time[usual.entry_time <= 11.8])
    tracks = simulate(plan)
    assert tracks.entry_time.max() <= 12.001
    assert tracks.notes["arrived"] + tracks.notes.get("turned_away", 0) == len(plan)
    assert tracks.t.max() < 12 + 8 + 30 < len(plan) * 0.6 + 12
    with pytest.raises(InputError, match="Nobody has come yet"):
        model.sample(evacuation={"at": -1, "delay": 0})


def test_a_fitted_scene_is_left_by_its_open_exits(demo_folder):
    model = Model.load(demo_folder / "model.thdp")
    alarm = {"at": 400, "delay": [0, 3]}
    tracks = simulate(model.sample(window=(370, 420), demand=2, closed=1, evacuation=alarm))
    exits = entrance_at(model.entrances, tracks.goal[tracks.exit_time > 404])
    assert len(exits) > 20
    assert set(exits) <= {2, 3, 4, 5}
    assert tracks.t.max() < 440


def test_an_exit_along_a_wall_passes_what_a_door_does_and_shares_the_crowd(tmp_path):
    exits = {"near": "LINESTRING (0 4, 0 5)", "far": "LINESTRING (19 10, 20 10)"}
    trip = {"from": "cafe", "to": "near|far", "end": 0, "people": 120}
    tracks = simulate(hall(tmp_path, trip, areas=CAFE, entrances=exits).sample())
    near = np.sort(tracks.exit_time[tracks.goal[:, 0] < 10])
    assert (len(near) - 6) / (near[-1] - near[5]) == pytest.approx(2, rel=0.1)
    assert 55 < len(near) < 90


def test_the_commands_take_both(parted, tmp_path, capsys):
    command = ["simulate", str(tmp_path / "hall.yaml"), "-o", str(tmp_path / "out.csv")]
    assert main([*command, "--shut", "street", "5", "never", "--evacuate", "8", "0", "1"]) == 0
    tracks = read(tmp_path / "out.csv")
    assert tracks.entry_time.max() <= 5
    assert (tracks.goal[:, 0] > 28).all()
    assert main([*command, "--shut", "stret", "5", "9"]) == 2
    assert "no place 'stret' to shut" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("crowd", "message"),
    [
        ({"shut": {"place": "north", "start": 9, "end": 3}}, "shut before it opens"),
        ({"shut": {"place": "north", "start": 0, "end": 1e9}}, "give no end"),
        ({"shut": {"place": "north"}}, "shut needs 'start'"),
        ({"shut": {"place": "LINESTRING (90 0, 90 2)", "start": 0}}, "not on the floor"),
        ({"evacuation": {"at": 5}}, "evacuation needs 'delay'"),
        ({"evacuation": {"at": 5, "delay": 1, "delays": 2}}, "has no key 'delays'"),
        ({"evacuation": {"at": 5, "delay": [9, 3]}}, "shortest delay first"),
        ({"evacuation": {"at": 5, "delay": [0, 3], "distribution": "lognormal"}}, "above 0"),
        ({"evacuation": {"at": 5, "delay": 1}, "closed": ["street", "platform"]}, "needs an exit"),
    ],
)
def test_bad_settings_are_explained(parted, crowd, message):
    with pytest.raises(InputError, match=message):
        parted.sample(**crowd)
