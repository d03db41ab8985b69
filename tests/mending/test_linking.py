import numpy as np
import pandas as pd
import pytest

import thdp_guide
from benchmarks.recordings import as_detections
from tests.crowds import EAST, THREE_FLOWS, planted
from thdp_guide import Tracks
from thdp_guide.mending.linking import link_detections, link_with_owners

WHOLE = planted(THREE_FLOWS, width=0.3)[0]


def test_detections_without_ids_are_linked_fitted_and_sampled():
    table = WHOLE.to_dataframe()
    table["t"] = (table["t"] * 2).round() / 2
    velocity = table.groupby("id")[["x", "y"]].transform(lambda v: np.gradient(v) / 0.5)
    table = pd.concat([table.drop(columns="id"), velocity.add_prefix("v")], axis=1)
    detections = Tracks.from_dataframe(table.sample(frac=1, random_state=0))
    assert len(link_detections(detections)) == pytest.approx(len(WHOLE), rel=0.05)
    plan = thdp_guide.fit(detections).sample()
    assert len(plan) == pytest.approx(len(WHOLE), rel=0.05)
    assert np.median(plan.speed) == pytest.approx(1.3, abs=0.1)


@pytest.mark.parametrize("missed", [0, 0.2])
def test_detections_on_their_own_clocks_stay_in_their_flow_at_a_two_way_door(missed):
    flows = [(EAST, (100, 60), 0.9), (EAST, (100, 60), 1.6), (EAST[::-1], (100, 60), 1.3)]
    tracks, labels = planted(flows, people=60)
    detections = as_detections(tracks)
    detections = detections.select(np.random.default_rng(0).random(len(detections)) >= missed)
    label_at = dict(zip(tracks.t, labels[tracks.index], strict=True))
    linked, owner = link_with_owners(detections)
    assert len(linked) == pytest.approx(len(tracks), rel=0.03)
    commonest = pd.crosstab(owner, np.array([label_at[t] for t in detections.t])).max(axis=1)
    assert commonest.sum() > (0.95 if missed else 0.99) * len(detections)
    assert np.bincount(owner).tolist() == np.diff(linked.offsets).tolist()
