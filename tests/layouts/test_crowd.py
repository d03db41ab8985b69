"""Who a layout's table brings, when and where, and what the crowd's settings make of that."""

from collections import Counter

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist
from scipy.stats import kstest

import thdp_guide
from tests.layouts.conftest import HALL
from thdp_guide import InputError, Spawner, ThdpGuideWarning

HEAD = "from,to,start,end,people\n"
PLACES = {name: shapely.from_wkt(wkt) for name, wkt in (HALL["entrances"] | HALL["areas"]).items()}
MIXED = HEAD + "west,east,0,100,40\nwest,east,100,200,10\ncafe,east|north,20,40,12\n"


def places_of(xy):
    near = shapely.dwithin(np.array(list(PLACES.values()))[:, None], shapely.points(xy), 1e-3)
    assert near.any(axis=0).all()
    return np.array(list(PLACES))[near.argmax(axis=0)]


def trips_of(plan):
    return Counter(zip(places_of(plan.start), places_of(plan.goal), strict=True))


@pytest.mark.parametrize("seed", range(4))
def test_each_row_has_exactly_its_people(hall, seed):
    rng, wanted = np.random.default_rng(seed), Counter()
    for slot in range(12):
        wanted[(*rng.choice(["west", "east", "north"], 2), slot)] = int(rng.integers(1, 9))
    rows = "".join(
        f"{a},{b},{10 * k},{10 * k + 9 * (k % 3 > 0)},{n}\n" for (a, b, k), n in wanted.items()
    )
    plan = hall(HEAD + rows).sample(seed=seed)
    slots = (plan.entry_time // 10).astype(int)
    assert Counter(zip(places_of(plan.start), places_of(plan.goal), slots, strict=True)) == wanted
    assert (plan.entry_time % 10 <= 9 * (slots % 3 > 0) + 1e-3).all()


def test_within_a_row_people_come_at_random(hall):
    entry = hall(HEAD + "west,east,0,5000,500\n", behaviour={"in_company": 0}).sample().entry_time
    assert kstest(np.diff(entry), "expon", (0, 10)).pvalue > 0.01


@pytest.mark.parametrize("speed_factor", [1, 0.5])
def test_an_areas_people_stand_from_the_start_and_set_off_in_time(hall, speed_factor):
    plan = hall(HEAD + "cafe,east,20,30,25\n").sample(speed_factor=speed_factor)
    tracks, everyone = thdp_guide.simulate(plan), np.arange(25)
    assert (tracks.entry_time == 0).all() and set(places_of(plan.start)) == {"cafe"}
    assert pdist(plan.start).min() > 0.49

    def moved(t):
        return np.hypot(*(tracks.positions_at(everyone, np.full(25, t)) - tracks.start).T)

    assert moved(19.0).max() < 0.05 and moved(36.0).min() > 1
    assert 0 < np.mean(moved(26.0) > 0.5) < 1


def test_of_several_exits_each_takes_the_nearer_by_the_way_there(hall):
    plan = hall(HEAD + "cafe,west|east,0,9,20\n").sample()
    assert trips_of(plan) == {("cafe", "west"): 20}
    fence = HALL["geometry"] | {"obstacles": ["LINESTRING (2 0, 2 8.5, 11 8.5)"]}
    plan = hall(HEAD + "cafe,west|east,0,9,20\n", geometry=fence).sample()
    assert trips_of(plan) == {("cafe", "east"): 20}


def test_a_round_trip_goes_somewhere(hall):
    tracks = hall(HEAD + "west,west,0,99,20\n").sample().to_tracks()
    assert np.median(np.maximum.reduceat(tracks.xy[:, 0], tracks.offsets[:-1])) > 4


@pytest.mark.parametrize(
    ("crowd", "entering", "standing"),
    [
        ({"demand": 2}, 100, 24),
        ({"agents": 31}, 25, 6),
        ({"weights": {1: 0.5}}, 25, 12),
        ({"flows": [2]}, 0, 12),
        ({"window": (30, 150)}, 33, 6),
        ({"window": (0, 450)}, 120, 12),
    ],
)
@pytest.mark.filterwarnings("ignore:The window runs on")
def test_crowd_settings(hall, crowd, entering, standing):
    plan = hall(MIXED).sample(**crowd)
    assert np.bincount(plan.flow, minlength=3)[1:].tolist() == [entering, standing]
    assert (plan.entry_time[plan.flow == 2] == crowd.get("window", [0])[0]).all()


def test_a_closed_entrances_people_use_another(hall):
    model = hall(MIXED)
    assert trips_of(model.sample()) == {("west", "east"): 50, ("cafe", "north"): 12}
    assert trips_of(model.sample(closed="North")) == {("west", "east"): 50, ("cafe", "east"): 12}
    with pytest.warns(ThdpGuideWarning, match="cannot leave by 'east' use 'north'"):
        assert trips_of(model.sample(closed="east"))["west", "north"] == 50
    with pytest.warns(ThdpGuideWarning, match="by 'west', so its people use 'north'"):
        assert trips_of(model.sample(obstacles=shapely.box(0, 0, 2, 10)))["north", "east"] == 50
    with pytest.raises(InputError, match=r"no entrance 1 to close\. Choose from 'west', 'east'"):
        model.sample(closed=1)


def test_people_with_no_way_left_count_as_unreachable(hall):
    model = hall(HEAD + "west,east,0,9,5\neast,north,0,9,7\n")
    with pytest.warns(ThdpGuideWarning, match="No way is left from 'west'"):
        plan = model.sample(obstacles="LINESTRING (10 0, 10 10)")
    assert (len(plan), plan.unreachable) == (7, 5)


def test_a_spawner_has_the_areas_people_once_and_streams_the_others(hall, tmp_path):
    spawner, flows = Spawner(hall(MIXED), seed=1), Counter()
    assert [one.flow for one in spawner.due(0, [])] == [2] * 12
    spawner.save(tmp_path / "state.spawner")
    again = Spawner.load(tmp_path / "state.spawner")
    for t in range(1, 2000):
        new = spawner.due(t, [])
        flows.update(one.flow for one in new)
        assert t > 100 or new == again.due(t, [])
    assert flows.keys() == {1} and flows[1] == pytest.approx(500, rel=0.2)


def test_a_robot_trains_in_a_layout(write_hall):
    from thdp_gym.crossing import CrossingEnv

    env = CrossingEnv(write_hall(MIXED), sight=30, max_people=40)
    info = env.reset(seed=0)[1]
    assert shapely.box(0, 0, 20, 10).covers(shapely.multipoints([info["position"], info["goal"]]))
    assert len(env.crowd.ids) >= 8
