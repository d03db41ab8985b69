"""A behaviour finds what was planted, wherever that was and however noisy the tracker."""

from dataclasses import asdict, replace

import numpy as np
import pytest
from scipy.stats import gamma, norm

import thdp_guide
from benchmarks.presence import standing_steps
from tests.crowds import EAST, parties, planted, tracks_of
from thdp_guide import Behaviour, Distribution, InputError, fit_behaviour
from thdp_guide.behaviour import gait
from thdp_guide.behaviour.distribution import fit_distribution
from thdp_guide.behaviour.pauses import WalkedLegs, legs_of
from thdp_guide.core.walks import walks_of


def swaying(speed=1.3, sway=0.05, noise=0.0, people=120, seed=0):
    """Each walks alone for 20 s, and sways in a sine of 3.3 s, by so many metres on average."""
    rng, t = np.random.default_rng(seed), np.arange(0, 20.1, 0.4)
    y = sway * np.pi / 2 * np.sin(2 * np.pi * t * 0.3)
    walks = [np.c_[speed * np.exp(rng.normal(0, 0.1)) * t, y] for _ in range(people)]
    return tracks_of(
        [np.c_[30 * k + t, xy + rng.normal(0, noise, xy.shape)] for k, xy in enumerate(walks)]
    )


def pausing(tracks, seconds, noise):
    """Everybody stands for a while, 8 s into their walk."""
    rng, walks = np.random.default_rng(0), []
    for number, (entry, stay) in enumerate(
        zip(tracks.entry_time, tracks.exit_time - tracks.entry_time, strict=True)
    ):
        t = np.arange(0, stay + seconds, 0.4)
        xy = tracks.positions_at(np.full(len(t), number), entry + t - np.clip(t - 8, 0, seconds))
        walks.append(np.c_[entry + t, xy + rng.normal(0, noise, xy.shape)])
    return tracks_of(walks)


@pytest.mark.parametrize("noise", [0, 0.03, 0.06])
def test_a_trackers_noise_is_no_part_of_how_people_walk(noise):
    found = fit_behaviour(swaying(noise=noise))
    assert found.speed.median == pytest.approx(1.3, rel=0.03)
    assert found.sway.median == pytest.approx(0.05, rel=0.12)
    assert found.surge.median < 0.012  # With the noise left in, it would be 0.03.


def test_a_behaviour_has_no_coordinates():
    def numbers(node):
        if isinstance(node, dict):
            return np.concatenate([numbers(v) for k, v in node.items() if k != "fitted"])
        return np.ravel(node)

    here = parties([((0, 0), (25, 0), [1, 2, 3])], count=40)[0]
    there = replace(here, xy=here.xy[:, ::-1] * (-1, 1) + (5000, -300), t=here.t + 1e5)
    first, second = (numbers(asdict(fit_behaviour(one))) for one in (here, there))
    assert len(first) < 300
    assert first == pytest.approx(second, rel=0.02, abs=0.01)


def test_several_recordings_give_one_behaviour_of_all_their_people():
    both = fit_behaviour(swaying(0.8, people=60), swaying(1.6, noise=0.05, people=180, seed=1))
    assert norm.cdf(both.speed.score_of(1.13)) == pytest.approx(0.25, abs=0.03)
    assert both.sway.median == pytest.approx(0.05, rel=0.12)


def test_it_says_which_figures_were_fitted():
    found, usual = fit_behaviour(swaying()), Behaviour()
    assert {"speed", "sway", "pause_rate", "in_company"} <= set(found.fitted)
    assert {"pause_seconds", "formation", "clearance", "door_flow"} <= set(found.defaults)
    for name in found.defaults:
        assert getattr(found, name) == getattr(usual, name), name
    with pytest.raises(InputError, match="needs a recording"):
        fit_behaviour()


def test_a_model_walks_in_the_manner_of_another_behaviour(three_flows):
    model = three_flows[2]
    other = replace(model.behaviour, speed=Distribution.lognormal(0.7, 0.1))
    other = replace(other, sway=Distribution.lognormal(0.08, 0.1))
    plan = replace(model, behaviour=other).sample(company=0)
    found = fit_behaviour(plan.to_tracks())
    assert (found.speed.median, found.sway.median) == pytest.approx((0.7, 0.08), rel=0.1)
    assert np.median(plan.speed[plan.start[:, 1] < 0]) < np.median(
        plan.speed
    )  # It was the slow one.


@pytest.mark.parametrize("count", [5, 60, 5000])
def test_a_distribution_has_the_quantiles_and_nobodys_own_value(count):
    values = gamma(3).rvs(count, random_state=0)
    found = fit_distribution(values, Behaviour().speed)
    assert not np.isclose(found.values, values[:, None], rtol=1e-7).any()
    scores = np.linspace(-1, 1, 5)
    assert found.score_of(found.at(scores)) == pytest.approx(scores)
    if count > 5:
        assert found.at(scores) == pytest.approx(np.quantile(values, norm.cdf(scores)), rel=0.08)


def test_a_walk_that_is_made_with_some_figures_measures_as_them():
    rng, ways = np.random.default_rng(0), walks_of(swaying(sway=0), 0.4)
    figures = rng.uniform([1, 0.03, 0.01, 0.01, 1], [1, 0.2, 0.04, 0.04, 1], (120, 5))
    jitter = rng.uniform(0.005, 0.01, (120, 2))
    made = gait.walked(ways, figures, jitter, rng)
    found = gait.measure_gaits(WalkedLegs(made, np.arange(121), np.zeros(120)), 0.4)
    assert found.figures[:, 1] == pytest.approx(figures[:, 1], rel=0.05)
    assert found.figures[:, 2:4] * found.noise_gain == pytest.approx(figures[:, 2:4], rel=0.1)
    assert found.jitter == pytest.approx(jitter, rel=0.1)


@pytest.mark.parametrize("noise", [0, 0.04])
def test_a_pause_is_told_from_walking(noise):
    legs = legs_of(pausing(swaying(people=20), 12, noise), 0.4)
    assert legs.pause == pytest.approx(12, abs=2)  # Its first and last second count as walked.
    assert legs.walks.duration.reshape(20, 2) == pytest.approx(np.tile([8, 12], (20, 1)), abs=1)


@pytest.mark.parametrize("sizes", [[1], [2, 3]])
def test_people_who_stand_do_not_shuffle(sizes):
    real = pausing(parties([((0, 0), (25, 0), sizes)], count=30, period=3000)[0], 15, 0.03)
    steps = standing_steps(thdp_guide.simulate(thdp_guide.fit(real, sweeps=10).sample()))
    assert standing_steps(real).mean() > 3
    assert len(steps) == pytest.approx(len(standing_steps(real)), rel=0.25)
    assert steps.mean() < 0.3


def test_a_behaviour_with_no_pauses_sends_nobody_to_stand():
    real = pausing(planted([(EAST, (900, 600), 1.3)], people=20)[0], 15, 0)
    model = thdp_guide.fit(real, sweeps=10)
    restless = replace(model, behaviour=replace(model.behaviour, pause_rate=0))
    assert np.median(model.sample().duration) > 34 > 26 > np.median(restless.sample().duration)


def test_meander_and_its_link_with_speed_are_found():
    rng, walks = np.random.default_rng(0), []
    for number, score in enumerate(rng.standard_normal(200)):
        phase = np.linspace(0, 1, round(15 / (1.3 * np.exp(0.15 * score)) / 0.4) + 1)
        # A half sine's root mean square is its height over the root of 2.
        bow = 15 * 0.03 * np.exp(-0.4 * score) * np.sqrt(2) * np.sin(np.pi * phase)
        walks.append(np.c_[40 * number + 0.4 * np.arange(len(phase)), 15 * phase, bow])
    found = fit_behaviour(tracks_of(walks))
    assert found.meander.at([-1, 0, 1]) == pytest.approx(0.03 * np.exp([-0.4, 0, 0.4]), rel=0.15)
    assert np.reshape(found.correlation, (5, 5))[0, 4] < -0.8


def test_a_drawn_meander_has_its_size():
    phase, owner = np.tile(np.linspace(0, 1, 400), 3), np.repeat(np.arange(3), 400)
    size = np.array([0.02, 0.04, 0.08])
    aside = gait.draw_meander(size, owner, phase, np.random.default_rng(0)).reshape(3, -1)
    assert np.sqrt((aside**2).mean(axis=1)) == pytest.approx(size, abs=0.003)


def test_bystanders_do_not_count_in_the_rate_of_pauses():
    walkers, t = pausing(swaying(people=20), 6, 0), np.arange(0, 20, 0.4)
    walks = np.split(np.c_[walkers.t, walkers.xy], walkers.offsets[1:-1])
    bystanders = [np.c_[30 * k + t, np.minimum(t, 2), 0 * t + 9] for k in range(20)]
    assert fit_behaviour(tracks_of(walks + bystanders)).pause_rate == pytest.approx(3, rel=0.1)


def test_on_a_route_where_nobody_paused_people_pause_anywhere():
    walks = swaying(people=100)
    model = thdp_guide.fit(walks)
    routes = replace(model.routes, pausing=np.full(len(model.routes.pausing), 0.4))
    tracks = replace(model, routes=routes).sample(agents=400).to_tracks()
    still = np.flatnonzero((np.diff(tracks.xy, axis=0) == 0).all(axis=1))
    who, first = np.unique(tracks.index[still], return_index=True)
    share = tracks.xy[still[first], 0] / tracks.goal[who, 0]
    assert np.quantile(share, [0.1, 0.5, 0.9]) == pytest.approx([0.22, 0.5, 0.78], abs=0.07)
