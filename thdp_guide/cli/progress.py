"""Showing on standard error that long work goes on."""

import math
import mmap
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from thdp_guide.cli.console import silent_seconds, tell

_BRIEF = 1.0  # seconds of silence after which any work is named
_BETWEEN_LINES, _BETWEEN_FRAMES = 10.0, 0.1  # seconds


class SharedShare:
    """The share of some work that is done, which a forked process can set. NaN until it is set."""

    def __init__(self) -> None:
        self._memory = memoryview(mmap.mmap(-1, 8)).cast("d")
        self.set(math.nan)

    def set(self, share: float) -> None:
        self._memory[0] = share

    def get(self) -> float:
        return self._memory[0]


@contextmanager
def progress_bar(
    title: str, *, at_once: bool = True, share: SharedShare | None = None
) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share done. Until it is called, only the time shows.

    Off a terminal there is no bar, but a line now and then. Without `at_once`, brief work has none.
    """
    share = share or SharedShare()
    with _bar(title, share) if sys.stderr.isatty() else _lines(title, share, at_once):
        yield share.set


@contextmanager
def working(title: str) -> Iterator[None]:
    """For work that is usually brief, and cannot tell how far it is."""
    with progress_bar(title, at_once=False):
        yield


@contextmanager
def _bar(title: str, share: SharedShare) -> Iterator[None]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    def keep_drawing(over: threading.Event) -> None:
        while not over.wait(_BETWEEN_FRAMES):
            if not math.isnan(done := share.get()):
                bar.update(task, total=1.0, completed=done)
            bar.refresh()

    name = TextColumn("{task.description}", markup=False)
    bar = Progress(
        name, BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), console=Console(stderr=True),
        auto_refresh=False, transient=True, redirect_stdout=False,
    )  # fmt: skip
    task = bar.add_task(title, total=None)
    with bar, _in_a_thread(keep_drawing):
        yield


@contextmanager
def _lines(title: str, share: SharedShare, at_once: bool) -> Iterator[None]:
    def keep_telling(over: threading.Event) -> None:
        if not at_once and not over.wait(max(_BRIEF - silent_seconds(), _BRIEF / 5)):
            tell(f"{title}...")
        while not over.wait(_BETWEEN_LINES):
            done = "" if math.isnan(share.get()) else f"{share.get():.0%} after "
            tell(f"{title}: {done}{time.monotonic() - began:.0f} s")

    began = time.monotonic()
    if at_once:
        tell(f"{title}...")
    with _in_a_thread(keep_telling):
        yield


@contextmanager
def _in_a_thread(show: Callable[[threading.Event], None]) -> Iterator[None]:
    """The event is set at the end of the block. No thread is left then, so a fork is safe."""
    over = threading.Event()
    thread = threading.Thread(target=show, args=(over,), daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()
