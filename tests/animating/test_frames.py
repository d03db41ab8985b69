"""The table of frames, and the facing and speed in it."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import thdp_guide
from benchmarks.recordings import as_detections
from thdp_guide import Tracks
from thdp_guide.animating import cast


def frames_of(tracks, folder, **options):
    thdp_guide.animate(tracks, folder / "frames.csv", **options)
    return pd.read_csv(folder / "frames.csv", dtype={"id": str})


def one_track(t, x, y):
    return Tracks.from_arrays(np.zeros(len(t), int), t, x, y)


def test_everybody_is_on_one_clock_and_on_their_track(crowd, tmp_path):
    table = frames_of(crowd, tmp_path, window=(100, 300), frame_rate=24)
    assert list(table) == ["id", "frame", "t", "x", "y", "facing", "speed"]
    assert table.frame.is_monotonic_increasing
    times, wanted = 100 + np.arange(200 * 24 + 1) / 24, []
    for name, track in crowd.to_dataframe().groupby("id"):
        frame = np.flatnonzero((times >= track.t.min() - 1e-6) & (times <= track.t.max() + 1e-6))
        x, y = (np.interp(times[frame], track.t, track[axis]) for axis in "xy")
        wanted.append(pd.DataFrame({"id": name, "frame": frame, "t": times[frame], "x": x, "y": y}))
    found, wanted = (one.sort_values(["id", "frame"]) for one in (table, pd.concat(wanted)))
    assert found.id.tolist() == wanted.id.tolist()
    assert found.iloc[:, 1:5].to_numpy() == pytest.approx(wanted.iloc[:, 1:].to_numpy(), abs=1e-6)


def test_a_facing_depends_on_neither_the_window_nor_the_rate(crowd, tmp_path, monkeypatch):
    whole = frames_of(crowd, tmp_path, window=(0, 600), frame_rate=10)
    monkeypatch.setattr(cast, "_ROWS_AT_ONCE", 50)
    part = frames_of(crowd, tmp_path, window=(100, 200), frame_rate=50)
    assert (part.frame == ((part.t - 100) * 50).round()).all()
    both = whole.merge(part, on=["id", "t"])
    assert len(both) > 1000
    assert both.facing_x.to_numpy() == pytest.approx(both.facing_y.to_numpy(), abs=0.002)


def test_somebody_who_walks_in_circles_faces_along_them(tmp_path):
    t = np.arange(0, 40, 0.4)
    table = frames_of(one_track(t, 3 * np.cos(t / 2), 3 * np.sin(t / 2)), tmp_path)
    inner = table[(table.t > 1) & (table.t < 38)]
    assert inner.facing.to_numpy() == pytest.approx(np.degrees(inner.t.to_numpy() / 2) + 90, abs=2)
    assert inner.speed.to_numpy() == pytest.approx(1.5, rel=0.03)


@pytest.mark.parametrize("creep", [0.0, 0.08])
def test_somebody_who_sways_in_a_queue_keeps_facing_forward(tmp_path, creep):
    t, rng = np.arange(0, 60, 0.04), np.random.default_rng(0)
    y = np.interp(t, [0, 5, 55, 60], [0, 6, 6 + 50 * creep, 12 + 50 * creep])
    x = 0.06 * np.sin(4 * t) + rng.normal(0, 0.01, len(t))
    table = frames_of(one_track(t, x, y + rng.normal(0, 0.01, len(t))), tmp_path)
    assert np.abs(table.facing - 90).max() < 25
    assert table.speed[(table.t > 10) & (table.t < 50)].mean() < 0.15


def test_somebody_who_starts_by_standing_faces_the_way_that_they_will_go(tmp_path):
    table = frames_of(one_track([0, 20, 25], [0, 0, -6], [0, 0, -6]), tmp_path)
    assert table.facing.to_numpy() == pytest.approx(-135)


def test_somebody_who_turns_back_has_turned_within_a_second(tmp_path):
    table = frames_of(one_track([0, 5, 10], [0, 6, 0], [0, 0, 0]), tmp_path)
    assert table.facing[table.t < 4.4].abs().max() < 1
    assert table.facing[table.t > 6.1].abs().to_numpy() == pytest.approx(180, abs=1)


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(
    st.integers(0, 999),
    st.sampled_from([0.003, 0.04, 0.4, 2.5]),
    st.sampled_from([0, 0.02, 0.3, 5]),
    st.sampled_from([2, 25, 240]),
)
def test_no_facing_turns_faster_than_its_limit(tmp_path_factory, seed, step, jump, rate):
    rng = np.random.default_rng(seed)
    who = np.repeat(np.arange(6), [1, 2, 3, 10, 30, 30])
    t = np.concatenate([np.cumsum(rng.uniform(0.2, 1, n)) for n in np.bincount(who)]) * step
    tracks = Tracks.from_arrays(who, t, *rng.normal(0, jump, (2, len(t))))
    table = frames_of(tracks, tmp_path_factory.mktemp("frames"), frame_rate=rate)
    assert np.isfinite(table.facing + table.speed).all()
    assert (table.groupby("id").facing.diff().abs().fillna(0) * rate).max() <= 270.5


def test_the_table_reads_back_and_ids_stay_text(tmp_path):
    names = np.repeat(['a,"b"', "=1+1", "-4", "Zoë"], 2)
    tracks = Tracks.from_arrays(names, [0, 2] * 4, [0, 2] * 4, np.repeat(range(4), 2))
    assert set(frames_of(tracks, tmp_path).id) == {'a,"b"', "'=1+1", "-4", "Zoë"}
    back = thdp_guide.read(tmp_path / "frames.csv")
    assert (len(back), len(back.t), back.duration) == (4, 4 * 51, 2)


def test_detections_are_linked_into_people(crowd, tmp_path):
    assert frames_of(as_detections(crowd), tmp_path).id.nunique() == pytest.approx(60, abs=15)
