"""From files to clean tracks: choose the reader, convert units, combine, clean and report."""

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thdp_guide.core.geometry import Geometry
from thdp_guide.core.scene import Scene
from thdp_guide.core.tracks import Tracks
from thdp_guide.errors import InputError, warn
from thdp_guide.io import cleaning, summary
from thdp_guide.io.combining import combine as combine_files
from thdp_guide.io.folders import list_recordings
from thdp_guide.io.formats import read_rows
from thdp_guide.io.geometry_files import read_geometry
from thdp_guide.io.mends import NOTE, PIECES, Mends
from thdp_guide.io.options import TO_METRES, ReadOptions
from thdp_guide.io.rows import SET_ASIDE, Rows, by_track_and_time
from thdp_guide.io.scene_file import SceneFile
from thdp_guide.io.source import Source, check_rows
from thdp_guide.io.steps import Steps
from thdp_guide.io.units import to_metres, to_seconds
from thdp_guide.support.arrays import offsets_of
from thdp_guide.support.files import PathLike

_LOG = logging.getLogger("thdp_guide")
_LARGEST = 1e15  # Beyond this, a value is a tracker's mark for "unknown".


def read(
    source: PathLike | Iterable[PathLike],
    *,
    format: str | None = None,
    fps: float | None = None,
    unit: str | None = None,
    scale: float | None = None,
    homography: PathLike | ArrayLike | None = None,
    homography_order: str | None = None,
    geometry: PathLike | Geometry | None = None,
    data: PathLike | None = None,
    columns: str | Sequence[str] | Mapping[str, str | int] | None = None,
    time_format: str | None = None,
    labels: str | Sequence[str] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    combine: str | None = None,
    max_gap: float | None = None,
    max_speed: float | None = None,
    clean: bool | None = None,
) -> Tracks:
    """Read a recording as clean tracks in seconds and metres.

    Options overrule those of a scene file. `notes` of the result says what was read, assumed and
    cleaned; `thdp_guide.io.describe` puts that in words.

    Args:
        source: A file, a folder, several files, or a scene YAML.
        format: The format's name. By default it is told by the content.
        fps: Frame numbers a second.
        unit: The unit of positions: "m", "cm", "mm" or "ft".
        scale: Metres in a pixel.
        homography: From pixels to metres: a 3 x 3 matrix, four or more rows of pixel x, pixel y,
            ground x and ground y, or a file of either.
        homography_order: Whether it takes pixels as "column-row" or "row-column".
        geometry: Walls, or a file of them.
        data: The folder that a scene's paths start from. The default is THDP_GUIDE_DATA.
        columns: The roles in the file's order, such as "frame,id,x,y", or a mapping from role to
            heading, such as {"id": "person"}.
        time_format: The unit of times ("s", "ms", "us", "ns", "min", "h", or "excel" for a
            spreadsheet's days), or a strptime pattern.
        labels: The classes to keep. The default is all but vehicles.
        encoding: The code page of text that is not Unicode.
        sheet: The sheet of a workbook.
        combine: Whether several files ran "together", on one clock, or "in-turn".
        max_gap: Seconds without a point at which a track is split.
        max_speed: Metres a second above which a step is a tracker's fault.
        clean: False keeps gaps, jumps, one-point tracks, strays and points in walls.

    Raises:
        InputError: The input cannot be used. The message names the place, the cause and the fix.
    """
    options = {name: value for name, value in locals().items() if name in ReadOptions.model_fields}
    return read_with_files(source, geometry=geometry, data=data, **options)[0]


def read_with_files(
    source: PathLike | Iterable[PathLike],
    *,
    geometry: PathLike | Geometry | None = None,
    data: PathLike | None = None,
    **given: Any,
) -> tuple[Tracks, list[Path]]:
    """As `read`, and also every file that was read, so that none is written over."""
    paths = _as_paths(source)
    described, options = None, ReadOptions()
    if len(paths) == 1 and paths[0].suffix.lower() in (".yaml", ".yml"):
        described = SceneFile(paths[0], None if data is None else Path(data))
        overruled = TO_METRES if any(given.get(name) is not None for name in TO_METRES) else ()
        options = options.updated(**{**described.options(), **dict.fromkeys(overruled)})
    options = options.updated(**given)
    files = list_recordings(described.recordings() if described else paths)
    walls = described.geometry() if described and geometry is None else geometry
    used = [*files, options.homography] if isinstance(options.homography, Path) else [*files]
    if walls is not None and not isinstance(walls, Geometry):
        used.append(_as_paths([walls])[0])
        walls = read_geometry(used[-1])

    with np.errstate(all="ignore"):  # Values that overflow are dropped as missing.
        format_name, rows = _read_files(files, options, one_format=files != paths and not described)
        mends = _drop_blanks(rows, files[0])
        from_pixels = to_metres(rows, options, Source(files[0]))
        _drop_missing(rows, files[0])
    if walls is None and rows.walls is not None:
        walls = _walls_beside(rows, rows.walls)
    scene = replace(rows.scene, geometry=rows.scene.geometry if walls is None else walls)
    if described is not None:
        content = described.content
        scene = replace(
            scene,
            name=content.name or Scene.name,
            background=described.background(from_pixels),
            **{name: getattr(content, name) for name in ("credit", "fit", "crowd", "engine")},
        )
        used += described.used
    if scene.name == Scene.name:
        scene = replace(scene, name=paths[0].resolve().name.partition(".")[0] or Scene.name)
    notes = {**rows.notes, "format": format_name, "files": len(files), "fps": rows.fps}
    tracks = _cleaned(rows, mends, scene, notes, options, paths[0])
    return tracks, [*used, *rows.files]


def _is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _as_paths(source: Any) -> list[Path]:
    sources = list(source) if isinstance(source, Iterable) and not _is_path(source) else [source]
    if not sources or hasattr(source, "columns") or not all(map(_is_path, sources)):
        raise InputError(
            "Give the path of a file, a folder or a scene, or a list of paths. "
            "For a table in memory, use Tracks.from_dataframe."
        )
    return [Path(path) for path in sources]


def _walls_beside(rows: Rows, path: Path) -> Geometry | None:
    """The walls in a file that lies beside the recording, if people keep clear of them."""
    walls = read_geometry(path)
    rows.files.append(path)
    if walls.blocks(rows.xy).mean() > 0.01:
        rows.assumed.append(f"The walls in {path.name} do not fit, and are left out (--geometry).")
        return None
    rows.assumed.append(f"The walls are taken from {path.name} (--geometry).")
    return walls


def _read_files(files: list[Path], options: ReadOptions, one_format: bool) -> tuple[str, Rows]:
    formats: list[str] = []
    paths: list[Path] = []
    parts, empty, total = [], [], 0
    for path in files:
        source = Source(path, options.encoding)
        if len(files) > 1 and not source.start.strip():
            empty.append(f"{path.name} is empty, and is skipped.")
            continue
        name, rows = read_rows(source, options)
        if one_format and formats and name != formats[0]:
            raise InputError(
                f"{paths[0]} is of the format {formats[0]}, but {path} of {name}. "
                "Name the files to read, not their folder."
            )
        if options.labels is not None and not rows.usual.get("labelled"):
            raise source.error("--labels needs a column of labels: --columns label=NAME.")
        if source.guessed_encoding and not "".join(rows.names).isascii():
            rows.assumed.append(f"The text is taken as {source.guessed_encoding} (--encoding).")
        if rows.usual.get("one_person"):
            rows.names = np.array([path.name.partition(".")[0]])
        if len(rows.track) and rows.track.min() < -1:
            for reason, mark in SET_ASIDE.items():
                rows.drop(rows.track == mark, reason)
        _blank_the_untimed(rows)
        _drop_missing(rows, path, positions=False)
        to_seconds(rows, options, source)
        total += len(rows.time)
        check_rows(total, f"{path} and the files before it")
        formats.append(name)
        parts.append(rows)
        paths.append(path)
    if not parts:
        raise InputError(f"{files[0]} and the other files are empty. Give a recording.")
    rows = parts[0] if len(parts) == 1 else combine_files(parts, paths, options.combine)
    rows.doubts += empty
    return ", ".join(dict.fromkeys(formats)), rows


def _blank_the_untimed(rows: Rows) -> None:
    """An id with no time in any row is recorded as one with no position, from the start on."""
    untimed = np.isnan(rows.time)
    if rows.velocity is None and untimed.any() and not untimed.all():
        lost = untimed & ~np.isin(rows.track, rows.track[~untimed])
        rows.time = np.where(lost, rows.time[~untimed].min(), rows.time)
        rows.xy = np.where(lost[:, None], np.nan, rows.xy)


def _drop_blanks(rows: Rows, path: Path) -> Mends:
    """Rows without a position are kept until their ids and times are final, to say whose it was."""
    mends = Mends(rows.dropped)
    if rows.velocity is None and not max(-rows.xy.min(), rows.xy.max()) < _LARGEST:
        blank = ~(np.abs(rows.xy).max(axis=1) < _LARGEST)
        mends.add_blanks(rows.names, rows.track, rows.time, blank)
        _drop_missing(rows, path)
    return mends


def _drop_missing(rows: Rows, path: Path, *, positions: bool = True) -> None:
    columns = [rows.time, rows.xy] if positions else [rows.time]
    if rows.velocity is not None:
        columns = [rows.time, rows.xy, rows.velocity]
    if len(rows.time) and (
        rows.track.min() < 0 or not all(max(-c.min(), c.max()) < _LARGEST for c in columns)
    ):
        sound = (np.abs(np.column_stack(columns)) < _LARGEST).all(axis=1)
        rows.drop(~sound | (rows.track < 0), "missing")
    if not len(rows.time):
        raise _nothing_left(path, rows.dropped, "Check --columns and --format.")


def _cleaned(
    rows: Rows, mends: Mends, scene: Scene, notes: dict[str, Any], options: ReadOptions, path: Path
) -> Tracks:
    counts = mends.counts
    if rows.velocity is None:
        order, counts["out_of_order"] = by_track_and_time(rows.track, rows.time)
        sizes = np.bincount(rows.track, minlength=len(rows.names))
        names, offsets, velocity = rows.names[sizes > 0], offsets_of(sizes[sizes > 0]), None
    else:
        order = np.argsort(rows.time, kind="stable")
        names, offsets = np.arange(len(order)), np.arange(len(order) + 1)
        velocity = rows.velocity[order]
    xy = rows.xy if isinstance(order, slice) else rows.xy.take(order, axis=0)
    raw = Steps(
        Tracks(
            names=names, offsets=offsets, t=rows.time[order], xy=xy, velocity=velocity, scene=scene
        )
    )
    before = summary.figures(raw)
    left_out = sum(counts[reason] for reason in summary.LEFT_OUT)
    notes["raw"] = {"rows": before["points"] + left_out, **before}
    steps = cleaning.without_repeats(raw, mends)
    # Menge's output is exact: its jumps are teleports, not a tracker's faults.
    asked = options.max_gap or options.max_speed or "clean" in options.model_fields_set
    if options.clean and (asked or notes["format"] != "scb"):
        steps = cleaning.clean(steps, mends, max_gap=options.max_gap, max_speed=options.max_speed)
    if not len(steps.tracks):
        fix = "A track needs two points. Check --columns, --fps, --max-gap and --max-speed."
        raise _nothing_left(path, counts, fix)
    notes |= before if steps is raw else summary.figures(steps)
    notes["cleaned"] = {name: counts[name] for name in summary.CHANGES if counts[name]}
    if notes["format"] == "scb":  # A teleport is how Menge lets an agent play another person.
        mends.by_agent.pop("jumps", None)
    notes[NOTE] = mends.by_agent
    if renamed := mends.renamed():
        notes[PIECES] = renamed
    notes["assumed"] = rows.assumed
    notes["warnings"] = [*rows.doubts, *summary.doubts(steps, notes)]
    for line in rows.assumed:
        _LOG.info("%s: %s", path.name, line)
    for line in notes["warnings"]:
        warn(f"{path.name}: {line}")
    return replace(steps.tracks, notes=notes)


def _nothing_left(path: Path, counts: Mapping[str, int], fix: str) -> InputError:
    done = [f"{summary.CHANGES[name]}: {count:,}" for name, count in counts.items() if count]
    return InputError(f"{path}: no track is left ({'; '.join(done) or 'it has no points'}). {fix}")
