from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

import thdp_guide
from tests.crowds import as_format_1, parties, steps_of, tracks_of
from tests.simulation.world import World
from thdp_guide import Geometry, InputError, Plan, Spawner, ThdpGuideWarning
from thdp_guide.cli import main
from thdp_guide.core.plan import check_plan
from thdp_guide.drawing.gathering import gathered, thinned
from thdp_guide.model import model_from_state

SOCIABLE, LONELY = ((0, 0), (30, 0), [1, 2, 2, 3]), ((15, 20), (15, 50), [1] * 9 + [2])


@pytest.fixture(scope="module")
def recorded():
    return parties([SOCIABLE, LONELY], count=120, slowing=0.15)


@pytest.fixture(scope="module")
def model(recorded):
    return thdp_guide.fit(recorded[0])


def sizes(group):
    return np.bincount(group)[group]


def members(plan, size):
    return [
        np.flatnonzero(plan.group == k) for k in np.flatnonzero(np.bincount(plan.group) == size)
    ]


def places(plan, agents, share):
    """Where these agents' targets are when the first is so far through its walk."""
    time = plan.entry_time[agents[0]] + share * plan.duration[agents[0]]
    return plan.to_tracks().positions_at(agents, np.full(len(agents), time))


def test_each_flow_keeps_its_sizes_and_groups_are_slower(recorded):
    tracks, party = recorded
    as_recorded = replace(tracks.scene, engine=thdp_guide.EngineSettings(time_gap=0))
    plan = thdp_guide.fit(replace(tracks, scene=as_recorded)).sample(agents=3000)
    for side in (True, False):
        real, drawn = (
            np.bincount(sizes(group)[(start[:, 1] < 10) == side], minlength=13)
            for group, start in ((party, tracks.start), (plan.group, plan.start))
        )
        assert drawn / drawn.sum() == pytest.approx(real / real.sum(), abs=0.06)
    speeds = [plan.speed[sizes(plan.group) == size].mean() for size in (1, 2, 3)]
    assert speeds == pytest.approx([1.4, 1.25, 1.1], abs=0.08)


def test_company_follows_the_time_of_day():
    flow = ((0, 0), (30, 0), lambda time: [1] * 9 + [2] if time < 1500 else [1, 2, 2, 2])
    plan = thdp_guide.fit(parties([flow], count=400, period=3000)[0]).sample()
    together = sizes(plan.group) > 1
    assert together[plan.entry_time < 1200].mean() < 0.35
    assert together[plan.entry_time > 1800].mean() > 0.75


@pytest.mark.parametrize("company", [0, 1, 100])
@pytest.mark.parametrize("agents", [1, 2, 3, 7, 101])
def test_the_number_of_agents_is_exact(model, agents, company):
    for seed in range(3):
        plan = model.sample(agents=agents, company=company, seed=seed, window=(100, 400))
        check_plan(plan)
        assert len(plan) == agents
        assert 100 <= plan.entry_time.min() <= plan.entry_time.max() <= 400


def test_company_scales_the_share(model):
    none, half, usual, all_ = (
        np.mean(sizes(model.sample(agents=1500, company=factor).group) > 1)
        for factor in (0, 0.5, 1, 100)
    )
    assert (none, half, all_) == pytest.approx((0, usual / 2, 1), abs=0.01)
    with pytest.raises(InputError, match="company"):
        model.sample(company=-1)


def test_members_enter_together_and_walk_abreast_on_new_ways(model):
    plan = model.sample()
    couples = [agents for agents in members(plan, 2) if plan.start[agents[0], 1] < 10]
    assert max(np.ptp(plan.entry_time[agents]) for agents in couples) < 2
    along, across = np.abs([np.diff(places(plan, agents, 0.5), axis=0)[0] for agents in couples]).T
    assert np.median(across) == pytest.approx(0.7, abs=0.08)
    assert np.median(along) < 0.2
    ends, real = np.c_[plan.start, plan.goal], np.c_[model.tracks.start, model.tracks.goal]
    assert np.median(np.linalg.norm(ends[:, None] - real, axis=2).min(axis=1)) > 0.3


def test_a_group_goes_through_a_door_in_file(model):
    wall = [shapely.box(15, -30, 15.3, -0.5), shapely.box(15, 0.5, 15.3, 12)]
    plan = model.sample(obstacles=wall, flows=[1])
    assert not Geometry(None, tuple(wall)).crossed_by(*steps_of(plan)).any()
    tracks, widths, nearest = plan.to_tracks(), [], []
    for agents in members(plan, 3):
        rows = tracks.index == agents[1]
        time = np.interp(15.15, np.maximum.accumulate(tracks.xy[rows, 0]), tracks.t[rows])
        at_door = tracks.positions_at(agents, np.full(3, time))
        widths.append([np.ptp(at_door[:, 1]), np.ptp(places(plan, agents, 0.1)[:, 1])])
        nearest.append(pdist(at_door).min())
    at_door, before = np.median(widths, axis=0)
    assert at_door < 0.6 and before > 1.1
    assert np.median(nearest) > 0.5


def test_a_group_that_stops_forms_a_ring():
    tracks = parties([((0, 0), (20, 0), [3])], count=40, period=4000)[0]
    walks = np.split(np.c_[tracks.t, tracks.xy], tracks.offsets[1:-1])
    stop = np.arange(1, 50)[:, None] * [0.4, 0, 0]
    stopping = tracks_of([np.r_[w[:19], w[18] + stop, w[19:] + stop[-1]] for w in walks])
    plan = thdp_guide.fit(stopping).sample()
    threes = members(plan, 3)
    walking, standing = (
        np.median([np.divide(*np.sort(pdist(places(plan, one, share)))[[2, 0]]) for one in threes])
        for share in (0.05, 0.5)
    )
    assert walking > 1.8  # The ends of a row are twice as far apart as neighbours.
    assert standing < 1.35


def test_a_stream_brings_whole_groups_at_the_same_share(model):
    world = World(Spawner(model, steady=True, demand=2)).run(1200, dt=1)
    times, group = np.transpose([(t, new.group) for t, new in world.entries])
    group = np.unique(group, return_inverse=True)[1]
    assert len(group) == pytest.approx(2 * model.people * 1200 / 900, rel=0.1)
    assert np.mean(sizes(group) > 1) == pytest.approx(model.notes["company"]["share"], abs=0.05)
    assert np.percentile([np.ptp(times[group == k]) for k in np.unique(group)], 95) <= 2


@pytest.mark.parametrize("seed", range(3))
def test_both_ways_of_forming_parties_keep_the_shares_of_people(seed):
    rng = np.random.default_rng(seed)
    shares, people = rng.dirichlet(np.ones(5)), 20_000
    flow, entry = np.sort(rng.integers(6, size=people)), np.arange(people, dtype=float)
    party_flow, _, size = gathered(flow, entry, lambda f, _: np.tile(shares, (len(f), 1)), rng)
    assert np.array_equal(np.repeat(party_flow, size), flow)
    assert np.bincount(size, size)[1:] / people == pytest.approx(shares, abs=0.002)
    size = thinned(np.tile(shares, (people, 1)), rng.random(people))
    assert np.bincount(size, size)[1:] / people == pytest.approx(shares, abs=0.02)


def test_a_plan_keeps_its_groups(model, tmp_path):
    plan = model.sample(agents=40)
    plan.save(tmp_path / "plan")
    assert np.array_equal(Plan.load(tmp_path / "plan").group, plan.group)
    assert np.array_equal(plan.select([3, 9]).group, plan.group[[3, 9]])
    world = World(Spawner(plan)).run(1000, dt=1)
    assert {new.id: new.group for _, new in world.entries} == dict(enumerate(plan.group))


def test_a_plan_refuses_the_groups_of_other_agents(model):
    plan, few = model.sample(agents=40), model.sample(agents=5)
    names = ("flow", "entry_time", "speed", "offsets", "target_t", "target_xy")
    agents = {name: getattr(few, name) for name in names}
    with pytest.raises(thdp_guide.InputError, match="5 agents, and 40 numbers in group"):
        replace(plan, **agents)
    rebuilt = replace(plan, **agents, group=[])
    assert thdp_guide.simulate(rebuilt).notes["arrived"] == len(set(rebuilt.group)) == 5


def test_a_model_of_format_1_learns_the_same_on_loading(model):
    loaded = model_from_state(as_format_1(model))
    assert (loaded.notes, loaded.behaviour) == (model.notes, model.behaviour)
    assert loaded.scene.engine == model.scene.engine


def test_a_clearance_that_the_user_set_stays(recorded):
    tracks = recorded[0].select(np.arange(30))
    scene = replace(tracks.scene, engine=thdp_guide.EngineSettings(clearance=0))
    assert thdp_guide.fit(replace(tracks, scene=scene)).scene.engine.clearance == 0


def test_the_papers_method_has_no_company_and_says_so(recorded):
    model = thdp_guide.fit(recorded[0].select(np.arange(30)), preset="paper", burn_in=20)
    with pytest.warns(ThdpGuideWarning, match="company has no effect"):
        plan = model.sample(company=2)
    assert (sizes(plan.group).max(), plan.scene.engine.clearance) == (1, 0)


def test_fit_says_what_it_found_and_the_option_reaches_the_plan(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    thdp_guide.write(parties([((0, 0), (20, 0), [2])], count=12, period=4000)[0], "walks.csv")
    assert main(["fit", "walks.csv", "-o", "model"]) == 0
    said = capsys.readouterr().out
    assert "100% of people are in groups (12 of 2), 0.70 m apart." in said
    assert "mostly the usual value" in said
    assert main(["sample", "model", "-o", "plan", "--company", "0"]) == 0
    assert len(set(Plan.load("plan").group)) == 24
