import numpy as np
import pandas as pd
import pytest

from tests.crowds import THREE_FLOWS, planted
from thdp_guide import InputError, Tracks


def test_a_shuffled_dataframe_gives_the_same_tracks():
    tracks = planted(THREE_FLOWS, people=3)[0]
    table = tracks.to_dataframe()
    again = Tracks.from_dataframe(table.sample(frac=1, random_state=0))
    pd.testing.assert_frame_equal(again.to_dataframe(), table)


@pytest.mark.parametrize("ids", [[12, 12], [12.0, 12.0], ["12", "12"]])
def test_a_whole_number_is_one_name_whatever_its_type(ids):
    assert Tracks.from_arrays(ids, [0, 1], [0, 1], [0, 0]).names.tolist() == ["12"]


@pytest.mark.parametrize("column", ["id", "t", "x", "y"])
def test_a_missing_value_is_named_by_its_row(column):
    table = pd.DataFrame({"id": 1.0, "t": [0.0, 1, 2], "x": 0.0, "y": 0.0})
    table.loc[1, column] = np.nan
    with pytest.raises(InputError, match="Row 1 has"):
        Tracks.from_dataframe(table)


def test_resampling_interpolates_each_track_from_its_own_start():
    tracks = Tracks.from_arrays([1, 1, 2, 2], [0, 2, 0.5, 2.0], [0, 4, 9, 6], [0, 0, 0, 0])
    resampled = tracks.resample(1)
    assert resampled.t.tolist() == [0, 1, 2, 0.5, 1.5]
    assert resampled.x.tolist() == [0, 2, 4, 9, 7]
