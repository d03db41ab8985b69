import numpy as np
import pytest

import thdp_guide
from tests.crowds import THREE_FLOWS, planted
from thdp_guide.thdp import chain

TRACKS = planted(THREE_FLOWS, people=20)[0]


def interrupt_after(sweeps):
    calls = iter(range(sweeps))

    def progress(share):
        if next(calls, None) is None:
            raise KeyboardInterrupt

    return progress


@pytest.mark.filterwarnings("ignore::thdp_guide.ConvergenceWarning")
@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("stop", [2, 9])
def test_a_resumed_fit_equals_an_unbroken_one(preset, stop, tmp_path, monkeypatch):
    monkeypatch.setattr(chain, "CHECKPOINT_SECONDS", 0)
    options, file = {"preset": preset, "burn_in": 5, "sweeps": 10}, tmp_path / "checkpoint"
    with pytest.raises(KeyboardInterrupt):
        thdp_guide.fit(TRACKS, checkpoint=file, progress=interrupt_after(stop), **options)
    with pytest.raises(thdp_guide.InputError, match="other data, settings or seed"):
        thdp_guide.fit(TRACKS, checkpoint=file, seed=1, **options)
    shares = []
    thdp_guide.fit(TRACKS, checkpoint=file, progress=shares.append, **options).save(tmp_path / "a")
    thdp_guide.fit(TRACKS, **options).save(tmp_path / "b")
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    assert len(shares) == 15 - stop + 1
    assert not file.exists()


def test_a_chain_that_is_cut_short_warns():
    with pytest.warns(thdp_guide.ConvergenceWarning, match="not settled after 2 sweeps"):
        model = thdp_guide.fit(TRACKS, burn_in=0, sweeps=2)
    assert not model.notes["convergence"]["settled"]


def test_a_trend_has_not_settled_but_noise_has():
    noise = np.random.default_rng(0).normal(0, 0.05, 40)
    assert chain.has_settled(list(noise), 20)
    assert not chain.has_settled(list(noise + 0.01 * np.arange(40)), 20)


def test_several_chains_report_their_agreement():
    convergence = thdp_guide.fit(TRACKS, chains=2).notes["convergence"]
    assert convergence["chains"]["adjusted_rand"] > 0.9
    assert convergence["evidence"][-1] == max(convergence["chains"]["evidence"])
