"""The formats, by name, and the choice among them by content."""

import difflib
import inspect
import re
from collections.abc import Callable
from importlib import import_module
from importlib.metadata import entry_points
from itertools import islice

import numpy as np

from thdp_guide.errors import InputError
from thdp_guide.io.formats.ultralytics import is_label_file
from thdp_guide.io.options import ReadOptions
from thdp_guide.io.rows import Rows
from thdp_guide.io.source import Source

Reader = Callable[[Source, ReadOptions], Rows]

_READERS = {
    "csv": "delimited.read_csv",
    "xlsx": "workbook.read_xlsx",
    "grand-central": "surveillance.read_grand_central",
    "edinburgh": "surveillance.read_edinburgh",
    "obsmat": "prediction.read_obsmat",
    "trajnet": "prediction.read_trajnet",
    "trajnet++": "prediction.read_trajnet_json",
    "juelich": "juelich.read_text",
    "juelich-hdf5": "juelich.read_hdf5",
    "jupedsim": "simulators.read_jupedsim",
    "vadere": "simulators.read_vadere",
    "pathfinder": "simulators.read_pathfinder",
    "sdd": "trackers.read_sdd",
    "mot": "trackers.read_mot",
    "ultralytics": "ultralytics.read_ultralytics",
    "atc": "trackers.read_atc",
    "ind": "trackers.read_ind",
}
_PLUGINS = "thdp_guide.readers"
_SIGNATURES = {
    rb"SQLite format 3\0": "jupedsim",
    rb"\x89HDF\r\n": "juelich-hdf5",
    rb"(?:1\.0|2\.[0-4])\0[\s\S]{3}\0": "scb",
}
_OTHER_KINDS = {
    rb"\xd0\xcf\x11\xe0": "an old Excel or Office file. Save it as .xlsx or CSV",
    rb"PAR1": "a Parquet file. Save it as CSV, or use Tracks.from_dataframe",
    rb"BZh[1-9]|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd": "packed, and not by gzip. Unpack it first",
    rb"\x89PNG|\xff\xd8\xff|%PDF|....ftyp|RIFF": "a picture, video or document. Give trajectories",
}


def read_rows(source: Source, options: ReadOptions) -> tuple[str, Rows]:
    """The name of the file's format, and its rows."""
    name = (options.format or detect(source, options)).casefold()
    if name not in _READERS:
        return name, _read_by_plugin(name, source, options.fps)
    if not source.start.strip():
        raise _empty(source)
    module, function = _READERS[name].split(".")
    reader: Reader = getattr(import_module(f"{__name__}.{module}"), function)
    return name, reader(source, options)


def detect(source: Source, options: ReadOptions) -> str:
    if not source.start.strip():
        if source.path.suffix == ".scb":
            return "scb"
        raise _empty(source)
    if source.start.startswith(b"PK\x03\x04"):
        return "xlsx"
    for signature, name in _SIGNATURES.items():
        if re.match(signature, source.start):
            return name
    for signature, kind in _OTHER_KINDS.items():
        if re.match(signature, source.start, re.DOTALL):
            raise source.error(f"this is {kind}.")
    if source.is_binary:
        suffix = source.path.suffix.removeprefix(".").casefold()
        if suffix in entry_points(group=_PLUGINS).names:
            return suffix
        raise source.error(f"this is not text, nor a known format. {_choices()}")
    lines = list(islice(filter(None, map(str.strip, source.head)), 12))
    if any(line.startswith(("TRACK.R", "Properties.R")) for line in lines):
        return "edinburgh"
    if lines and re.match(r'\{\s*"(track|scene)"', lines[0]):
        return "trajnet++"
    if lines and lines[0].startswith(("<", "{", "[{")):
        raise source.error(
            "this is XML or JSON that holds no trajectories we know. Walls go to --geometry; "
            "save trajectories as a table such as id,t,x,y."
        )
    if options.columns is None and is_label_file(source):
        return "ultralytics"
    if "".join(lines).replace("-", "").isdecimal():
        return "grand-central"
    from thdp_guide.io.formats.recognition import recognise_table

    return recognise_table(source, options)


def _read_by_plugin(name: str, source: Source, fps: float | None) -> Rows:
    plugins = entry_points(group=_PLUGINS)
    if name not in plugins.names:
        close = difflib.get_close_matches(name, [*_READERS, *plugins.names], n=1)
        fix = f"Did you mean {close[0]}?" if close else _choices()
        raise InputError(f"There is no format {name!r}. {fix}")
    reader = plugins[name].load()
    takes_rate = fps is not None and "fps" in inspect.signature(reader).parameters
    tracks = reader(source.path, fps=fps) if takes_rate else reader(source.path)
    return Rows(
        names=tracks.names,
        track=tracks.index,
        time=np.array(tracks.t),
        xy=np.array(tracks.xy),
        velocity=tracks.velocity,
        fps=fps if takes_rate else None,
        unit="m",
        scene=tracks.scene,
        notes=dict(tracks.notes),
    )


def _choices() -> str:
    return f"--format takes {', '.join([*_READERS, *sorted(entry_points(group=_PLUGINS).names)])}."


def _empty(source: Source) -> InputError:
    return source.error("the file is empty. Give a recording, such as a table of id,t,x,y.")
