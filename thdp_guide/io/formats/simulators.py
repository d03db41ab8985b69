"""What other simulators write: JuPedSim, Vadere and Pathfinder."""

import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import shapely

from thdp_guide.core.geometry import Geometry
from thdp_guide.core.scene import Scene
from thdp_guide.errors import InputError
from thdp_guide.io.floors.reading import walls_in_recording
from thdp_guide.io.formats.delimited import read_table
from thdp_guide.io.layout import find_layout
from thdp_guide.io.options import ReadOptions
from thdp_guide.io.rows import Rows, numbered_rows
from thdp_guide.io.source import Source, check_rows

_FOOTSTEP = ("pedestrianId", "simTime", "startX", "startY", "endTime", "endX", "endY")
_STOREY = 2.0  # metres between two people over one square metre


def read_jupedsim(source: Source, options: ReadOptions) -> Rows:
    """SQLite, opened as a copy in memory so that no journal appears beside the file."""
    image = bytearray(source.content)
    image[18:20] = b"\1\1"  # A database in memory cannot be in write-ahead mode.
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.deserialize(image)
            query = database.execute
            tables = {
                name for (name,) in query("SELECT name FROM sqlite_master WHERE type='table'")
            }
            if not {"trajectory_data", "metadata"} <= tables:
                raise ValueError("it lacks the table trajectory_data or metadata")
            check_rows(query("SELECT count(*) FROM trajectory_data").fetchone()[0], source)
            fps = float(dict(query("SELECT key, value FROM metadata").fetchall()).get("fps", 0))
            points = query("SELECT id, frame, pos_x, pos_y FROM trajectory_data")
            table = np.fromiter(points, "i8,f8,f8,f8")
            walls = query("SELECT wkt FROM geometry").fetchall() if "geometry" in tables else []
    except InputError:
        raise
    except (sqlite3.Error, ValueError, TypeError, OverflowError, MemoryError) as error:
        raise source.error(
            f"it cannot be read as JuPedSim's SQLite ({error}). If it is cut short, copy it again."
        ) from error
    rows = numbered_rows(*(table[f"f{column}"] for column in range(4)), in_frames=True, unit="m")
    rows.fps = fps if 0 < fps < np.inf else None
    if walls:
        areas = [walls_in_recording(str(wkt), str(source), rows.xy).area for (wkt,) in walls]
        areas = [area for area in areas if area is not None]
        rows.scene = Scene(geometry=Geometry(shapely.union_all(areas) if areas else None))
    if len(walls) > 1:
        rows.assumed.append("The walls change during the run; all ground ever walkable is taken.")
    if source.path.with_name(f"{source.path.name}-wal").is_file():
        rows.doubts.append("A -wal file lies beside it: rows of an unfinished run may be missing.")
    return rows


def read_vadere(source: Source, options: ReadOptions) -> Rows:
    """One row a footstep. Each person's last end point is added to the start points."""
    layout = find_layout(source)
    headings = [heading.partition("-")[0].strip().casefold() for heading in layout.header]
    if not all(name.casefold() in headings for name in _FOOTSTEP):
        raise source.error(f"a Vadere .traj needs the columns {', '.join(_FOOTSTEP)}. Check it.")
    columns = [headings.index(name.casefold()) for name in _FOOTSTEP]
    starts = {
        role: column + 1 for role, column in zip(("id", "t", "x", "y"), columns[:4], strict=True)
    }
    rows, table = read_table(
        source, options.updated(columns=starts, time_format="s"), layout=layout
    )
    end_time, *end = (table.numbers(column) for column in columns[4:])
    order = np.lexsort((rows.time, rows.track))
    last = order[np.diff(rows.track[order], append=len(rows.names)) != 0]
    rows.track = np.concatenate([rows.track, rows.track[last]])
    rows.time = np.concatenate([rows.time, end_time[last]])
    rows.xy = np.concatenate([rows.xy, np.stack(end, axis=1)[last]])
    rows.unit = "m"
    scenarios = list(source.path.parent.glob("*.scenario"))
    if len(scenarios) == 1:
        rows.walls = scenarios[0]
    return rows


def read_pathfinder(source: Source, options: ReadOptions) -> Rows:
    """The occupant history: a table whose second row holds the units."""
    rows, table = read_table(source, options)
    header = [heading.casefold() for heading in table.layout.header]
    if "z" in header:
        heights = table.numbers(header.index("z"))
        metres = 0.3048 if rows.unit == "ft" else 1
        above = pd.Series(heights * metres).groupby([*np.floor(rows.xy * metres).T])
        if (above.max() - above.min() > _STOREY).any():
            raise source.error(
                "people are on several floors, which would lie on top of each other. Keep the "
                "rows of one floor, by their z."
            )
    return rows
