"""The container of models, plans and checkpoints: a zip of one JSON tree and its arrays."""

import json
import zipfile
import zlib
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar, cast, get_origin

import numpy as np

from thdp_guide.errors import InputError
from thdp_guide.support.files import PathLike, replacing
from thdp_guide.support.limits import check_limit, most_unpacked
from thdp_guide.support.outputs import (
    ARCHIVE_HEADER,
    MODEL,
    PLAN,
    REAL_TRACKS,
    SPAWNER,
    check_replaceable,
)
from thdp_guide.support.version import __version__

FORMAT_VERSIONS = {
    "model": 3, "recording": 1, "plan": 3, "checkpoint": 1, "spawner": 3, "scenario run": 1
}  # fmt: skip
_USERS_FILES = {kind.name: kind for kind in (MODEL, REAL_TRACKS, PLAN, SPAWNER)}
_ARRAY = "$array"
_JSON_COST = 8  # bytes of memory for one of JSON

State = dict[str, Any]
Loaded = TypeVar("Loaded")


def save(path: PathLike, kind: str, state: State) -> None:
    """Write `state`: dicts, lists, JSON values and numeric arrays. Equal states, equal bytes."""
    if kind in _USERS_FILES:
        check_replaceable(path, _USERS_FILES[kind])
    arrays: list[np.ndarray] = []

    def encode(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray):
            raise TypeError(f"cannot save a {type(value).__name__}")
        arrays.append(value)
        return {_ARRAY: f"{len(arrays) - 1}.npy"}

    header = {"kind": kind, "version": FORMAT_VERSIONS[kind], "writer": __version__, "state": state}
    text = json.dumps(header, default=encode)
    with replacing(path) as draft:
        size = _pack(draft, text, arrays, zipfile.ZIP_DEFLATED)
        # What packs too well would be refused on loading.
        if draft.is_file() and size > most_unpacked(draft.stat().st_size):
            _pack(draft, text, arrays, zipfile.ZIP_STORED)


def _pack(path: Path, text: str, arrays: list[np.ndarray], method: int) -> int:
    """Returns the unpacked size."""
    # Entries opened by name carry a fixed date, so the bytes do not depend on the clock.
    with zipfile.ZipFile(path, "w", method, compresslevel=1) as archive:
        with archive.open(ARCHIVE_HEADER, "w") as entry:
            entry.write(text.encode())
        for number, array in enumerate(arrays):
            with archive.open(f"{number}.npy", "w", force_zip64=True) as entry:
                np.lib.format.write_array(entry, array, allow_pickle=False)
        return _unpacked_size(archive)


def _unpacked_size(archive: zipfile.ZipFile) -> int:
    """The bytes of memory that loading takes."""
    size = sum(entry.file_size for entry in archive.infolist())
    return size + (_JSON_COST - 1) * archive.getinfo(ARCHIVE_HEADER).file_size


def load(path: PathLike, builders: Mapping[str, Callable[[State], Loaded]]) -> Loaded:
    """Read a file of one of the kinds in `builders`, and build its object."""
    wanted = " or ".join(builders)
    _check_signature(Path(path), wanted)
    try:
        with zipfile.ZipFile(path) as archive:
            if ARCHIVE_HEADER not in archive.namelist():
                raise InputError(f"{path} is a zip file, but not a thdp-guide {wanted}.")
            limit = most_unpacked(Path(path).stat().st_size)
            fix = "If it is sound, unzip it and zip it again without compression."
            check_limit(_unpacked_size(archive), limit, f"unpacked bytes in {path}", fix)
            header = json.loads(archive.read(ARCHIVE_HEADER))
            kind = header["kind"]
            if kind not in builders:
                raise InputError(f"{path} is a {kind}, but a {wanted} is needed here.")
            if header["version"] > FORMAT_VERSIONS[kind]:
                raise InputError(
                    f"{path} was written by a newer thdp-guide ({header['writer']}, {kind} format "
                    f"{header['version']}); this one reads up to format {FORMAT_VERSIONS[kind]}. "
                    "Upgrade thdp-guide."
                )
            return builders[kind](_with_arrays(header["state"], archive, set()))
    except InputError:
        raise
    except (
        zipfile.BadZipFile, zlib.error, EOFError, OSError, LookupError, TypeError, ValueError,
        RuntimeError, MemoryError,
    ) as error:  # fmt: skip
        raise InputError(
            f"{path} is cut short or damaged ({error}). Copy it again, or make the {wanted} anew."
        ) from error


def from_fields(kind: type[Loaded], state: State) -> Loaded:
    """The dataclass from what `dataclasses.asdict` gave, and the dataclasses within it too.

    A field that the state lacks has its default.
    """

    def built(kind: Any, value: Any) -> Any:
        if get_origin(kind) is tuple:
            return tuple(value)
        return from_fields(cast(type, kind), value) if is_dataclass(kind) else value

    saved = (one for one in fields(cast(Any, kind)) if one.name in state)
    return kind(**{one.name: built(one.type, state[one.name]) for one in saved})


def _check_signature(path: Path, wanted: str) -> None:
    try:
        with path.open("rb") as file:
            signature = file.read(2)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Name a {wanted}.") from error
    if signature != b"PK":
        found = "a file of another kind" if signature else "empty"
        fix = (
            "`thdp-guide fit` makes a model from a recording, and `thdp-guide sample` a plan from "
            "a model."
        )
        if wanted == REAL_TRACKS.name:
            fix = f"Give the {REAL_TRACKS.suffixes[0]} file that was saved with the model."
        raise InputError(f"{path} is {found}, not a thdp-guide {wanted}. {fix}")


def _with_arrays(node: Any, archive: zipfile.ZipFile, seen: set[str]) -> Any:
    if isinstance(node, list):
        return [_with_arrays(item, archive, seen) for item in node]
    if not isinstance(node, dict):
        return node
    if _ARRAY in node:
        if node[_ARRAY] in seen:  # It would be unpacked again each time, past any limit.
            raise ValueError(f"{node[_ARRAY]} is named twice")
        seen.add(node[_ARRAY])
        with archive.open(node[_ARRAY]) as entry:
            return np.lib.format.read_array(entry, allow_pickle=False)
    return {key: _with_arrays(value, archive, seen) for key, value in node.items()}
