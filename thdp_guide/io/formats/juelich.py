"""The formats of the Juelich pedestrian data archive and of PeTrack."""

import io
import re

import numpy as np

from thdp_guide.core.scene import Scene
from thdp_guide.errors import InputError
from thdp_guide.io.floors.reading import walls_in_recording
from thdp_guide.io.formats.delimited import read_table
from thdp_guide.io.options import ReadOptions
from thdp_guide.io.rows import Rows, numbered_rows
from thdp_guide.io.source import Source, check_rows

_UNIT = re.compile(r"\bx/(cm|mm|m)\b|coordinates? \(?in (cm|mm|m)(?:etres|eters)?\b", re.IGNORECASE)


def read_text(source: Source, options: ReadOptions) -> Rows:
    """Id, frame, x, y and more, under comments that may give the rate and the unit."""
    rows, table = read_table(source, options, "id,frame,x,y")
    if rows.unit is None and (stated := _UNIT.search(table.layout.preamble)):
        rows.unit = (stated[1] or stated[2]).lower()
    return rows


def read_hdf5(source: Source, options: ReadOptions) -> Rows:
    try:
        import h5py
    except ImportError:
        raise source.error("HDF5 needs h5py: pip install 'thdp-guide[hdf5]'.") from None
    try:
        with h5py.File(io.BytesIO(source.content), "r") as file:
            if not isinstance(file.get("trajectory", getlink=True), h5py.HardLink):
                raise KeyError("there is no dataset 'trajectory'")
            dataset = file["trajectory"]
            if dataset.external or dataset.is_virtual or dataset.ndim != 1:
                raise KeyError("'trajectory' is not a plain table within the file")
            size, fps = len(dataset), float(np.ravel(dataset.attrs.get("fps", 0))[0])
            walls = file.attrs.get("wkt_geometry")
            check_rows(size, source)
            table = dataset.fields(["id", "frame", "x", "y"])[:]
            rows = numbered_rows(*(table[name] for name in table.dtype.names), in_frames=True)
    except (OSError, KeyError, ValueError, TypeError, AttributeError, RuntimeError, IndexError,
            OverflowError) as error:  # fmt: skip
        if isinstance(error, InputError):
            raise
        raise source.error(
            f"it cannot be read as Juelich HDF5 ({error}). It needs a dataset 'trajectory' with "
            "the fields id, frame, x and y."
        ) from error
    rows.unit, rows.fps = "m", fps if 0 < fps < np.inf else None
    if walls is not None:
        text = walls.decode(errors="replace") if isinstance(walls, bytes) else str(walls)
        rows.scene = Scene(geometry=walls_in_recording(text, str(source), rows.xy))
    return rows
