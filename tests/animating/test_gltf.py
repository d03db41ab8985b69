import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from PIL import Image

import thdp_guide
from tests.animating.judging import misplacements
from thdp_guide import Background, Geometry, InputError, Scene, Tracks
from thdp_guide.animating import meshes


def far_and_late(crowd):
    return replace(crowd, t=crowd.t + 1.7e9, xy=crowd.xy + np.array([5e5, 5.4e6]), scene=Scene())


def awkward(crowd):
    """One point, points that single precision cannot tell apart, and names of our own nodes."""
    names = ["</script>", "People", "People", "People", "Floor", "Floor", "Floor"]
    t = [50, 0, 20, 3000, 2999, 2999.00001, 2999.9]
    return Tracks.from_arrays(names, t, [1, 2, 9, 9, 4, 4, 5], [0, 0, 5, 6, 1, 1, 1])


def pictured(crowd):
    Image.new("RGB", (40, 30), "red").save(file := io.BytesIO(), "PNG")
    walls = Geometry().with_obstacles(["LINESTRING (0 0, 9 0, 9 3)"])
    return replace(crowd, scene=Scene("a & b", walls, Background(file.getvalue(), np.eye(3))))


@pytest.mark.parametrize(
    ("change", "window"),
    [(None, None), (None, (100, 130)), (far_and_late, None), (awkward, None), (pictured, None)],
)
def test_the_file_is_valid_and_everybody_is_on_their_track(crowd, judge, tmp_path, change, window):
    tracks, path = change(crowd) if change else crowd, tmp_path / "crowd.glb"
    thdp_guide.animate(tracks, path, window=window)
    start, end = window or (tracks.t.min(), tracks.t.max())
    ends = np.r_[tracks.entry_time, tracks.exit_time]
    times = np.r_[ends, ends - 0.01, ends + 0.01, np.random.default_rng(0).uniform(start, end, 99)]
    seconds = times[(start <= times) & (times <= end)] - start
    found = judge(path, seconds)
    assert [one for one in found["issues"]["messages"] if one["severity"] < 2] == []
    assert found["extras"]["start_time"] == start
    wrong, errors = misplacements(tracks, found, seconds)
    assert wrong == 0 and len(errors) > 10 and errors.max() < 0.002


def test_figures_face_as_the_table_says_and_the_walls_stand_round_them(crowd, judge, tmp_path):
    for name in ("crowd.glb", "crowd.csv"):
        thdp_guide.animate(crowd, tmp_path / name, window=(100, 160))
    table = pd.read_csv(tmp_path / "crowd.csv", dtype={"id": str}).set_index(["frame", "id"])
    frames = np.arange(3, 1500, 17)
    found = judge(tmp_path / "crowd.glb", frames / 25)
    pairs = [
        (person["front"], np.radians(table.facing[frame, person["name"]]))
        for frame, people in zip(frames, found["moments"], strict=True)
        for person in people
    ]
    assert len(pairs) > 100
    for front, angle in pairs:
        assert front == pytest.approx([np.cos(angle), 0, -np.sin(angle)], abs=0.06)
    left, bottom, right, top = crowd.scene.geometry.area.buffer(0.25).bounds
    wanted = [[left, 0, -top], [right, 1.2, -bottom]]
    assert np.array(found["boxes"]["Walls"]) == pytest.approx(np.array(wanted), abs=1e-3)


def volume(triangles):
    """By the divergence theorem. It is right only if every face is there, and faces outward."""
    return np.linalg.det(triangles).sum() / 6


def test_walls_and_figures_are_closed_and_face_outward():
    room = shapely.box(0, 0, 10, 10).difference(shapely.box(4, 4, 6, 6))
    geometry = Geometry(room).with_obstacles(["POLYGON ((1 1, 3 1, 1 3, 1 1))"])
    walls = meshes.walls(geometry, np.zeros(2), np.full(2, 10))
    assert volume(walls) == pytest.approx(1.2 * (10.5**2 - 100 + 4 + 2))
    head = meshes.person()["head"]
    assert volume(head) == pytest.approx(4 / 3 * np.pi * 0.095 * 0.12 * 0.105, rel=0.1)
    assert meshes.person()["dark"][..., 2].max() > -2 * meshes.person()["dark"][..., 2].min()


def test_a_span_too_long_for_single_precision_is_refused(tmp_path):
    days = Tracks.from_arrays([1, 1, 2, 2], [0, 1, 2e5, 2e5 + 1], [0, 1] * 2, [0] * 4)
    with pytest.raises(InputError, match="shorter window"):
        thdp_guide.animate(days, tmp_path / "crowd.glb")
