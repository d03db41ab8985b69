import numpy as np
import pytest

from tests.crowds import tracks_of
from thdp_guide.social.groups import find_groups
from thdp_guide.social.moments import moments_of
from thdp_guide.social.passing import count_passes, learn_passing


def meetings(clearance, keep_right=0.0, heedless=0.0, count=1150):
    """Oncoming pairs, each in a time of its own, who widen their gap only as they meet."""
    rng, t, walks = np.random.default_rng(0), np.arange(-10, 10, 0.4), []
    for number in range(count):
        gap = rng.uniform(-3, 3)
        side = np.sign(gap + keep_right)
        wanted = side * max(side * gap, clearance * np.exp(rng.normal(0, 0.35)))
        wanted = gap if rng.random() < heedless else wanted
        y = (gap + (wanted - gap) * np.clip(1.6 - np.abs(t), 0, 0.6) / 0.6) / 2
        at = 40 * number + rng.random() + t
        walks += [np.c_[at, 1.3 * t, -y], np.c_[at, -1.3 * t, y]]
    moments = moments_of(tracks_of(walks))
    return learn_passing(count_passes(moments, find_groups(moments)))


@pytest.mark.parametrize(("clearance", "heedless"), [(0.6, 0), (0.9, 0), (1.1, 0), (0.9, 0.2)])
def test_a_planted_clearance_is_recovered(clearance, heedless):
    found = meetings(clearance, heedless=heedless)
    assert found.clearance == pytest.approx(clearance, abs=0.1)
    assert found.heedless == pytest.approx(heedless, abs=0.08)
    assert abs(found.keep_right) < 0.1


@pytest.mark.parametrize("keep_right", [-0.25, 0.25])
def test_a_planted_side_is_recovered(keep_right):
    assert meetings(0.8, keep_right).keep_right == pytest.approx(keep_right, abs=0.1)


def test_a_recording_with_no_passes_gets_the_usual_values():
    moments = moments_of(tracks_of([[(0, 0, 0), (9, 9, 0)]]))
    found = learn_passing(count_passes(moments, find_groups(moments)))
    assert (found.clearance, found.keep_right) == (0.85, 0)
