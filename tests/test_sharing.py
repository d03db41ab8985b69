"""What can be passed on holds nobody's track, and works without the recording."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import KDTree

import thdp_guide
from tests.crowds import EAST, THREE_FLOWS, planted, tracks_of
from thdp_guide import InputError, Model, Spawner, ThdpGuideWarning
from thdp_guide.cli import main
from thdp_guide.demo import station
from thdp_guide.support import archive

ODD_WAYS = {
    "door to door by a detour": [(0.5, 13), (10, 24), (35, 24), (44.5, 13)],
    "round in a ring": [(0.5, 13), (12, 5), (18, 13), (12, 21), (0.5, 14)],
}


def runs_of_numbers(node):
    """Every array and every list of numbers in a saved state."""
    if isinstance(node, dict):
        node = list(node.values())
    if isinstance(node, np.ndarray):
        for name in node.dtype.names or ():
            yield from runs_of_numbers(node[name])
        if node.dtype.kind == "f":
            yield from (node.ravel(), node.T.ravel())
    elif isinstance(node, list | tuple):
        yield np.array([one for one in node if isinstance(one, float)])
        for one in node:
            yield from runs_of_numbers(one)


def shown(runs, tracks):
    """How many starts and goals stand in the numbers as pairs, and how many times of entry.

    The first entry is the start of the recording.
    """
    numbers = np.nan_to_num(np.concatenate(runs), posinf=0, neginf=0)
    places = KDTree(np.c_[numbers[:-1], numbers[1:]]).query(np.r_[tracks.start, tracks.goal])[0]
    times = KDTree(numbers[:, None]).query(np.sort(tracks.entry_time)[1:, None])[0]
    return int((places < 2e-4).sum()), int((times < 1e-5).sum())


@pytest.fixture(scope="module")
def lone(three_flows, tmp_path_factory):
    """A model's file in an empty folder, and the file of its real tracks."""
    fitted, empty = (tmp_path_factory.mktemp(name) for name in ("fitted", "empty"))
    three_flows[2].save(fitted / "m.thdp")
    return shutil.copy(fitted / "m.thdp", empty), fitted / "m.thdp.real-tracks"


def test_no_shared_file_holds_a_real_start_goal_or_entry_time(three_flows, lone, tmp_path):
    tracks, _, model = three_flows
    model.sample().save(tmp_path / "plan")
    spawner = Spawner(model, populated=True, start_time=300)
    assert len(spawner.due(0, []))
    spawner.save(tmp_path / "spawner")
    for kind, path in (
        ("model", lone[0]),
        ("plan", tmp_path / "plan"),
        ("spawner", tmp_path / "spawner"),
    ):
        assert shown(list(runs_of_numbers(archive.load(path, {kind: dict}))), tracks) == (0, 0), (
            kind
        )
    assert main(["export", lone[0], "-o", str(tmp_path / "menge")]) == 0
    text = " ".join(one.read_text() for one in (tmp_path / "menge").iterdir())
    assert shown([np.array(re.findall(r"-?\d+\.\d+", text), float)], tracks) == (0, 0)
    real = archive.load(lone[1], {"recording": dict})
    assert shown(list(runs_of_numbers(real)), tracks) == (480, 239)


def test_a_lone_model_draws_the_same_crowd_and_spawns_it(three_flows, lone, tmp_path):
    model = Model.load(lone[0])
    assert np.array_equal(model.sample().target_xy, three_flows[2].sample().target_xy)
    assert main(["simulate", lone[0], "--agents", "20", "-o", str(tmp_path / "run.csv")]) == 0
    assert len(thdp_guide.read(tmp_path / "run.csv")) == 20
    assert len(Spawner(model, steady=True, populated=True).due(0, [])) > 2
    model.save(tmp_path / "again.thdp")
    assert not list(tmp_path.glob("*.real-tracks"))
    assert len(Model.load(tmp_path / "again.thdp", recording=lone[1]).tracks) == 240


def test_a_robot_trains_on_a_lone_model(lone):
    crossing = pytest.importorskip("thdp_gym.crossing")
    info = crossing.CrossingEnv(lone[0]).reset(seed=0)[1]
    assert 1 <= np.hypot(*(info["goal"] - info["position"])) <= 12


@pytest.mark.parametrize(
    "command",
    ["score M walks.csv", "report M -o a.html", "calibrate M -o a.yaml"],
)
def test_a_lone_model_says_how_to_give_it_the_recording(
    three_flows, lone, command, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    words = [lone[0] if word == "M" else word for word in command.split()]
    assert main(words) == 2 and not list(tmp_path.iterdir())
    said = " ".join(capsys.readouterr().err.split())
    assert "m.thdp.real-tracks" in said and "--recording FILE" in said
    if words[0] == "score":
        thdp_guide.write(three_flows[0], "walks.csv")
        assert main([*words, "--recording", str(lone[1]), "--fail-under", "99"]) == 0


@pytest.mark.parametrize("fault", ["another model's", "cut short"])
def test_wrong_real_tracks_are_never_used_and_stop_no_simulation(lone, fault, tmp_path):
    path, beside = tmp_path / "m.thdp", tmp_path / "m.thdp.real-tracks"
    thdp_guide.fit(planted(THREE_FLOWS, people=10)[0], sweeps=5).save(path)
    shutil.copy(lone[0], path)
    if fault == "cut short":
        beside.write_bytes(lone[1].read_bytes()[:999])
    model, cause = Model.load(path), fault.removesuffix("'s")
    assert len(model.sample()) == 240
    with pytest.raises(InputError, match=cause):
        model.tracks  # noqa: B018
    with pytest.raises(InputError, match=cause):
        Model.load(path, recording=beside)


def test_another_file_under_the_name_of_the_real_tracks_stays(three_flows, tmp_path):
    (tmp_path / "m.thdp.real-tracks").write_text("mine")
    with pytest.raises(InputError, match="would be lost"):
        three_flows[2].save(tmp_path / "m.thdp")
    assert [one.read_text() for one in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize("way", ODD_WAYS)
def test_nobody_follows_one_walker_with_a_way_of_their_own(way):
    usual, odd = station(), planted([(ODD_WAYS[way], (200, 0), 1.3)], people=1, width=0)[0]
    walks = np.split(np.c_[usual.t, usual.xy], usual.offsets[1:-1])
    tracks = replace(tracks_of([*walks, np.c_[odd.t, odd.xy]]), scene=usual.scene)
    with pytest.warns(ThdpGuideWarning, match="beyond the evidence"):
        plan = thdp_guide.fit(tracks).sample(demand=20)
    agents = np.split(plan.target_xy, plan.offsets[1:-1])
    near = [xy for xy in agents if KDTree(odd.xy).query(xy[::5])[0].mean() < 1.5]
    assert all(KDTree(xy).query(odd.xy)[0].mean() > 1 for xy in near)
    assert all(KDTree(odd.xy).query(xy)[0].mean() > 1 for xy in near if np.ptp(xy, 0).max() > 3)


def test_every_route_is_of_five_people_or_the_model_says_what_it_gives_away(three_flows):
    assert three_flows[2].routes.people.min() >= 5 and not three_flows[2].gives_away
    with pytest.warns(ThdpGuideWarning, match="too small.*3 of its people"):
        small = thdp_guide.fit(planted([(EAST, (100, 30), 1.3)], people=3)[0], sweeps=5)
    assert np.median(small.sample(agents=30).goal, axis=0) == pytest.approx([30, 10], abs=1.5)
