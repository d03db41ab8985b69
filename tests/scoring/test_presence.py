"""The score sees an empty opening, arrivals that are too even, and shuffling."""

from dataclasses import replace

import numpy as np
import pytest

import thdp_guide
from benchmarks.damage import evened
from benchmarks.recordings import halves
from tests.behaviour.test_behaviour import pausing
from tests.crowds import parties
from tests.demand.test_arrivals import street


def judged(model, tracks, aspect, words):
    score = model.score(tracks, details=False, time_offset=0)
    return score.aspects[aspect], any(words in finding for finding in score.findings)


def test_a_run_that_opens_empty():
    rng = np.random.default_rng(0)
    real, other = (street(rng.uniform(-20, 150, 340), rng, first=0, last=150) for _ in range(2))
    model, words = thdp_guide.fit(real, sweeps=5), "too few are there at the start"
    found, told = judged(model, other.select(other.entry_time > 0.5), "time", words)
    assert found < 80 and told
    for sound in (other, *halves(other)):
        assert judged(model, sound, "time", words) == (pytest.approx(100, abs=4), False)


def test_bursts_that_are_smoothed_out():
    rng = np.random.default_rng(0)
    real = street(np.cumsum(rng.gamma(0.3, 12 / 0.3, 300)), rng)
    model, words = thdp_guide.fit(real, sweeps=5), "people come too evenly"
    found, told = judged(model, evened(real), "time", words)
    assert found < 70 and told
    for sound in (*halves(real), model.sample(demand=3).to_tracks()):
        assert judged(model, sound, "time", words) == (pytest.approx(100, abs=6), False)


def test_shuffling_counts_only_beyond_the_recordings_own():
    walks = parties([((0, 0), (25, 0), [1])], count=100, period=3000)[0]
    still, noisy = (pausing(walks, 12, noise) for noise in (0.002, 0.03))
    some = (still.index % 5 == 0)[:, None]
    shuffling = replace(still, xy=np.where(some, noisy.xy, still.xy))
    words = "shuffle where they stand"
    found, told = judged(thdp_guide.fit(still, sweeps=5), shuffling, "motion", words)
    assert found < 70 and told
    tracked_noisily = thdp_guide.fit(noisy, sweeps=5)
    assert not judged(tracked_noisily, shuffling, "motion", words)[1]
    assert judged(tracked_noisily, still, "routes", "")[0] > 90  # Their sway is no detour.
