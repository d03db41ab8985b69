import numpy as np
import pytest
from PIL import Image

from thdp_guide import InputError
from thdp_guide.io.floors.reading import read_floor


def room():
    """Cells of 0.1 m: an L of 33 square metres, with a table of 1. The rest is unknown."""
    shades = np.full((70, 100), 205, np.uint8)
    shades[9:61, 9:91] = 0
    shades[10:60, 10:90] = 254
    shades[10:30, 55:90] = 205
    shades[40:50, 20:30] = 0
    shades[2, 2] = 254
    return shades


@pytest.mark.parametrize("yaw", [0, 0.7])
@pytest.mark.parametrize(
    ("name", "keys", "saved"),
    [
        ("map.pgm", "", lambda a: a),
        ("map.png", "free_thresh: 0.25\nmode: trinary", lambda a: a),
        ("map.png", "negate: 1", lambda a: 255 - a),
        ("map.png", "", lambda a: np.dstack([a] * 3)),
        ("map.png", "", lambda a: a.astype(np.uint16) * 257),
        (
            "map.png",
            "mode: raw",
            lambda a: np.select([a == 254, a == 0], [0, 100], 255).astype("u1"),
        ),
        (
            "map.png",
            "mode: scale",
            lambda a: np.dstack([a | 50 * (a == 205), 255 * (a != 205)]).astype("u1"),
        ),
    ],
)
def test_a_robot_s_map_is_free_where_its_cells_are(save, tmp_path, name, keys, saved, yaw):
    Image.fromarray(saved(room())).save(tmp_path / name)
    text = f"image: /home/robot/{name}\nresolution: 0.1\norigin: [-3, 20, {yaw}]\n{keys}"
    plan = read_floor(save(text, "map.yaml"))
    row, column = np.indices((70, 100)).reshape(2, -1)
    at = -3 + 20j + 0.1 * (column + 0.5 + 1j * (69.5 - row)) * np.exp(1j * yaw)
    wrong = plan.geometry.blocks(np.c_[at.real, at.imag]) == (room() == 254).ravel()
    assert np.flatnonzero(wrong).tolist() == [202]  # the speck
    assert plan.geometry.area.area == pytest.approx(32)
    assert "speck" in plan.changes[0] and tmp_path / name in plan.files


@pytest.mark.parametrize("outside", [0, 255])
def test_a_picture_s_rows_run_down_and_its_margin_is_no_floor(tmp_path, outside):
    shades = room()
    shades[10:30, 55:90] = 0
    shades[shades == 205] = outside
    Image.fromarray(shades).save(tmp_path / "plan.png")
    walls = read_floor({"file": tmp_path / "plan.png", "scale": 0.2}).geometry
    assert walls.area.area == pytest.approx(128)
    assert walls.blocks(np.array([[5, 9], [5, 5], [15, 4], [15, 10]])).tolist() == [1, 0, 1, 0]
    with pytest.raises(InputError, match="metres in a pixel"):
        read_floor(tmp_path / "plan.png")


def test_a_slanting_wall_is_not_a_flight_of_steps(tmp_path):
    row, column = np.indices((200, 200))
    Image.fromarray(abs(row - 100 - 0.37 * (column - 100)) < 30).save(tmp_path / "plan.png")
    floor = read_floor({"file": tmp_path / "plan.png", "scale": 0.05}).geometry.area
    assert floor.area == pytest.approx(30, rel=0.02) and len(floor.exterior.coords) < 100


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("image: lost.pgm\nresolution: 0.1", r"lost\.pgm"),
        ("image: map.yaml\nresolution: 0.1", "sound"),
        ("image: dark.png\nresolution: 0.1", "no part of it is free"),
        ("image: dark.png\nresolution: 0", "line 2"),
        ("resolution: 0.1", "image is missing"),
    ],
)
def test_a_bad_map_is_explained(save, tmp_path, keys, message):
    Image.new("L", (50, 50)).save(tmp_path / "dark.png")
    with pytest.raises(InputError, match=message):
        read_floor(save(keys, "map.yaml"))
