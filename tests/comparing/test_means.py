"""Mean flows and densities are over one time for all scenarios, however long a run goes on."""

from dataclasses import replace

import numpy as np
import pytest

import thdp_guide
from tests.test_breaks import BOX, GATE, RUSH, walkers


@pytest.fixture(scope="module")
def model():
    """0.5 people a second, who take 3.33 s for the 24 square metres of the box."""
    return thdp_guide.fit(walkers(RUSH))


def means(model, scenarios, **options):
    table = thdp_guide.compare(
        model, scenarios, seeds=2, lines=[GATE], areas=[BOX], workers=1, **options
    ).table
    return {name: list(rows["mean"]) for name, rows in table.groupby("measure")}


@pytest.mark.parametrize("window", [None, (100, 160)])
def test_means_follow_the_demand_and_the_speed(model, window):
    scenarios = {"more": {"demand": 1.4}, "slow": {"speed_factor": 0.8}}
    found = means(model, scenarios, crowd={"window": window})
    assert found["flow"] == pytest.approx([0.5, 0.7, 0.5], rel=0.07)
    assert found["density"] == pytest.approx(np.multiply([0.5, 0.7, 0.625], 3.33 / 24), rel=0.08)


def test_a_straggler_changes_no_mean(model, monkeypatch):
    usual, sample = means(model, {"same": {"demand": 1}}), thdp_guide.Model.sample

    def with_straggler(self, **options):
        plan = sample(self, **options)
        t = plan.target_t.copy()
        t[-1] += 600
        return replace(plan, target_t=t)

    monkeypatch.setattr(thdp_guide.Model, "sample", with_straggler)
    found = means(model, {"same": {"demand": 1}})
    assert found["duration"][0] > 2 * usual["duration"][0]
    assert (found["flow"], found["density"]) == (usual["flow"], usual["density"])


@pytest.mark.filterwarnings("ignore::thdp_guide.ThdpGuideWarning")
def test_the_mean_flow_of_a_jam_is_what_gets_through(model):
    walls = ["LINESTRING (5 -90, 5 -0.3)", "LINESTRING (5 0.3, 5 90)"]
    jam = {"demand": 6, "obstacles": walls}
    found = means(model, {"jam": jam}, crowd={"window": (100, 160)})
    assert found["crossings"][1] / 60 > 2.5 and 0.9 < found["flow"][1] < found["peak_flow"][1] < 2
