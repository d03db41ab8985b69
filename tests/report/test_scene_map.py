import io

import numpy as np
import pytest
import shapely
from PIL import Image

from thdp_guide import Geometry, ThdpGuideWarning
from thdp_guide.core.scene import Background
from thdp_guide.report.scene_map import SceneMap

CORNERS = np.array([[10.0, 10], [190, 10], [190, 90], [10, 90]])
PLACINGS = {
    "scale": [[0.1, 0, 0], [0, 0.1, 0], [0, 0, 1]],
    "extent": [[0.1, 0, 5e5], [0, -0.1, 6e6], [0, 0, 1]],
    "half turn": [[-0.1, 0, 0], [0, 0.1, 0], [0, 0, 1]],
    "quarter turn": [[0, 0.1, 0], [0.1, 0, 0], [0, 0, 1]],
    "camera": [[0.2, 0.05, 3], [0.01, 0.3, -2], [0.001, 0.01, 1]],
    "camera, other sign": [[-0.2, -0.05, -3], [-0.01, -0.3, 2], [-0.001, -0.01, -1]],
}


def png(pixels):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "PNG")
    return file.getvalue()


def to_world(pixels, homography):
    points = np.c_[pixels, np.ones(len(pixels))] @ np.transpose(homography)
    return points[:, :2] / points[:, 2:]


@pytest.mark.parametrize("placing", PLACINGS)
def test_the_background_lies_under_its_ground_and_is_not_mirrored(placing):
    pixels, homography = np.full((100, 200, 3), 255, np.uint8), np.array(PLACINGS[placing], float)
    pixels[27:33, 47:53] = 0
    corners = to_world(CORNERS, homography)
    scene_map = SceneMap.of(corners, Geometry(), Background(png(pixels), homography))
    rows, columns = np.nonzero(np.asarray(scene_map.picture.convert("L")) < 160)
    found = (np.array([columns.mean(), rows.mean()]) + 0.5) / scene_map.picture.size
    assert found == pytest.approx(scene_map.shares(to_world([[50, 30]], homography))[0], abs=0.003)
    on_screen = scene_map.shares(corners)
    assert shapely.LinearRing(on_screen).is_ccw == shapely.LinearRing(CORNERS).is_ccw
    assert placing == "quarter turn" or on_screen[0, 1] < on_screen[3, 1]


def test_what_is_above_the_horizon_is_not_drawn_behind_the_camera():
    homography = np.array([[1, 0, -100], [0, 0, 100], [0, 1, -50.0]])
    ground = np.array([[-20, -20], [0, 5], [0, 6], [20, 20.0]])
    black = Background(png(np.zeros((100, 200), np.uint8)), homography)
    scene_map = SceneMap.of(ground, Geometry(), black)
    ahead, behind = (scene_map.shares(np.array([[0, 5], [0, -5]])) * scene_map.picture.size).astype(
        int
    )
    assert scene_map.picture.getpixel(tuple(behind)) == (255, 255, 255)
    assert scene_map.picture.getpixel(tuple(ahead)) != (255, 255, 255)


def test_a_damaged_background_is_left_out_with_a_warning():
    with pytest.warns(ThdpGuideWarning, match="background"):
        scene_map = SceneMap.of(CORNERS, Geometry(), Background(b"\x89PNG", np.eye(3)))
    assert scene_map.picture is None


@pytest.mark.parametrize("spread", [(0, 0), (50, 0), (0.5, 80), (30, 20)])
def test_the_frame_holds_the_crowd_in_a_shape_that_fits_a_page(spread):
    xy = np.random.default_rng(0).random((20_000, 2)) * spread + 100
    scene_map = SceneMap.of(np.r_[xy, [[1e5, 1e5]]], Geometry(shapely.box(0, 0, 1e4, 1e4)), None)
    assert ((scene_map.low < xy) & (xy < scene_map.high)).all()
    assert 0.399 < scene_map.shape < 1.001 and scene_map.size.max() < 100
