"""The whole guidance before the independent judge."""

from pathlib import Path

import pytest

import thdp_guide
from benchmarks import judge, split


@pytest.mark.filterwarnings("ignore:.*waited for room")
def test_the_forum_is_hard_to_tell_from_its_simulation_and_is_no_replay(opentraj, tmp_path):
    scene = Path(__file__).parents[2] / "scenes" / "forum.yaml"
    whole, *tables = (tmp_path / f"{name}.csv" for name in ("all", "train", "test", "simulated"))
    thdp_guide.write(thdp_guide.read(scene, data=opentraj), whole)
    split.main(whole, *tables[:2])
    simulated = thdp_guide.simulate(thdp_guide.fit(thdp_guide.read(tables[0])).sample())
    thdp_guide.write(simulated, tables[2])
    report = judge.judge(*(judge.Crowd(judge.read_walks(path)) for path in tables))
    assert report["auc_plan"] <= 0.70
    assert report["auc_whole"] <= 0.85
    assert 0.7 <= report["novelty"] <= 1.4
    assert report["occupancy"]["ratio"] <= 1.6
    assert report["off_ground_percent"]["simulated"] <= 0.3
