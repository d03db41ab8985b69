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
from thdp_guide.io.blanks import drop_blanks, drop_missing, drop_unusable, nothing_left
from thdp_guide.io.combining import combine as combine_files
from thdp_guide.io.floors.reading import read_floor
from thdp_guide.io.folders import Piece
from thdp_guide.io.gathering import Gathering
from thdp_guide.io.mends import NOTE, PIECES, Mends
from thdp_guide.io.naming import scene_name
from thdp_guide.io.options import TO_METRES, ReadOptions
from thdp_guide.io.placing import Placing, with_obstacles_placed
from thdp_guide.io.rows import Rows, by_track_and_time
from thdp_guide.io.scene_file import SceneFile
from thdp_guide.io.source import Source
from thdp_guide.io.steps import Steps
from thdp_guide.io.units import to_metres, to_seconds
from thdp_guide.io.unwanted_files import Part
from thdp_guide.support.arrays import offsets_of
from thdp_guide.support.files import PathLike
from thdp_guide.support.receipts import checksum_of

_LOG = logging.getLogger("thdp_guide")
_SOURCES = 100  # files that a scene remembers; a recording may have one for each person


def read(
    source: PathLike | Iterable[PathLike],
    *,
    format: str | None = None,
    fps: float | None = None,
    unit: str | None = None,
    scale: float | None = None,
    homography: PathLike | ArrayLike | None = None,
    homography_order: str | None = None,
    image_size: str | tuple[int, int] | None = None,
    geometry: PathLike | Geometry | Mapping[str, Any] | None = None,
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
        unit: The unit of positions: "m", "cm", "mm", "in" or "ft".
        scale: Metres in a pixel.
        homography: From pixels to metres: a 3 x 3 matrix, four or more rows of pixel x, pixel y,
            ground x and ground y, or a file of either.
        homography_order: Whether it takes pixels as "column-row" or "row-column".
        image_size: The video's width and height in pixels, for positions that are shares of it.
        geometry: Walls, a file of them, or the keys that a scene file has under `geometry`, such as
            {"file": "plan.dxf", "unit": "mm"}.
        data: The folder that a scene's paths start from. The default is THDP_GUIDE_DATA.
        columns: The roles in the file's order, such as "frame,id,x,y", or a mapping from role to
            heading, such as {"id": "person"}.
        time_format: The unit of times ("s", "ms", "us", "ns", "min", "h", or "excel" for a
            spreadsheet's days), or a strptime pattern.
        labels: The classes to keep, by name or number. The default is people.
        encoding: The code page of text that is not Unicode.
        sheet: The sheet of a workbook, or the list in a JSON file.
        combine: Whether several files ran "together", on one clock, or "in-turn".
        max_gap: Seconds without a point at which a track is split.
        max_speed: Metres a second above which a step is a tracker's fault.
        clean: False keeps gaps, jumps, one-point tracks, strays, points in walls, and marks of a
            lost fix such as 0,0.

    Raises:
        InputError: The input cannot be used. The message names the place, the cause and the fix.
    """
    options = {name: value for name, value in locals().items() if name in ReadOptions.model_fields}
    return read_with_files(source, geometry=geometry, data=data, **options)[0]


def read_with_files(
    source: PathLike | Iterable[PathLike],
    *,
    geometry: PathLike | Geometry | Mapping[str, Any] | None = None,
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
    recordings = described.recordings() if described else paths
    used = [options.homography] if isinstance(options.homography, Path) else []
    if not isinstance(geometry, Geometry | Mapping | None):
        geometry = _as_paths([geometry])[0]

    with np.errstate(all="ignore"):  # Values that overflow are dropped as missing.
        one_format = not described and any(path.is_dir() for path in paths)
        rows, pieces, notes = _read_all(recordings, options, used, one_format)
        first = pieces[0].path
        mends = drop_blanks(rows, first)
        from_pixels = to_metres(rows, options, Source(first))
        drop_missing(rows, first)
    walls = _given_walls(rows, geometry, described)
    if walls is None and rows.walls is not None:
        walls = _walls_beside(rows, rows.walls)
    scene = replace(rows.scene, geometry=rows.scene.geometry if walls is None else walls)
    files = [piece.path for piece in pieces[:_SOURCES] if piece.path.is_file()]
    scene = replace(scene, sources=tuple(map(checksum_of, files)))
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
        one_video = [piece.format for piece in pieces] == ["ultralytics"] and not described
        scene = replace(scene, name=scene_name(first if one_video else paths[0]))
    tracks = _cleaned(rows, mends, scene, {**rows.notes, **notes}, options, paths[0])
    crowd = with_obstacles_placed(scene.crowd, tracks.xy, tracks.notes.get("projection"))
    if crowd is not scene.crowd:
        tracks = replace(tracks, scene=replace(tracks.scene, crowd=crowd))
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


def _given_walls(rows: Rows, given: Any, described: SceneFile | None) -> Geometry | None:
    """The walls of the option, or else of the scene file, in metres."""
    placing = Placing.of(rows.xy, rows.notes.get("projection"), recorded=True)
    plan = described.floor_plan(placing) if described and given is None else None
    plan = plan if given is None else read_floor(given, placing)
    if plan is None:
        return None
    rows.assumed += plan.changes
    rows.files += plan.files
    return plan.geometry


def _walls_beside(rows: Rows, path: Path) -> Geometry | None:
    """The walls in a file that lies beside the recording, if people keep clear of them."""
    walls = read_floor({"file": path, "unit": "m"}).geometry
    rows.files.append(path)
    if walls.blocks(rows.xy).mean() > 0.01:
        rows.assumed.append(f"The walls in {path.name} do not fit, and are left out (--geometry).")
        return None
    rows.assumed.append(f"The walls are taken from {path.name} (--geometry).")
    return walls


def _read_all(
    paths: list[Path], options: ReadOptions, inputs: list[Path], one_format: bool
) -> tuple[Rows, list[Piece], dict[str, Any]]:
    """The rows in seconds, what they were read from, and the notes on that."""
    found = Gathering(paths, options, inputs)
    if one_format:
        _refuse_several_formats(found.parts)
    skipped, rows = found.assumed, _as_one(found.parts, options)
    rows.assumed[:0] = skipped
    rows.doubts += found.doubts
    rows.files += found.files
    formats = ", ".join(dict.fromkeys(part.format for part in found.parts))
    notes = {"format": formats, "files": found.count, "fps": rows.fps}
    return rows, [part.piece for part in found.parts], notes


def _as_one(parts: list[Part], options: ReadOptions) -> Rows:
    """The parts in seconds, and joined."""
    for part in parts:
        rows, source = part.rows, Source(part.piece.path)
        if options.labels is not None and not rows.usual.get("labelled"):
            raise source.error("this format has no labels. Leave out --labels.")
        drop_unusable(rows, source.path)
        to_seconds(rows, options, source)
    if len(parts) == 1:
        return parts[0].rows
    paths = [part.piece.path for part in parts]
    videos = all(part.format == "ultralytics" or _is_sequence(part.piece.path) for part in parts)
    return combine_files([part.rows for part in parts], paths, options.combine, videos)


def _is_sequence(path: Path) -> bool:
    return path.parent.name == "gt" and path.name.startswith("gt.txt")


def _refuse_several_formats(parts: list[Part]) -> None:
    first = parts[0]
    if other := next((part for part in parts if part.format != first.format), None):
        raise InputError(
            f"{first.piece.path} is of the format {first.format}, but {other.piece.path} of "
            f"{other.format}. Name the files to read, not their folder."
        )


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
    xy = rows.xy[order]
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
        raise nothing_left(path, counts, fix)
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
