"""AL, DPD and the distances, against naive versions and libraries."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from scipy.spatial.distance import jensenshannon
from scipy.stats import norm, wasserstein_distance

from tests.crowds import BENT, EAST, NORTH, planted
from thdp_guide.scoring.distances import jsd, squared_emd
from thdp_guide.scoring.dpd import match_flows
from thdp_guide.scoring.relearning import relearn


def density(profiles, flow, value):
    return (
        norm.pdf(np.expand_dims(value, -1), profiles.mean, profiles.spread) @ profiles.weights[flow]
    )


def word_probability(posterior, flow, word):
    counts = posterior.word_counts[flow].astype(float)
    seen = counts[word] if word >= 0 else 0
    return (seen + posterior.word_prior) / (counts + posterior.word_prior).sum()


def test_the_seven_als_are_means_over_observations_of_sums_over_flows(model, others):
    few = others.select(np.arange(0, 240, 20))
    few = replace(few, xy=few.xy + (few.index == 0)[:, None] * [0, 15])  # where nobody walked
    posterior = model.posterior
    seen = posterior.observe(few)
    words = posterior.codebook.encode(seen.xy, seen.velocity)
    assert (words < 0).any()
    found = model.score(few, time_offset=0).al
    expected = dict.fromkeys(found, 0.0)
    for word, t, speed in zip(words, seen.t, seen.speed, strict=True):
        for flow, weight in enumerate(posterior.weights):
            factors = {
                "space": word_probability(posterior, flow, word),
                "time": density(posterior.time, flow, t),
                "speed": density(posterior.speed, flow, speed),
            }
            for kind in expected:
                names = factors if kind == "overall" else kind.split("_")
                expected[kind] += weight * np.prod([factors[name] for name in names]) / len(seen)
    assert len(found) == 7
    assert {kind: found[kind]["simulated"] for kind in found} == pytest.approx(expected, rel=1e-5)


def test_dpd_is_the_jsd_in_bits_of_the_best_pairing(model):
    changed = [(BENT, (400, 60), 1.3), (EAST, (300, 120), 1.7), (NORTH, (190, 40), 1.0)]
    real, tracks = model.posterior, planted(changed, seed=2)[0]
    other = relearn(real, real.observe(tracks), True, np.random.default_rng(0)).posterior
    other = other.select(np.array([2, 0, 1]))
    cells = np.union1d(real.codebook.cells, other.codebook.cells)

    def distributions(posterior, flow):
        counts = dict(
            zip(posterior.codebook.cells, posterior.word_counts[flow].reshape(-1, 5), strict=True)
        )
        space = np.ravel([counts.get(cell, np.zeros(5)) for cell in cells]) + posterior.word_prior
        time = density(posterior.time, flow, np.linspace(-400, 1100, 1500))
        speed = density(posterior.speed, flow, np.linspace(0, 3, 600))
        return space, time, speed, np.outer(time, speed).ravel()

    def naive(a, b):
        pairs = zip(distributions(real, a), distributions(other, b), strict=True)
        return [jensenshannon(p, q, base=2) ** 2 for p, q in pairs]

    table = np.array([[naive(a, b) for b in range(3)] for a in range(3)])
    best = min(permutations(range(3)), key=lambda order: table[range(3), order, 0].sum())
    matching = match_flows(real, other)
    assert matching.other.tolist() == list(best)
    assert matching.distances.max() > 0.5
    np.testing.assert_allclose(matching.distances, table[range(3), best], atol=0.01)


def test_unmatched_flows_are_reported_on_both_sides(model):
    changed = [(EAST, (300, 120), 1.4), (NORTH[::-1], (150, 40), 1.1), (BENT, (450, 60), 1.3)]
    dpd = model.score(planted(changed, seed=3)[0]).dpd
    (lost,), (new,) = dpd["unmatched_real"], dpd["unmatched_simulated"]
    assert lost["start"] == pytest.approx(NORTH[0], abs=1)
    assert new["start"] == pytest.approx(NORTH[1], abs=1)
    assert len(dpd["pairs"]) == 2
    assert dpd["space"]["simulated"] > 1 / 3 > 3 * dpd["space"]["real"]


@pytest.mark.parametrize("seed", range(5))
def test_distances_agree_with_scipy(seed):
    first, second = np.random.default_rng(seed).poisson(1.5, (2, 30)).astype(float)
    assert jsd(first, second) == pytest.approx(jensenshannon(first, second, base=2) ** 2)
    shift = wasserstein_distance(range(30), range(30), first, second)
    assert squared_emd(first, second) == pytest.approx(shift**2)
