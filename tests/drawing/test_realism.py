"""The whole guidance before the independent judge."""

from pathlib import Path

import numpy as np
import pytest

import thdp_guide
from benchmarks import judge, split
from benchmarks.recordings import halves, recording


@pytest.mark.filterwarnings("ignore:.*waited for room")
def test_the_forum_is_hard_to_tell_from_its_simulation_and_is_no_replay(opentraj, tmp_path):
    scene = Path(__file__).parents[2] / "scenes" / "forum.yaml"
    whole, *tables = (tmp_path / f"{name}.csv" for name in ("all", "train", "test", "simulated"))
    thdp_guide.write(thdp_guide.read(scene, data=opentraj), whole)
    split.main(whole, *tables[:2])
    model = thdp_guide.fit(thdp_guide.read(tables[0]))
    train, test = (judge.Crowd(judge.read_walks(path)) for path in tables[:2])
    crowds = []
    for seed in range(3):
        thdp_guide.write(thdp_guide.simulate(model.sample(seed=seed)), tables[2])
        crowds.append(judge.Crowd(judge.read_walks(tables[2])))
    report = judge.judge(train, test, crowds[0])
    assert report["auc_plan"] <= 0.70
    assert report["auc_whole"] <= 0.85
    assert 0.7 <= report["novelty"] <= 1.4
    assert report["occupancy"]["ratio"] <= 1.6
    # One agent who stands for two minutes beside the ground decides a single run.
    assert np.median([judge.off_ground_percent(crowd, train) for crowd in crowds]) <= 0.3


@pytest.mark.parametrize("scene", ["eth", "zara01", "hermes", "forum"])
def test_agents_vary_their_pace_about_as_much_as_real_people(opentraj, scene):
    def spread(tracks):
        table = tracks.resample(0.8).to_dataframe()
        steps = table.groupby("id")[["x", "y"]].diff()
        return np.hypot(steps.x, steps.y).groupby(table.id).std().median()

    whole = recording(scene)
    for real in (whole, *halves(whole), *halves(whole, seed=1)):
        assert 0.65 < spread(thdp_guide.fit(real).sample().to_tracks()) / spread(real) < 1.5
