"""Files that are not read: what each seems to be, and the way from it to one that is."""

import io
import re
import zipfile

from thdp_guide.errors import InputError
from thdp_guide.io.rows import NoTracks
from thdp_guide.io.source import Source

_AS_TABLE = "Save the tracks as a CSV table of id,t,x,y"
_FROM_PYTHON = f"{_AS_TABLE}, or give them to Tracks.from_arrays in Python"
_TRAJECTORIES = "Give trajectories"
_WALLS = "Give a recording, and this file as its --geometry"
_BY_START = {
    rb"\xd0\xcf\x11\xe0": "an old Excel or Office file. Save it as .xlsx or CSV",
    rb"BZh[1-9]1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|Rar!\x1a|\x04\x22\x4d\x18":
        "packed, and not by gzip. Unpack it first",
    rb".{257}ustar[\0 ]": "a tar archive. Unpack it first",
    rb"\x89PNG|\xff\xd8\xff|%PDF|\0...ftyp|RIFF....(AVI |WEBP|WAVE)|\x1aE\xdf\xa3|GIF8[79]a|II\*\0":
        f"a picture, video or document. {_TRAJECTORIES}",
    rb"\x93NUMPY": f"a NumPy array. {_FROM_PYTHON}",
    rb"\x80[\x02-\x05]|\([dl]p[01]\n":
        f"a Python pickle, which is never opened because it can run code. {_FROM_PYTHON}",
    rb"MATLAB \d\.\d MAT-file": f"a MATLAB file. {_AS_TABLE}, as with writetable",
    rb"#ROSBAG V": f"a ROS bag. {_AS_TABLE}, or as JSON Lines",
    rb"\x89MCAP": f"a ROS bag in the MCAP format. {_AS_TABLE}, or as JSON Lines",
    rb"ARROW1\0|FEA1|\xff{4}..\0\0": "a Feather or Arrow file. Save it as Parquet or CSV",
    rb"Obj\x01|ORC[\0-\x1f]": "an Avro or ORC file. Save it as Parquet or CSV",
    rb"RD[AXB][23]\n|X\n\0\0\0[\x02\x03]": f"an R data file. {_AS_TABLE}, as with write.csv",
    rb"\$FL[23]@|<stata_dta>": f"an SPSS or Stata file. {_AS_TABLE}",
    rb"CDF[\x01\x02\x05]": f"a NetCDF file. {_AS_TABLE}",
    rb"\0\0\x27\x0a": f"a shapefile. {_AS_TABLE}",
    rb"LASF|ply\r?\nformat|# \.PCD": f"a point cloud, which has no tracks. {_TRAJECTORIES}",
    rb".{8}\.FIT": f"a sports watch's FIT file. {_AS_TABLE}",
    rb"SQLite format 3\0.*CREATE TABLE topics": f"a ROS 2 bag. {_AS_TABLE}, or as JSON Lines",
    rb"SQLite format 3\0.{52}GPKG": f"a GeoPackage. {_AS_TABLE}",
}  # fmt: skip
_BY_PART = {
    r"thdp-guide\.json": "a file that thdp-guide saved, and not tracks. `thdp-guide simulate` "
                         "makes tracks of a model or a plan",
    r".*\.npy": f"an archive of NumPy arrays. {_FROM_PYTHON}",
    r".*data\.pkl": f"a PyTorch file, which is a pickle and is never opened. {_FROM_PYTHON}",
    r"content\.xml": "an OpenDocument file. Save it as .xlsx or CSV",
    r".*\.kml": "a KMZ map. Save the tracks as a CSV table of id,t,lat,lon",
}  # fmt: skip
_BY_TEXT = {
    r"\d+\s+-\s+(the )?num(ber)? of splines|\d+[^\n]*\n\d+\s+-\s+num of control points":
        "a UCY spline file (.vsp), with control points and not tracks. Give that recording's "
        "obsmat.txt or TrajNet text",
    r"\$G[PNL][A-Z]{3},": "a GPS receiver's NMEA log. Save it as a CSV table of id,t,lat,lon",
    r"(multi)?(polygon|linestring)\s*\(|geometrycollection\s*\(": f"WKT of shapes. {_WALLS}",
    r"0\s+section\s+2\s+header": f"a DXF drawing. {_TRAJECTORIES}",
    r"version https://git-lfs": "a Git LFS pointer, and not the data. Fetch that with git lfs pull",
    r"\[sequence\]": "a MOT sequence's description. Give its folder, or gt/gt.txt",
}  # fmt: skip
_BY_ROOT = {
    "annotations": "CVAT's XML. Export the task from CVAT in the format MOT, and give gt/gt.txt",
    "annotation": "Pascal VOC's XML, with the boxes of one picture and no tracks. Give a tracker's "
                  "output",
    "gpx|kml|trainingcenterdatabase": "a GPS track or map in {root}. Save it as a CSV table of "
                                      "id,t,lat,lon",
    "fcd-export": "SUMO's XML. Turn it into CSV with SUMO's xml2csv.py",
    "html": "a web page. If a download gave it, fetch the data itself",
    "svg": f"an SVG drawing. {_TRAJECTORIES}",
    "trial|experiment": f"XML of a scene's walls. {_WALLS}",
    "project|bfsm": "a part of a Menge project. Give the .scb file that Menge writes",
    ".*": f"XML, with the root <{{name}}>. {_AS_TABLE}",
}  # fmt: skip
# One match for all, because a folder may have thousands of files.
_ANY_START = re.compile(
    b"|".join(b"(?P<n%d>%s)" % numbered for numbered in enumerate(_BY_START)), re.DOTALL
)
_ANY_TEXT = re.compile(
    "|".join(f"(?P<n{n}>{pattern})" for n, pattern in enumerate(_BY_TEXT)), re.IGNORECASE
)
_ROOT = re.compile(r"(?:<\?.*?\?>\s*|<!.*?>\s*)*+<(?:\w+:)?([A-Za-z][\w.-]*)(?=[\s/>])", re.DOTALL)


def refuse_other_kinds(source: Source) -> None:
    if kind := _kind(source):
        raise NoTracks(f"{source}: this is {kind}.")


def _kind(source: Source) -> str | None:
    if found := _ANY_START.match(source.start):
        return list(_BY_START.values())[int(str(found.lastgroup)[1:])]
    if source.start.startswith(b"PK\x03\x04"):
        parts = _parts(source)
        kinds = (
            kind for name, kind in _BY_PART.items() if any(re.fullmatch(name, p) for p in parts)
        )
        return next(kinds, None)
    try:
        text = "" if source.is_binary else "\n".join(source.head[:60]).lstrip()[:8192]
    except InputError:
        return None  # It is no text, or its reader says what is wrong with it.
    if start := _ANY_TEXT.match(text):
        return list(_BY_TEXT.values())[int(str(start.lastgroup)[1:])]
    if (root := _ROOT.match(text)) and re.search(r"</|/>|\?>", text):
        kind = next(kind for name, kind in _BY_ROOT.items() if re.fullmatch(name, root[1].lower()))
        return kind.format(root=root[1].upper(), name=root[1])
    return None


def _parts(source: Source) -> list[str]:
    try:
        with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
            return archive.namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        return []  # The reader of workbooks says what is wrong.
