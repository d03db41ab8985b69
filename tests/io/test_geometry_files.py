import json

import numpy as np
import pytest
import shapely

from thdp_guide import InputError, ThdpGuideWarning
from thdp_guide.io.floors.reading import read_floor

OUTER = [[0, 0], [10, 0], [10, 8], [0, 8]]
PILLAR = [[4, 4], [5, 4], [5, 5], [4, 5]]
HALL = shapely.Polygon(OUTER, [PILLAR])


def ring(points):
    vertices = "".join(f'<Vertex p_x="{x}" p_y="{y}"/>' for x, y in points)
    return f'<Obstacle closed="1">{vertices}</Obstacle>'


def feature(points, **properties):
    outline = shapely.geometry.mapping(shapely.Polygon(points))
    return {"type": "Feature", "properties": properties, "geometry": outline}


TOPOGRAPHY = {
    "attributes": {"bounds": {"x": -1, "y": -1, "width": 12, "height": 10}, "boundingBoxWidth": 1},
    "obstacles": [{"shape": {"type": "RECTANGLE", "x": 4, "y": 4, "width": 1, "height": 1}}],
}
MAP = """<?xml version="1.0" encoding="utf-8"?>
<Trial xmlns="urn:example"><Lines><Line x1="0" y1="0" x2="4" y2="0"/></Lines>
<Points><Circle x="9" y="9" radius="1"/></Points></Trial>"""
WALLS = {
    "wkt": HALL.wkt,
    "wkt, a shape a line": f"# hall\n{shapely.Polygon(OUTER)}\n{shapely.Polygon(PILLAR)}\n",
    "wkt collection": shapely.GeometryCollection([HALL]).wkt,
    "geojson": shapely.to_geojson(HALL),
    "geojson features": json.dumps(
        {
            "type": "FeatureCollection",
            "features": [feature(PILLAR, kind="obstacle"), feature(OUTER)],
        }
    ),
    "yaml": f"area: {OUTER}\nobstacles:\n  - {shapely.Polygon(PILLAR)}\n",
    "a scene's yaml": f"name: hall\ngeometry:\n  area: {HALL}\n",
    "vadere": json.dumps({"scenario": {"topography": TOPOGRAPHY}}),
    "menge": f"<Experiment><ObstacleSet>{ring(OUTER[::-1])}{ring(PILLAR)}"
    "</ObstacleSet></Experiment>",
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("name", WALLS)
def test_every_form_gives_the_same_hall(save, name, encoding):
    geometry = read_floor(save(WALLS[name].encode(encoding), "walls")).geometry
    assert geometry.free_space((-99, -99, 99, 99)).equals(HALL)


def test_opentraj_lines_and_circles_stand_on_open_ground(save):
    geometry = read_floor(save(MAP)).geometry
    assert geometry.area is None
    assert geometry.blocks(np.array([[2, 0], [9, 9.9], [2, 1]])).tolist() == [True, True, False]


def test_a_file_without_walls_is_warned_of(save):
    with pytest.warns(ThdpGuideWarning, match="no walls"):
        assert not read_floor(save("<Trial><Lines/></Trial>")).geometry


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not walls in a known form"),
        ("POLYGON ((0 0, 1 1", "not valid WKT"),
        ("POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))", "Self-intersection"),
        ("LINESTRING (0 0, 1e300 0)", "too large"),
        ("area: [[0, 0], [1, 1]]", "line 1.*must be a polygon"),
        ("obstacles:\n  - [[0, 0], [1, 1]]\n  - [1, 2, 3]", "line 3.*list of"),
        ("area:\nobstacle: []", "line 2.*Did you mean obstacles"),
        ("<Trial><Line x1='0'/></Trial>", "is missing"),
        ("<svg/>", "Menge scene"),
        ('<!DOCTYPE a [<!ENTITY w "4">]><Trial><Line x1="&w;"/></Trial>', "entities"),
    ],
)
def test_bad_walls_are_explained(save, text, message):
    with pytest.raises(InputError, match=message):
        read_floor(save(text))
