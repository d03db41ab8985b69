import numpy as np
import pytest

import thdp_guide
from benchmarks.recordings import halves
from benchmarks.speed import POOR
from thdp_guide import EngineSettings
from thdp_guide.cli import main
from thdp_guide.demo import station
from thdp_guide.tuning.calibration import confirmed
from thdp_guide.tuning.runs import Outcome
from thdp_guide.tuning.search import CROWDING, RANGES, Search

pytestmark = pytest.mark.filterwarnings("ignore::thdp_guide.ThdpGuideWarning")


def outcome(realism, checksum=0):
    return Outcome(realism=realism, counts={"agents": 9, "arrived": 9}, checksum=checksum)


@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_a_planted_best_and_leaves_idle_settings_alone(seed):
    def evaluate(candidates):
        return [
            outcome(
                90 - 40 * np.log(one.radius / 0.14) ** 2 - 10 * np.log(one.gain / 1.4) ** 2,
                checksum=hash((one.radius, one.gain)),
            )
            for one in candidates
        ]

    search = Search(POOR, EngineSettings(), evaluate, runs=56)
    search.probe()
    search.refine(np.random.default_rng(seed))
    best = search.ranked()[0]
    assert len(search.tried) <= 56
    assert evaluate([best])[0].realism > 89
    assert best.horizon == POOR.horizon


@pytest.mark.parametrize("seed", range(3))
def test_the_response_is_searched_beyond_what_the_fit_learnt(seed):
    def evaluate(candidates):
        losses = (
            60 * (one.clearance - 1.1) ** 2 + 200 * (one.keep_right + 0.1) ** 2
            for one in candidates
        )
        return [outcome(90 - loss, hash(one)) for one, loss in zip(candidates, losses, strict=True)]

    learnt = EngineSettings(clearance=0.7, keep_right=0.1, time_gap=0.67)
    search = Search(learnt, learnt, evaluate, runs=56, fixed=CROWDING)
    search.probe()
    search.refine(np.random.default_rng(seed))
    assert evaluate([learnt])[0].realism < 75 < 85 < evaluate(search.ranked())[0].realism
    assert {one.time_gap for one in search.tried} == {0.67}
    for name in RANGES.keys() - CROWDING:
        assert len({getattr(one, name) for one in search.tried}) > 3, name


def test_only_a_steady_gain_is_confirmed():
    start, lucky, better = (
        [outcome(value) for value in row] for row in ([80, 84, 82], [95, 79, 78], [81, 85, 83.5])
    )
    assert confirmed([start, lucky]) == 0
    assert confirmed([start, lucky, better]) == 2


def test_poor_settings_are_mended_for_held_out_people_and_can_be_used(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    crowd = station()
    rush = crowd.select((crowd.entry_time > 300) & (crowd.entry_time < 500))
    model, held_out = map(thdp_guide.fit, halves(rush))
    model.save("model")
    (tmp_path / "poor.yaml").write_text(POOR.model_dump_json())
    command = "calibrate model -o best.yaml --settings poor.yaml --runs 14 --workers 1"
    assert main(command.split()) == 0
    assert not (tmp_path / "best.yaml.runs").exists()

    def realism(*options):
        assert main(["simulate", "model", "-o", "crowd.csv", "--seed", "50", *options]) == 0
        return held_out.score(thdp_guide.read("crowd.csv"), details=False).realism

    poor, best = (realism("--settings", name) for name in ("poor.yaml", "best.yaml"))
    assert poor + 3 < realism() <= best + 3
    assert main(["export", "model", "-o", "menge", "--settings", "best.yaml"]) == 0


def test_the_confirmation_uses_fresh_seeds(model):
    result = thdp_guide.calibrate(model, runs=8, seed=5, workers=1)
    assert 5 not in result.seeds
    assert result.start == model.scene.engine
    assert result.realism >= result.start_realism
