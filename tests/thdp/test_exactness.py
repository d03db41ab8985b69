from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from tests.thdp.enumeration import canonical, posterior
from thdp_guide.thdp import crfl
from thdp_guide.thdp.corpus import Corpus
from thdp_guide.thdp.priors import PeakPrior, Priors
from thdp_guide.thdp.samplers import BlockedSampler, LeagueSampler, SpaceSampler
from thdp_guide.thdp.space import no_links, seat_by_flow, weigh_flows, word_evidence

PRIORS = Priors(0.4, PeakPrior(0.1, 2.0, 0.1), PeakPrior(0.2, 3.0, 0.2), (3.0, 2.0))
CORPUS = Corpus(
    rows=np.arange(5),
    word=np.array([0, 0, 1, 0, 2]),
    words=3,
    offsets=np.array([0, 3, 5]),
    # Customers carry both a time and a speed, only one of them, or neither.
    linked=(np.array([0, 1, 3]), np.array([0, 2, 3])),
    levels=(np.array([0, 1, 2], np.int32), np.array([0, 1, 2], np.int32)),
    values=(np.array([-1.0, -0.9, 1.2]), np.array([-0.8, 0.7, 1.0])),
)
TOLERANCE = 0.025  # in total variation


def distance(a, b):
    return sum(abs(a[key] / a.total() - b[key] / b.total()) for key in a | b) / 2


def visit(sampler, sweeps):
    seen = {name: Counter() for name in ("flows", "tables", "time", "speed")}
    concentrations = np.zeros(6)
    for _ in range(sweeps):
        sampler.sweep()
        (time, time_pair), (speed, speed_pair) = sampler.peaks(0), sampler.peaks(1)
        seen["flows"][canonical(sampler.flow.tolist())] += 1
        seen["tables"][int(sampler.space.counts[1])] += 1
        seen["time"][canonical(time.tolist())] += 1
        seen["speed"][canonical(speed.tolist())] += 1
        concentrations += np.concatenate([sampler.concentration, time_pair, speed_pair])
    return seen, concentrations / sweeps


def burnt_in():
    return SpaceSampler.start(CORPUS, PRIORS, np.zeros(5, int), np.random.default_rng(0))


@pytest.fixture(scope="module")
def exact():
    return posterior(CORPUS, PRIORS)


@pytest.mark.parametrize(
    "make",
    [BlockedSampler, LeagueSampler, lambda start: LeagueSampler(start, selection=1)],
    ids=["blocked", "crfl", "crfl with customer selection"],
)
def test_frequencies_match_the_exact_posterior(make, exact):
    seen, concentrations = visit(make(burnt_in()), 18_000)
    distances = {name: distance(seen[name], exact[0][name]) for name in seen}
    assert max(distances.values()) < TOLERANCE, distances
    np.testing.assert_allclose(concentrations, exact[1], rtol=0.03)


def test_the_links_move_the_posterior_far_beyond_the_tolerance(exact):
    unlinked, _ = posterior(replace(CORPUS, values=(np.zeros(3), np.zeros(3))), PRIORS)
    assert distance(unlinked["flows"], exact[0]["flows"]) > 6 * TOLERANCE


def test_crfl_table_step_is_exact_where_only_it_moves_flows(monkeypatch, exact):
    # With one table a restaurant held fixed, the customer step cannot hide a wrong table step.
    monkeypatch.setattr(crfl, "customer_step", lambda *arguments: None)
    seen, _ = visit(LeagueSampler(burnt_in()), 15_000)
    assert distance(seen["flows"], exact[0]["unsplit"]) < 0.015


@pytest.mark.parametrize("size", [1, 5, 24, 25, 400])
def test_weights_of_parties_of_any_size_match_the_ratio_of_evidence(size):
    rng = np.random.default_rng(size)
    word = rng.integers(0, 7, 600 + size)
    flow = np.r_[rng.integers(0, 3, 600), np.full(size, 3)]
    space = seat_by_flow(word, np.array([0, 600, 600 + size]), flow, 7)
    party_counts = space.word_counts[:, 3:4].copy()
    space.word_counts[:, 3] = space.customers[3] = 0
    work = np.empty((3, len(space.tables)))
    party = np.arange(600, 600 + size, dtype=np.int32)
    in_logs = weigh_flows(
        space, no_links(len(word)), party, 1.0, 0.3, False, np.zeros(7, np.int32), work
    )
    counts = space.word_counts[:, :4]
    expected = word_evidence(counts + party_counts, 0.3) - word_evidence(counts, 0.3)
    np.testing.assert_allclose(work[1, :4] if in_logs else np.log(work[0, :4]), expected)
