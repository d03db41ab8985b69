"""Files in a folder that are no part of its recording, told from damaged files that are."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import numpy as np

from thdp_guide.errors import InputError
from thdp_guide.io.columns import candidates, has_position
from thdp_guide.io.folders import Piece
from thdp_guide.io.glance import Glance
from thdp_guide.io.labels import Kind, kind_of
from thdp_guide.io.options import ReadOptions
from thdp_guide.io.rows import NoPeople, NoTracks, Rows

_LONG = 20  # rows; calibrations and lists of places are shorter
_FEW = 3  # files
_MODELS = 30  # files to compare with
_SAME_PLACE = 0.05  # of the extent


@dataclass(frozen=True, eq=False)
class Part:
    """A piece that was read."""

    piece: Piece
    format: str
    rows: Rows


class Verdict(IntEnum):
    """What a file that cannot be read is, from the least like tracks to the most."""

    SIDE_FILE = 0
    DETECTIONS = 1
    NO_PEOPLE = 2
    DOUBTFUL = 3
    DAMAGED = 4


def judge(
    failures: Sequence[tuple[Piece, InputError]], read: Sequence[Part], encoding: str | None
) -> Iterator[Verdict]:
    """Each by its headings, and by its likeness to the files that were `read`."""
    paths = [part.piece.path for part in read if failures and not part.piece.format]
    patterns = {_pattern(path): path for path in paths}
    models = [Glance(path, encoding) for path in list(patterns.values())[:_MODELS]]
    for piece, error in failures:
        kin = [model for model in models if model.path.suffix == piece.path.suffix]
        if isinstance(error, NoPeople):
            yield Verdict.NO_PEOPLE
        elif piece.format is not None:
            yield Verdict.DOUBTFUL if isinstance(error, NoTracks) else Verdict.DAMAGED
        elif piece.path.absolute().parent.name == "det":
            yield Verdict.DETECTIONS
        else:
            file, sound = Glance(piece.path, encoding), isinstance(error, NoTracks)
            try:
                yield _by_content(file, kin, sound, _pattern(piece.path) in patterns)
            except InputError:  # It cannot even be opened, unpacked or decoded.
                yield Verdict.DAMAGED


def _by_content(file: Glance, kin: list[Glance], sound: bool, named_alike: bool) -> Verdict:
    if file.only_vehicles:
        return Verdict.NO_PEOPLE
    if not file.header and file.sample and all(row[1] == "-1" for row in file.sample):
        return Verdict.DETECTIONS
    if file.is_bare_header:
        return Verdict.DOUBTFUL
    if named_alike:
        return Verdict.DAMAGED
    if file.names_tracks:  # Without ids, it may be a detector's output or a camera's path.
        return Verdict.DAMAGED if file.names_ids or not file.sample else Verdict.DOUBTFUL
    if file.source.is_binary or file.is_broken_json:
        return Verdict.SIDE_FILE if sound else Verdict.DAMAGED if kin else Verdict.DOUBTFUL
    long = len(file.sample) >= _LONG
    if file.header:
        if any(other.header == file.header for other in kin):
            return Verdict.DAMAGED
        placed = long and has_position(candidates(file.header))
        return Verdict.DOUBTFUL if placed else Verdict.SIDE_FILE
    if file.width and any(other.width == file.width for other in kin):
        return Verdict.DAMAGED if long else Verdict.DOUBTFUL
    failed_download = file.start.lstrip().startswith(("<", "version https://git-lfs"))
    return Verdict.DOUBTFUL if (long and file.width > 3) or failed_download else Verdict.SIDE_FILE


def superfluous(parts: Sequence[Part], options: ReadOptions) -> Iterator[tuple[Part, str]]:
    """The parts that were read but do not belong, each with what is to be said of it."""
    listed = [part for part in parts if not _is_list_of_numbers(part)]
    main = max(listed or parts, key=lambda part: len(part.rows.time))
    vehicles, kept = _named_as_vehicles(parts), []
    for part in parts:
        if part is not main and _is_accident(part, main, options):
            yield part, "holds no tracks"
        elif part.piece.path in vehicles:
            yield part, "is named for vehicles"
        else:
            kept.append(part)
    if len({part.format for part in kept}) == 1:
        return
    # Of copies in several formats, the fullest stays, or one that tells its own rate.
    kept.sort(key=lambda p: (-len(p.rows.time), p.rows.in_frames and not p.rows.fps))
    originals = [(part, _places(part.rows)) for part in kept if part.format == kept[0].format]
    for part in kept:
        if part.format != kept[0].format:
            places = _places(part.rows)
            if same := next((p for p, theirs in originals if _agree(places, theirs)), None):
                yield part, f"has the same people as {same.piece.path.name}"


def are_a_recording(parts: Sequence[Part]) -> bool:
    """False for a few side files that happen to read, below which the tracks may still lie."""
    return len(parts) > _FEW or not all(
        _is_list_of_numbers(part)
        or len(part.rows.time) == len(part.rows.names)
        or (len(part.rows.time) < _LONG and part.format in ("trajnet", "juelich"))
        for part in parts
    )


def _is_list_of_numbers(part: Part) -> bool:
    """Any list of whole numbers reads as a person of Grand Central, whose files are numbered."""
    return part.format == "grand-central" and not part.piece.path.name[0].isdecimal()


def _is_accident(part: Part, main: Part, options: ReadOptions) -> bool:
    """Whether numbers of another kind, such as point pairs, merely happen to read as tracks."""
    points, other_format = len(part.rows.time), part.format != main.format
    if other_format and _is_list_of_numbers(part):
        return True
    a_row_each = points == len(part.rows.names)  # as in a summary of people
    by_order = other_format or isinstance(options.columns, tuple)  # Any numbers fit an order.
    if part.piece.format or not (a_row_each or (by_order and points < _LONG)):
        return False
    if _pattern(part.piece.path) == _pattern(main.piece.path):
        return False
    file, model = (Glance(one.piece.files[0], options.encoding) for one in (part, main))
    if not a_row_each and (file.source.is_binary or file.names_tracks):
        return False
    if file.header and model.header:
        return file.header != model.header
    return other_format or file.width != model.width


def _named_as_vehicles(parts: Sequence[Part]) -> set[Path]:
    """Files without labels, as cars.csv beside people.csv. Alone, "bus" may be a bus stop."""
    paths = [part.piece.path for part in parts if not part.rows.usual.get("labelled")]
    word = re.compile(r"[^\W\d_]+")
    kinds = {name: kind_of(name) for name in set(word.findall(" ".join(p.name for p in paths)))}

    def without(path: Path, kind: Kind) -> Path:
        return path.parent / word.sub(lambda w: "*" if kinds[w[0]] is kind else w[0], path.name)

    if Kind.VEHICLE not in kinds.values():
        return set()
    people = {without(path, Kind.PERSON) for path in paths} - set(paths)
    return {path for path in paths if without(path, Kind.VEHICLE) in people}


def _places(rows: Rows) -> dict[str, complex]:
    """Each id's mean position."""
    sound = (rows.track >= 0) & np.isfinite(rows.xy).all(axis=1)
    track, size = rows.track[sound], max(len(rows.names), 1)
    counts = np.bincount(track, minlength=size)
    x, y = (np.bincount(track, values, size) / counts for values in rows.xy[sound].T)
    named = zip(rows.names.tolist(), (x + 1j * y).tolist(), counts, strict=False)
    return {name: place for name, place, count in named if count}


def _agree(places: dict[str, complex], others: dict[str, complex]) -> bool:
    if not places or len(places.keys() & others.keys()) < 0.98 * len(places):
        return False
    ours, theirs = np.array([(at, others[name]) for name, at in places.items() if name in others]).T
    extent = np.abs(theirs - theirs.mean()).max()
    return bool(np.median(np.abs(ours - theirs)) <= _SAME_PLACE * extent + 1e-6)


def _pattern(path: Path) -> str:
    return re.sub(r"\d+", "0", path.name)
