from pathlib import Path

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

import thdp_guide
from tests.crowds import BENT, EAST, NORTH, THREE_FLOWS, planted

ALL_DAY = (600, 250)
TWINS = [
    (EAST, (200, 50), 1.3),  # These two differ only in time,
    (EAST, (900, 50), 1.3),
    (NORTH, ALL_DAY, 0.9),  # and these two only in speed.
    (NORTH, ALL_DAY, 1.6),
    (BENT, ALL_DAY, 1.3),
    (BENT[::-1], ALL_DAY, 1.3),
]


@pytest.mark.parametrize("seed", range(4))
def test_planted_flows_are_recovered(seed):
    tracks, labels = planted(TWINS, seed=seed)
    model = thdp_guide.fit(tracks, seed=seed)
    found = model.classify()
    assert adjusted_rand_score(labels, found) >= 0.9
    for pair in ((0, 1), (2, 3)):
        twins = np.isin(labels, pair)
        assert adjusted_rand_score(labels[twins], found[twins]) >= 0.9
    unseen, labels = planted(TWINS, seed=seed + 100)
    assert adjusted_rand_score(labels, model.classify(unseen)) >= 0.9


def test_profiles_follow_the_planted_times_and_speeds(three_flows):
    _, labels, model = three_flows
    posterior = model.posterior
    for label, (_, (middle, _), speed) in enumerate(THREE_FLOWS):
        flow = np.bincount(model.track_flow[labels == label] - 1).argmax()
        assert posterior.time.weights[flow] @ posterior.time.mean == pytest.approx(
            middle + 12, abs=35
        )
        assert posterior.speed.weights[flow] @ posterior.speed.mean == pytest.approx(
            speed, abs=0.07
        )


def test_the_paper_preset_groups_by_time_and_tells_flows_apart():
    tracks, labels = planted([(EAST, (100, 60), 1.4), (NORTH, (400, 60), 1.1)], people=60)
    model = thdp_guide.fit(tracks, preset="paper", segments=12)
    assert model.notes["convergence"]["sampler"] == "CRFL"
    assert model.notes["convergence"]["segments"] == 12
    assert not set(model.classify()[labels == 0]) & set(model.classify()[labels == 1])


def test_grand_central_flows_explain_where_people_start_and_end(opentraj):
    scene = Path(__file__).parents[2] / "scenes" / "grand-central.yaml"
    tracks = thdp_guide.read(scene, data=opentraj)
    flow = thdp_guide.fit(tracks).classify()
    ends = np.c_[tracks.xy[tracks.offsets[:-1]], tracks.xy[tracks.offsets[1:] - 1]]
    left = sum(ends[flow == k].var(axis=0).sum() * np.mean(flow == k) for k in np.unique(flow))
    assert left / ends.var(axis=0).sum() <= 0.15
