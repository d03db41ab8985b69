"""Which files of a folder may be the recording, by their names and places."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from thdp_guide.errors import InputError
from thdp_guide.io.formats.ultralytics import is_label_file, video_and_frame
from thdp_guide.io.options import ReadOptions
from thdp_guide.io.source import Source, natural_order

_TRAJECTORIES = re.compile(
    r".+\.(csv|tsv|txt|dat|traj|ndjson|jsonl?|parquet|pq|h5|hdf5|sqlite|xlsx|scb)(\.gz)?",
    re.IGNORECASE,
)
# What data sets keep beside their trajectories.
_COMPANIONS = re.compile(
    r"(readme.*|licen[cs]e.*|info|notes|h|h[-_].*|homography.*|groups|destinations|.*meta)\.\w+",
    re.IGNORECASE,
)
_IN_PIXELS = re.compile(r"[-_](px|pixels?)(?=\.)", re.IGNORECASE)
_PARQUET = (".parquet", ".pq")
_PART = re.compile(r"(part[-._][0-9]|data_[0-9]+\.|[0-9a-f]{32}).*")
_RUN_KEY = re.compile(
    r"(run|session|take|trial|video|seq|sequence|recording|seed|experiment|scene|camera|day|date)"
    r"[-_]?(id|name)?=.*",
    re.IGNORECASE,
)
_DEPTH = 4  # as in MOT17/train/MOT17-02/gt/gt.txt, with one to spare
_PROBED = 9  # files of a video


@dataclass(frozen=True)
class Piece:
    """What a reader takes at once: a file, one video's labels, or a partitioned table.

    Attributes:
        path: Stands for it in messages and in ids.
        format: Known only for a piece of several files.
    """

    path: Path
    files: Sequence[Path]
    format: str | None = None


@dataclass
class FolderLevel:
    """All that lies equally deep in a folder.

    Attributes:
        others: What is no recording, by its name.
        below: The folders of the next level.
    """

    pieces: list[Piece] = field(default_factory=list)
    others: list[Path] = field(default_factory=list)
    below: list[Path] = field(default_factory=list)


def levels(folder: Path, options: ReadOptions, inputs: Iterable[Path]) -> Iterator[FolderLevel]:
    """The folder's own files, then those one level down, and so on, but for other `inputs`."""
    taken = {path.resolve() for path in inputs}
    taken_names = {path.name for path in taken}
    folders = [folder]
    for _ in range(_DEPTH + 1):
        level, files = FolderLevel(), []
        for place in folders:
            inner, own = _entries(place)
            if tables := _partitioned(place, inner, own):
                level.pieces += tables
                stored = {path for table in tables for path in table.files}
                inner, own = [], [path for path in own if path not in stored]
            own = [p for p in own if p.name not in taken_names or p.resolve() not in taken]
            wanted = _wanted(place, own)
            files += wanted
            level.others += sorted(set(own) - set(wanted), key=natural_order)
            if place / "gt" in inner and _ground_truth(place / "gt"):  # a MOTChallenge sequence
                level.others += [path for path in inner if path.name != "gt"]
                inner = [place / "gt"]
            level.below += inner
        level.pieces += pieces_of(sorted(files, key=natural_order), options)
        yield level
        folders = level.below


def pieces_of(files: Sequence[Path], options: ReadOptions) -> list[Piece]:
    """A piece for each file, but one for all the label files of a video."""
    videos: dict[tuple[Path, str], list[Path]] = defaultdict(list)
    named = (options.format or "").casefold()
    if len(files) > 1 and (named == "ultralytics" or not (named or options.columns)):
        for path in files:
            if found := video_and_frame(path):
                videos[path.parent, found[0]].append(path)
    pieces = [
        Piece(folder / video, frames, "ultralytics")
        for (folder, video), frames in videos.items()
        if named or _are_labels(frames, options)
    ]
    taken = {path for piece in pieces for path in piece.files}
    return pieces + [Piece(path, [path]) for path in files if path not in taken]


def _entries(folder: Path) -> tuple[list[Path], list[Path]]:
    """The folders and the files in it, without hidden ones and editors' locks."""
    try:
        shown = [path for path in folder.iterdir() if not path.name.startswith((".", "~"))]
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}. Name the files to read.") from error
    files = {path for path in shown if path.is_file() or not path.exists()}
    inner = [path for path in shown if path not in files and path.is_dir()]
    return sorted((p for p in inner if p.name[0] != "_"), key=natural_order), list(files)


def _ground_truth(folder: Path) -> list[Path]:
    return [path for path in (folder / "gt.txt", folder / "gt.txt.gz") if path.is_file()][:1]


def _wanted(folder: Path, files: list[Path]) -> list[Path]:
    if folder.absolute().name == "gt" and (truth := _ground_truth(folder)):
        return truth  # The others are its halves, or the names of its classes.
    names = {path.name for path in files}
    return [
        path
        for path in files
        if _TRAJECTORIES.fullmatch(path.name)
        and not _COMPANIONS.fullmatch(path.name)
        and not (_IN_PIXELS.search(path.name) and _IN_PIXELS.sub("", path.name) in names)
    ]


def _partitioned(folder: Path, inner: list[Path], own: list[Path]) -> list[Piece]:
    """A Parquet table in numbered parts, or with a folder for each value of a column, as `id=3`.

    Folders such as `run=2` are pieces of their own, because their ids and clocks may start anew.
    """
    files = [path for place in inner if "=" in place.name for path in place.rglob("[!._]*")]
    files += [path for path in own if _PART.fullmatch(path.name) or "=" in folder.name]
    runs = defaultdict(list)
    for path in sorted(files, key=natural_order):
        steps = path.relative_to(folder).parts[:-1]
        if path.suffix.casefold() in _PARQUET and not any(step[0] in "._" for step in steps):
            runs[",".join(filter(_RUN_KEY.fullmatch, steps))].append(path)
    return [
        Piece(folder / f"{run}.parquet" if run else folder, parts, "parquet")
        for run, parts in runs.items()
    ]


def _are_labels(files: list[Path], options: ReadOptions) -> bool:
    """By most of a few files that are not empty, so that a damaged one does not decide."""
    votes: list[bool] = []
    step = len(files) // _PROBED + 1
    for path in (path for start in range(step) for path in files[start::step]):
        source = Source(path, options.encoding)
        try:
            votes += [is_label_file(source)] if source.start.strip() else []
        except InputError:
            votes.append(False)
        if len(votes) == _PROBED:
            break
    return any(votes) and 2 * sum(votes) >= len(votes)
