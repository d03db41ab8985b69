"""The time and the memory of a whole command, from its start to its exit."""

import shlex
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.release import CLONE, environment_of

_BETWEEN_LOOKS = 0.1  # seconds


class Commands:
    """Runs `thdp-guide` in a folder, from the source in `tree`."""

    def __init__(self, folder: Path, tree: Path = CLONE) -> None:
        self._folder, self._variables = folder, environment_of(tree)
        # An installed package has its bytecode, so the first run here must be allowed to write it.
        self._variables.pop("PYTHONDONTWRITEBYTECODE", None)

    def seconds(self, words: str, **variables: str) -> float:
        before = time.perf_counter()
        _finish(self._start(words, variables))
        return time.perf_counter() - before

    def seconds_and_gigabytes(self, words: str) -> tuple[float, float]:
        """Watching the memory makes the command a little slower."""
        before, process, peak = time.perf_counter(), self._start(words, {}), 0
        while process.returncode is None:
            peak = max(peak, _bytes_in_use(process.pid))
            with suppress(subprocess.TimeoutExpired):
                _finish(process, _BETWEEN_LOOKS)
        return time.perf_counter() - before, peak / 1e9

    def _start(self, words: str, variables: dict[str, str]) -> subprocess.Popen:
        return subprocess.Popen(
            [Path(sys.executable).with_name("thdp-guide"), *shlex.split(words)], cwd=self._folder,
            env=self._variables | variables, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE,
        )  # fmt: skip


def _finish(process: subprocess.Popen, timeout: float | None = None) -> None:
    _, told = process.communicate(timeout=timeout)
    if process.returncode:
        raise RuntimeError(f"{process.args} failed:\n{told.decode()}")


def _bytes_in_use(pid: int) -> int:
    """Of a process and its children, with shared pages once; or one's own peak, if that is more."""
    together = alone = 0
    with suppress(psutil.Error):
        for process in (psutil.Process(pid), *psutil.Process(pid).children(recursive=True)):
            with suppress(psutil.Error, OSError, IndexError):  # It has ended.
                together += process.memory_full_info().pss
                status = Path(f"/proc/{process.pid}/status").read_text()
                alone = max(alone, 1024 * int(status.split("VmHWM:")[1].split()[0]))
    return max(together, alone)
