from dataclasses import replace

import numpy as np
import pytest
import shapely

import thdp_guide
from tests.crowds import EAST, planted, steps_of, with_scene
from thdp_guide import InputError
from thdp_guide.core.settings import CrowdSettings
from thdp_guide.drawing import sampler


@pytest.fixture
def model(three_flows):
    return three_flows[2]


def counts(plan):
    return np.bincount(plan.flow, minlength=4)[1:].tolist()


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [80, 80, 80]),
        ({"agents": 3000}, [1000, 1000, 1000]),
        ({"demand": 0.5}, [40, 40, 40]),
        ({"top": 2}, [80, 80, 0]),
        ({"top": 99}, [80, 80, 80]),
        ({"flows": [1, 3], "agents": 10}, [5, 0, 5]),
        ({"weights": {2: 2.5, 3: 0}}, [80, 200, 0]),
    ],
)
def test_the_people_of_each_flow(model, options, expected):
    plan = model.sample(**options)
    assert counts(plan) == expected
    assert (np.diff(plan.entry_time) >= 0).all()


def test_a_window_holds_the_people_who_entered_then(model):
    entries = model.tracks.t[model.tracks.offsets[:-1]]
    plan = model.sample(window=(100, 200))
    assert 100 <= plan.entry_time.min() < plan.entry_time.max() <= 200
    assert len(plan) == pytest.approx(np.sum((entries > 100) & (entries < 200)), rel=0.2)
    assert len(model.sample(window=(100, 200), agents=7)) == 7


def test_a_speed_factor_changes_only_the_pace(model):
    usual, hurried = model.sample(), model.sample(speed_factor=1.5)
    np.testing.assert_array_equal(hurried.target_xy, usual.target_xy)
    np.testing.assert_allclose(hurried.speed, 1.5 * usual.speed)
    np.testing.assert_allclose(hurried.duration, usual.duration / 1.5)


def test_a_new_obstacle_is_in_the_plan_and_is_walked_round(model):
    with pytest.warns(thdp_guide.ThdpGuideWarning, match="beyond the evidence"):
        plan = model.sample(obstacles=[shapely.box(13, 8, 17, 12)])
    assert plan.scene.geometry.crossed_by(*steps_of(model.sample())).any()
    assert not plan.scene.geometry.crossed_by(*steps_of(plan)).any()


def test_options_overrule_the_scene(model):
    scened = with_scene(model, crowd=CrowdSettings(demand=2, top=1))
    assert counts(scened.sample()) == [160, 0, 0]
    assert counts(scened.sample(agents=5, flows=[2])) == [0, 5, 0]


def test_a_plan_drawn_in_parts_is_whole(model, monkeypatch):
    monkeypatch.setattr(sampler, "_PARTIES_AT_ONCE", 7)
    plan = model.sample(agents=30)
    assert len(plan.offsets) == 31
    assert not plan.target_t[plan.offsets[:-1]].any()
    assert (np.abs(plan.speed - 1.3) < 0.5).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"flows": [4]}, "no flow 4. Choose from 1 to 3"),
        ({"weights": {9: 1}}, "no flow 9"),
        ({"weights": {1: 0}, "top": 1}, "leave nobody"),
        ({"window": (5000, 6000)}, "misses the recording"),
        ({"agents": 10**9}, "over the limit"),
        ({"agents": 0}, "agents cannot be 0"),
        ({"agents": 5, "demand": 2}, "not both"),
        ({"agent": 5}, "Did you mean agents"),
        ({"obstacles": ["POLYGON (("]}, "not WKT"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_wishes_are_explained(model, options, message):
    with pytest.raises(InputError, match=message):
        model.sample(**options)


def test_agents_are_slow_when_the_real_crowd_was():
    tracks = planted([(EAST, (1000, 400), 1.3)], people=1500, step=2)[0]
    entry = tracks.t[tracks.offsets[:-1]][tracks.index]
    in_crush = np.abs(entry - 1000) < 120
    slowed = replace(tracks, t=entry + (tracks.t - entry) * np.where(in_crush, 1.2, 1))
    plan = thdp_guide.fit(slowed).sample()
    crush, calm = np.abs(plan.entry_time - 1000) < 90, np.abs(plan.entry_time - 1000) > 200
    assert plan.speed[calm].mean() / plan.speed[crush].mean() == pytest.approx(1.2, abs=0.08)
