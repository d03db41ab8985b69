import pickle
from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.stats import chisquare

from tests.simulation.world import World, entries
from thdp_guide import InputError, Spawner, ThdpGuideWarning, Tracks, fit
from thdp_guide.model import crowd_sampler
from thdp_guide.simulation import spawner as spawner_module


def period_of(model):
    return np.ptp(crowd_sampler(model).period)


def test_the_day_repeats_with_the_models_flows_and_rush_hour(model):
    # Chi-square needs people who come alone and at random.
    model = replace(model, demand=replace(model.demand, regularity=1.0))
    plan, day = model.sample(agents=20_000, company=0), period_of(model)
    t, flow = entries(Spawner(model, demand=5, company=0), 0, 3 * day)
    assert len(t) == pytest.approx(3 * 5 * 200, rel=0.06)
    since_start = plan.entry_time - crowd_sampler(model).period[0]
    for found, wanted, bins in (
        (flow, plan.flow, np.arange(len(model.flows) + 1) + 0.5),
        (t % day, since_start, np.linspace(0, day, 7)),
    ):
        counts, shares = np.histogram(found, bins)[0], np.histogram(wanted, bins)[0]
        assert chisquare(counts, shares / shares.sum() * counts.sum()).pvalue > 0.001
    assert chisquare(np.histogram(t % day, 6)[0]).pvalue < 1e-6


def test_a_steady_window_keeps_its_mean_rate(model):
    window = (300, 500)
    t, _ = entries(Spawner(model, steady=True, window=window, demand=4), 0, 2000)
    assert len(t) == pytest.approx(10 * len(model.sample(window=window, demand=4)), rel=0.08)
    assert chisquare(np.histogram(t % 200, 8)[0]).pvalue > 0.001


def test_demand_and_weights_change_at_once(model):
    spawner = Spawner(model, steady=True, demand=2)
    rate = 200 / period_of(model)
    assert len(entries(spawner, 0, 800)[0]) == pytest.approx(2 * rate * 800, rel=0.2)
    spawner.demand = 0
    spawner.due(800, [])
    assert len(entries(spawner, 801, 1000)[0]) == 0
    spawner.demand, spawner.weights = 6, {1: 0}
    _, flow = entries(spawner, 1000, 1500)
    assert 1 not in flow
    others = 1 - model.flows[0].people / 200
    assert len(flow) == pytest.approx(6 * rate * 500 * others, rel=0.2)


def test_changing_demand_in_every_step_keeps_the_rate(model):
    spawner, count = Spawner(model, steady=True), 0
    for t in range(2000):
        spawner.demand = 0.3 + t % 2 * 0.2
        count += len(spawner.due(t, []))
    assert count == pytest.approx(0.4 * 200 / period_of(model) * 2000, rel=0.25)


@pytest.mark.parametrize(
    ("name", "value"),
    [("demand", -1), ("demand", np.nan), ("weights", {99: 1}), ("weights", {1: -1})],
)
def test_a_bad_mix_is_refused_and_the_old_one_kept(model, name, value):
    spawner = Spawner(model, demand=2, weights={2: 3})
    with pytest.raises(InputError):
        setattr(spawner, name, value)
    assert (spawner.demand, spawner.weights) == (2, {2: 3})


def test_a_populated_start_is_as_full_as_the_scene_is_later(model):
    # At a much higher demand, queues would grow.
    worlds = [
        World(Spawner(model, seed=s, steady=True, populated=True, demand=8)) for s in (0, 1, 2)
    ]
    at_once = np.mean([len(world.run(0.5).places) for world in worlds])
    later = np.mean([len(world.run(20).places) for world in worlds for _ in range(3)])
    assert at_once == pytest.approx(later, rel=0.25)
    assert len(World(Spawner(model, steady=True, demand=25)).run(0.5).places) == 0


def test_reset_gives_the_same_people_for_the_same_seed(model):
    spawner = Spawner(model, seed=3, steady=True, demand=3)
    first = World(spawner).run(30).entries
    spawner.demand = 9
    spawner.reset()
    assert World(spawner).run(30).entries == first
    spawner.reset(seed=4)
    other = World(spawner).run(30).entries
    assert other != first
    assert other == World(Spawner(model, seed=4, steady=True, demand=3)).run(30).entries


@pytest.mark.parametrize("how", ["file", "pickle"])
def test_a_restored_spawner_goes_on_exactly(model, tmp_path, how):
    wall = shapely.LineString([(15, 8), (15, 16)])
    spawner = Spawner(model, seed=1, populated=True, demand=3, obstacles=[wall], origin=(5, 5))
    world = World(spawner).run(20)
    spawner.demand, spawner.weights = 12, {2: 4}
    world.run(10)
    spawner.save(tmp_path / "state")
    twin = (
        Spawner.load(tmp_path / "state") if how == "file" else pickle.loads(pickle.dumps(spawner))
    )
    copy = World(twin)
    copy.t, copy.places, world.entries = world.t, dict(world.places), []
    assert copy.run(90).entries == world.run(90).entries
    assert len(world.entries) > 80
    assert twin.present == spawner.present
    assert twin.counts == spawner.counts


def test_memory_does_not_grow_with_the_people_who_have_passed(model):
    spawner = Spawner(model, steady=True, demand=20)
    entries(spawner, 0, 200)
    early = len(pickle.dumps(spawner._population.roster))
    assert len(entries(spawner, 200, 700)[0]) > 2000
    assert len(pickle.dumps(spawner._population.roster)) < 1.3 * early


def test_the_queue_behind_a_blocked_entrance_is_bounded(model, monkeypatch):
    monkeypatch.setattr(spawner_module, "MAX_WAITING", 50)
    spawner = Spawner(model, steady=True, demand=10)
    with pytest.warns(ThdpGuideWarning, match="turned away"):
        for t in range(300):
            assert spawner.due(t, [(20, 12)], radii=100) == []
    counts = spawner.counts
    assert counts["waiting"] == 50
    assert counts["turned_away"] == counts["delayed"] - 50 > 400
    assert len(spawner._population.roster.agents) < 400


def test_a_wall_clock_time_is_refused_before_it_is_drawn(model):
    with pytest.raises(InputError, match="starts at 0"):
        Spawner(model).due(1.7e9, [])


@pytest.mark.parametrize("spread", [0, 0.04, 3])
def test_a_crowd_that_is_all_there_at_once_comes_again_when_it_has_left(spread):
    rng, t = np.random.default_rng(0), np.arange(0, 20.1, 0.5)
    who, late = np.repeat(np.arange(40), len(t)), rng.uniform(0, spread, (40, 1))
    x, y = rng.uniform(0, 12, (2, 40, 1)) + np.array([0 * t, t])[:, None]
    model = fit(Tracks.from_arrays(who, (t + late).ravel(), x.ravel(), y.ravel()), sweeps=10)
    day = model.tracks.duration
    waves, _ = entries(Spawner(model), 0, 10 * day)
    assert len(waves) == pytest.approx(400, rel=0.2)
    assert np.mean(waves % day < day / 2) > 0.97
    steady, _ = entries(Spawner(model, steady=True), 0, 10 * day)
    assert len(steady) == pytest.approx(400, rel=0.2)
    assert np.mean(steady % day < day / 2) == pytest.approx(0.5, abs=0.12)
