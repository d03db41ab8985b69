"""The people of a stream's first minutes, who were drawn beforehand."""

import copy
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import chisquare, ks_2samp, kstest

from tests.simulation.world import World, entries
from thdp_guide import Spawner
from thdp_guide.drawing.sampler import CrowdSampler
from thdp_guide.model import crowd_sampler


def first_people(spawner, seeds, seconds):
    found = []
    for seed in seeds:
        spawner.reset(seed)
        for t in range(0, seconds, 2):
            new = spawner.due(t, [])
            spawner.remove([agent.id for agent in new])
            found += [(seed, t, one.flow, *one.position, np.hypot(*one.velocity)) for one in new]
    return np.array(found).T


def test_short_episodes_draw_nobody(model, monkeypatch):
    spawner = Spawner(model, steady=True, populated=True)
    monkeypatch.setattr(CrowdSampler, "draw", None)
    for seed in range(5):
        spawner.reset(seed)
        spawner.demand = 1 + seed
        assert World(spawner).run(60).entries


def test_a_run_does_not_depend_on_the_runs_before_it(model):
    options = {"steady": True, "populated": True, "demand": 2}
    spawner = Spawner(model, **options)
    for seed in range(3):
        spawner.reset(seed)
        World(spawner).run(20 * seed)
    spawner.reset(7)
    fresh = Spawner(copy.copy(model), seed=7, **options)  # A copy has drawn nobody yet.
    assert World(spawner).run(40).entries == World(fresh).run(40).entries


def test_the_first_minute_of_a_steady_stream_has_the_people_of_the_whole_day(model):
    _, _, flow, x, y, speed = first_people(Spawner(model, steady=True), range(200), 60)
    plan = model.sample(agents=2000, seed=1)
    rate = model.people / np.ptp(crowd_sampler(model).period)
    assert len(flow) == pytest.approx(200 * 58 * rate, rel=0.06)
    shares = np.bincount(flow.astype(int), minlength=len(model.flows) + 1)[1:] / len(flow)
    assert shares == pytest.approx(np.bincount(plan.flow)[1:] / len(plan), abs=0.025)
    later = np.add(model.demand.period, (1, 0))  # Without those who are there at the start.
    plans = (model.sample(seed=seed, window=tuple(later)) for seed in range(10))
    days = [first_people(Spawner(plan), [0], 700) for plan in plans]
    drawn = np.hstack(days)[3:]
    for ours, theirs in zip((x, y, speed), drawn, strict=True):
        assert ks_2samp(ours, theirs).statistic < 0.07


@pytest.mark.parametrize("shape", [0.4, 1, 4])
def test_gaps_have_the_demands_shape_and_the_rate_holds_from_the_first_moment(model, shape):
    model = replace(model, demand=replace(model.demand, regularity=shape))
    spawner, gaps, counts = Spawner(model, steady=True, company=0, demand=3), [], []
    for seed in range(100):
        spawner.reset(seed)
        spawner.due(15, [])
        times = spawner._population.roster.agents["due"]
        gaps += np.diff(times[:20]).tolist()
        counts.append((times < 10).sum())
    assert kstest(gaps, "gamma", (shape, 0, np.mean(gaps) / shape)).pvalue > 0.001
    assert np.mean(counts) == pytest.approx(10 / np.mean(gaps), rel=0.08)
    assert np.var(counts) == pytest.approx(np.mean(counts) / shape, rel=0.4)


def test_presampling_keeps_each_flows_hours(model):
    period = crowd_sampler(model).period
    plan = model.sample(agents=4000, window=(period[0] + 200, period[0] + 298), company=0)
    spawner = Spawner(model, start_time=period[0] + 200, company=0)
    flow = first_people(spawner, range(30), 100)[2].astype(int)
    wanted = np.bincount(plan.flow, minlength=len(model.flows) + 1)[1:] + 0.5
    counts = np.bincount(flow, minlength=len(model.flows) + 1)[1:]
    assert chisquare(counts, wanted / wanted.sum() * counts.sum()).pvalue > 0.001


@pytest.mark.parametrize(("steady", "choice"), [(True, 25), (False, 6)])
def test_nobody_is_in_a_scene_twice_and_episodes_differ(model, steady, choice):
    spawner = Spawner(model, steady=steady, company=0, demand=2)
    walks = []
    for seed in range(40):
        spawner.reset(seed)
        spawner.due(15, [])
        walks.append(spawner._population.roster.agents["pace"])
        assert len(set(walks[-1][walks[-1] > 0.8])) == (walks[-1] > 0.8).sum()
    assert len(np.unique(np.concatenate(walks))) > choice * len(np.concatenate(walks)) / 40


def test_after_the_presampled_parties_people_are_fresh(model):
    spawner = Spawner(model, steady=True, demand=20, company=0)
    entries(spawner, 0, 200)
    starts = []
    for t in range(200, 600):
        new = spawner.due(t, [])
        spawner.remove([agent.id for agent in new])
        starts += [agent.velocity for agent in new]
    assert len(set(starts)) == len(starts) > 1500
