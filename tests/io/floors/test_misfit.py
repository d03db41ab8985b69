"""Walls in another unit or coordinate system than the people's."""

import json

import numpy as np
import pyarrow
import pyarrow.parquet
import pyproj
import pytest
import shapely
from shapely.affinity import scale, translate

from tests.io.samples import plain
from tests.io.test_placing import HALL, PILLAR, assert_is_hall, on_map, phones
from thdp_guide import InputError, Model, read
from thdp_guide.cli import main
from thdp_guide.io.floors.reading import read_floor

METRES = {"mm": 0.001, "cm": 0.01, "in": 0.0254, "ft": 0.3048}
ROOM = shapely.box(0, -3, 12, 10) - shapely.box(9, -2, 10, -1)


def in_unit(shape, unit):
    return scale(shape, *[1 / METRES[unit]] * 2, origin=(0, 0))


def layout(save, geometry, entrances):
    trips = [{"from": "a", "to": "b", "start": 0, "end": 9, "people": 3}]
    places = {name: shape.wkt for name, shape in zip("ab", entrances, strict=True)}
    text = json.dumps({"geometry": geometry, "entrances": places, "trips": trips})
    return Model.load(save(text, "layout.yaml"))


@pytest.mark.parametrize(
    ("unit", "shift"), [("mm", 0), ("cm", 0), ("in", 0), ("mm", 50), ("cm", 50), ("ft", 50)]
)
def test_walls_in_another_unit_are_refused_with_that_unit(save, unit, shift):
    tracks = read(save(plain())).to_dataframe().eval(f"x = x + {shift}")
    tracks, room = save(plain(tracks), "moved.csv"), translate(ROOM, shift)
    walls = save(in_unit(room, unit).wkt, "walls.wkt")
    ends = [translate(shapely.box(x, 0, x + 1, 8), shift) for x in (0, 11)]
    for load in (lambda g: read(tracks, geometry=g), lambda g: layout(save, g, ends)):
        with pytest.raises(InputError, match=rf"walls\.wkt: .*probably in \w+ \({unit}\)"):
            load(str(walls))
        floor = load({"file": str(walls), "unit": unit}).scene.geometry.free_space(())
        assert floor.symmetric_difference(room).area < 1e-6


def test_obstacles_alone_in_another_unit_are_refused(save):
    posts = [in_unit(shapely.box(x, 3, x + 0.5, 3.5), "mm").wkt for x in (3, 8)]
    with pytest.raises(InputError, match=r"probably in millimetres"):
        read(save(plain()), geometry={"obstacles": posts})


def test_walls_elsewhere_are_refused_but_a_large_floor_is_not(save):
    with pytest.raises(InputError, match=r"do not fit: 100% .* same coordinates"):
        read(save(plain()), geometry=save(translate(ROOM, 0, 40).wkt, "walls.wkt"))
    site = shapely.box(-350, -350, 350, 350) - shapely.box(20, 20, 21, 21)
    assert read(save(plain()), geometry=save(site.wkt, "walls.wkt")).scene.geometry.area == site


def test_a_plan_alone_that_is_too_large_lists_the_units(save):
    with pytest.raises(InputError, match=r"span 12,000 by 13,000 m.*13\.0 m in millimetres"):
        read_floor(save(in_unit(ROOM, "mm").wkt, "walls.wkt"))


def projected(shape, code):
    move = pyproj.Transformer.from_crs(4326, code, always_xy=True).transform
    return shapely.transform(on_map(shape), move, interleaved=False)


def as_geojson(shapes, code):
    crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}}
    features = [{"geometry": shape.__geo_interface__} for shape in shapes]
    return json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})


def as_parquet(shapes, code):
    column = {
        "encoding": "WKB",
        "geometry_types": ["Polygon"],
        "crs": pyproj.CRS(code).to_json_dict(),
    }
    geo = json.dumps({"primary_column": "shape", "columns": {"shape": column}})
    table = pyarrow.table({"shape": shapely.to_wkb(shapes).tolist()}, metadata={"geo": geo})
    pyarrow.parquet.write_table(table, saved := pyarrow.BufferOutputStream())
    return saved.getvalue().to_pybytes()


FORMS = {
    "geojson": as_geojson,
    "parquet": as_parquet,
    "ewkt": lambda shapes, code: "\n".join(f"SRID={code};{shape}" for shape in shapes),
    "table": lambda shapes, code: "id;geom\n" + "".join(f'1;"SRID={code};{s}"\n' for s in shapes),
}


@pytest.mark.parametrize("code", [3857, 31256, 32633, 4326])
@pytest.mark.parametrize("form", FORMS)
def test_a_declared_system_is_honoured(save, capsys, form, code):
    walls = save(FORMS[form]([projected(shape, code) for shape in (HALL, PILLAR)], code), "walls")
    assert_is_hall(read(save(phones()), geometry=walls))
    assert main(["inspect", str(walls), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["floor_area"] == pytest.approx(596, rel=0.002)


@pytest.mark.parametrize("code", [3857, 4326])
def test_a_layout_s_entrances_may_be_in_the_system_of_its_walls(save, code):
    save(as_geojson([projected(HALL, code)], code), "walls.json")
    ends = [projected(shapely.box(x, 0, x + 2, 3), code) for x in (-5, 23)]
    one, other = layout(save, "walls.json", ends).site.entrances
    assert one.outline.area == pytest.approx(6, rel=0.01)
    assert np.hypot(*np.subtract(one.position, other.position)) == pytest.approx(28, rel=0.002)


@pytest.mark.parametrize("code", [3857, 4326, 25832])
def test_plain_metres_stay_whatever_system_a_gis_gave_them(save, code):
    walls = save(as_geojson([ROOM], code), "walls.json")
    assert read(save(plain()), geometry=walls).scene.geometry.area.equals(ROOM)


def test_tracks_in_the_walls_stretched_system_are_not_taken_for_metres(save):
    x, y = projected(HALL, 3857).centroid.coords[0]
    table = read(save(plain())).to_dataframe().eval(f"x = x + {x}\ny = y + {y}")
    with pytest.raises(InputError, match="declared in EPSG:3857"):
        read(save(plain(table)), geometry=save(as_geojson([projected(HALL, 3857)], 3857), "w.json"))
