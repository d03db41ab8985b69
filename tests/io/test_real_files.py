"""Public recordings give the figures that were measured on them apart from this package."""

import warnings
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pedpy
import pytest

from thdp_guide import ThdpGuideWarning, read, write

pytestmark = pytest.mark.filterwarnings("error::thdp_guide.ThdpGuideWarning")
SCENES = Path(__file__).parents[2] / "scenes"
DROPPING = ("repeated", "spikes", "single_points", "strays")
# Before cleaning: tracks, points, seconds, metres in x and y, and median speed.
FIGURES = {
    "forum.yaml": (1262, 111230, 35971.2, 15.6, 11.2, 1.13),
    "grand-central.yaml": (12684, 456410, 4800, 74.6, 59.2, 1.40),
    "eth.yaml": (360, 8908, 773.4, 21.3, 16.6, 1.47),
    "zara01.yaml": (148, 5024, 360.4, 13.7, 15.7, 1.19),
    "hermes.yaml": (136, 21855, 71.8, 6.2, 14.1, 1.41),
    "Edinburgh/annotations/tracks.01Jul.txt": (1262, 111230, 35971.2, 15.6, 11.2, 1.13),
    "ETH/seq_eth/obsmat.txt": (360, 8908, 773.4, 21.3, 16.6, 1.47),
    "SDD/gates/video4/annotations.txt": (44, 21913, 73.4, 62.2, 84.8, 1.23),
    "../formats/traj_UNI_CORR_500_01.txt": (148, 25536, 75.5, 10.2, 4.5, 1.45),
    "../formats/040_c_56_h-.txt": (75, 63110, 66.2, 4.9, 7.9, 0.14),
    "../formats/00_01a.h5": (46, 30701, 37.7, 4.1, 7.8, 0.15),
    "../formats/jupedsim.sqlite": (30, 8083, 19.6, 15.0, 7.1, 0.78),
    "../formats/crowds_zara01.ndjson": (148, 4965, 359.6, 15.0, 12.4, 1.15),
}


@pytest.mark.parametrize("name", FIGURES)
def test_the_figures_hold_and_converting_twice_changes_nothing(opentraj, tmp_path, name):
    options = {"scale": 0.04412} if name.startswith("SDD") else {}
    tracks = read((SCENES if name.endswith("yaml") else opentraj) / name, data=opentraj, **options)
    people, points, *lengths, speed = FIGURES[name]
    raw, cleaned = tracks.notes["raw"], tracks.notes["cleaned"]
    assert (raw["tracks"], raw["points"]) == (people, points)
    assert [raw["duration"], *raw["extent"]] == pytest.approx(lengths, abs=0.051)
    for found in (raw, tracks.notes):
        assert found["median_speed"] == pytest.approx(speed, abs=0.03 if options else 0.006)
    assert len(tracks.t) == points - sum(cleaned.get(change, 0) for change in DROPPING)
    write(tracks, tmp_path / "once.csv")
    again = read(tmp_path / "once.csv")
    write(again, tmp_path / "twice.csv")
    assert again.notes["cleaned"] == {}
    assert (tmp_path / "once.csv").read_bytes() == (tmp_path / "twice.csv").read_bytes()


def text(path, **defaults):
    return pedpy.load_trajectory(trajectory_file=path, **defaults)


@pytest.mark.parametrize(
    ("name", "load"),
    [
        ("040_c_56_h-.txt", text),
        ("traj_UNI_CORR_500_01.txt", lambda p: text(p, default_unit=pedpy.TrajectoryUnit.METER)),
        (
            "00_01a.h5",
            lambda p: pedpy.load_trajectory_from_ped_data_archive_hdf5(trajectory_file=p),
        ),
        (
            "jupedsim.sqlite",
            lambda p: pedpy.load_trajectory_from_jupedsim_sqlite(trajectory_file=p),
        ),
        ("pathfinder.csv", lambda p: pedpy.load_trajectory_from_pathfinder_csv(trajectory_file=p)),
    ],
)
def test_we_agree_with_pedpy_and_it_loads_what_we_write(opentraj, tmp_path, name, load):
    path = opentraj.parent / "formats" / name
    ours = read(path, clean=False)
    theirs = load(path)
    table = theirs.data.sort_values(["id", "frame"])
    assert (table.id.to_numpy() == ours.id.astype(int)).all()
    np.testing.assert_allclose(table[["x", "y"]], ours.xy, atol=1e-6)
    # Pathfinder's last rows fall between frames. PedPy moves them to one; we keep their time.
    frame = ours.t * theirs.frame_rate
    whole = np.abs(frame - frame.round()) < 1e-3
    assert whole.mean() > 0.95
    np.testing.assert_allclose(table.frame[whole] / theirs.frame_rate, ours.t[whole], atol=1e-6)
    with nullcontext() if whole.all() else pytest.warns(ThdpGuideWarning, match="whole frames"):
        write(ours, tmp_path / "ours.txt")
    written = text(tmp_path / "ours.txt")
    table = written.data.sort_values(["id", "frame"])
    assert (table.id.to_numpy() == ours.id[whole].astype(int)).all()
    np.testing.assert_allclose(table.frame / written.frame_rate, ours.t[whole], atol=1e-6)
    np.testing.assert_allclose(table[["x", "y"]], ours.xy[whole], atol=1e-6)


def test_vadere_agrees_with_pedpys_resampling_and_walls(opentraj):
    folder = opentraj.parent / "formats"
    ours = read(folder / "postvis.traj")
    table = pedpy.load_trajectory_from_vadere(
        trajectory_file=folder / "postvis.traj", frame_rate=10
    ).data
    track = np.searchsorted(ours.names.astype(int), table.id)
    expected = ours.positions_at(track, table.frame.to_numpy() / 10)
    np.testing.assert_allclose(table[["x", "y"]], expected, atol=1e-6)
    theirs = pedpy.load_walkable_area_from_vadere_scenario(
        folder / "bottleneck.scenario", margin=1e-3
    )
    assert ours.scene.geometry.free_space(()).symmetric_difference(theirs.polygon).area < 0.1


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("ETH/seq_eth/biwi_eth_10fps.txt", (1, 0)),
        ("TrajNet/Test/stanford/quad_0.txt", (1, 0)),
        ("TrajNet/Train/crowds/arxiepiskopi1.txt", (1, 0)),
        ("HERMES/Corridor-2D/bo-360-075-075.txt", (0, 1)),
        ("../formats/n34_cam2.csv", (0, 1)),
    ],
)
def test_tables_without_a_rate_agree_with_numpy(opentraj, name, columns):
    layout = {"delimiter": ",", "skip_header": 1} if name.endswith("csv") else {}
    table = np.genfromtxt(opentraj / name, usecols=(*columns, 2, 3), **layout)
    table = table[np.isfinite(table).all(axis=1)]
    with warnings.catch_warnings(action="ignore"):  # The frame rate is not the true one.
        tracks = read(opentraj / name, fps=1, clean=False)
    found = np.column_stack([tracks.id.astype(int), tracks.t, tracks.xy])
    np.testing.assert_allclose(found, table[np.lexsort((table[:, 1], table[:, 0]))])


def test_menges_output_and_walls_are_told_by_content(opentraj):
    folder = opentraj.parent / "menge"
    with pytest.warns(ThdpGuideWarning, match="teleported"):
        tracks = read(folder / "tiny_v2_1.scb", geometry=folder / "scene.xml", clean=False)
    truth = read(folder / "tiny_truth.csv", clean=False)
    assert tracks.notes["format"] == "scb"
    np.testing.assert_allclose(tracks.xy, truth.positions_at(tracks.index, tracks.t), atol=1e-3)
    assert tracks.scene.geometry.obstacles[0].bounds == (5, -1, 7, 0.5)


@pytest.mark.parametrize("name", ["ETH/seq_eth", "UCY/zara01"])
def test_a_shipped_folder_reads_as_its_file_of_tracks(opentraj, name):
    folder, file = read(opentraj / name), read(opentraj / name / "obsmat.txt")
    np.testing.assert_array_equal(np.c_[folder.t, folder.xy], np.c_[file.t, file.xy])
    assert folder.scene.name == file.scene.name == Path(name).name
