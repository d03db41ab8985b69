"""Label folders are written here as Ultralytics writes them: `%g`, spaces, and the id last."""

import warnings

import av
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from thdp_guide import InputError, read
from thdp_guide.cli import main

pytestmark = pytest.mark.filterwarnings("error::thdp_guide.ThdpGuideWarning")
SIZE = np.array([1280, 720])
OPTIONS = {"fps": 5, "scale": 0.02, "image_size": "1280x720"}
FRAMES = range(1, 13)
SHAPES = ("box", "outline", "hexagon", "turned box", "pose", "flat pose", "pose of four")


def feet(person, frame):
    """In pixels. People walk at 1.2 m/s."""
    return np.array([100.0 + 150 * person + 12 * frame, 180.0 + 110 * person])


def numbers(shape, person, frame):
    (x, y), rng = feet(person, frame), np.random.default_rng([person, frame])
    box = np.array([[x, y - 45], [30, 90]])
    if shape == "box":
        return (box / SIZE).ravel()
    if "pose" in shape:
        joints = box[0] + rng.uniform(-0.5, 0.5, (4 if "four" in shape else 17, 2)) * box[1]
        joints[-1] = 0  # unseen
        sure = rng.uniform(0, 1, (len(joints), int(shape != "flat pose")))
        return np.r_[(box / SIZE).ravel(), np.c_[joints / SIZE, sure].ravel()]
    inner = {"turned box": 0, "hexagon": 2, "outline": rng.integers(0, 40)}[shape]
    corners = np.r_[[[-1, -0.8], [0.5, -1], [1, 0.8], [-0.5, 1]], rng.uniform(-1, 1, (inner, 2))]
    return ((box[0] + corners * box[1] / 2) / SIZE).ravel()


def write(folder, shape="box", *, confidence=False, name="hall_{}", classes=None, untracked=()):
    """`classes` are by id. Rows of the frames `untracked` have no id."""
    folder.mkdir(parents=True, exist_ok=True)
    for frame in FRAMES:
        rows = [
            (kind, *numbers(shape, person, frame), *[0.87] * confidence)
            + (person,) * (frame not in untracked)
            for person, kind in (classes or {1: 0, 2: 0, 3: 0}).items()
        ]
        text = "".join(" ".join(f"{value:g}" for value in row) + "\n" for row in rows)
        (folder / f"{name.format(frame)}.txt").write_text(text)
    return folder


def assert_are(tracks, people=(1, 2, 3), frames=FRAMES):
    assert tracks.names.tolist() == [str(person) for person in people]
    np.testing.assert_allclose(tracks.t, [frame / 5 for _ in people for frame in frames])
    expected = [feet(person, frame) * 0.02 for person in people for frame in frames]
    np.testing.assert_allclose(tracks.xy, expected, atol=1e-4)


@pytest.mark.parametrize("confidence", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_every_task_gives_the_feet(tmp_path, shape, confidence):
    write(tmp_path / "labels", shape, confidence=confidence, untracked=[1])
    tracks = read(tmp_path, **OPTIONS)
    assert_are(tracks, frames=FRAMES[1:])
    assert tracks.notes["cleaned"] == {"missing": 3}
    assert (tracks.notes["format"], tracks.notes["files"]) == ("ultralytics", 12)
    assert tracks.scene.name == "hall"


@pytest.mark.parametrize("confidence", [[], [0.9]])
@pytest.mark.parametrize(
    ("count", "each"),
    [(17, 3), (17, 2), (1, 3), (2, 2), (5, 3), (21, 2), (4, "corners"), (12, "corners")],
)
def test_poses_and_outlines_are_told_apart_in_any_view(tmp_path, count, each, confidence):
    """Down a passage, a box grows as it moves, so that its size goes about with its centre."""
    rng = np.random.default_rng(count)
    for view, (x, slant) in enumerate([(0.5, 0), (0.15, 0.02), (0.1, 0.7), (0.9, -0.3)]):
        (folder := tmp_path / str(view)).mkdir()
        expected = []
        for frame, near in enumerate(np.linspace(0, 1, 8)):
            size = np.array([0.03, 0.15]) * (1 + 2.5 * near)
            centre = np.array([x + slant * near, 0.25 + 0.4 * near])
            if each == "corners":
                turns = (np.arange(count) / count + view / 4) * 2 * np.pi
                row = (centre + np.c_[np.sin(turns), -np.cos(turns)] * size / 2).ravel()
            else:
                points = centre + rng.uniform(-0.5, 0.5, (count, 2)) * size
                points[rng.random(count) < 0.2] = 0
                row = np.r_[centre, size, np.c_[points, rng.random(count)][:, :each].ravel()]
            text = " ".join(f"{value:g}" for value in [0, *row, *confidence, 7])
            (folder / f"v_{frame}.txt").write_text(text)
            expected.append(10 * (centre + np.array([0, size[1] / 2])))
        tracks = read(folder, fps=1, scale=0.01, image_size="1000x1000")
        np.testing.assert_allclose(tracks.xy, expected, atol=1e-4)


@pytest.mark.parametrize("name", ["{:06d}", "img{:03d}", "cam_2_2024.05.01_{}", "Straße {}"])
def test_the_last_number_of_a_name_is_the_frame(tmp_path, name):
    assert_are(read(write(tmp_path, name=name), **OPTIONS))
    assert_are(read(sorted(tmp_path.iterdir()), **OPTIONS))


def test_shares_may_lack_their_leading_zero(tmp_path):
    write(tmp_path / "labels")
    for path in (tmp_path / "labels").iterdir():
        path.write_text(path.read_text().replace(" 0.", " ."))
    assert_are(read(tmp_path / "labels", **OPTIONS))


def test_a_lone_id_of_1_is_told_from_a_confidence_of_1(tmp_path):
    assert_are(read(write(tmp_path / "a", classes={1: 0}), **OPTIONS), [1])
    with (write(tmp_path / "b", confidence=True) / "hall_3.txt").open("a") as file:
        file.write("0 0.9 0.9 0.02 0.1 1\n")
    tracks = read(tmp_path / "b", **OPTIONS)
    assert_are(tracks)
    assert tracks.notes["cleaned"] == {"missing": 1}


def test_class_0_is_people_unless_a_file_names_the_classes(tmp_path):
    labels = write(tmp_path / "labels", classes={1: 0, 2: 1, 3: 2})
    tracks = read(labels, **OPTIONS)
    assert_are(tracks, [1])
    assert any("classes 1, 2 are left out (--labels)" in line for line in tracks.notes["assumed"])
    assert_are(read(labels, labels="1,2", **OPTIONS), [2, 3])
    (tmp_path / "data.yaml").write_text("names: [car, dog, person]")
    assert_are(read(labels, **OPTIONS), [3])
    (labels / "classes.txt").write_text("forklift\npedestrian\npallet\n")
    tracks = read(labels, **OPTIONS)
    assert_are(tracks, [2])
    assert not any("skipped" in line for line in tracks.notes["assumed"])


def test_each_video_is_a_session_of_its_own(tmp_path):
    write(tmp_path, name="am_{}")
    write(tmp_path, name="pm_{}", classes={4: 0})
    write(tmp_path, name="road_{}", classes={2: 2})
    tracks = read(tmp_path, **OPTIONS)
    assert tracks.names.tolist() == ["am:1", "am:2", "am:3", "pm:4"]
    assert tracks.entry_time[3] > tracks.exit_time[:3].max()
    assert "road holds no people" in tracks.notes["assumed"][0]
    assert read(tmp_path, combine="together", **OPTIONS).duration == pytest.approx(2.2)


def test_the_advice_on_a_missing_size_works(tmp_path, capsys):
    write(tmp_path)
    Image.new("RGB", (64, 64)).save(tmp_path / "results.png")  # a plot, and no frame
    assert main(["inspect", str(tmp_path / "hall_1.txt")]) == 2
    assert "Name the folder" in capsys.readouterr().err
    assert main(["inspect", str(tmp_path)]) == 2
    assert "1920x1080. Give --fps, and --scale or --homography too" in capsys.readouterr().err
    advice = ["--image-size", "1280x720", "--fps", "5", "--scale", "0.02"]
    assert main(["inspect", str(tmp_path), *advice]) == 0
    assert "median speed of 1.20 m/s" in capsys.readouterr().out


def write_video(path, turned):
    with av.open(path, "w") as file:
        stream = file.add_stream("mpeg4", 5)
        stream.width, stream.height = (720, 1280) if turned else (1280, 720)
        if turned:
            stream.set_display_rotation(90)
        file.mux(stream.encode(av.VideoFrame(stream.width, stream.height, "yuv420p")))
        file.mux(stream.encode())


@pytest.mark.parametrize(
    "name", ["hall.avi", "hall.mp4", "hall.MOV", "hall_frames/hall_1.jpg", "images/hall_1.png"]
)
def test_the_size_is_taken_from_the_video_or_a_frame(tmp_path, save, name):
    path = save(b"", name)
    if "/" in name:
        Image.new("L", (1280, 720)).save(path)
    else:
        write_video(path, turned=name.endswith("MOV"))
    tracks = read(write(tmp_path / "labels"), fps=5, scale=0.02)
    assert_are(tracks)
    assert any(f"1280 x 720 pixels, as {path.name}" in line for line in tracks.notes["assumed"])
    path.write_bytes(path.read_bytes()[:20])
    with pytest.raises(InputError, match="--image-size"):
        read(tmp_path / "labels", fps=5, scale=0.02)


@pytest.mark.parametrize("confidence", [False, True])
@pytest.mark.parametrize("shape", ["box", "flat pose"])
def test_detections_are_refused(tmp_path, shape, confidence):
    with pytest.raises(InputError, match="yolo track"):
        read(write(tmp_path, shape, confidence=confidence, untracked=FRAMES), **OPTIONS)


@pytest.mark.parametrize(
    "line",
    [
        "0 0.5 0.4",
        "0 0.5 0.4 0.1 0.2 4 0 0.5 0.4 0.1 0.2 5",
        "0 640 360 30 90 4",
        "0 0.5 0.4 0.1 x 4",
        "0.5 0.5 0.4 0.1 0.2 4",
        "0 0.5 0.4 0.1 0.2 4.5",
    ],
)
def test_a_damaged_line_is_named(tmp_path, line):
    with (write(tmp_path) / "hall_1.txt").open("a") as file:
        file.write(f"\n{line}\n")
    with pytest.raises(InputError, match=r"hall_1\.txt, line 5: .*Mend"):
        read(tmp_path, **OPTIONS)


def test_numbered_tables_of_small_numbers_are_no_labels(tmp_path, save):
    for part in (1, 2):
        rows = (f"{part} {frame} 0.{frame}5 0.{part} 0.9\n" for frame in (0, 1))
        save("".join(rows), f"part_{part}.txt")
    tracks = read(tmp_path, fps=10)
    assert (tracks.notes["format"], tracks.x.tolist()) == ("juelich", [0.05, 0.15] * 2)


SHARE = st.floats(0.05, 0.95).map(lambda share: round(share, 4))
BOXES = st.dictionaries(st.integers(1, 6), st.tuples(*[SHARE] * 4))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    frames=st.lists(BOXES, min_size=2, max_size=6),
    confidence=st.sampled_from(["", " 1", " 0.25"]),
    ending=st.sampled_from(["\n", "\r\n", " \n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_any_boxes_come_back(tmp_path_factory, frames, confidence, ending, encoding):
    folder, expected = tmp_path_factory.mktemp("labels"), []
    for frame, boxes in enumerate(frames, 1):
        boxes = {7: (0.5, 0.5, 0.1, 0.2), **boxes}
        rows = [f"0 {x} {y} {w} {h}{confidence} {id}" for id, (x, y, w, h) in boxes.items()]
        (folder / f"v_{frame}.txt").write_bytes(ending.join(rows).encode(encoding))
        expected += [(id, frame, 100 * x, 50 * (y + h / 2)) for id, (x, y, _, h) in boxes.items()]
    with warnings.catch_warnings(action="ignore"):  # Nobody walks like this.
        tracks = read(folder, fps=1, scale=1, image_size=(100, 50), clean=False)
    np.testing.assert_allclose(np.c_[tracks.id.astype(int), tracks.t, tracks.xy], sorted(expected))
