"""What small files beside a recording say of it: the names of its classes, and its frame rate."""

import re
from collections.abc import Iterable
from pathlib import Path

import yaml

from thdp_guide.io.labels import are_numbers
from thdp_guide.io.options import ReadOptions
from thdp_guide.io.rows import Rows
from thdp_guide.io.source import Source
from thdp_guide.support.arrays import Array

_CLASS_FILES = re.compile(
    r"(labels|classes|(class|label)[-_]?names)\.txt|.+\.names|(data|dataset)\.ya?ml", re.IGNORECASE
)
_NUMBERED_NAME = re.compile(r"([0-9]{1,9})[\s:,;=]+(.*)")
_FRAME_RATE = re.compile(r"^\s*frameRate\s*[=:]\s*(.*?)\s*$", re.IGNORECASE | re.MULTILINE)
_LARGEST_BYTES = 2**20


def class_names(
    rows: Rows, folders: Iterable[Path], labels: Array, first: int = 0
) -> dict[int, str] | None:
    """The names of class numbers, from the first label file in these folders that has them all.

    A plain list counts from `first`, unless the numbers fit only a count from 0, or only from 1.
    """
    if not are_numbers(labels):
        return None
    numbers = {int(label) for label in labels.tolist()} - {-1}
    for path in (path for folder in folders for path in _class_files(folder) if numbers):
        if first and 0 not in numbers and path.suffix.casefold() != ".txt":
            continue  # A detector's own list, which counts from 0.
        listed = _listed_names(path)
        if not listed:
            continue
        ways = [listed] if isinstance(listed, dict) else [
            dict(enumerate(listed, start)) for start in (first, 1 - first)
        ]  # fmt: skip
        if names := next((way for way in ways if numbers <= set(way)), None):
            rows.files.append(path)
            rows.assumed.append(f"The classes are named by {path.name}, from {min(names)} on.")
            return names
        rows.doubts.append(f"{path.name} does not name every class in the file, and is not used.")
    return None


def take_sequence_rate(source: Source, rows: Rows, options: ReadOptions) -> None:
    """MOTChallenge keeps the rate in seqinfo.ini, one folder above gt/gt.txt."""
    paths = (folder / "seqinfo.ini" for folder in source.path.absolute().parents[:2])
    path = next(filter(Path.is_file, paths), None)
    if path is None or not (stated := _FRAME_RATE.search(Source(path).text)):
        return
    rows.files.append(path)
    try:
        rate = ReadOptions().updated(fps=stated[1].replace(",", ".")).fps
    except ValueError:
        if options.fps:
            return
        raise Source(path).error("frameRate is not a rate. Mend it, or give --fps.") from None
    if options.fps is None:
        rows.fps = rate
        rows.assumed.append(f"The rate is taken from {path.name} (--fps).")
    elif rate and abs(options.fps / rate - 1) > 0.01:
        rows.doubts.append(f"--fps is {options.fps:g}, but {path.name} states {rate:g}.")


def _class_files(folder: Path) -> list[Path]:
    try:
        named = sorted(path for path in folder.iterdir() if _CLASS_FILES.fullmatch(path.name))
        return [path for path in named if path.is_file() and path.stat().st_size < _LARGEST_BYTES]
    except OSError:
        return []


def _listed_names(path: Path) -> list[str] | dict[int, str]:
    """Names in order, or by their stated numbers. Empty if the file holds something else."""
    source = Source(path)
    if source.is_binary:
        return []
    if path.suffix.casefold() in (".yaml", ".yml"):
        return _names_in_yaml(source)
    lines = [line.strip() for line in source.text.split("\n")]
    lines = [line for line in lines if line and not line.startswith("#")]
    numbered = [found for line in lines if (found := _NUMBERED_NAME.fullmatch(line))]
    names = [found[2] for found in numbered] if len(numbered) == len(lines) else lines
    names = [name.strip("\"',; ") for name in names]
    if not all(re.match(r"[\w-]*[^\W\d]", name) for name in names):
        return []
    if len(numbered) < len(lines):
        return names
    return {int(found[1]): name for found, name in zip(numbered, names, strict=True)}


def _names_in_yaml(source: Source) -> list[str] | dict[int, str]:
    try:
        names = yaml.load(source.text, yaml.BaseLoader)["names"]
        if isinstance(names, dict):
            return {int(number): name for number, name in names.items() if isinstance(name, str)}
    except (yaml.YAMLError, KeyError, TypeError, ValueError, RecursionError):
        return []
    return names if isinstance(names, list) and all(isinstance(n, str) for n in names) else []
