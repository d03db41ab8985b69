"""Tracks in a coordinate system that their file declares. The truth is on the ellipsoid."""

import io
import json

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely
from pyproj import CRS, Geod, Transformer

from tests.io.samples import assert_is_crowd, crowd
from thdp_guide import InputError, read

pytestmark = pytest.mark.filterwarnings("error")
TABLE, LOCAL = crowd()[["id", "t"]], crowd()[["x", "y"]].to_numpy()
NEW_YORK = (-73.98, 40.75)


def placed(code):
    """The crowd, laid out from a place in New York."""
    x, y = LOCAL.T
    start = np.tile(NEW_YORK, (len(x), 1)).T
    lon, lat, _ = Geod(ellps="WGS84").fwd(*start, np.degrees(np.arctan2(x, y)), np.hypot(x, y))
    return np.column_stack(Transformer.from_crs(4326, code, always_xy=True).transform(lon, lat))


def features(xy, **more):
    return [
        {"properties": row, "geometry": {"type": "Point", "coordinates": point, **more}}
        for row, point in zip(TABLE.to_dict("records"), xy.tolist(), strict=True)
    ]


def named(code):
    return {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}}


def parquet(xy, table=TABLE, name="geometry", **column):
    shapes = shapely.to_wkb(shapely.points(xy))
    if column.get("encoding") == "point":
        shapes = [{"x": x, "y": y} for x, y in xy]
    geo = json.dumps({"primary_column": name, "columns": {name: column}})
    whole = pa.Table.from_pandas(table.assign(**{name: shapes}))
    pq.write_table(whole.replace_schema_metadata({"geo": geo}), buffer := io.BytesIO())
    return buffer.getvalue()


def ewkt(xy, code, table=TABLE):
    return table.assign(geom=[f"SRID={code};POINT({x} {y})" for x, y in xy])


def with_copies(xy):
    return TABLE.assign(x=xy[:, 0], y=xy[:, 1])


WRITERS = {
    "geojson": lambda xy, code: json.dumps({"crs": named(code), "features": features(xy)}),
    "a crs a feature": lambda xy, code: "\n".join(map(json.dumps, features(xy, crs=named(code)))),
    "geoparquet": lambda xy, code: parquet(xy, crs=CRS(code).to_json_dict()),
    "only a code": lambda xy, code: parquet(xy, crs={"id": {"authority": "EPSG", "code": code}}),
    "geoarrow": lambda xy, code: parquet(xy, name="geom", encoding="point", crs=f"EPSG:{code}"),
    "geoparquet and x": lambda xy, code: parquet(xy, with_copies(xy), crs=CRS(code).to_wkt()),
    "ewkt": lambda xy, code: ewkt(xy, code).to_csv(index=False),
    "ewkt in semicolons": lambda xy, code: ewkt(xy, code).to_csv(index=False, sep=";"),
    "ewkt and x": lambda xy, code: ewkt(xy, code, with_copies(xy)).to_csv(index=False),
    "ewkt in json": lambda xy, code: ewkt(xy, code).to_json(orient="records"),
}


def assert_is_true_to_size(xy):
    found, right = (np.hypot(*(own - own[0]).T) for own in (xy, LOCAL))
    np.testing.assert_allclose(found, right, rtol=1e-3)


@pytest.mark.parametrize("form", WRITERS)
@pytest.mark.parametrize(
    ("code", "grid"), [(3857, 32618), (2263, 32618), (4326, 32618), (32118, 32118)]
)
def test_any_system_gives_true_metres(save, form, code, grid):
    tracks = read(save(WRITERS[form](placed(code), code)))
    assert_is_true_to_size(tracks.xy)
    np.testing.assert_allclose(tracks.xy, placed(grid), rtol=0, atol=0.01)
    assert tracks.notes["projection"] == ("EPSG:32118" if grid == code else "UTM zone 18N")
    assert any(tracks.notes["projection"] in line for line in tracks.notes["assumed"])


@pytest.mark.parametrize("form", ["geojson", "geoparquet", "ewkt"])
def test_a_unit_must_agree_and_a_scale_overrules(save, form):
    path = save(WRITERS[form](placed(2263), 2263))
    assert_is_true_to_size(read(path, unit="ft").xy)
    np.testing.assert_allclose(read(path, scale=0.3048).xy, placed(2263) * 0.3048)
    with pytest.raises(InputError, match="in ft, but --unit is m"):
        read(path, unit="m")


def test_geoparquet_is_in_degrees_by_default(save):
    assert_is_true_to_size(read(save(parquet(placed(4326)))).xy)


def test_plain_metres_stay_as_they_are(save):
    plan = 'LOCAL_CS["hall",UNIT["foot",0.3048]]'
    for content in (
        parquet(LOCAL),
        parquet(LOCAL, crs=None),
        parquet(LOCAL, crs="EPSG:4326"),
        parquet(LOCAL, crs="EPSG:3857"),
        parquet(LOCAL / 0.3048, crs=plan),
        parquet(placed(3857), with_copies(LOCAL), crs="EPSG:3857"),
        WRITERS["ewkt"](LOCAL, 0),
    ):
        tracks = read(save(content))
        assert_is_crowd(tracks)
        assert "projection" not in tracks.notes


def test_files_in_several_systems_end_on_one_grid(save):
    paths = [
        save(ewkt(placed(code), code)[TABLE.id == person].to_csv(), f"{person}.csv")
        for person, code in enumerate([3857, 2263, 4326, 32118], 1)
    ]
    tracks = read(paths)
    np.testing.assert_allclose(tracks.xy, placed(32618), rtol=0, atol=0.01)
    assert tracks.notes["projection"] == "UTM zone 18N"
    with pytest.raises(InputError, match="coordinate systems: EPSG:3857 and none"):
        read([paths[0], save(with_copies(LOCAL).to_csv())])


def test_unknown_or_mixed_systems_are_refused(save, tmp_path):
    xy = placed(3857)
    mixed = features(xy, crs=named(3857)) + features(xy, crs=named(2263))
    for content, message in (
        (WRITERS["geojson"](xy, 99999), "99999.*not that of a known map"),
        (json.dumps({"features": mixed}), "differ in their `crs`"),
        (WRITERS["ewkt"](xy, 3857) + "4,50,SRID=2263;POINT(1 2)\n", "line 50.*not in SRID 3857"),
    ):
        with pytest.raises(InputError, match=message):
            read(save(content))
    for code in (3857, 2263):
        save(WRITERS["geoparquet"](placed(code), code), f"parts/part-{code}.parquet")
    with pytest.raises(InputError, match="its coordinate system is not that of"):
        read(tmp_path / "parts")
