from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import cKDTree

import thdp_guide
from thdp_guide.demo import station, write_station


@pytest.fixture(scope="module")
def crowd():
    return station()


def steps(tracks):
    same = np.diff(tracks.index) == 0
    return tracks.xy[:-1][same], tracks.xy[1:][same]


def test_people_keep_off_the_walls(crowd):
    assert not crowd.scene.geometry.blocks(crowd.xy).any()
    assert not crowd.scene.geometry.crossed_by(*steps(crowd)).any()


def test_people_seldom_touch(crowd):
    moments = np.c_[crowd.xy, crowd.t * 1000]
    assert np.mean(cKDTree(moments).query(moments, 2)[0][:, 1] < 0.4) < 0.005


def test_people_stroll_hurry_and_stand(crowd):
    before, after = steps(crowd)
    speed = np.hypot(*(after - before).T) / 0.2
    assert 0.02 < np.mean(speed < 0.1) < 0.1
    assert 1.1 < np.median(speed) < 1.4
    assert 1.8 < np.percentile(speed, 99) < 2.5


def test_there_is_a_rush_hour(crowd):
    entries = np.histogram(crowd.t[crowd.offsets[:-1]], 15, (0, 900))[0]
    assert entries.sum() == 600
    assert entries.max() > 2 * np.median(entries)


def test_the_seed_fixes_the_crowd():
    assert np.array_equal(station(3, 20).xy, station.__wrapped__(3, 20).xy)  # past the cache
    assert not np.array_equal(station(3, 20).xy[:50], station(4, 20).xy[:50])


def test_the_written_scene_reads_back_as_the_same_crowd(crowd, tmp_path):
    scene_file = write_station(tmp_path / "new")
    tracks = thdp_guide.read(scene_file)
    assert len(tracks) == len(crowd)
    assert np.allclose(np.sort(tracks.x), np.sort(crowd.x))
    assert tracks.scene.geometry.area.equals(crowd.scene.geometry.area)
    assert "synthetic" in tracks.scene.name.lower()
    assert scene_file.read_text() == (Path(__file__).parents[1] / "scenes/demo.yaml").read_text()
    assert write_station(tmp_path / "new") == scene_file


@pytest.mark.parametrize(
    "names", [["recording.csv"], ["scene.yaml"], ["recording.csv", "scene.yaml"]]
)
def test_a_users_files_are_not_written_over(tmp_path, names):
    for name in names:
        (tmp_path / name).write_text("mine")
    with pytest.raises(thdp_guide.InputError, match="would be lost"):
        write_station(tmp_path)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys(
        names, "mine"
    )
