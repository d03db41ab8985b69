"""JSON, JSON Lines and Parquet, and the files that are not read."""

import io
import json
import pickle
import sqlite3
import sys
import tarfile
from contextlib import closing

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io

from tests.io.samples import PIXELS, assert_is_crowd, crowd, plain
from thdp_guide import InputError, read

pytestmark = pytest.mark.filterwarnings("error")
TABLE = crowd()[["id", "t", "x", "y"]]
ROWS = list(crowd().itertuples())
FRAMES = [(int(frame), list(rows.itertuples())) for frame, rows in crowd().groupby("frame")]
PEOPLE = [(int(name), list(rows.itertuples())) for name, rows in crowd().groupby("id")]
MARCH = 1710460800


def point(row, keys="id t x y"):
    return {key: getattr(row, key) for key in keys.split()}


def corners(row):
    return [row.u - 10, row.v - 80, row.u + 10, row.v]


def sized(row):
    return [row.u - 10, row.v - 80, 20, 80]


def detected(row, name="person", more=0):
    box = dict(zip(("x1", "y1", "x2", "y2"), corners(row), strict=True))
    return {"name": name, "class": len(name), "track_id": row.id + more, "box": box}


def json_lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


def coco(**track):
    return {
        "images": [{"id": 5000 - frame, "frame_id": frame, "width": 640} for frame, _ in FRAMES],
        "categories": [{"id": 1, "name": "car"}, {"id": 2, "name": "person"}],
        "annotations": [
            {"id": row.Index, "image_id": 5000 - row.frame, "category_id": kind, "bbox": sized(row)}
            | {key: row.id + 10 * (kind == 1) for key in track}
            for row in ROWS
            for kind in (1, 2)
        ],
    }


# fmt: off
NESTINGS = {
    **{orient: (TABLE.to_json(orient=orient), {})
       for orient in ("records", "columns", "index", "split", "table")},
    "lines": (TABLE.to_json(orient="records", lines=True), {}),
    "indented, in UTF-16": (TABLE.to_json(orient="records", indent=1).encode("utf-16"), {}),
    "under a comment": ("// hall 3\n" + TABLE.to_json(orient="records"), {}),
    "lists of columns": (TABLE.to_dict("list"), {}),
    "bare rows": (TABLE.to_numpy().tolist(), {"columns": "id,t,x,y"}),
    "numbers as text": (TABLE.astype(str).to_dict("records"), {}),
    "a key called track": (json_lines({"track": r.id, **point(r, "t x y")} for r in ROWS), {}),
    "wrapper": ({"scene": {"name": "hall"}, "id": "export-1", "origin": {"x": 1, "y": 2},
                 "walls": [{"x": n, "y": 0} for n in range(99)],
                 "data": {"records": [point(r) for r in ROWS]}}, {}),
    "rate and unit": ({"fps": 25, "units": "cm", "timestamp": "2024-03-15T10:00:00Z",
                       "points": [{**point(r, "id frame"), "x": 2 * r.u, "y": 2 * r.v}
                                  for r in ROWS]}, {}),
    "position arrays": ([{**point(r, "id t"), "position": [r.x, r.y, 1.7]} for r in ROWS], {}),
    "deep objects": ([{"person": {"id": r.id}, "camera": {"id": 1, "x": 0, "y": 9},
                       "header": {"stamp": {"sec": int(r.t), "nanosec": round(r.t % 1 * 1e9)}},
                       "pose": {"position": point(r, "x y"), "orientation": {"x": 0, "y": 1}}}
                      for r in ROWS], {}),
    "y up": ([{**point(r, "id t"), "position": {"x": r.x, "y": 0, "z": r.y}} for r in ROWS], {}),
    "frames": ({"video": {"fps": 25, "width": 640, "height": 480}, "frames": [
        {"id": 0, "detections": []},
        *({"id": f, "detections": [{"id": r.id, "bbox": corners(r), "score": 0.9,
                                    "keypoints": [{"id": 0, "x": 1, "y": 2}]} for r in rows]}
          for f, rows in FRAMES)]}, {"scale": 0.02}),
    "a frame a line": (json_lines({"frame": f, "objects": [detected(r, *kind) for r in rows
                                   for kind in (("person", 0), ("dog", 10))]}
                                  for f, rows in FRAMES), PIXELS),
    "frames by their place": (json_lines([detected(r) for r in ROWS if r.frame == 10 * n]
                                         for n in range(125)), {"fps": 2.5, "scale": 0.02}),
    "frames by key": ({f"frame_{f:05}.jpg": [{"id": r.id, "tlwh": sized(r)} for r in rows]
                       for f, rows in FRAMES}, PIXELS),
    "parallel lists": ([{"frame": f, "track_ids": [r.id for r in rows],
                         "classes": ["person"] * len(rows),
                         "boxes": [corners(r) for r in rows]} for f, rows in FRAMES], PIXELS),
    "people by key in frames": ([{"t": rows[0].t, "people": {r.id: [r.x, r.y] for r in rows}}
                                 for _, rows in FRAMES], {}),
    "keys in keys": ({"frames": {f: {r.id: point(r, "x y") for r in rows} for f, rows in FRAMES}},
                     {"fps": 25}),
    "tracks": ({"tracks": [{"id": n, "x": 0, "y": 0, "points": [point(r, "t x y") for r in rows]}
                           for n, rows in PEOPLE]}, {}),
    "tracks by key": ({n: [point(r, "t x y") for r in rows] for n, rows in PEOPLE}, {}),
    "tracks of series": ([{"id": n, "timestamps": [r.t for r in rows],
                           "positions": [[r.x, r.y] for r in rows]} for n, rows in PEOPLE], {}),
    "series by key": ({n: {key: [getattr(r, key) for r in rows] for key in "txy"}
                       for n, rows in PEOPLE}, {}),
    "tracks of rows": ([{"id": n, "path": [[r.t, r.x, r.y] for r in rows]} for n, rows in PEOPLE],
                       {"columns": "t=path.1,x=path.2,y=path.3"}),
    "lists by class": ({"vehicles": [{**point(r), "id": 9} for r in PEOPLE[0][1]],
                        "pedestrians": [point(r) for r in ROWS]}, {}),
    "detections and tracks": ({"detections": [point(r, "t x y") for r in ROWS * 2],
                               "tracks": [point(r) for r in ROWS]}, {}),
    "coco": (coco(track_id=True), PIXELS),
}
# fmt: on


def encoded(content):
    return content if isinstance(content, str | bytes) else json.dumps(content)


@pytest.mark.parametrize("name", NESTINGS)
def test_every_nesting_gives_the_same_crowd(save, name):
    content, options = NESTINGS[name]
    tracks = read(save(encoded(content), "walk.json"), **options)
    assert tracks.notes["format"] == "json"
    assert_is_crowd(tracks)


def coco_of_files(name):
    """Its images are numbered from 1, and only their names tell the frames."""
    document, rng = coco(track_id=True), np.random.default_rng(0)
    number = {image["id"]: n for n, image in enumerate(document["images"], 1)}
    document["images"] = [
        {"id": n, "file_name": name.format(n=n, frame=frame, hash=rng.bytes(16).hex())}
        for n, (frame, _) in enumerate(FRAMES, 1)
    ]
    for note in document["annotations"]:
        note["image_id"] = number[note["image_id"]]
    return json.dumps(document)


@pytest.mark.parametrize(
    "name",
    [
        "frame_{frame:06}.jpg",
        "MOT17-02/img1/{frame:08}.jp2",
        "cam2_{frame}_1920x1080.png",
        "hall_mp4-{frame}_jpg.rf.{hash}.jpg",
        "{n}_20240305_frame{frame}.jpg",
    ],
)
def test_cocos_frames_are_in_its_file_names(save, name):
    assert_is_crowd(read(save(coco_of_files(name)), **PIXELS))


@pytest.mark.parametrize("name", ["{n}_{frame}.jpg", "170000{frame}000.jpg", "{hash}.jpg"])
def test_cocos_ids_are_frames_if_no_name_has_a_number_or_if_asked(save, name):
    path, columns = save(coco_of_files(name)), None
    if "frame" in name:
        columns = "frame=image_id"
        with pytest.raises(InputError, match=f"file names.*--columns {columns}"):
            read(path, **PIXELS)
    assert_is_crowd(read(path, fps=2.5, scale=0.02, columns=columns), later=0.4 - 40)


def test_geojson_points_are_longitude_and_latitude(save):
    places = [[16 + row.x / 1e5, 48 + row.y / 1e5] for row in ROWS]
    features = [
        {"type": "Feature", "properties": point(row, "id t"), "geometry": {"coordinates": place}}
        for row, place in zip(ROWS, places, strict=True)
    ]
    tracks = read(save(json.dumps({"type": "FeatureCollection", "features": features})))
    table = TABLE[["id", "t"]].join(pd.DataFrame(places, columns=["lon", "lat"]))
    np.testing.assert_allclose(tracks.xy, read(save(table.to_csv())).xy, rtol=0, atol=1e-6)


def test_what_json_leaves_open_is_asked_about(save):
    boxes = save(json.dumps([{**point(row, "id frame"), "bbox": sized(row)} for row in ROWS]))
    with pytest.raises(InputError, match=r"--columns left=box\.x,top=box\.y"):
        read(boxes, **PIXELS)
    assert_is_crowd(read(boxes, columns="left=box.x,top=box.y", **PIXELS))
    points = [point(row) for row in ROWS]
    for other in ([{**p, "x": 0} for p in points], [{**p, "x": 0, "gain": 1} for p in points]):
        twice = save(json.dumps({"raw": other, "smoothed": points}))
        with pytest.raises(InputError, match="--sheet, among raw, smoothed"):
            read(twice)
        assert_is_crowd(read(twice, sheet="smoothed"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json_lines(map(point, ROWS)).replace("2.5", "2,5", 1), "line 3: this is not valid JSON"),
        (json.dumps([point(row) for row in ROWS])[:-9], "cut short"),
        (json_lines(map(point, ROWS)).replace("2.5", '"far"', 1), "record 3: 'far' in column 'x'"),
        ("[" * 100_000, "nested too deeply"),
        (
            json.dumps([{"frame": f, "boxes": list(map(corners, rows))} for f, rows in FRAMES]),
            "tracker",
        ),
    ],
    ids=range(5),
)
def test_faults_in_json_are_named(save, text, message):
    with pytest.raises(InputError, match=message):
        read(save(text), **PIXELS)


def parquet(table):
    buffer = io.BytesIO()
    pq.write_table(pa.table(table), buffer, row_group_size=20)
    return buffer.getvalue()


MOMENTS = pd.to_datetime(crowd().frame * 40 + MARCH * 1000, unit="ms", utc=True)


@pytest.mark.parametrize(
    ("table", "later"),
    [
        (TABLE.set_index(["id", "t"]), 0),
        (TABLE.astype({"id": "category", "x": "float32"}), 0),
        (TABLE.assign(t=pd.to_timedelta(TABLE.t, unit="s")), 0),
        (TABLE.assign(t=MOMENTS.dt.tz_convert("Asia/Tokyo")), MARCH),
        (TABLE.assign(t=MOMENTS.dt.time, date=MOMENTS.dt.date), MARCH),
        *((pa.Table.from_pylist(NESTINGS[name][0]), 0)
          for name in ("position arrays", "deep objects", "tracks of series")),
    ],
    ids=range(8),
)  # fmt: skip
def test_parquet_of_many_types(save, table, later):
    assert_is_crowd(read(save(parquet(table))), later=later)


def test_long_ids_stay_apart_beside_a_missing_one(save):
    records = [{**point(row), "id": row.id + 2**60} for row in ROWS] + [point(ROWS[0], "t x y")]
    for content in (json.dumps(records), parquet(pa.Table.from_pylist(records))):
        assert_is_crowd(read(save(content)), names=[str(2**60 + n) for n in range(1, 5)])


def test_parquet_names_its_extra(save, monkeypatch):
    path = save(parquet(TABLE))
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"thdp-guide\[parquet\]"):
        read(path)


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def tar(buffer):
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("walk.csv"))


def ros2_bag():
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute("CREATE TABLE topics(id INTEGER)")
        return database.serialize()


OTHER_KINDS = {
    "spline": "2 - the number of splines\n2 - Num of control points\n"
    + "1.0 2.0 0 90.0 - (2D point, m_id)\n" * 2,
    "CVAT": '<?xml version="1.0"?>\n<annotations>\n<track id="0"><box frame="0"/></track>',
    "XML": '<?xml version="1.0"?>\n<!-- a walk --><gpx version="1.1"><trk></trk></gpx>',
    "web page": "<run><step/></run>".encode("utf-16"),
    "NumPy file": written(lambda buffer: np.save(buffer, TABLE)),
    "NumPy": written(lambda buffer: np.savez(buffer, TABLE)),
    "pickle": pickle.dumps(TABLE.to_dict()),
    "nor a known format": written(
        lambda buffer: scipy.io.savemat(buffer, {"walk": TABLE.to_numpy()})
    ),
    "CSV table": written(TABLE.to_feather),
    "lacks the table": ros2_bag(),
    "unpack it": written(tar),
    "COCO annotations without": json.dumps(coco()),
    "no list of records": '{"name": "camera 2", "height": 4.5}',
    "no rows of numbers": "Recorded in the east hall.\nAsk at the desk.\n",
    "no table": "1 2 3\n4 5 6 7 8\n9 10 11 12\n13 14 15\n",
    "not text": bytes(range(9)) * 9,
}


@pytest.mark.parametrize("kind", OTHER_KINDS)
def test_another_kind_of_file_is_named_and_no_columns_are_advised(save, kind):
    with pytest.raises(InputError, match=kind) as refusal:
        read(save(OTHER_KINDS[kind], "unknown"))
    assert "--columns" not in str(refusal.value)


@pytest.mark.parametrize("title", ["[Run 3]", "<hall> east", "{draft}", "RIFF hall", "ORC hall"])
def test_a_title_does_not_make_a_table_another_kind(save, title):
    assert_is_crowd(read(save(f"{title}\n{plain()}")))
