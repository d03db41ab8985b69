"""A first run, which compiles ahead, gives what a later one gives."""

import numpy as np
import pytest

import thdp_guide
from benchmarks.recordings import as_detections
from tests.crowds import THREE_FLOWS, planted
from thdp_guide.cli.getting_ready import compile_ahead


@pytest.mark.filterwarnings("ignore::thdp_guide.ThdpGuideWarning")
@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("form", [lambda tracks: tracks, as_detections])
def test_compiling_ahead_leaves_the_model_as_it_was(tmp_path, monkeypatch, form, preset):
    monkeypatch.setattr("thdp_guide.support.kernels.has_compiled", lambda: True)
    tracks = form(planted(THREE_FLOWS, people=6)[0])
    later, first = (thdp_guide.fit(tracks, preset=preset, burn_in=20, sweeps=20) for _ in range(2))
    later.save(tmp_path / "later")
    compile_ahead(first).save(tmp_path / "first")
    assert (tmp_path / "first").read_bytes() == (tmp_path / "later").read_bytes()
    if form is not as_detections:
        assert np.array_equal(first.sample().to_tracks().xy, later.sample().to_tracks().xy)
