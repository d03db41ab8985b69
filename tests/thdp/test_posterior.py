import numpy as np
import pytest
from scipy.stats import norm

from tests.crowds import THREE_FLOWS, planted
from thdp_guide import InputError, Tracks
from thdp_guide.thdp import posterior as module
from thdp_guide.thdp.codebook import STANDING, Codebook
from thdp_guide.thdp.observations import observe


def test_log_joint_equals_the_formula(three_flows, monkeypatch):
    monkeypatch.setattr(module, "_TRACKS_AT_ONCE", 4)
    posterior = three_flows[2].posterior
    seen = posterior.observe(planted(THREE_FLOWS, people=3, seed=5, width=3)[0])
    words = posterior.codebook.encode(seen.xy, seen.velocity)
    assert (words < 0).any()
    expected = np.tile(np.log(posterior.weights), (9, 1))
    for row, (track, linked) in enumerate(zip(seen.track, seen.linked(), strict=True)):
        expected[track] += np.log(posterior.space[:, words[row]])
        if linked:
            time, speed = (
                side.weights @ norm.pdf(value, side.mean, side.spread)
                for side, value in (
                    (posterior.time, seen.t[row]),
                    (posterior.speed, seen.speed[row]),
                )
            )
            expected[track] += np.log(np.maximum(time * speed, 1e-30))
    np.testing.assert_allclose(posterior.log_joint(seen), expected)


def test_words_name_the_cell_and_the_heading():
    xy = np.random.default_rng(0).uniform(-40, 40, (500, 2)) + [5e5, 5e6]  # noqa: RUF005
    codebook = Codebook.covering(xy, np.ones(500), 100, 2.0)
    velocity = np.resize([[1, 0.2], [0.2, 1], [-1, 0], [0.3, -1], [0.01, 0]], (500, 2))
    words = codebook.encode(xy, velocity)
    assert np.abs(codebook.centres[words // 5] - xy).max() <= 1
    assert (words % 5).tolist() == [0, 1, 2, 3, STANDING] * 100


def test_too_fine_a_grid_is_refused():
    xy = np.random.default_rng(0).uniform(0, 100, (100, 2))
    with pytest.raises(InputError, match="larger cell size"):
        Codebook.covering(xy, np.ones(100), 10, 0.001)


def test_observations_do_not_depend_on_the_frame_rate():
    def circle(rate):
        t = np.linspace(0, 20, 20 * rate + 1)
        return observe(Tracks.from_arrays(0 * t, t, 6 * np.cos(t / 5), 6 * np.sin(t / 5)), 1.0)

    np.testing.assert_allclose(circle(5).xy, circle(30).xy, atol=0.01)
    np.testing.assert_allclose(circle(5).velocity, circle(30).velocity, atol=0.01)
