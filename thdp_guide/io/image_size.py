"""The size of a video's image, from the video or a frame of it that lies beside its labels."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

Size = tuple[int, int]
_PICTURES = (".jpg", ".jpeg", ".png", ".bmp", ".webp", ".tif", ".tiff")
_VIDEOS = (".avi", ".mp4", ".mov", ".m4v")
_NESTING = (b"moov", b"trak", b"mdia", b"minf", b"stbl")
_MOST_BOXES = 1000
_LONGEST = 100_000  # pixels


def size_beside(label_file: Path, video: str) -> tuple[Path, Size] | None:
    """Only a file that is named as the labels are counts: any other picture may be a plot."""
    folder, frame = label_file.absolute().parent, label_file.name.rpartition(".txt")[0]
    above = folder.parent
    frames = (folder, above, above / f"{video}_frames", above / "images", above / "img1")
    for places, name, suffixes in ((frames, frame, _PICTURES), ((folder, above), video, _VIDEOS)):
        for place in places:
            for suffix in (*suffixes, *map(str.upper, suffixes)):
                path = place / f"{name}{suffix}"
                if path.is_file() and (size := _size_of(path)):
                    return path, size
    return None


def _size_of(path: Path) -> Size | None:
    from PIL import Image

    try:
        with path.open("rb") as file:
            start = file.read(72)
            if path.suffix.lower() in _PICTURES:
                with Image.open(file) as picture:
                    turned = picture.getexif().get(0x0112, 1) in (5, 6, 7, 8)  # its orientation
                    size = picture.size[::-1] if turned else picture.size
            elif start[8:12] == b"AVI " and start[24:28] == b"avih":
                size = struct.unpack_from("<2I", start, 64)
            else:
                size = next(_mp4_sizes(file, path.stat().st_size), (0, 0))
    except (OSError, ValueError, SyntaxError, struct.error, Image.DecompressionBombError):
        return None
    return size if all(0 < side <= _LONGEST for side in size) else None


def _mp4_sizes(file: BinaryIO, end: int) -> Iterator[Size]:
    """Of each track of an MP4 or QuickTime file that is not sound, as it is stored and turned."""
    at, shown, upright = 0, 0, 0
    for _ in range(_MOST_BOXES):
        if at + 16 > end:
            return
        file.seek(at)
        length, kind, long_length = struct.unpack(">I4sQ", file.read(16))
        if kind in _NESTING:  # The boxes within these follow at once.
            at += 16 if length == 1 else 8
            continue
        length = long_length if length == 1 else length
        if length < 8:
            return
        if kind == b"tkhd" and at + length <= end:
            file.seek(at + length - 44)
            upright, *_, shown = struct.unpack(">9i2I", file.read(44))  # a matrix, then a size
        elif kind == b"stsd" and shown:
            file.seek(at + 48)
            width, height = struct.unpack(">2H", file.read(4))
            yield (width, height) if upright else (height, width)
        at += length
