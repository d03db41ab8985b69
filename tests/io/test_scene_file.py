import io
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from tests.io.samples import ROOM, assert_is_crowd, crowd, lines, plain
from thdp_guide import InputError, ThdpGuideWarning, read
from thdp_guide.demo import station, write_station

SCENE = f"""version: 1
name: Hall
credit: Zoë
data:
  path: pixels.csv
  fps: 25
  scale: 2e-2
geometry:
  area: {ROOM}
  obstacles:
    - {{centre: [25, 25], radius: 1}}
fit:
  cell_size: 0.5
crowd:
  weights: {{2: 1.5}}
engine:
  radius: 0.2
"""


@pytest.fixture(autouse=True)
def beside(save, monkeypatch):
    monkeypatch.delenv("THDP_GUIDE_DATA", raising=False)
    picture = io.BytesIO()
    Image.new("RGB", (200, 100)).save(picture, "PNG")
    save(picture.getvalue(), "hall.png")
    save(lines("{id},{frame},{u},{v}", head="id,frame,x,y\n"), "pixels.csv")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_scene_carries_its_options_walls_and_settings(save, encoding):
    tracks = read(save(SCENE.replace("\n", "\r\n").encode(encoding), "hall.YML"))
    assert_is_crowd(tracks)
    scene = tracks.scene
    assert (scene.name, scene.credit, len(scene.geometry.obstacles)) == ("Hall", "Zoë", 1)
    assert (scene.fit.cell_size, scene.crowd.weights, scene.engine.radius) == (0.5, {2: 1.5}, 0.2)


def test_options_overrule_the_scene(save):
    walls = save("LINESTRING (50 0, 50 1)", "walls.wkt")
    tracks = read(save(SCENE, "hall.yaml"), fps=12.5, unit="cm", geometry=walls)
    np.testing.assert_allclose(tracks.t, crowd().t * 2)
    np.testing.assert_allclose(tracks.x, crowd().x / 2)
    assert tracks.scene.geometry.area is None


def test_paths_start_from_the_scene_or_the_data_folder(save, tmp_path, monkeypatch):
    save(plain(crowd().head(24)), "store/days/1.csv")
    save(plain(crowd().tail(24)), "store/days/2.csv")
    scene = save("data: days\\*.csv\n", "hall.yaml")
    with pytest.raises(InputError, match=r"line 1.*--data or THDP_GUIDE_DATA"):
        read(scene)
    assert_is_crowd(read(scene, data=tmp_path / "store"))
    monkeypatch.setenv("THDP_GUIDE_DATA", str(tmp_path / "store"))
    assert_is_crowd(read(scene))


@pytest.mark.parametrize(
    ("background", "corner"),
    [
        ("hall.png", [4, 2]),
        ("{image: hall.png, scale: 0.1}", [20, 10]),
        ("{image: hall.png, extent: [-5, 15, -3, 7]}", [15, -3]),
        ("{image: hall.png, homography: [[1, 0, 0], [0, 2, 0], [0, 0, 10]]}", [20, 20]),
    ],
)
def test_the_background_is_placed_on_the_ground(save, tmp_path, background, corner):
    picture = read(save(f"{SCENE}background: {background}", "hall.yaml")).scene.background
    x, y, depth = picture.to_world @ [200, 100, 1]
    assert [x / depth, y / depth] == pytest.approx(corner)
    assert picture.image == (tmp_path / "hall.png").read_bytes()


def test_a_missing_background_does_not_stop_the_work(save):
    with pytest.warns(ThdpGuideWarning, match="gone.png"):
        assert read(save(SCENE + "background: gone.png", "hall.yaml")).scene.background is None


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("fps:", "fsp:", "line 6: there is no key 'fsp' here. Did you mean fps"),
        ("path:", "Path:", "line 5.*Did you mean path"),
        ("cell_size", "cell-size", "line 13.*Did you mean cell_size"),
        ("credit: Zoë", "fps: 25", "line 3.*belongs under data"),
        ("fps: 25", "fps: fast", "line 6: data.fps cannot be 'fast'.*number"),
        ("fps: 25", "fps: true", "line 6.*true or false"),
        ("fps: 25", "fps: -1", "line 6.*greater than"),
        ("fps: 25", "unit: cm", "line 4.*only one of unit and scale"),
        ("fps: 25", "fps: 25\n  fps: 30", "line 7: fps is given twice"),
        ("  fps: 25", "\tfps: 25", "line 6.*spaces"),
        ("engine:\n  radius: 0.2", "engine: rvo2", "line 16.*key: value"),
        ("  path: pixels.csv\n", "", "line 4: data.path is missing"),
        ("radius: 1}", "r: 1}", "line 11.*a shape is"),
        ("version: 1", "version: 2", "newer"),
        ("Hall", "!!python/name:os.getcwd ''", "line 2.*not valid YAML"),
        ("Hall", "&loop [*loop]", "nested too deeply"),
        ("credit: Zoë", "background: pixels.csv", "line 3.*PNG or JPEG"),
        (SCENE, "", "empty"),
        (SCENE, "- a list", "key: value"),
    ],
    ids=lambda value: value[:20],
)
def test_mistakes_get_the_line_and_a_suggestion(save, old, new, message):
    with pytest.raises(InputError, match=message):
        read(save(SCENE.replace(old, new), "hall.yaml"))


def test_the_demo_scene_reads_as_it_was_generated(tmp_path):
    write_station(tmp_path)
    shutil.copy(Path(__file__).parents[2] / "scenes/demo.yaml", tmp_path)
    tracks, generated = read(tmp_path / "demo.yaml"), station()
    assert tracks.notes["cleaned"] == {}
    np.testing.assert_allclose(tracks.xy, generated.xy, atol=1e-9)
    assert tracks.scene.geometry == generated.scene.geometry
