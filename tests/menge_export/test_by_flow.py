"""The form by flow: what Menge draws from it, and what comes of editing it."""

import json
import shutil
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from lxml import etree

from menge_export import Project, export, read_scb
from menge_export.by_flow.entries import waves_of
from menge_export.by_flow.routes import routes_of
from tests.menge_export.plans import crossings, gate_plan, plan_of, random_plan
from tests.menge_export.state_machine import play
from tests.simulation.test_crowding import through
from thdp_guide import InputError, Plan, ThdpGuideWarning
from thdp_guide.cli import main
from thdp_guide.demo import station

# What Menge 0.9.2 wrote for gate_plan(18, span=10), with pool=True and a time step of 0.25 s.
RECORDED = Path(__file__).with_name("by-flow")


def of_flow(tracks, number):
    return tracks.select(np.char.startswith(tracks.names.astype(str), f"flow{number}-"))


def assert_like_the_gates(tracks, plan):
    assert tracks.notes["arrived"] == tracks.notes["agents"] == len(tracks) == len(plan)
    assert (np.diff(tracks.entry_time) >= 0).all() and len(set(tracks.names)) == len(tracks)
    assert crossings(tracks) == 0
    for number in (1, 7):
        drawn, planned = of_flow(tracks, number), plan.select(plan.flow == number)
        assert len(drawn) == len(planned)
        assert np.hypot(*(drawn.start - planned.start.mean(axis=0)).T).max() < 0.9
        assert np.hypot(*(drawn.goal - planned.goal.mean(axis=0)).T).max() < 0.9
        trip = np.mean(drawn.exit_time - drawn.entry_time)
        assert trip == pytest.approx(planned.duration.mean(), rel=0.2)


def edit(path, change):
    tree = etree.parse(path)
    change(tree)
    tree.write(path)


def test_the_recorded_sample_has_the_flows_of_its_plan():
    tracks = Project(RECORDED / "project.xml").read_output()
    assert_like_the_gates(tracks, gate_plan(18, span=10))
    assert of_flow(tracks, 7).names.tolist() == [f"flow7-{number}" for number in range(1, 7)]


@pytest.mark.parametrize("pool", [False, True])
def test_menge_draws_the_flows_of_the_plan(run, tmp_path, pool):
    plan = gate_plan(72, span=150)
    tracks = read_scb(run(export(plan, tmp_path, by_flow=True, pool=pool)))
    assert (Project(tmp_path / "project.xml").agents <= 36) == pool
    assert_like_the_gates(tracks, plan)
    for number in (1, 7):
        times = of_flow(tracks, number).entry_time, plan.entry_time[plan.flow == number]
        assert times[0].mean() == pytest.approx(times[1].mean(), abs=20)  # The flows are 75 apart.
    first, second = of_flow(tracks, 1), of_flow(tracks, 7)
    assert 0.25 < np.mean(first.xy[np.abs(first.xy[:, 0] - 6) < 0.5, 1] > 4) < 0.75
    standing = np.hypot(*np.diff(second.xy, axis=0).T) < 0.01
    assert standing.sum() * 0.1 / len(second) == pytest.approx(4, abs=1)
    assert np.median(second.xy[1:][standing], axis=0) == pytest.approx((9, 7), abs=1)


def test_an_exit_is_moved_and_a_flow_doubled_in_a_few_lines(run, tmp_path):
    project = export(gate_plan(30), tmp_path, by_flow=True)

    def move_exit(behavior):
        (number,) = set(behavior.xpath("State[@name='flow7.exit']/GoalSelector/@goal_set"))
        for goal in behavior.xpath(f"GoalSet[@id='{number}']/Goal"):
            goal.attrib.update({"x": "3", "y": "7.5"})

    def double(scene):
        (row,) = scene.xpath("AgentGroup[StateSelector/@name='flow1.wait']/Generator")
        row.set("count_x", "40")

    edit(tmp_path / "behavior.xml", move_exit)
    edit(tmp_path / "scene.xml", double)
    tracks = read_scb(run(project))
    assert (len(of_flow(tracks, 1)), len(of_flow(tracks, 7))) == (40, 10)
    assert tracks.notes["arrived"] == tracks.notes["agents"] == 50
    assert np.hypot(*(of_flow(tracks, 7).goal - (3, 7.5)).T).max() < 0.55


def test_those_who_give_up_and_added_agents_are_told_apart(tmp_path):
    export(gate_plan(12, span=10), tmp_path, by_flow=True)

    def lose_patience(behavior):
        behavior.xpath("Transition[starts-with(@from, 'flow7') and @to='gave_up']/*")[0].set(
            "value", "1"
        )

    def add_guard(scene):
        group = (
            '<AgentGroup><StateSelector name="finished"/>'
            '<Generator type="explicit"><Agent p_x="1" p_y="1"/></Generator></AgentGroup>'
        )
        scene.find("AgentGroup").addprevious(etree.fromstring(group))

    edit(tmp_path / "behavior.xml", lose_patience)
    edit(tmp_path / "scene.xml", add_guard)
    tracks = read_scb(play(tmp_path))
    assert [tracks.notes[name] for name in ("agents", "arrived", "stuck")] == [12, 8, 4]
    assert tracks.names[0] == "menge-0" and len(tracks) == 13


def test_long_lulls_are_skipped_and_come_back(run, tmp_path):
    days = [1_700_000_000 + 86_400 * day + second for day in (0, 1) for second in range(0, 16, 2)]
    plan = plan_of(*[[(t, 450_000, 0), (t + 4, 450_005, 0)] for t in days], flow=[1] * 8 + [2] * 8)
    output = run(export(plan, tmp_path, by_flow=True))
    tracks = read_scb(output)
    assert output.stat().st_size < 1e6
    assert np.abs(tracks.entry_time - days).max() < 15
    assert np.abs(tracks.start - (450_000, 0)).max() < 0.3


@pytest.mark.parametrize("seed", range(4))
def test_wanderers_and_those_who_hardly_move_all_come_back(run, tmp_path, seed):
    plan = random_plan(seed, span=20)
    plan = replace(plan, flow=np.arange(len(plan)) % (1, 3, 12, 12)[seed])
    tracks = read_scb(run(export(plan, tmp_path, by_flow=True)))
    assert tracks.notes["entered"] == tracks.notes["arrived"] == len(plan)


def test_the_file_grows_with_flows_and_not_with_people(tmp_path):
    def lines(plan):
        export(plan, tmp_path, by_flow=True)
        return sum(len(path.read_text().splitlines()) for path in tmp_path.iterdir())

    few, many = gate_plan(100), gate_plan(3000)
    assert lines(many) < 1.5 * lines(few)
    assert lines(replace(few, flow=few.flow + 10 * (np.arange(100) % 4))) > 2 * lines(few)


@pytest.mark.parametrize(
    "make",
    [
        gate_plan,
        lambda: Plan.from_tracks(station(people=150)),
        lambda: through(0.7, 1, two_way=True),
        lambda: through(0.8, 1, depth=4),
    ],
)
def test_no_wall_hides_a_region_from_the_one_before(make):
    plan, rng = make(), np.random.default_rng(0)
    flows = [np.flatnonzero(plan.flow == number) for number in np.unique(plan.flow)]
    for route in (route for own in routes_of(plan, flows, 0.15) for route in own):
        here = rng.uniform(route.start.low, route.start.high, (200, 2))
        for region in (*route.vias, route.exit):
            goals = region.points[rng.integers(len(region.points), size=200)]
            assert not plan.scene.geometry.crossed_by(here, goals).any()
            away = here - goals
            here = goals + away * np.minimum(region.reach / np.hypot(*away.T), 1)[:, None]


@pytest.mark.parametrize("seed", range(5))
def test_the_waves_are_the_best_of_all_histograms(seed):
    times = np.cumsum(1 + np.random.default_rng(seed).exponential(5, 10) ** 2)

    def gain(edges):
        counts = np.diff(np.r_[0, np.searchsorted(times, edges[1:], side="right")])
        return np.sum(counts * np.log(counts / np.diff(edges)) - 1)

    inner = (cuts for count in range(9) for cuts in combinations(times[1:-1], count))
    best = max(gain([times[0], *cuts, times[-1]]) for cuts in inner)
    waves = waves_of(times, cost=1)
    assert gain([waves[0].first, *(wave.last for wave in waves)]) == pytest.approx(best)
    assert sum(wave.share for wave in waves) == pytest.approx(1)


def test_the_output_is_scored(three_flows, tmp_path, capsys):
    three_flows[2].save(tmp_path / "model.thdp")
    assert (
        main(["export", str(tmp_path / "model.thdp"), "-o", str(tmp_path), "--by-flow", "--pool"])
        == 0
    )
    assert main(["score", str(tmp_path / "model.thdp"), str(play(tmp_path)), "--json"]) == 0
    aspects = json.loads(capsys.readouterr().out)["aspects"]
    assert min(aspects[name] for name in ("space", "time", "speed")) >= 75


def test_a_cut_run_counts_those_yet_to_come(tmp_path):
    output = shutil.copytree(RECORDED, tmp_path / "cut") / "output.scb"
    output.write_bytes(output.read_bytes()[:1500])
    with pytest.warns(ThdpGuideWarning, match="18 of 18 people yet to"):
        assert 0 < len(read_scb(output)) < 18


def test_the_output_of_another_export_is_refused(tmp_path):
    kept = play(export(gate_plan(9, span=5), tmp_path).parent).rename(tmp_path / "kept.scb")
    for plan in (gate_plan(9, span=5), random_plan(0)):
        export(plan, tmp_path, by_flow=True)
        with pytest.raises(InputError, match="does not belong"):
            read_scb(kept)


@pytest.mark.parametrize("change", [{"rounds": [0, 1]}, {"flow": [1]}, {"parking": []}])
def test_a_bad_manifest_is_refused(tmp_path, change):
    path = shutil.copytree(RECORDED, tmp_path / "bad") / "thdp-manifest.json"
    path.write_text(json.dumps({**json.loads(path.read_text()), **change}))
    with pytest.raises(InputError, match="damaged"):
        read_scb(path.with_name("output.scb"))
