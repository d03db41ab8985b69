"""Which files of a folder are the recording."""

import logging
import re
from collections.abc import Iterable
from pathlib import Path

from thdp_guide.errors import InputError
from thdp_guide.io.source import natural_order

_TRAJECTORIES = re.compile(
    r"[^.~].*\.(csv|tsv|txt|dat|traj|ndjson|h5|hdf5|sqlite|xlsx|scb)(\.gz)?", re.IGNORECASE
)
# What data sets keep beside their trajectories.
_COMPANIONS = re.compile(
    r"(readme.*|licen[cs]e.*|info|notes|h|h[-_].*|homography.*|groups|destinations|.*meta)\.\w+",
    re.IGNORECASE,
)


def list_recordings(paths: Iterable[Path]) -> list[Path]:
    """The files themselves, and for each folder its trajectory files, each once."""
    files = [file for path in paths for file in (_in_folder(path) if path.is_dir() else [path])]
    return list(dict.fromkeys(files))


def _in_folder(folder: Path) -> list[Path]:
    """The folder's own files or, if it has none, those one level down."""
    for pattern in ("*", "[!._]*/*"):
        named = [path for path in folder.glob(pattern) if _TRAJECTORIES.fullmatch(path.name)]
        files = {path for path in named if not _COMPANIONS.fullmatch(path.name) and path.is_file()}
        if files:
            if skipped := sorted(path.name for path in named if path not in files):
                logging.getLogger("thdp_guide").info("Skipped: %s.", ", ".join(skipped))
            return sorted(files, key=natural_order)
    raise InputError(
        f"{folder} holds no trajectory files (.csv, .txt, .traj, .h5 and the like). "
        "Name a file, or the folder that holds them."
    )
