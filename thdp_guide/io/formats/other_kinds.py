"""Files that are often given in place of tracks: what each is, and the way to one that is read."""

import re

from thdp_guide.io.rows import UnclearTracks
from thdp_guide.io.source import Source
from thdp_guide.support.outputs import ARCHIVE_HEADER

AS_TABLE = "Save the tracks as a CSV table of id,t,x,y"
_BY_START = {
    rb"PK\x03\x04.{26}" + ARCHIVE_HEADER.encode(): "a file that thdp-guide saved, and no input. "
        "`thdp-guide simulate` makes tracks of a model or a plan, and `Model.load(path).tracks` "
        "gives a model's real ones",
    rb"\xd0\xcf\x11\xe0": "an old Excel file. Save it as .xlsx or CSV",
    rb"\x93NUMPY|PK\x03\x04.{26}[^\0]*\.npy|\x80[\x02-\x05]": "a NumPy file or a pickle. "
        f"{AS_TABLE}, or give them to Tracks.from_arrays in Python",
}  # fmt: skip
_BY_TEXT = {
    r"\d+[^\n]*\n\d+\s+-\s+num of control points": "a UCY spline file (.vsp), with control points "
        "and not tracks. Give that recording's obsmat.txt or TrajNet text",
    r"(999\s+.*?\n\s*)?0\s+section\s": "a DXF drawing. Give a recording, and this file as its "
        "--geometry",
    r"(srid=\d+;\s*)?(multi)?(polygon|linestring)\s*\(": "WKT of shapes. Give a recording, and "
        "this file as its --geometry",
    r"version https://git-lfs": "a Git LFS pointer, and not the data. Fetch that with git lfs pull",
    r"(<\?.*?\?>\s*)?<annotations>": "CVAT's XML. Export the task in the format MOT",
    r"<[?!]|<\w.*</": f"XML or a web page. {AS_TABLE}. XML of walls is given with "
        "--geometry, beside a recording",
}  # fmt: skip


def refuse_other_kinds(source: Source) -> None:
    kinds = [kind for start, kind in _BY_START.items() if re.match(start, source.start, re.DOTALL)]
    if not kinds and not source.is_binary:
        text = "\n".join(source.head[:60]).lstrip()[:8192]
        kinds = [kind for start, kind in _BY_TEXT.items() if re.match(start, text, re.I | re.S)]
    if kinds:
        raise UnclearTracks(f"{source}: this is {kinds[0]}.")
