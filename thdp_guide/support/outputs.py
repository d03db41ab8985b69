"""What an output may be called, and what it may replace: our own, unchanged, of the same kind."""

import re
import shutil
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import NamedTuple

from thdp_guide.errors import InputError, warn
from thdp_guide.support.files import PathLike, check_writable, replacing, write_text
from thdp_guide.support.receipts import Receipt, checksum_of, receipt_of, receipt_path

ARCHIVE_HEADER = "thdp-guide.json"


class OutputKind(NamedTuple):
    """`name` stands in receipts and in archives. The first suffix is the one to advise."""

    name: str
    suffixes: tuple[str, ...]


_TRACKS = (".csv", ".tsv", ".txt", ".gz")
_PAGE = (".html", ".htm")
MODEL = OutputKind("model", (".thdp", ".zip"))
REAL_TRACKS = OutputKind("recording", (".real-tracks",))
PLAN = OutputKind("plan", (".thdp", ".zip"))
SPAWNER = OutputKind("spawner", (".spawner", ".thdp", ".zip"))
CHECKPOINT = OutputKind("checkpoint", (".thdp", ".zip"))
RECORDING = OutputKind("converted recording", _TRACKS)
SIMULATION = OutputKind("simulation", _TRACKS)
DEMO_INPUT = OutputKind("demo's input", (".csv", ".yaml"))
LAYOUT = OutputKind("layout", (".yaml", ".csv", ".png", ".jpg"))
MEASURES = OutputKind("measurement", (".json",))
SCORE = OutputKind("score", (".json",))
SETTINGS = OutputKind("calibration", (".yaml", ".yml"))
REPORT = OutputKind("report", _PAGE)
FLOWS_PICTURE = OutputKind("picture of flows", (".png",))
TRACKS_PICTURE = OutputKind("picture of tracks", (".png", ".jpg", ".jpeg", ".pdf", ".svg"))
FILM = OutputKind("film", (".mp4", ".gif"))
GLTF = OutputKind("3-D scene", (".glb",))
FRAMES = OutputKind("table of frames", (".csv",))
SWEEP = OutputKind("sweep", (".csv",))
COMPARISON = OutputKind("comparison", (".csv", *_PAGE))

_WELL_KNOWN = re.compile(
    r"\.(csv|tsv|txt|traj|(nd|geo)?json|jsonl|xml|ya?ml|toml|ini|xlsx?|ods|parquet|pq|feather|h5"
    r"|hdf5|np[yz]|pkl|pickle|joblib|pth?|onnx|mat|sqlite|db|scb|wkt|dxf|dwg|thdp|spawner"
    r"|html?|pdf|docx?|odt|rtf|pptx?|odp|epub|tex|md|rst|py|ipynb"
    r"|a?png|jpe?g|gif|webp|avif|heic|bmp|tiff?|ico|svgz?|e?ps"
    r"|mp4|m4v|mov|avi|mkv|webm|wmv|mpe?g|glb|gltf|fbx|obj|usdz?|blend"
    r"|zip|t?gz|bz2|xz|zst|7z|tar|rar)"
)


def check_output(path: PathLike, kind: OutputKind, *, sources: Sequence[str] = ()) -> None:
    """Raise now what `writing` would raise after the work. It leaves no trace."""
    check_replaceable(path, kind, sources=sources)
    check_writable(path)


def check_results_folder(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the results.")


def check_replaceable(path: PathLike, kind: OutputKind, *, sources: Sequence[str] = ()) -> None:
    """`sources` are the checksums of the recording that the output comes from."""
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in kind.suffixes and _WELL_KNOWN.fullmatch(suffix):
        raise InputError(
            f"{path}: a {kind.name} cannot be written as {suffix}. End the name in "
            f"{kind.suffixes[0]}."
        )
    try:
        reason = _holds_data(path) and _worth_keeping(path, kind, sources)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Choose another output.") from error
    if reason:
        raise InputError(
            f"{path} {reason}, and would be lost. Choose another output, or move or delete that "
            "file first."
        )


@contextmanager
def writing(path: PathLike, kind: OutputKind, *, sources: Sequence[str] = ()) -> Iterator[Path]:
    """Yield a draft, as `replacing` does, if nothing would be lost. The file gets a receipt."""
    check_replaceable(path, kind, sources=sources)
    with replacing(path) as draft:
        yield draft
        if draft != Path(path):  # A pipe or a device gets none.
            _give_receipt(Path(path), Receipt(kind.name, checksum_of(draft), tuple(sources)))


def write_output(path: PathLike, kind: OutputKind, text: str) -> None:
    """A name taken from a file's name may hold bytes that are no text. They become marks."""
    with writing(path, kind) as draft:
        draft.write_text(text, encoding="utf-8", errors="replace", newline="\n")


def recording_path(model: PathLike) -> Path:
    """Beside the model's file. Its ending differs, so that `*.thdp` does not take it along."""
    return Path(f"{Path(model)}{REAL_TRACKS.suffixes[0]}")


def check_model_output(path: PathLike) -> None:
    check_output(path, MODEL)
    check_replaceable(recording_path(path), REAL_TRACKS)


def adopt_results(folder: Path, outputs: Mapping[str, OutputKind], *companions: str) -> None:
    """Give receipts to a whole folder of results that has none, as those of release 0.2.0.

    Nothing shows whether they were edited, so a copy of each is kept. `companions` are the other
    names that such a folder has.
    """
    paths = [folder / name for name in outputs]
    whole = all(map(Path.is_file, paths)) and all((folder / name).exists() for name in companions)
    if not whole or any(map(receipt_of, paths)):
        return
    kept = next(one for number in count(1) if not (one := folder / f"earlier{number}").exists())
    kept.mkdir()
    for path, kind in zip(paths, outputs.values(), strict=True):
        for one in (Path(shutil.copy2(path, kept)), path):
            _give_receipt(one, Receipt(kind.name, checksum_of(one)))
    warn(f"The results in {folder} may have been edited, so copies of them are kept in {kept}.")


def archive_kind(path: PathLike) -> str | None:
    """What one of our archives says that it is. None for any other file."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open(ARCHIVE_HEADER) as header:
            found = re.match(rb'\{"kind": "([a-z ]+)"', header.read(100))
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, KeyError, RuntimeError):
        return None
    return found[1].decode() if found else None


def _holds_data(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def _worth_keeping(path: Path, kind: OutputKind, sources: Sequence[str]) -> str:
    """Why the file must stay, or nothing."""
    found = archive_kind(path)
    if found is None:
        receipt = receipt_of(path)
        if receipt is None:
            return f"is not a {kind.name} that thdp-guide is known to have written"
        if receipt.checksum != checksum_of(path):
            return "has been changed since thdp-guide wrote it"
        if kind == SIMULATION and receipt.checksum in sources:
            return "is the recording that this crowd was learnt from"
        found = receipt.kind
    return "" if found == kind.name else f"is a {found}, not a {kind.name}"


def _give_receipt(output: Path, receipt: Receipt) -> None:
    write_text(receipt_path(output), receipt.text())
