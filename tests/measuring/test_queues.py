"""Invented queues, whose waits are known from Lindley's recursion."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from tests.crowds import tracks_of
from thdp_guide import CrowdSettings, Geometry, Scene, measure
from thdp_guide.core.entrances import Entrance
from thdp_guide.core.stops import Stop
from thdp_guide.core.zones import Zone

GAP, HALL = 0.65, shapely.box(-50, -10, 20, 10)


def queue(seed, *, people=80, rate=0.45, seconds=2.4, y=0.0, opens=0.0, stair=1.0):
    """Walks along x past a server at 0, and when each is due there, has their turn and leaves.

    People stand `GAP` apart and step up when the one ahead does. Up to x = -35 is a `stair`.
    """
    rng = np.random.default_rng(seed)
    due = 60 + np.cumsum(0.6 + rng.exponential(1 / rate - 0.6, people))
    t, speed = np.arange(0, due[-1] + 3 * people, 0.2), rng.uniform(1.2, 1.5, people)
    turn, left, walks = np.zeros(people), np.full(people, -np.inf), []
    for n in range(people):
        turn[n] = max(due[n], left[n - 1], opens)
        left[n] = turn[n] + rng.gamma(16, seconds / 16)
        x = speed[n] * (t - due[n])
        x = np.where(x < -35, -35 + (x + 35) * stair, x)
        for place, until in enumerate(left[n::-1]):
            x = np.minimum(
                x, -GAP * place + speed[n] * np.maximum(t - until, 0) + 99 * (place > 40)
            )
        seen = (x > -45) & (x < 15)
        walks.append(np.c_[t, x, np.full(len(t), y)][seen])
    return walks, due, turn, left


def measured(walks, geometry=None, **scene):
    place = Scene(geometry=geometry or Geometry(HALL), **scene)
    return measure(replace(tracks_of(walks), scene=place), join_fragments=False)


def gate(name="gate", y=0.0):
    return Stop(name=name, at=shapely.Point(0, y), seconds=2.4)


def wall(x, width=1.0):
    return [shapely.box(x, low, x + 0.2, low + 10) for low in (-10 - width / 2, width / 2)]


def test_the_waits_and_the_queue_at_a_stop_are_those_of_the_recursion():
    walks, due, turn, left = queue(0)
    found = measured(walks, stops=(gate(),))
    stop, waits, times = found.stops["gate"], turn - due, np.arange(*found.period, 0.05)[:, None]
    length = ((due <= times) & (times < turn)).sum(axis=1)
    assert stop["people"] == 80 and length.max() > 8
    assert list(stop["wait"].values()) == pytest.approx(
        [waits.mean(), *np.percentile(waits, [50, 95, 100])], abs=0.5
    )
    assert stop["flow"] == pytest.approx(1 / (left - turn).mean(), rel=0.03)
    assert stop["queue"]["mean"] == pytest.approx(length.mean(), rel=0.03)
    assert stop["queue"]["max"] == pytest.approx(length.max(), abs=1)
    assert length[times[:, 0].searchsorted(stop["queue"]["max_time"])] >= length.max() - 1
    standing = [np.interp(times[:, 0], one[1:, 0], np.diff(one[:, 1]) == 0, 0, 0) for one in walks]
    assert stop["in_line"] == pytest.approx(np.sum(standing, axis=0).max(), abs=2)
    assert found.doors == {}


def test_gates_side_by_side_have_their_own_people_and_a_passer_by_is_nobodys():
    lanes = [queue(n, people=30 + n, y=0.75 * n) for n in range(3)]
    t = np.arange(0, 12, 0.2)
    passer = np.c_[t, np.full(len(t), 0.1), 1.3 * t - 8]
    stops = tuple(gate(f"gate {n}", 0.75 * n) for n in range(3))
    found = measured([passer, *(walk for lane in lanes for walk in lane[0])], stops=stops)
    waits = np.concatenate([turn - due for _, due, turn, _ in lanes])
    assert [one["people"] for one in found.stops.values()] == [30, 31, 32]
    assert found.all_stops["wait"]["mean"] == pytest.approx(waits.mean(), abs=0.3)
    assert found.queueing["mean"] == pytest.approx(waits.sum() / 94, abs=0.3)


def test_a_stair_is_no_queue_and_a_shut_stop_is_waited_for():
    walks, due, turn, _ = queue(1, people=50, rate=0.7, opens=130, stair=0.5)
    stair = Zone(name="stair", shape=shapely.box(-50, -2, -35, 2), speed_factor=0.5)
    shut = CrowdSettings(shut={"place": "Gate", "start": 0, "end": 130})
    found = measured(walks, Geometry(HALL, zones=[stair]), stops=(gate(),), crowd=shut)
    assert found.stops["gate"]["wait"]["mean"] == pytest.approx((turn - due).mean(), abs=0.6)


def test_only_the_door_with_a_queue_is_listed_under_the_name_of_its_zone():
    walks, due, _, left = queue(2)
    zone = Zone(name="barrier", shape=shapely.box(0.2, -0.5, 0.5, 0.5))
    found = measured(walks, Geometry(HALL, [*wall(0.2), *wall(3)], [zone]))
    assert list(found.doors) == ["barrier"]
    assert found.doors["barrier"]["people"] == 80
    assert found.doors["barrier"]["wait"]["mean"] == pytest.approx((left - due).mean(), abs=0.3)


def test_an_exit_on_a_flat_wall_has_a_queue_too():
    walks, due, _, left = queue(2)
    way_out = Entrance(
        number=1,
        name="out",
        outline=shapely.box(0, -1, 1, 1),
        position=(0.5, 0),
        entering=0,
        leaving=0,
    )
    found = measured([walk[walk[:, 1] < 0.7] for walk in walks], entrances=(way_out,))
    assert found.doors["out"]["wait"]["mean"] == pytest.approx((left - due).mean(), abs=0.3)


def test_doors_in_a_row_share_a_wait_and_a_stop_takes_its_whole_line():
    walks, due, turn, left = queue(2)
    walls = Geometry(HALL, [*wall(0.2), *wall(-3.2)])
    found = measured(walks, walls)
    assert set(found.doors) == {"door at (0.3, 0.0)", "door at (-3.1, 0.0)"}
    assert found.queueing["mean"] == pytest.approx((left - due).mean(), abs=0.3)
    found = measured(walks, walls, stops=(gate(),))
    assert found.doors == {}
    assert found.stops["gate"]["wait"]["mean"] == pytest.approx((turn - due).mean(), abs=0.4)


def test_standing_in_an_area_or_a_place_to_stay_is_neither_wait_nor_delay():
    def walk(off, stay):
        times = np.cumsum([0, off, 8 / 1.34, stay, 12 / 1.34])
        t = np.arange(0, times[-1], 0.2)
        return np.c_[t, np.interp(t, times, [-10, -10, -2, -2, 10]), 0 * t]

    cafe = Stop(name="cafe", at=shapely.box(-2.67, -1, -1.33, 1), seconds=30)
    found = measured(
        [walk(10, 30), walk(20, 40), walk(25, 14), walk(70, 1e-3)],
        Geometry(HALL, wall(0)),
        stops=(cafe,),
        areas={"hall": shapely.box(-12, -2, -8, 2)},
    )
    stays = found.stays["cafe"]
    assert (stays["people"], stays["most"]) == (3, 3)
    assert stays["stay"]["mean"] == pytest.approx(28 + 1, abs=0.05)
    assert found.trips["delay"]["max"] < 1 and found.doors == {}
    assert found.trip_table[0]["from"] == "hall"
