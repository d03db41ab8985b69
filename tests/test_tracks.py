import numpy as np
import pandas as pd
import pytest

from tests.crowds import THREE_FLOWS, planted
from thdp_guide import InputError, Plan, Tracks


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


@pytest.mark.parametrize("seed", range(3))
def test_ends_and_positions_agree_with_each_track_by_itself(seed):
    tracks, rng = planted(THREE_FLOWS, people=4, seed=seed)[0], np.random.default_rng(seed)
    for number in range(len(tracks)):
        t, xy = tracks.t[tracks.index == number], tracks.xy[tracks.index == number]
        assert (tracks.entry_time[number], tracks.exit_time[number]) == (t[0], t[-1])
        assert (*tracks.start[number], *tracks.goal[number]) == (*xy[0], *xy[-1])
        times = rng.uniform(t[0] - 5, t[-1] + 5, 20)
        wanted = np.c_[np.interp(times, t, xy[:, 0]), np.interp(times, t, xy[:, 1])]
        np.testing.assert_allclose(tracks.positions_at([number] * 20, times), wanted, atol=1e-9)


@pytest.mark.parametrize("chosen", [[], [1, 4], np.arange(6) % 2 == 0])
def test_a_part_of_a_plan_has_those_agents_targets(chosen):
    plan = Plan.from_tracks(planted(THREE_FLOWS, people=2)[0], flow=range(1, 7))
    part, wanted = plan.select(chosen), plan.to_tracks().select(chosen)
    assert part.flow.tolist() == plan.flow[wanted.names.astype(int)].tolist()
    assert np.array_equal(part.to_tracks().t, wanted.t)
    assert np.array_equal(part.target_xy, wanted.xy)
