import numpy as np
import pytest

from tests.crowds import planted
from thdp_guide.thdp.lanes import join_lanes
from thdp_guide.thdp.observations import observe

LANE = ([(0, 0), (30, 0)], (300, 60), 1.3)


def test_the_halves_of_one_stream_are_joined():
    tracks = planted([LANE], people=120)[0]
    side = np.bincount(tracks.index, tracks.y) > 0
    assert join_lanes(observe(tracks, 2), side.astype(int), 2, 2.5).tolist() == [0, 0]


@pytest.mark.parametrize(
    "other",
    [
        ([(0, 1.5), (30, 1.5)], (300, 60), 1.3),
        ([(30, 0), (0, 0)], (300, 60), 1.3),
        (LANE[0], (450, 60), 1.3),
        (LANE[0], (300, 60), 1.6),
    ],
    ids=["beside it", "the other way", "later", "faster"],
)
def test_streams_that_differ_stay_apart(other):
    tracks, labels = planted([LANE, other], width=0.2)
    assert join_lanes(observe(tracks, 2), labels, 3, 2.5).tolist() == [0, 1, 2]
