"""One small synthetic crowd, and its file in every format."""

import io
import json
import sqlite3
from contextlib import closing

import h5py
import numpy as np
import pandas as pd

FPS = 25
ROOM = "POLYGON ((-5 -5, 30 -5, 30 30, -5 30, -5 -5), (20 20, 21 20, 21 21, 20 21, 20 20))"


def crowd():
    """Four people at about 1.3 m/s, sampled every 10 frames. `left` and so on are 2 cm pixels."""
    people, step = np.divmod(np.arange(48), 12)
    table = pd.DataFrame({"id": people + 1, "frame": 1000 + 10 * (3 * people + step)})
    table["t"] = table.frame / FPS
    table["x"] = (1.5 + people + 0.5 * step).round(2)
    table["y"] = (-2 + 3.1 * people + 0.14 * step).round(2)
    table["u"], table["v"] = (table.x * 50).round().astype(int), (table.y * 50).round().astype(int)
    return table


def lines(pattern, table=None, head=""):
    """Each row through an f-string pattern, which may hold arithmetic."""
    rows = (crowd() if table is None else table).to_dict("records")
    return head + "".join(eval(f"f{pattern!r}", {}, row) + "\n" for row in rows)


def plain(table=None):
    return lines("{id},{t},{x},{y}", table, "id,t,x,y\n")


def assert_is_crowd(tracks, *, later=0.0, names=("1", "2", "3", "4")):
    table = crowd()
    assert tracks.names.tolist() == list(names)
    assert tracks.offsets.tolist() == [0, 12, 24, 36, 48]
    np.testing.assert_allclose(tracks.t, table.t + later, rtol=0, atol=1e-5)
    np.testing.assert_allclose(tracks.xy, table[["x", "y"]], rtol=0, atol=1e-6)


def _hdf5():
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        file["trajectory"] = crowd()[["id", "frame", "x", "y"]].to_records(index=False)
        file["trajectory"].attrs["fps"] = FPS
        file.attrs["wkt_geometry"] = ROOM
    return buffer.getvalue()


def _sqlite():
    with closing(sqlite3.connect(":memory:")) as database:
        table = crowd().rename(columns={"x": "pos_x", "y": "pos_y"})
        table[["pos_y", "id", "pos_x", "frame"]].to_sql("trajectory_data", database, index=False)
        pd.DataFrame({"key": ["fps"], "value": ["25.0"]}).to_sql("metadata", database, index=False)
        pd.DataFrame({"wkt": [ROOM]}).to_sql("geometry", database, index=False)
        return database.serialize()


def workbook(**sheets):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="openpyxl") as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name, index=False, startrow=2, startcol=1)
    return buffer.getvalue()


def _edinburgh():
    text = "% Total number of trajectories in file are  4 \n\n"
    for name, track in crowd().groupby("id"):
        points = ";".join(lines("[{u} {v} {frame}]", track).splitlines())
        text += f"Properties.R{name}=[12 1 2];\n TRACK.R{name}=[{points}];\n"
    return text


def _vadere():
    table = crowd()
    ends = table.groupby("id").shift(-1)
    steps = table.assign(t2=ends.t, x2=ends.x, y2=ends.y).dropna()
    head = (
        "#IDXCOL=2\npedestrianId simTime endTime-PID1 startX-PID1 startY-PID1 endX-PID1 endY-PID1\n"
    )
    return lines("{id} {t} {t2} {x} {y} {x2} {y2}", steps, head)


def _ndjson():
    points = [dict(f=row.frame, p=row.id, x=row.x, y=row.y) for row in crowd().itertuples()]
    entries = [{"scene": {"id": 0, "fps": 2.5}}, *({"track": point} for point in points)]
    return "\n".join(map(json.dumps, entries))


PIXELS = {"fps": FPS, "scale": 0.02}
# For each format: the file's content, and the options that it needs.
FILES = {
    "csv": (plain(), {}),
    "xlsx": (workbook(people=crowd()[["id", "t", "x", "y"]]), {}),
    "json": (crowd()[["id", "t", "x", "y"]].to_json(orient="records", indent=1), {}),
    "parquet": (crowd()[["id", "t", "x", "y"]].to_parquet(), {}),
    "edinburgh": (_edinburgh(), PIXELS),
    "obsmat": (lines("  {frame:.7e}  {id:.7e}  {x:.7e}  0.0  {y:.7e}  1.25  0.0  0.35\r"), {}),
    "trajnet": (lines("{frame}.0\t{id}.0\t{x}\t{y}"), {"fps": FPS}),
    "trajnet++": (_ndjson(), {}),
    "juelich": (
        lines(
            "{id} {frame} {2*u} {2*v} 176", head="# framerate: 25 fps\n# id frame x/cm y/cm z/cm\n"
        ),
        {},
    ),
    "juelich-hdf5": (_hdf5(), {}),
    "jupedsim": (_sqlite(), {}),
    "vadere": (_vadere(), {}),
    "pathfinder": (
        lines(
            '{t},{id},"0000{id}",0,{x},{y},0.02',
            head='"t","id","name","active","x","y","z"\n"s","","","","m","m","m"\n',
        ),
        {},
    ),
    "sdd": (lines('{id} {u-9} {v-7} {u+9} {v+7} {frame} 0 0 1 "Pedestrian"'), PIXELS),
    "mot": (lines("{frame},{id},{u-10},{v-80},20,80,0.9,-1,-1,-1"), PIXELS),
    "atc": (lines("{t+1351000000:.3f},{id},{20*u},{20*v},1700.5,1300.1,0.2,0.3"), {}),
    "ind": (
        lines("7,{id},{frame},{x},{y}", head="recordingId,trackId,frame,xCenter,yCenter\n"),
        {"fps": FPS},
    ),
}
