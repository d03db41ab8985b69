"""What a layout says, and what is refused before any work."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import thdp_guide
from tests.layouts.conftest import HALL, TRIPS
from thdp_guide import Behaviour, Distribution, InputError, Model, ThdpGuideWarning


def walls(*obstacles):
    return HALL["geometry"] | {"obstacles": list(obstacles)}


@pytest.mark.parametrize(
    ("changes", "key", "message"),
    [
        (
            {"geometry": walls(shapely.box(18, 0, 20, 10).wkt)},
            "east",
            r"\(19.5, 5.0\) lies in a wall",
        ),
        (
            {"areas": {"cafe": shapely.box(30, 0, 32, 2).wkt}},
            "cafe",
            r"area 'cafe' at \(31.0, 1.0\)",
        ),
        ({"areas": {"cafe": shapely.box(3, 0, 8, 0.1).wkt}}, "cafe", "no room for a person"),
        ({"areas": {"cafe": "LINESTRING (3 3, 5 5)"}}, "cafe", "is a line"),
        ({"areas": {"cafe": "POLYGON ((1 1"}}, "cafe", "not WKT"),
        ({"areas": {"West": HALL["areas"]["cafe"]}}, "West", "two places are called"),
        ({"areas": {"a|b": HALL["areas"]["cafe"]}}, "a|b", "cannot have"),
        ({"behaviour": {"sped": 1}}, "sped", "Did you mean speed"),
        ({"behaviour": {"speed": True}}, "speed", "cannot be"),
        ({"behaviour": {"in_company": 20}}, "in_company", "cannot be"),
        ({"behaviour": {"like": "trips.csv"}}, "like", "not a thdp-guide model"),
        ({"trips": "tirps.csv"}, "trips", "is not found"),
        ({"trips": {"from": "west", "to": "east", "people": 3}}, "trips", "`start` is missing"),
        ({"gates": {}}, "gates", "no key 'gates'"),
        ({"version": 2}, "version", "newer"),
    ],
)
def test_a_fault_is_named_with_its_line(write_hall, changes, key, message):
    path = write_hall(**changes)
    line = 1 + next(n for n, text in enumerate(path.read_text().split("\n")) if f'"{key}":' in text)
    with pytest.raises(InputError, match=rf"hall\.yaml, line {line}: .*{message}"):
        thdp_guide.load(path)


def test_a_pair_with_no_way_is_named_with_both_places(hall):
    gap = "LINESTRING (10 0, 10 5)", "LINESTRING (10 5.35, 10 10)"
    table = "from,to,start,end,people\neast,north,0,9,1\nwest,east,0,9,1\n"
    with pytest.raises(InputError, match=r"line 3: .*'west' at \(0.5, 5.0\) to 'east' at \(19.5, "):
        hall(table, geometry=walls(*gap))


def test_so_is_a_walled_off_part_of_an_area(hall):
    with pytest.raises(InputError, match=r"line 3: .*no way from 'cafe' at \(3.9, 1.6\)"):
        hall(
            TRIPS.replace("west", "north") + "cafe,east,0,9,5\n", geometry=walls([[5, 0], [5, 10]])
        )


def test_an_area_holds_what_the_message_says_and_no_more(hall):
    with pytest.raises(
        InputError, match=r"line 4: .*'cafe' at \(5.5, 1.5\) .*hold 58 people, not 59"
    ):
        hall(TRIPS + "cafe,east,0,9,50\ncafe,west,0,9,9\n")
    full = hall("from,to,start,end,people\ncafe,east,5,9,58\n")
    assert (thdp_guide.simulate(full.sample()).entry_time == 0).all()
    with pytest.raises(InputError, match="With these crowd settings, the area 'cafe'"):
        full.sample(demand=1.1)


@pytest.mark.parametrize(("speed", "in_company"), [(0.8, 0), (1.3, 0.3), (1.7, 0.9)])
def test_speed_and_company_are_as_stated(hall, speed, in_company):
    manner = {"speed": speed, "in_company": in_company, "pause_rate": 0}
    plan = hall(TRIPS.replace("60,20", "3000,600"), behaviour=manner).sample()
    assert np.median(plan.speed) == pytest.approx(speed, rel=0.04)
    assert np.mean(np.bincount(plan.group)[plan.group] > 1) == pytest.approx(in_company, abs=0.02)


def test_company_is_made_up_for_rows_of_one_and_a_shortfall_is_told(hall):
    rows = "".join(f"west,east,{t},{t + 9},{1 + 3 * (t % 30 == 0)}\n" for t in range(0, 1500, 10))
    plan = hall(TRIPS + rows, behaviour={"in_company": 0.5}).sample()
    assert np.mean(np.bincount(plan.group)[plan.group] > 1) == pytest.approx(0.5, abs=0.04)
    with pytest.warns(ThdpGuideWarning, match="at most 69%"):
        hall(TRIPS + rows, behaviour={"in_company": 0.9})


def test_pauses_come_at_their_rate_and_not_in_a_door(hall):
    door = walls([[10, 0], [10, 4.4]], [[10, 5.6], [10, 10]])
    manner = {"pause_rate": 1.5, "in_company": 0, "speed": 1.2}
    plan = hall(TRIPS.replace("60,20", "3000,500"), behaviour=manner, geometry=door).sample()
    tracks = plan.to_tracks()
    still = np.flatnonzero((np.diff(tracks.xy, axis=0) == 0).all(axis=1))
    places = tracks.xy[still[np.unique(tracks.index[still], return_index=True)[1]]]
    assert len(places) / 500 == pytest.approx(1 - np.exp(-1.5 * 19 / 1.2 / 60), abs=0.07)
    assert np.hypot(*(places - (10, 5)).T).min() > 1 and np.ptp(places[:, 0]) > 10


def test_like_takes_a_models_behaviour(hall, three_flows, tmp_path):
    slow = replace(Behaviour(), speed=Distribution.lognormal(0.7, 0.05), in_company=0, pause_rate=0)
    replace(three_flows[2], behaviour=slow).save(tmp_path / "slow.thdp")
    assert hall(behaviour={"like": "slow.thdp"}).sample().speed == pytest.approx(0.7, abs=0.08)
    assert hall().behaviour == Behaviour.built_in() != slow


def test_the_built_in_behaviour_is_what_its_script_fits(opentraj):
    from benchmarks.built_in import PATH, built_in_text

    assert PATH.read_text() == built_in_text()


def test_without_walls_the_floor_is_open(hall):
    assert thdp_guide.simulate(hall(geometry=None).sample()).notes["arrived"] == 20


def test_a_layout_is_no_recording(write_hall):
    path = write_hall()
    with pytest.raises(InputError, match="this is a layout"):
        thdp_guide.read(path)
    model = Model.load(path)
    with pytest.raises(InputError, match="a layout has none"):
        model.score(model.sample().to_tracks())
    with pytest.raises(InputError, match="a layout already"):
        model.write_layout(path.parent / "again")
