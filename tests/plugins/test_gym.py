import pickle
import runpy
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import gymnasium
import numpy as np
import pytest
import shapely
from gymnasium.utils.env_checker import check_env, data_equivalence

import thdp_guide
from benchmarks.recordings import as_detections
from tests.crowds import with_scene
from thdp_guide import Geometry, InputError, Scene
from thdp_guide.demo import station
from thdp_gym import CrossingEnv, crossing, default_reward, sensing

ID = "thdp_gym/Crossing-v0"
pytestmark = pytest.mark.filterwarnings("ignore:This goes beyond the evidence")


@pytest.fixture(scope="module")
def model():
    return thdp_guide.fit(station(people=200), sweeps=30)


@pytest.fixture(scope="module")
def path(model, tmp_path_factory):
    path = tmp_path_factory.mktemp("gym") / "model.thdp"
    model.save(path)
    return path


@pytest.fixture(scope="module", autouse=True)
def walks_are_drawn_once_a_model():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(crossing, "usual_walks", cache(crossing.usual_walks))
        yield


def straight(observation):
    return observation["goal"] / max(np.hypot(*observation["goal"]), 0.2)


def episode(env, policy=straight, **how):
    steps = [env.reset(**how)]
    while len(steps) == 1 or not any(steps[-1][2:4]):
        steps.append(env.step(policy(steps[-1][0])))
    return steps


@pytest.mark.filterwarnings("error:.*WARN")
@pytest.mark.parametrize(("robot", "visible"), [("holonomic", True), ("unicycle", False)])
def test_gymnasiums_checker_has_no_complaint(path, robot, visible):
    check_env(gymnasium.make(ID, model=str(path), robot=robot, visible=visible).unwrapped)


def test_the_sync_and_async_vector_forms_agree(path):
    runs = []
    for mode, how in (("sync", {}), ("async", {"context": "spawn"})):
        envs = gymnasium.make_vec(ID, 2, mode, how, model=path, time_limit=2)
        runs.append([envs.reset(seed=5), *(envs.step(np.full((2, 2), 0.3)) for _ in range(50))])
        envs.close()
    assert data_equivalence(*runs, exact=True)
    goals = np.concatenate([step[-1]["goal"] for step in runs[0]])
    assert len(np.unique(goals, axis=0)) >= 6


def test_the_seed_of_make_is_that_of_the_first_reset(model):
    def first_two(made=None, **how):
        env = gymnasium.make(ID, model=model, seed=made)
        return [episode(env, **how), episode(env)]

    assert data_equivalence(first_two(3), first_two(seed=3), exact=True)
    assert data_equivalence(first_two(4, seed=3), first_two(3), exact=True)
    assert not data_equivalence(first_two(4), first_two(3))
    with pytest.raises(InputError, match="seed"):
        CrossingEnv(model, seed=-1)


def test_people_who_brush_past_a_parked_robot_are_no_collision(model):
    env, gaps = CrossingEnv(model, demand=12, time_limit=20), []
    for seed in range(20):
        steps = episode(env, lambda _: np.zeros(2), seed=seed)
        assert not steps[-1][-1]["collision"]
        gaps.append(min(step[-1]["gap"] for step in steps))
    assert min(gaps) < 0


def test_is_success_tells_how_an_episode_ended(model):
    env = CrossingEnv(model, demand=8, visible=False)
    ends = [episode(env, seed=seed)[-1][-1] for seed in range(20)]
    assert {(end["is_success"], end["collision"]) for end in ends} == {(True, False), (False, True)}


def test_one_seed_fixes_all_episodes_and_each_is_new(model):
    env, runs = CrossingEnv(model, demand=3), []
    for _ in range(2):
        runs.append([episode(env, seed=3), episode(env), episode(env)])
    assert data_equivalence(*runs, exact=True)
    twin = pickle.loads(pickle.dumps(env))
    assert data_equivalence(episode(twin, seed=3), runs[0][0], exact=True)
    crowds = set()
    for _ in range(5):
        env.reset(options={"start": (5, 11), "goal": (9, 11)})
        crowds.add(env.crowd.positions.tobytes())
    assert len(crowds) == 5


@pytest.mark.parametrize("keep_out", [0, 2.5])
def test_nobody_appears_within_the_keep_out_distance(model, keep_out):
    env, nearest = CrossingEnv(model, demand=3, keep_out=keep_out, time_limit=4), np.inf
    for seed in range(100):
        (observation, info), known, over = env.reset(seed=seed), [], False
        while not over:
            new = env.crowd.positions[~np.isin(env.crowd.ids, known)]
            nearest, known = (
                np.hypot(*(new - info["position"]).T).min(initial=nearest),
                env.crowd.ids,
            )
            observation, _, *ended, info = env.step(straight(observation))
            over = any(ended)
    assert max(keep_out, 0.45) <= nearest < max(keep_out, 0.45) + 0.2


def test_observations_and_info_agree_with_shapely(model):
    env = CrossingEnv(model, robot="unicycle", demand=6, visible=False, max_people=6, sight=6)
    walls = shapely.multilinestrings(model.scene.geometry.segments())
    reach, rng, seen = 0.3 + model.scene.engine.radius, np.random.default_rng(0), set()
    for seed in range(25):
        env.reset(seed=seed, options={"heading": 1.0})
        heading, over = 1.0, False
        while not over:
            action, before = rng.uniform((0, -1), (1, 1)), set(env.crowd.ids)
            observation, _, *ended, info = env.step(action)
            over, heading, crowd = any(ended), heading + 0.2 * action[1], env.crowd
            assert observation in env.observation_space
            if round(10 * info["time"]) % 5 and not over:
                continue
            own = np.array(
                [[np.cos(heading), -np.sin(heading)], [np.sin(heading), np.cos(heading)]]
            )
            here, apart = shapely.Point(info["position"]), crowd.positions - info["position"]
            assert observation["goal"] == pytest.approx(
                (info["goal"] - info["position"]) @ own, abs=1e-4
            )
            sights = shapely.linestrings([[info["position"], one] for one in crowd.positions])
            rows = np.flatnonzero(~walls.intersects(sights) & (shapely.length(sights) <= 6))
            rows = rows[np.argsort(shapely.length(sights[rows]))][:6]
            people, facing = (
                observation["people"],
                np.c_[np.cos(crowd.headings), np.sin(crowd.headings)],
            )
            wanted = np.c_[apart @ own, crowd.velocities @ own, facing @ own][rows]
            assert people[: len(rows), :6] == pytest.approx(wanted, abs=1e-4)
            assert people[:, 7].sum() == len(rows) and not people[len(rows) :].any()
            numbers, groups = people[: len(rows), 6], crowd.groups[rows]
            assert ((numbers[:, None] == numbers) == (groups[:, None] == groups)).all()
            angles = heading + np.radians(15 * np.arange(24))
            ends = info["position"] + 6 * np.c_[np.cos(angles), np.sin(angles)]
            hits = walls.intersection(
                shapely.linestrings([[info["position"], end] for end in ends])
            )
            assert observation["walls"] == pytest.approx(np.fmin(here.distance(hits), 6), abs=2e-3)
            assert info["hit_wall"] == (here.distance(walls) < 0.29)
            if before == set(crowd.ids):
                gap = min(np.hypot(*apart.T).min() - reach, 6)
                assert gap - 0.35 < info["gap"] <= gap + 1e-6
                assert info["collision"] == (info["gap"] < -0.01 or info["hit_wall"])
            seen |= {key for key, value in info.items() if value is True}
    assert {"collision", "hit_wall", "in_personal_space"} <= seen


def test_a_brush_between_two_steps_is_found():
    here, passing = (0.0, 0.0, 1.0, 0.0, 1.0), (np.array([[-1.0, 0.2]]), np.array([[-1.0, 0.0]]))
    assert sensing.passes(*here, *passing) == pytest.approx([0.2])
    wall = np.array([[1.0, -1, 1, 1]])
    assert sensing.hits_wall(wall, 0.0, 0.0, 2.0, 0.0, 0.3)
    assert sensing.hits_wall(wall, 0.0, 1.2, 2.0, 0.0, 0.3)
    assert not sensing.hits_wall(wall, 0.0, 1.4, 2.0, 0.0, 0.3)


def test_each_person_and_group_that_a_robot_disturbs_counts_once(model):
    env = CrossingEnv(model, company=3, demand=10, visible=False)
    _, info = env.reset(seed=0, options={"start": (2, 11), "goal": (12, 11)})
    here, crowd, people, groups = shapely.Point(2, 11), env.crowd, set(), set()
    for _ in range(600):
        info = env.step((0, 0))[4]
        xy, group = crowd.positions, crowd.groups
        pairs = np.argwhere(np.tril(group[:, None] == group, -1))
        lines = shapely.linestrings(xy[pairs])
        cut = group[pairs[:, 0]][(shapely.length(lines) < 3) & (here.distance(lines) < 0.3)]
        assert info["in_group"] == bool(len(cut))
        groups |= set(cut)
        ways = shapely.linestrings(np.stack([xy - 0.1 * crowd.velocities, xy], axis=1))
        people |= set(crowd.ids[here.distance(ways) < 0.75 + model.scene.engine.radius])
    assert info["group_intrusions"] == len(groups) > 1
    assert info["personal_space_intrusions"] == len(people) > 5


def test_an_episode_ends_at_the_goal_at_a_wall_or_at_the_time_limit(model):
    env, task = CrossingEnv(model, demand=1e-6, time_limit=6), {"start": (3, 11), "goal": (8, 11)}
    steps = episode(env, options=task)
    assert steps[-1][2:4] == (True, False) and steps[-1][4]["success"]
    assert steps[-1][4]["time"] == 4.0
    assert sum(step[1] for step in steps[1:]) == pytest.approx(4.8 + 10)
    *_, ended, late, info = episode(env, lambda _: (0, 0), options=task)[-1]
    assert (ended, late, info["time"], info["success"]) == (False, True, 6.0, False)
    _, reward, ended, _, info = episode(env, lambda _: (-1, 1), options=task)[-1]
    assert ended and info["hit_wall"] and info["collision"] and reward < -9


def test_a_unicycle_drives_on_a_circle(model):
    env = CrossingEnv(model, robot="unicycle", demand=1e-6, max_speed=1, max_turn=2)
    env.reset(options={"start": (5, 11), "goal": (9, 11), "heading": 0})
    for step in range(1, 30):
        wanted = 5 + 0.5 * np.sin(0.2 * step), 11.5 - 0.5 * np.cos(0.2 * step)
        assert env.step((7, 1))[4]["position"] == pytest.approx(wanted)


def test_the_reward_can_be_replaced(model):
    def impatient(observation, action, info):
        return default_reward(observation, action, info) - 1

    usual, ours = (
        episode(gymnasium.make(ID, model=model, **how), seed=1)
        for how in ({}, {"reward": impatient})
    )
    assert [step[1] for step in ours[1:]] == [step[1] - 1 for step in usual[1:]]


def far_away(tracks):
    return replace(tracks, xy=tracks.xy + np.array([500_000, 5_400_000]), scene=Scene())


@pytest.mark.parametrize(
    ("recorded", "options"),
    [
        (lambda tracks: tracks, {}),
        (lambda tracks: replace(tracks, scene=Scene()), {"preset": "paper"}),
        (lambda tracks: replace(tracks, xy=tracks.xy / 8, scene=Scene()), {}),
        (far_away, {}),
        (as_detections, {}),
    ],
    ids=["walls", "paper", "small", "utm", "detections"],
)
def test_starts_and_goals_lie_on_walked_ground_with_a_free_way(recorded, options):
    model = thdp_guide.fit(recorded(station(people=60)), sweeps=10, **options)
    env, walked = CrossingEnv(model), shapely.multipoints(model.tracks.xy)
    walls = shapely.multilinestrings(model.scene.geometry.segments())
    for seed in range(30):
        _, info = env.reset(seed=seed)
        way = shapely.LineString([info["position"], info["goal"]])
        assert 1 <= way.length <= 12
        assert walked.distance(shapely.points(way.coords)).max() < (3 if options else 1.5)
        assert not way.dwithin(walls, 0.3) and not info["collision"]
    assert np.isfinite(episode(env)[-1][4]["gap"])


def test_new_obstacles_are_kept_clear_of(model):
    block = shapely.box(4, 6, 12, 14)
    env = CrossingEnv(model, obstacles=[block], distance=(3, 4))
    for seed in range(100):
        _, info = env.reset(seed=seed)
        way = shapely.LineString([info["position"], info["goal"]])
        assert way.distance(block) > 0.3 and 3 <= way.length <= 4


@pytest.mark.parametrize("walls", [True, False])
def test_the_picture_shows_the_robot_its_goal_and_the_people(model, walls):
    model = model if walls else with_scene(model, geometry=Geometry())
    env = CrossingEnv(model, render_mode="rgb_array", demand=4)
    env.reset(seed=1, options={"start": (10, 11), "goal": (13, 13)})
    picture = env.render()

    def colour(xy):
        column, row = (240 + 30 * (np.subtract(xy, (10, 11))) * (1, -1)).astype(int)
        return tuple(picture[row, column])

    assert (picture.shape, picture.dtype) == ((480, 480, 3), np.uint8)
    assert (colour((10, 11)), colour((13, 13))) == ((213, 94, 0), (0, 158, 115))
    near = [xy for xy in env.crowd.positions if np.abs(xy - (10, 11)).max() < 7]
    assert {colour(xy) for xy in near} == {(0, 114, 178)}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": None}, "Give model="),
        ({"model": "nowhere.thdp"}, "nowhere.thdp"),
        ({"robot": "car"}, "holonomic or unicycle"),
        ({"radius": 0}, "radius"),
        ({"radius": 30}, "no straight way"),
        ({"time_step": np.nan}, "time_step"),
        ({"max_people": 2.5}, "whole number"),
        ({"distance": (500, 600)}, "no straight way"),
        ({"distance": 5}, "two finite numbers"),
        ({"keep_out": -1}, "keep_out"),
        ({"reward": 1}, "function"),
        ({"render_mode": "human"}, "rgb_array"),
        ({"demnad": 2}, "demnad"),
    ],
)
def test_bad_options_are_refused(model, options, message):
    with pytest.raises(InputError, match=message):
        CrossingEnv(**{"model": model, **options})


@pytest.mark.parametrize(
    "options", [{"begin": (1, 1)}, {"start": (21, 11)}, {"goal": (1,)}, {"heading": "north"}]
)
def test_bad_tasks_and_actions_are_refused(model, options):
    env = CrossingEnv(model)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step((0, 0))
    with pytest.raises(InputError):
        env.reset(options=options)
    env.reset()
    with pytest.raises(InputError, match="action"):
        env.step((np.nan, 0))


def test_in_the_example_the_policy_that_avoids_people_does_better(path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["policies.py", str(path)])
    runpy.run_path(str(Path(__file__).parents[2] / "examples/policies.py"))
    rows = [line.replace("%", "").split() for line in capsys.readouterr().out.splitlines()[1:]]
    (plain_success, plain_hits), (success, hits) = (map(float, row[1:3]) for row in rows)
    assert success > plain_success + 3 and hits < plain_hits / 2
