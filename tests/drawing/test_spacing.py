from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import thdp_guide
from thdp_guide import EngineSettings, Tracks


def waiting_crowd(spacing):
    """Sixty-four people in a block, who all set out at once."""
    start = spacing * np.indices((8, 8)).reshape(2, -1).T
    start = start + np.random.default_rng(0).normal(0, 0.01, start.shape)
    t = np.tile(np.arange(0, 12, 0.5), 64)
    x, y = np.repeat(start, 24, axis=0).T
    return Tracks.from_arrays(np.repeat(np.arange(64), 24), t, x + t, y)


@pytest.mark.parametrize("seed", range(3))
def test_a_crowd_that_sets_out_at_once_enters_at_once(seed):
    plan = thdp_guide.fit(waiting_crowd(0.7)).sample(seed=seed)
    assert np.ptp(plan.entry_time) == 0
    assert pdist(plan.start).min() > 2 * plan.scene.engine.radius
    assert thdp_guide.simulate(plan).notes["delayed"] == 0


@pytest.mark.parametrize(("spacing", "radius"), [(1.0, 0.15), (0.4, 0.15), (0.28, 0.12)])
def test_only_a_crush_gets_a_smaller_radius(spacing, radius, tmp_path):
    thdp_guide.fit(waiting_crowd(spacing)).save(tmp_path / "model")
    found = thdp_guide.load(tmp_path / "model").scene.engine.radius
    assert found == pytest.approx(radius, abs=0.011)


def test_a_radius_that_the_user_gave_is_kept():
    tracks = waiting_crowd(0.3)
    tracks = replace(tracks, scene=replace(tracks.scene, engine=EngineSettings(radius=0.23)))
    assert thdp_guide.fit(tracks).sample(demand=5).scene.engine.radius == 0.23
