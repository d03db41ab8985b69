import numpy as np
import pytest

from tests.crowds import EAST, planted, tracks_of
from thdp_guide.thdp.observations import observe, observe_by_distance
from thdp_guide.thdp.segments import Segments


@pytest.mark.parametrize("seed", range(5))
def test_observations_lie_a_stride_apart_whatever_the_pace(seed):
    rng, walks = np.random.default_rng(seed), []
    for _ in range(10):
        pace = np.repeat(rng.uniform(0.3, 2, 4), 100)
        walks.append(np.c_[np.arange(400) / 10, np.cumsum(pace) / 10, np.zeros(400)])
    tracks = tracks_of(walks)
    seen = observe_by_distance(tracks, 3.0)
    assert np.diff(seen.offsets) == pytest.approx((tracks.goal - tracks.start)[:, 0] / 3, abs=0.6)
    assert np.diff(seen.xy[:, 0])[np.diff(seen.track) == 0] == pytest.approx(3, abs=0.7)
    np.testing.assert_allclose(tracks.positions_at(seen.track, seen.t), seen.xy)


def test_everybody_is_observed_and_one_who_stands_only_seldom():
    t = np.arange(100.0)
    standing, glimpsed = np.c_[t, 0 * t + 5, 0 * t], np.array([[50.0, 9, 9]])
    seen = observe_by_distance(tracks_of([glimpsed, standing, glimpsed]), 2.0)
    assert np.diff(seen.offsets).tolist() == [1, 5, 1]
    assert seen.xy[:, 0].tolist() == [9, 5, 5, 5, 5, 5, 9]


@pytest.mark.parametrize("spread", [30, 1000, 30_000])
def test_a_segment_holds_few_people_and_most_of_their_walks_however_busy_the_scene(spread):
    seen = observe(planted([(EAST, (0, spread), 1.3)], people=300)[0], 2.0)
    segments = Segments.suiting(seen)
    assert (segments.selections == 1) == (spread == 30_000)
    restaurant = segments.restaurants(seen)
    visits = np.unique(np.c_[restaurant, seen.track], axis=0)
    assert len(visits) < 1.3 * 300
    assert len(visits) / len(np.unique(restaurant)) < 2.5


def test_segments_that_were_asked_for_are_plain_spans_of_time():
    seen = observe(planted([(EAST, (0, 30), 1.3)])[0], 2.0)
    sizes = np.bincount(Segments(7).restaurants(seen))
    assert sizes.tolist() == np.histogram(seen.t, 7)[0].tolist()
