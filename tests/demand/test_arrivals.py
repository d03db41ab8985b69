"""Rates, bursts, and the people who are there already."""

import numpy as np
import pytest
from scipy.stats import kstest

import thdp_guide
from benchmarks.presence import empty_share, opening_count
from benchmarks.recordings import recording
from tests.crowds import tracks_of
from thdp_guide.demand.bursts import fit_regularity, regapped
from thdp_guide.demand.entry_rates import fit_arrivals


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def arrivals_of(entry, flow):
    everyone = np.ones(len(entry), bool)
    return fit_arrivals(entry, flow, np.arange(len(entry)), everyone, ~everyone)


def street(entries, rng, first=-np.inf, last=np.inf):
    """People who walk 24 m along x, as a recording from `first` to `last` shows them."""
    walks = []
    for entry in entries:
        speed, y = rng.normal(1.3, 0.1), rng.uniform(0, 12)
        t = np.arange(np.ceil(max(entry, first) / 0.4), min(entry + 24 / speed, last) / 0.4) * 0.4
        walks += [np.c_[t, speed * (t - entry), y + 0 * t]] * (len(t) > 1)
    return tracks_of(walks)


def test_arrivals_keep_real_bursts_and_invent_none(rng):
    trains = rng.choice([300, 1500, 2400], 300) + rng.normal(0, 10, 300)
    steady = rng.uniform(0, 3000, 300)
    arrivals = arrivals_of(np.r_[trains, steady], np.repeat([0, 1], 300))
    shares = (np.arange(3000) + 0.5) / 3000
    away = np.abs(arrivals.time_at(0, shares)[:, None] - [300, 1500, 2400]).min(axis=1)
    assert np.mean(away < 30) > 0.9
    assert kstest(arrivals.time_at(1, shares), "uniform", (0, 3000)).statistic < 0.07
    assert np.histogram(arrivals.time_at(1, shares), 150)[0].std() < 0.25 * 20


@pytest.mark.parametrize("pause", [8e4, 3e7])
def test_nobody_arrives_in_a_break_of_the_recording(pause, rng):
    entry = rng.uniform(0, 3600, 400) + pause * (np.arange(400) < 100)
    times = arrivals_of(entry, np.zeros(400, int)).time_at(0, rng.random(5000))
    assert (times % pause < 3602).all()
    assert np.mean(times > 3602) == pytest.approx(0.25, abs=0.05)


@pytest.mark.parametrize("shape", [0.4, 1, 4])
def test_the_shape_of_planted_gaps_is_found_and_drawn_again(shape, rng):
    times = np.cumsum(rng.gamma(shape, 5 / shape, 3000))
    found = fit_regularity(times, 0.04, times[[0, -1]], np.array([0, 3000]))
    assert found == pytest.approx(shape, rel=0.25)
    gaps = np.diff(regapped(np.arange(3000.0), shape, rng))
    assert kstest(gaps, "gamma", (shape, 0, 1 / shape)).statistic < 0.03


def test_people_who_share_a_frame_are_no_burst(rng):
    times = np.floor(np.sort(rng.uniform(0, 1000, 3000)))
    assert fit_regularity(times, 1, np.array([0, 1000]), np.array([0, 3000])) == pytest.approx(
        1, rel=0.25
    )


def test_a_street_is_empty_as_often_as_the_real_one(rng):
    real = street(np.cumsum(rng.gamma(0.3, 12 / 0.3, 400)), rng)
    model = thdp_guide.fit(real, sweeps=10)
    drawn = [empty_share(model.sample(seed=seed).to_tracks()) for seed in range(4)]
    assert empty_share(real) > 0.4  # At random it would be 0.21.
    assert np.mean(drawn) == pytest.approx(empty_share(real), abs=0.06)


def test_those_who_are_there_at_the_start_or_the_end_are_no_entries_or_exits(rng):
    real = street(rng.uniform(-20, 150, 340), rng, first=0, last=150)
    plan = thdp_guide.fit(real, sweeps=10).sample(demand=3, company=0)
    there = plan.entry_time == plan.entry_time[0]
    assert there.sum() == pytest.approx(3 * opening_count(real), rel=0.05) and there.sum() > 90
    assert kstest(plan.start[there, 0], "uniform", (0, 24)).statistic < 0.2
    assert plan.start[~there, 0].max() < 1.5 and plan.goal[:, 0].min() > 22


@pytest.mark.parametrize("scene", ["eth", "zara01"])
def test_real_streets_open_as_full_and_are_as_often_empty(opentraj, scene):
    model = thdp_guide.fit(recording(scene))
    crowds = [model.sample(seed=seed).to_tracks() for seed in range(5)]
    opening, empty = np.mean([(opening_count(one), empty_share(one)) for one in crowds], axis=0)
    assert opening == pytest.approx(opening_count(model.tracks), rel=0.25)
    assert empty == pytest.approx(empty_share(model.tracks), abs=0.1)
