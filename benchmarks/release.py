"""An earlier release of this project, to run beside today's."""

import os
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

CLONE = Path(__file__).parents[1]


@contextmanager
def released(commit: str) -> Iterator[Path]:
    """A folder with the files of a commit."""
    with tempfile.TemporaryDirectory() as name:
        packed = Path(name, "release.tar")
        subprocess.run(["git", "archive", "-o", packed, commit], cwd=CLONE, check=True)
        with tarfile.open(packed) as archive:
            archive.extractall(name, filter="data")
        yield Path(name)


def environment_of(tree: Path) -> dict[str, str]:
    """The variables with which Python imports the project from this folder."""
    return {**os.environ, "PYTHONPATH": os.pathsep.join((str(tree), str(tree / "plugins")))}
