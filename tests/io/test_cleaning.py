import numpy as np
import pandas as pd
import pytest
import shapely

from tests.io.samples import assert_is_crowd, crowd, lines, plain
from thdp_guide import Geometry, InputError, ThdpGuideWarning, read, write
from thdp_guide.io import describe
from thdp_guide.io.rows import by_track_and_time

pytestmark = pytest.mark.filterwarnings("ignore::thdp_guide.ThdpGuideWarning")
YEAR = 365 * 86400


@pytest.mark.parametrize(
    ("extra", "changes"),
    [
        ("", {}),
        ("4,48,10,8.84\n", {"repeated": 1}),
        ("4,48,9,9\n4,48,11,7\n", {"repeated": 2}),
        ("9,41,3,3\n", {"single_points": 1}),
        ("4,49,?,?\n4,50,NaN,1\n4,,1,1\n,51,1,1\n4,52,inf,1\n4,53,3.4e38,1\n", {"missing": 6}),
        ("-1,41,3,3\n-1,41,5,5\n", {"missing": 2}),
        ("4,45.1,30,30\n", {"out_of_order": 1, "spikes": 1}),
        ("4,45.1,1e6,0\n4,45.15,1e6,0\n", {"out_of_order": 1, "spikes": 2}),
        ("4,44.1,90,0\n4,44.5,90,0\n", {"out_of_order": 1, "spikes": 2}),
        ("4,48.4,1e6,0\n", {"jumps": 1, "single_points": 1}),
        (f"4,{YEAR},10,9\n", {"gaps": 1, "single_points": 1}),
        (f"9,{YEAR},1,1\n9,{YEAR}.4,1.5,1\n", {"strays": 2}),
        ("9,41,1e6,1\n9,41.4,1e6,1.5\n", {"strays": 2}),
    ],
)
def test_each_fault_is_mended_and_counted(save, extra, changes):
    tracks = read(save(plain() + extra))
    assert_is_crowd(tracks)
    assert tracks.notes["cleaned"] == changes
    assert len(describe(tracks)) == 2 + max(len(changes), 1)


@pytest.mark.parametrize(("prefix", "names"), [("", ["1", "2", "11", "21"]), ("p", None)])
def test_pieces_get_distinct_ids_that_lead_back(save, prefix, names):
    table = crowd().query("id < 3").copy()
    table.loc[4:11, "t"] += 3
    table.loc[8:11, "x"] += 20
    tracks = read(save(lines(prefix + "{id},{t},{x},{y}", table, "id,t,x,y\n")))
    assert tracks.names.tolist() == (names or ["p1", "p1-2", "p1-3", "p2"])
    assert tracks.notes["cleaned"] == {"gaps": 1, "jumps": 1}
    assert (tracks.notes["raw"]["tracks"], tracks.notes["points"]) == (2, 24)


def test_a_piece_never_takes_another_tracks_id(save):
    table = crowd().assign(id=np.repeat(["a", "a-2", "a-2-2", "b"], 12))
    table.loc[6:11, "t"] += 9
    assert len(read(save(plain(table)))) == 5


def test_the_gap_follows_a_long_sample_interval_and_the_options(save):
    assert len(read(save(plain(crowd().assign(t=crowd().t * 10))))) == 4
    path = save(plain(crowd().drop([3, 4, 5])))
    assert (len(read(path)), len(read(path, max_gap=1))) == (4, 5)
    with pytest.raises(InputError, match=r"no track is left.*--max-gap"):
        read(path, max_gap=0.1)


def test_no_clean_only_sorts_and_drops_repeats(save):
    tracks = read(save(plain() + "9,41,3,3\n4,99,80,0\n4,99,80,0\n"), clean=False)
    assert (len(tracks), len(tracks.t), tracks.notes["cleaned"]) == (5, 50, {"repeated": 1})


def test_points_just_inside_a_wall_are_moved_and_deep_ones_are_left(save):
    walls = Geometry(obstacles=(shapely.box(1.9, -3, 2.2, 0), shapely.box(9.3, 7, 12, 11)))
    tracks = read(save(plain()), geometry=walls)
    assert tracks.notes["cleaned"] == {"moved_from_walls": 2, "left_in_walls": 1}
    moved = np.abs(tracks.xy - crowd()[["x", "y"]].to_numpy()).max(axis=1)
    assert moved[moved > 0] == pytest.approx([0.11, 0.21])
    assert walls.blocks(tracks.xy).sum() == 1


def test_a_stray_detection_is_dropped(save):
    path = save(lines("{t},{x},{y},1,0", head="t,x,y,vx,vy\n") + f"41,1e6,0,1,0\n{YEAR},1,1,1,0\n")
    with pytest.warns(ThdpGuideWarning, match="Stray points"):
        tracks = read(path)
    assert len(tracks) == len(tracks.velocity) == 48


@pytest.mark.parametrize("seed", range(25))
def test_cleaning_accounts_for_every_row_ignores_their_order_and_ends(save, tmp_path, seed):
    rng = np.random.default_rng(seed)
    table = crowd().sample(70, replace=True, random_state=rng)
    for column, size in (("x", 30), ("y", 0.3), ("t", 5)):
        table[column] += (size * rng.normal(size=70) * (rng.random(70) < 0.08)).round(3)
    if seed % 2:
        table["id"] = "p" + table.id.astype(str)
    walls = Geometry(obstacles=(shapely.box(4, -9, 4.4, 3),))
    tracks = read(save(plain(table)), geometry=walls)
    counts = tracks.notes["cleaned"]
    gone = sum(counts.get(name, 0) for name in ("repeated", "spikes", "single_points", "strays"))
    assert len(tracks.t) + gone == 70
    shuffled = read(save(plain(table.sample(frac=1, random_state=rng))), geometry=walls)
    pd.testing.assert_frame_equal(shuffled.to_dataframe(), tracks.to_dataframe())
    write(tracks, tmp_path / "clean.csv")
    again = read(tmp_path / "clean.csv", geometry=walls)
    assert again.notes["cleaned"] == {}
    pd.testing.assert_frame_equal(again.to_dataframe(), tracks.to_dataframe(), atol=1e-6)


@pytest.mark.parametrize("spread", [1.0, 1e14])
def test_sorting_agrees_with_lexsort_however_close_the_times(spread):
    rng = np.random.default_rng(0)
    track, time = rng.integers(0, 500, 5000), rng.random(5000)
    time[0] *= spread
    assert (by_track_and_time(track, time)[0] == np.lexsort((time, track))).all()
