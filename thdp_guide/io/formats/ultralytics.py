"""Ultralytics' labels: a file a frame, with a row an object.

A row is the class, then a box (centre, width, height), a box with keypoints, or an outline, all
as shares of the image. The confidence may follow, and a tracked object's id comes last.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from thdp_guide.errors import InputError
from thdp_guide.io.image_size import size_beside
from thdp_guide.io.labels import keep_people
from thdp_guide.io.options import ReadOptions
from thdp_guide.io.rows import NoTracks, Rows, numbered_rows
from thdp_guide.io.side_files import class_names, take_sequence_rate
from thdp_guide.io.source import Source, check_rows
from thdp_guide.support.arrays import Array, offsets_of, take_runs

_NAME = re.compile(r"(.*?)[-_. ]?([0-9]{1,15})\.txt(?:\.gz)?", re.IGNORECASE | re.DOTALL)
_SHARE = r"-?(?:0|0\.|0?\.\d+|1(?:\.0\d*)?|\d(?:\.\d+)?e-\d+|[01]\.0+e\+00)"
_ROW = re.compile(rf"\s*[0-9]{{1,4}}(?:\.0*)?(?:\s+{_SHARE}){{4}}(?:\s+[-+\d.e]+)*\s*")
_BOX, _TURNED_BOX = 4, 8  # numbers in each
_OVERHANG = 0.5  # of the image; the corner of a turned box may lie outside it
_MEND = "Mend or remove the line."


def video_and_frame(path: Path) -> tuple[str, int] | None:
    """What a label file's name says: `hall_12.txt` is frame 12 of the video `hall`."""
    found = _NAME.fullmatch(path.name)
    return (found[1], int(found[2])) if found else None


def is_label_file(source: Source) -> bool:
    if video_and_frame(source.path) is None or b"." not in source.start or source.is_binary:
        return False
    lines = [line for line in source.head[:100] if line.strip()]
    if not lines or not all(map(_ROW.fullmatch, lines)):
        return False
    # A frame number, an id or a filler would be whole where a box has fractions.
    cells = np.array([line.split()[1:4] for line in lines], float)
    return bool((cells % 1).any(axis=0).all())


def read_ultralytics(source: Source, options: ReadOptions) -> Rows:
    raise source.error(
        "Ultralytics' labels have a file a frame, such as video_1.txt and video_2.txt, and one "
        "frame holds no track. Name the folder that holds them all."
    )


def read_video(files: Sequence[Path], options: ReadOptions) -> Rows:
    """The rows of one video's label files, in frames and pixels."""
    folder, lines = Source(files[0].parent), _Lines.of(files, options)
    tracked = _have_ids(lines)
    if not tracked.any():
        raise NoTracks(
            f"{folder}: no row ends in an id, so these are detections or training labels, and not "
            "tracks. Write them with `yolo track ... save_txt=True`."
        )
    frames = np.array([(video_and_frame(path) or ("", 0))[1] for path in files])[lines.file]
    shape, feet = _feet(lines, np.flatnonzero(tracked))
    ids = lines.column(-1)[tracked].astype(np.int64)
    rows = numbered_rows(ids, frames[tracked], *feet.T, in_frames=True, unit="px")
    rows.dropped["missing"] = int((~tracked).sum())
    rows.assumed.append(f"A person's position is the middle of the bottom edge of the {shape}.")
    _keep_people(folder, rows, lines.column(0)[tracked].astype(np.int64), options)
    take_sequence_rate(Source(files[0]), rows, options)
    rows.xy = rows.xy * _image_size(files, rows, options)
    return rows


@dataclass(frozen=True)
class _Lines:
    """The numbers of all lines that are not blank. Line `i` is `offsets[i]:offsets[i + 1]`."""

    values: Array
    offsets: Array
    file: Array  # an index into `files`
    number: Array  # within its file, from 1
    files: Sequence[Path]

    @classmethod
    def of(cls, files: Sequence[Path], options: ReadOptions) -> "_Lines":
        values, counts = [], []
        widths: list[int] = []
        for path in files:
            source = Source(path, options.encoding)
            text = source.utf8 if source.start else b""  # A small file is then opened only once.
            lines = [line.split() for line in text.split(b"\n")]
            try:
                values.append(np.array([word for line in lines for word in line], float))
            except ValueError:
                number = next(n for n, line in enumerate(lines, 1) if not _are_numbers(line))
                raise source.error(f"this is not numbers between spaces. {_MEND}", number) from None
            widths += map(len, lines)
            counts.append(len(lines))
            check_rows(len(widths), files[0].parent)
        written = np.flatnonzero(widths)
        file = np.repeat(np.arange(len(files)), counts)[written]
        numbers = written - offsets_of(np.array(counts))[file] + 1
        offsets = offsets_of(np.array(widths)[written])
        return cls(np.concatenate(values), offsets, file, numbers, files)

    @property
    def widths(self) -> Array:
        return np.diff(self.offsets)

    def column(self, index: int) -> Array:
        return self.values[self.offsets[1:] + index if index < 0 else self.offsets[:-1] + index]

    def refuse(self, wrong: Array, problem: str) -> None:
        """Raise for the first of these lines, if there are any."""
        if len(wrong):
            source = Source(self.files[self.file[wrong[0]]])
            raise source.error(f"{problem}. {_MEND}", int(self.number[wrong[0]]))


def _are_numbers(words: list[bytes]) -> bool:
    try:
        np.array(words, float)
    except ValueError:
        return False
    return True


def _are_whole(values: Array) -> Array:
    return (values == np.round(values)) & (values >= 0) & (values < 1e15)


def _usual(counts: Array) -> int:
    return int(np.bincount(counts).argmax())


def _have_ids(lines: _Lines) -> Array:
    """Above 1, a last number is an id. A 1 or 0 is one if its line is as long as those with ids.

    Outlines differ in length, but by pairs of numbers, so odd or even tells it for them too.
    """
    last, widths = lines.column(-1), lines.widths
    lines.refuse(np.flatnonzero(~_are_whole(lines.column(0))), "the class is not a whole number")
    whole, beyond_shares = _are_whole(last), last > 1 + _OVERHANG
    lines.refuse(np.flatnonzero(beyond_shares & ~whole), "the id is not a whole number")
    certain = beyond_shares
    if not certain.any():  # Hardly anybody was seen, or there are no ids.
        ids = whole & (widths > 1 + _BOX) & ((last == 1) | (widths <= _BOX + 3))
        once_a_frame = len(np.unique(2 * lines.file[ids] + last[ids])) == ids.sum()
        certain = ids & once_a_frame & (2 * ids.sum() > len(ids))
    if not certain.any():
        return certain
    usual = _usual(widths[certain])
    if usual <= _BOX + 3:
        wrong = (widths < 1 + _BOX + certain) | (widths > _BOX + 3)
        lines.refuse(np.flatnonzero(wrong), f"there are not {usual} numbers, as in other lines")
    # An empty mask leaves an id with no outline.
    return (certain | (whole & ((widths - usual) % 2 == 0))) & (widths > 1 + _BOX)


def _feet(lines: _Lines, chosen: Array) -> tuple[str, Array]:
    """What the chosen lines describe, and the middle of its bottom edge in each."""
    starts, sizes = lines.offsets[chosen] + 1, lines.widths[chosen] - 2
    size = _usual(sizes)
    first = lines.values[starts[:, None] + np.arange(_BOX)]
    alike = starts[sizes == size]
    sample = lines.values[alike[:: len(alike) // 2000 + 1, None] + np.arange(size)]
    if size <= _BOX + 1 or (len(alike) > 0.9 * len(sizes) and _start_with_boxes(sample)):
        shape, low, high = "box", first.min(axis=1), first.max(axis=1)
        feet = np.stack([first[:, 0], first[:, 1] + first[:, 3] / 2], axis=1)
        if size > _BOX + 1:
            problem = f"there are not {size + 2} numbers, as in other lines"
            lines.refuse(chosen[np.abs(sizes - size) > 1], problem)
    else:
        bounds = np.stack([starts, starts + sizes // 2 * 2], axis=1).ravel()
        taken, offsets = take_runs(bounds, np.arange(0, len(bounds), 2))
        corners, each = lines.values[taken].reshape(-1, 2), offsets[:-1] // 2
        least, most = np.minimum.reduceat(corners, each), np.maximum.reduceat(corners, each)
        shape, low, high = "box around the outline", least.min(axis=1), most.max(axis=1)
        feet = np.stack([(least[:, 0] + most[:, 0]) / 2, most[:, 1]], axis=1)
    outside = (low < -_OVERHANG) | (high > 1 + _OVERHANG)
    lines.refuse(chosen[outside], "a position is not a share of the image, from 0 to 1")
    return shape, feet


def _start_with_boxes(numbers: Array) -> bool:
    """Whether lines of one length are poses, and not outlines or turned boxes."""
    if any(_fit_keypoints(numbers, each).mean() > 0.5 for each in (2, 3)):
        return True
    # An outline's second corner goes about with its first, as a box's size seldom does.
    first, second = numbers[:, :2], numbers[:, 2:_BOX]
    apart = np.nanvar(second - first, axis=0).sum() >= np.nanvar(second, axis=0).sum()
    return bool(apart) and numbers.shape[1] // 2 != _TURNED_BOX // 2


def _fit_keypoints(numbers: Array, each: int) -> Array:
    """Which lines are a box with keypoints in it, of `each` numbers. Unseen ones are at 0, 0."""
    count, rest = divmod(numbers.shape[1] - _BOX, each)
    if not count or rest > 1:  # One more is the confidence.
        return np.zeros(len(numbers), bool)
    centre, size = numbers[:, None, :2], numbers[:, None, 2:_BOX]
    points = numbers[:, _BOX : _BOX + count * each].reshape(-1, count, each)[..., :2]
    inside, seen = (np.abs(points - centre) <= 0.6 * size).all(axis=2), points.any(axis=2)
    # An outline's first two corners make a "box" that holds the others too, but is far too large.
    corners = numbers[:, : numbers.shape[1] // 2 * 2].reshape(len(numbers), -1, 2)
    is_tight = size[:, 0].prod(axis=1) < 2 * np.ptp(corners, axis=1).prod(axis=1)
    return is_tight & ((inside & seen).sum(axis=1) >= 0.7 * seen.sum(axis=1))


def _keep_people(folder: Source, rows: Rows, classes: Array, options: ReadOptions) -> None:
    numbers, label_of_row = np.unique(classes, return_inverse=True)
    labels, place = numbers.astype(str), folder.path.absolute()
    names = class_names(rows, (place, place.parent), labels)
    if names is None:
        names = {0: "person"}
        if options.labels is None:
            options = options.updated(labels=["person"])
            others = ", ".join(labels[numbers != 0][:20])
            rows.assumed.append(
                "Class 0 is taken as people, as in Ultralytics' own models"
                + (f", and rows of the classes {others} are left out" if others else "")
                + " (--labels)."
            )
    keep_people(folder, rows, labels, label_of_row, options, names)


def _image_size(files: Sequence[Path], rows: Rows, options: ReadOptions) -> tuple[int, int]:
    if options.image_size is not None:
        return options.image_size
    video = (video_and_frame(files[0]) or ("", 0))[0]
    if found := size_beside(files[0], video):
        path, (width, height) = found
        rows.files.append(path)
        rows.assumed.append(
            f"The image is taken as {width} x {height} pixels, as {path.name} is (--image-size)."
        )
        return width, height
    also = ["--fps"] * (options.fps is None and rows.fps is None)
    also += ["--scale or --homography"] * (options.scale is None and options.homography is None)
    raise InputError(
        f"{files[0].parent}: Ultralytics' positions are shares of the image, and no video or "
        "frame beside them tells its size. Give it in pixels, such as --image-size 1920x1080."
        + (f" Give {', and '.join(also)} too." if also else "")
    )
