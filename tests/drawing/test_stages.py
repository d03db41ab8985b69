"""How the stages of the default guidance are fitted and run."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from thdp_guide.drawing.default import guidance
from thdp_guide.drawing.default import trips as trip
from thdp_guide.drawing.default.stage import Stage
from thdp_guide.drawing.default.stages.paths import LdsPath, Spline

import thdp_guide
from tests.crowds import EAST, planted

TRACKS = planted([(EAST, (100, 30), 1.3)], people=30)[0]
STAGES = guidance.STAGES


@dataclass(frozen=True)
class Hurry(Stage):
    def apply(self, draft, rng):
        return replace(draft, trips=draft.trips + np.eye(trip.TRIP_SIZE)[trip.LOG_SPEED])


@dataclass(frozen=True)
class MeanSpeed(Stage):
    saved_as = "mean_speed"
    shift: float

    @classmethod
    def fit(cls, real, trial):
        drawn = trial.before(cls).trips
        return cls(float(real.trips[:, trip.LOG_SPEED].mean() - drawn[:, trip.LOG_SPEED].mean()))

    def apply(self, draft, rng):
        shift = self.shift * np.eye(trip.TRIP_SIZE)[trip.LOG_SPEED]
        return replace(draft, trips=draft.trips + shift)


def test_a_new_stage_is_fitted_on_what_the_earlier_ones_leave_and_is_saved(monkeypatch, tmp_path):
    monkeypatch.setattr(guidance, "STAGES", (Hurry, MeanSpeed, LdsPath, Spline))
    thdp_guide.fit(TRACKS).save(tmp_path / "model")
    model = thdp_guide.load(tmp_path / "model")
    assert model.guidance.stages[1].shift == pytest.approx(-1, abs=0.02)
    assert model.sample(agents=200).speed.mean() == pytest.approx(1.3, abs=0.05)


def test_stages_that_need_each_other_are_named(monkeypatch):
    monkeypatch.setattr(guidance, "STAGES", (*STAGES, MeanSpeed))
    with pytest.raises(RuntimeError, match="TimeWarp needs the later stages"):
        thdp_guide.fit(TRACKS)


@pytest.mark.parametrize("left_out", [kind for kind in STAGES if kind not in (LdsPath, Spline)])
def test_any_correction_can_be_left_out(left_out, monkeypatch):
    """`benchmarks.stages` relies on this."""
    monkeypatch.setattr(guidance, "STAGES", [kind for kind in STAGES if kind is not left_out])
    plan = thdp_guide.fit(TRACKS).sample(agents=100)
    assert np.median(plan.goal - plan.start, axis=0) == pytest.approx([30, 0], abs=1)
    assert plan.speed.mean() == pytest.approx(1.3, abs=0.05)
