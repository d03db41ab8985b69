import json

import numpy as np
import pytest
import shapely

from thdp_guide import InputError, Model, ThdpGuideWarning
from thdp_guide.cli import main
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
JUPEDSIM = """<geometry version="0.8" unit="cm"><rooms><room id="0"><subroom id="0">
<polygon><vertex px="1000" py="300"/><vertex px="1000" py="0"/><vertex px="0" py="0"/>
<vertex px="0" py="800"/><vertex px="1000" py="800"/><vertex px="1000" py="500"/></polygon>
<obstacle><polygon><vertex px="400" py="400"/><vertex px="500" py="400"/><vertex px="500" py="500"/>
<vertex px="400" py="500"/><vertex px="400" py="400"/></polygon></obstacle></subroom></room></rooms>
<transitions><transition room1_id="0" room2_id="-1"><vertex px="1000" py="300"/>
<vertex px="1000" py="500"/></transition></transitions></geometry>"""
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
    "early vadere": json.dumps({"vadere": {"mainModel": None, "topography": TOPOGRAPHY}}),
    "vadere's topography alone": json.dumps(TOPOGRAPHY),
    "a table": f'Layer 1\n\nname;WKT\n"hall; west";"{shapely.Polygon(OUTER)}"\n'
    f'kiosk;"{shapely.Polygon(PILLAR)}"\n',
    "a table with tabs": f"WKT\tkind\n{shapely.Polygon(OUTER)}\tfloor\n"
    f"{shapely.Polygon(PILLAR)}\twall",
    "wkt over several lines": f"GEOMETRYCOLLECTION (\n{shapely.Polygon(OUTER)},\n"
    f"{shapely.Polygon(PILLAR)})",
    "menge, past its first vertex and back": f"<Experiment><ObstacleSet>{ring(OUTER[::-1])}"
    f"{ring([[4, 4.6], *PILLAR, [4, 4.4]])}</ObstacleSet></Experiment>",
    "jupedsim": JUPEDSIM,
    "menge": f"<Experiment><ObstacleSet>{ring(OUTER[::-1])}{ring(PILLAR)}"
    "</ObstacleSet></Experiment>",
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("name", WALLS)
def test_every_form_gives_the_same_hall(save, name, encoding):
    geometry = read_floor(save(WALLS[name].encode(encoding), "walls")).geometry
    assert geometry.free_space((-99, -99, 99, 99)).symmetric_difference(HALL).area < 1e-3


@pytest.mark.parametrize("name", WALLS)
def test_inspect_takes_every_form_alone(save, capsys, name):
    assert (
        main(
            [
                "inspect",
                str(save(WALLS[name], "walls.yaml" if "yaml" in name else "walls")),
                "--json",
            ]
        )
        == 0
    )
    figures = json.loads(capsys.readouterr().out)
    assert (figures["floor_area"], figures["floor_parts"]) == (79, 1)


def test_a_layout_in_json_needs_no_entrances_of_its_own(save):
    save(JUPEDSIM, "hall.xml")
    trips = [{"from": "exit 1", "to": "exit 1", "start": 0, "end": 9, "people": 2}]
    text = json.dumps({"geometry": "hall.xml", "trips": trips})
    assert len(Model.load(save(text, "hall.json")).sample()) == 2


def test_a_layout_has_the_entrances_that_its_plan_marks_and_its_own(save):
    save(JUPEDSIM, "hall.xml")
    trips = "trips: [{from: west, to: Exit 1, start: 0, end: 9, people: 5}]"
    text = f"geometry: hall.xml\nentrances: {{west: [[0, 2], [0, 6]]}}\n{trips}"
    plan = Model.load(save(text, "hall.yaml")).sample()
    assert len(plan) == 5 and shapely.contains_xy(shapely.box(9.49, 3, 10, 5), plan.goal).all()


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
        ("SRID=999999;POLYGON ((0 0, 9 0, 9 9, 0 0))", "not that of a known map"),
        ("SRID=3857;LINESTRING (0 0, 9 9)\nSRID=4326;LINESTRING (0 0, 9 0)", "Use one"),
        ('<Experiment><ObstacleSet type="nav_mesh"/></Experiment>', "navigation mesh"),
        ("obstacles: [{centre: [0, 0], radius: inf}]", "line 1.*radius: r"),
        ("<svg/>", "Menge scene"),
        ('<!DOCTYPE a [<!ENTITY w "4">]><Trial><Line x1="&w;"/></Trial>', "entities"),
    ],
)
def test_bad_walls_are_explained(save, text, message):
    with pytest.raises(InputError, match=message):
        read_floor(save(text))


def test_too_many_corners_are_refused(save):
    ring = shapely.LineString(np.c_[np.arange(100_005) / 200, np.arange(100_005) % 2])
    with pytest.raises(InputError, match=r"walls\.wkt: 100,005 corners of walls is over the limit"):
        read_floor(save(ring.wkt, "walls.wkt"))
