"""Walls in longitude and latitude. Lengths are checked by the metres in a degree of WGS 84."""

import numpy as np
import pytest
import shapely

from tests.io.samples import crowd, plain
from thdp_guide import InputError, fit, read, write
from thdp_guide.core.geometry import Geometry

pytestmark = pytest.mark.filterwarnings("error::thdp_guide.ThdpGuideWarning")
VIENNA, SANTIAGO = (16.37, 48.2), (-70.65, -33.44)
ZONE_EDGE = (17.99985, 59.3)  # The crowd is west of 18 degrees, and the pillar east of it.
HALL, PILLAR = shapely.box(-5, -8, 25, 12), shapely.box(20, 0, 22, 2)


def degrees(xy, origin):
    latitude = np.radians(origin[1])
    east = 111412.84 * np.cos(latitude) - 93.5 * np.cos(3 * latitude)
    return np.asarray(xy) / [east, 111132.92 - 559.82 * np.cos(2 * latitude)] + origin


def on_map(shape, origin=VIENNA):
    return shapely.transform(shape, lambda xy: degrees(xy, origin))


def phones(origin=VIENNA):
    table = crowd()
    table[["lon", "lat"]] = degrees(table[["x", "y"]], origin)
    return table[["id", "t", "lon", "lat"]].to_csv(index=False)


def assert_is_hall(tracks):
    geometry = tracks.scene.geometry
    assert geometry.free_space(()).area == pytest.approx(596, rel=0.002)
    first = shapely.Point(tracks.xy[0])  # 1.5 m east and 2 m south of the origin
    assert first.distance(geometry.area.exterior) == pytest.approx(6, abs=0.02)
    assert first.distance(geometry.obstacles[0]) == pytest.approx(np.hypot(18.5, 2), abs=0.03)
    assert tracks.notes["cleaned"] == {}


FORMS = {
    "geojson": lambda hall, pillar: shapely.to_geojson(shapely.GeometryCollection([hall, pillar])),
    "wkt": lambda hall, pillar: f"{hall.wkt}\n{pillar.wkt}",
    "yaml": lambda hall, pillar: f"area: {hall.wkt}\nobstacles: ['{pillar.wkt}']",
}


@pytest.mark.parametrize("origin", [VIENNA, SANTIAGO, ZONE_EDGE])
@pytest.mark.parametrize("form", FORMS)
def test_walls_follow_the_tracks(save, form, origin):
    walls = save(FORMS[form](on_map(HALL, origin), on_map(PILLAR, origin)), "walls")
    tracks = read(save(phones(origin)), geometry=walls)
    assert_is_hall(tracks)
    assert tracks.notes["assumed"][-1].endswith(f"projected to {tracks.notes['projection']}.")


def test_walls_may_have_the_latitude_first_or_be_projected_already(save):
    path = save(phones())
    hall, pillar = (shapely.transform(on_map(s), lambda xy: xy[:, ::-1]) for s in (HALL, PILLAR))
    tracks = read(path, geometry=Geometry(hall, (pillar,)))
    assert_is_hall(tracks)
    assert "latitude taken first" in tracks.notes["assumed"][-1]
    again = read(path, geometry=tracks.scene.geometry)
    assert again.scene.geometry == tracks.scene.geometry
    assert not any("walls" in line for line in again.notes["assumed"])


def test_a_scene_places_circles_of_metres_and_new_obstacles(save):
    save(phones())
    scene = f"""
data: walk.csv
geometry:
  obstacles: [{{centre: {degrees([1.5, -12], VIENNA).tolist()}, radius: 2}}]
crowd:
  obstacles: ['{on_map(PILLAR).wkt}']
"""
    tracks = read(save(scene, "square.yaml"))
    first, circle = shapely.Point(tracks.xy[0]), tracks.scene.geometry.obstacles[0]
    assert first.distance(circle.centroid) == pytest.approx(10, abs=0.02)
    assert circle.bounds[2] - circle.bounds[0] == pytest.approx(4)
    assert shapely.from_wkt(tracks.scene.crowd.obstacles[0]).area == pytest.approx(4, abs=0.02)


def test_a_model_takes_a_new_obstacle_in_degrees(save):
    with pytest.warns(UserWarning, match="gives away"):
        model = fit(read(save(phones())))
    with pytest.warns(UserWarning, match="changes nothing"):
        pillar = model.sample(obstacles=[on_map(PILLAR).wkt]).scene.geometry.obstacles[0]
    first = shapely.Point(model.tracks.xy[0])
    assert first.distance(pillar) == pytest.approx(np.hypot(18.5, 2), abs=0.03)


def test_tracks_that_were_saved_in_utm_still_take_the_walls(save, tmp_path):
    write(read(save(phones())), tmp_path / "metres.csv")
    walls = Geometry(on_map(HALL), (on_map(PILLAR),))
    assert_is_hall(read(tmp_path / "metres.csv", geometry=walls))
    shifted = read(tmp_path / "metres.csv").to_dataframe().eval("x = x + 40000")
    with pytest.raises(InputError, match="the tracks are in metres"):
        read(save(plain(shifted), "other-grid.csv"), geometry=walls)


def test_walls_and_tracks_in_different_coordinates_are_refused(save):
    with pytest.raises(InputError, match=r"walls\.wkt: the walls are in longitude and latitude"):
        read(save(plain()), geometry=save(on_map(HALL).wkt, "walls.wkt"))
    for walls in (HALL, shapely.box(0, 0, 60, 60), on_map(HALL, SANTIAGO)):
        with pytest.raises(InputError, match=r"UTM zone 33N, but .* nowhere near"):
            read(save(phones()), geometry=Geometry(walls))


def test_a_small_post_in_metres_is_not_taken_for_degrees(save):
    post = shapely.Point(16.37, 48.2).buffer(0.04)
    assert read(save(plain()), geometry=Geometry(None, (post,))).scene.geometry.obstacles == (post,)
