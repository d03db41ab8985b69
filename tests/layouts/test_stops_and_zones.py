"""How a layout's stops, zones and `via` are read, and where its queues stand."""

import numpy as np
import pytest
import shapely

from thdp_guide import InputError, Model

pytestmark = pytest.mark.filterwarnings("ignore::thdp_guide.ThdpGuideWarning")

STOPS = {
    "Gate 1": {"at": "POINT (10 4)", "seconds": 2.4},
    "2": {"at": [10, 5], "seconds": "0:00:03", "spread": 0},
    "bench": {"at": shapely.box(14, 1, 17, 3).wkt, "until": [90, 30]},
}
FLOOR = shapely.box(0, 0, 20, 10)


def table(via, origin="west", goal="east"):
    return f"from,to,start,end,people,via\n{origin},{goal},0,9,5,{via}\n"


@pytest.mark.parametrize("via", ["Gate 1|2>bench", " gate  1 | 2.0 -> BENCH ", "gate 1|2|2→bench"])
def test_via_is_read_as_it_is_typed_and_saved(hall, via, tmp_path):
    hall(table(via), stops=STOPS).save(tmp_path / "saved.thdp")
    plan = Model.load(tmp_path / "saved.thdp").sample()
    assert set(plan.via) == {(("Gate 1", "2"), ("bench",))}
    found = [(stop.seconds, stop.spread, stop.until) for stop in plan.scene.stops]
    assert found == [(2.4, 0.6, ()), (3, 0, ()), (0, 0, (30, 90))]
    ways = shapely.linestrings(plan.target_xy, indices=plan.to_tracks().index)
    assert shapely.dwithin(ways, shapely.MultiPoint([(10, 4), (10, 5)]), 1).all()
    assert shapely.dwithin(ways, plan.scene.stops[2].at, 1).all()


@pytest.mark.parametrize(
    ("via", "changes", "message"),
    [
        ("gate 7", {}, "line 2: there is no stop 'gate 7'. Did you mean 'Gate 1'"),
        ("2;gate 1", {}, r"Write a\|b for a choice"),
        ("2>", {}, "`via` has no name"),
        ("2|bench", {}, "between a stop with a queue and a place for many"),
        ("2", {"stops": {}}, "The layout has no `stops`"),
        (
            "",
            {"trips": {"from": "west", "to": "2", "start": 0, "end": 1, "people": 1}},
            "under `via`",
        ),
        (
            "",
            {
                "trips": {
                    "from": "west",
                    "to": "east",
                    "start": 0,
                    "end": 1,
                    "people": 1,
                    "via": ["2"],
                }
            },
            "`via` is text",
        ),
        ("", {"stops": {"a": {"at": [10, 4]}}}, "Give `seconds`"),
        ("", {"stops": {"a": {"at": [10, 4], "seconds": "2,4,"}}}, "Give a number of seconds"),
        ("", {"stops": {"a": {"at": [10, 4], "seconds": -1}}}, "stops.a.seconds cannot be"),
        ("", {"stops": {"a": {"at": [10, 4], "second": 1}}}, "Did you mean seconds"),
        ("", {"stops": {"a": {"at": [10, 4], "until": 9}}}, "Make `at` a polygon"),
        (
            "",
            {"stops": {"a": {"at": [10, 40], "seconds": 1}}},
            r"line \d+: the stop 'a' at .* lies in a wall",
        ),
        ("", {"stops": {"a": {"at": None, "seconds": 1}}}, "a shape is WKT"),
        ("", {"stops": {"west": {"at": [10, 4], "seconds": 1}}}, "two places are called"),
        (
            "",
            {"stops": {"a": {"at": [10, 4], "seconds": 1, "queue": [[2, 2], [5, 2]]}}},
            "one end within",
        ),
        (
            "",
            {"stops": {"a": {"at": [10, 4], "seconds": 1, "queue": [[10, 4], [10, 12]]}}},
            "meets a wall",
        ),
        ("", {"zones": {"z": {"shape": "POINT (3 3)"}}}, "a zone is a polygon"),
        ("", {"zones": {"z": {"shape": FLOOR.wkt, "speed_factor": 50}}}, "speed_factor cannot be"),
        (
            "",
            {"zones": {"z": {"shape": FLOOR.wkt, "one_way": True}}},
            r"direction of walking as \[x, y\]",
        ),
        (
            "",
            {"zones": {"z": {"shape": "LINESTRING (9 0, 9 10)", "one_way": [-3, 0]}}},
            "line 2: there is no way .* one-way zone bars it",
        ),
        (
            "2",
            {"geometry": {"area": FLOOR.wkt, "obstacles": ["LINESTRING (9 0, 9 10)"]}},
            "no way from 'west' .* to '2'",
        ),
    ],
)
def test_faults_are_named(hall, via, changes, message):
    with pytest.raises(InputError, match=message):
        hall(table(via), **{"stops": STOPS} | changes)


@pytest.mark.parametrize("seed", range(6))
def test_queues_stand_on_the_floor_apart_and_on_the_side_that_people_come_from(hall, seed):
    rng = np.random.default_rng(seed)
    pitch, pillar = rng.uniform(0.8, 1.5), shapely.Point(rng.uniform((4, 3), (8, 8))).buffer(0.5)
    stops = {f"g{n}": {"at": [11, 3 + n * pitch], "seconds": 2} for n in range(4)}
    walls = {"area": FLOOR.wkt, "obstacles": [pillar.wkt]}
    scene = hall(table("|".join(stops)), stops=stops, geometry=walls).sample().scene
    lines = np.array([stop.queues for stop in scene.stops])[:, 0]
    assert shapely.covers(shapely.box(1, 0, 11, 10) - pillar.buffer(0.1), lines).all()
    assert (shapely.distance(lines[:, None], lines) + np.eye(4) > 0.5).all()
    assert shapely.length(lines).min() > 1.5
    assert shapely.length(lines).max() > 7


def test_a_counters_queue_leaves_its_wall(hall):
    stops = {"desk": {"at": [8, 10], "seconds": 9}}
    ((line,),) = (stop.queues for stop in hall(table("desk"), stops=stops).sample().scene.stops)
    assert line.interpolate(3).coords[0] == pytest.approx((8, 6.8), abs=0.3)
