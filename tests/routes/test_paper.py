from pathlib import Path

import numpy as np
import pytest

import thdp_guide
from tests.crowds import steps_of, tracks_of
from thdp_guide.routes.paper.routes import PaperRoutes
from thdp_guide.support import archive


def with_pauses():
    """Everybody walks 20 m at about 1.3 m/s, and every third stands for 20 s on the way."""
    rng, walks = np.random.default_rng(0), []
    for number in range(150):
        pace = np.full(40, rng.normal(1.3, 0.1))
        pace = np.insert(pace, rng.integers(5, 35), np.zeros(50 * (number % 3 == 0)))
        t = 20 * number + 0.4 * np.arange(len(pace))
        xy = np.c_[0.4 * np.cumsum(pace), np.full(len(t), rng.normal(0, 0.4))]
        walks.append(np.c_[t, xy + rng.normal(0, 0.01, xy.shape)])
    return tracks_of(walks)


def test_a_pause_does_not_become_a_crawl_from_door_to_door():
    plan = thdp_guide.fit(with_pauses(), preset="paper").sample()
    assert np.mean(plan.speed < 0.7) < 0.12  # People stand for 0.3 of all their time.
    assert np.median(plan.speed) == pytest.approx(1.3, abs=0.1)
    # A slow agent takes the flow's path slowly. It does not wander.
    assert np.abs(plan.target_xy[:, 1]).max() < 2.5


def test_an_old_profile_of_instants_is_weighted_by_distance():
    saved = Path(__file__).parents[1] / "saved" / "paper-1.thdp"
    state = archive.load(saved, {"model": dict})["guidance"]
    # Half of the time at 0.5 m/s and half at 1.5 is a quarter of the way at 0.5.
    weights = np.full((len(state["shares"]), 2), 0.5)
    state["speeds"] = {"mean": np.array([0.5, 1.5]), "spread": np.full(2, 0.1), "weights": weights}
    np.testing.assert_allclose(PaperRoutes.from_state(state).speeds.weights[0], [0.25, 0.75])


def test_an_agent_keeps_its_desired_speed_all_the_way():
    plan = thdp_guide.fit(with_pauses(), preset="paper").sample()
    before, after = steps_of(plan)
    steps = np.diff(plan.offsets) - 1
    speed = np.hypot(*(after - before).T) / np.repeat(plan.duration / steps, steps)
    assert np.percentile(speed / np.repeat(plan.speed, steps), [10, 90]) == pytest.approx(
        1, abs=0.1
    )
