"""Replacing several files all together, or none of them."""

import errno
import json
import os
import re
import secrets
import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import IO

from thdp_guide.errors import InputError

_open_batches: ContextVar[tuple["FileBatch", ...]] = ContextVar("file_batches", default=())
_DRAFT = re.compile(r"\.draft-(\d+)-[0-9a-f]{8}\.")
_STOPPING = ("SIGINT", "SIGTERM", "SIGHUP")


class FileBatch:
    """Changes to files that wait for the end of a `batch_for` block.

    Forked processes list theirs in the `journal`, if there is one.
    """

    def __init__(self, places: list[Path], journal: IO[bytes] | None) -> None:
        self._places, self._journal = places, journal
        self._entries: list[list[str]] = []
        self.owner, self.done = os.getpid(), False

    def note(self, change: str, path: Path, other: Path | None = None) -> None:
        paths = [str(one.parent.resolve() / one.name) for one in (path, other) if one]
        if self._journal is None or os.getpid() == self.owner:
            self._entries.append([change, *paths])
            return
        line = f"{json.dumps([change, *paths])}\n".encode()
        if self._journal.write(line) < len(line):
            raise OSError(errno.ENOSPC, f"no space is left in {tempfile.gettempdir()}")

    def holds(self, path: Path) -> bool:
        return any(map(path.absolute().is_relative_to, self._places))

    def carry_out(self) -> None:
        """All old files leave before any new one comes, so that not even a kill mixes the two."""
        written = {target: draft for draft, target in self._noted("write")}
        kept = {path: name for path, name in self._noted("keep")}
        leaving = [*(path for (path,) in self._noted("remove")), *kept, *written]
        aside = {path: _hidden(path, "earlier") for path in leaving if os.path.lexists(path)} | kept
        moves = [*aside.items(), *((draft, target) for target, draft in written.items())]
        made: list[tuple[Path, Path]] = []
        try:
            for move in moves:
                made.append(move)
                move[0].replace(move[1])
        except BaseException as error:
            for source, target in reversed(made):
                if not os.path.lexists(source) and os.path.lexists(target):
                    target.replace(source)
            if not isinstance(error, OSError):
                raise
            name = next(path for path in made[-1] if path in leaving)
            raise InputError(
                f"{name} could not be replaced: {error.strerror or error}. No file was changed. "
                "Close any program that holds it, or choose another place."
            ) from error
        self.done = True
        for path in aside.keys() - kept.keys():
            aside[path].unlink()
        for folder in {path.parent for path in written}:
            _remove_orphans(folder)

    def clean_up(self) -> None:
        for (draft,) in self._noted("draft"):
            with suppress(OSError):  # It is in place, or could never be made.
                draft.unlink()
        for (folder,) in sorted(self._noted("folder"), reverse=True):
            with suppress(OSError):  # Only one that has stayed empty goes.
                folder.rmdir()

    def _noted(self, change: str) -> list[list[Path]]:
        entries = []
        if self._journal is not None:
            self._journal.seek(0)
            for line in self._journal.read().splitlines():
                with suppress(ValueError):  # It was cut short, and its writer has raised.
                    entries.append(json.loads(line))
        entries += self._entries
        return [list(map(Path, paths)) for kind, *paths in entries if kind == change]


@contextmanager
def batch_for(*places: Path, trial: bool = False, forks: bool = False) -> Iterator[FileBatch]:
    """Hold back what is written to these files and folders, until the block has succeeded.

    Inside another such block that has the same places, it is that block's end that counts. After
    a `trial`, nothing changes. With `forks`, what forked processes write counts too.
    """
    outer = batch_of(places[0])
    if outer is not None:
        yield outer
        return
    with tempfile.TemporaryFile("a+b", buffering=0) if forks else nullcontext() as journal:
        batch = FileBatch([place.absolute() for place in places], journal)
        token = _open_batches.set((*_open_batches.get(), batch))
        try:
            yield batch
            if not trial:
                with _undisturbed():
                    batch.carry_out()
        finally:
            with _undisturbed():
                _open_batches.reset(token)
                batch.clean_up()


def batch_of(path: Path) -> FileBatch | None:
    return next((batch for batch in _open_batches.get() if batch.holds(path)), None)


def draft_of(target: Path, batch: FileBatch | None) -> Path:
    """Its name has the id of the process that is to put it in place."""
    return _hidden(target, f"draft-{batch.owner if batch else os.getpid()}")


def _hidden(path: Path, label: str) -> Path:
    """A fresh name beside a file's, with the same ending."""
    return path.with_name(f".{label}-{secrets.token_hex(4)}.{path.name[-50:]}")


def _remove_orphans(folder: Path) -> None:
    """The drafts of processes that were killed outright."""
    if os.name != "posix":  # Elsewhere, signal 0 does not merely ask.
        return
    for path in folder.glob(".draft-*"):
        if found := _DRAFT.match(path.name):
            with suppress(OSError, OverflowError):
                try:
                    os.kill(int(found[1]), 0)
                except ProcessLookupError:
                    path.unlink()


@contextmanager
def _undisturbed() -> Iterator[None]:
    """Ctrl-C and requests to stop take effect only after the block."""
    if threading.current_thread() is not threading.main_thread():  # Only that one gets signals.
        yield
        return
    numbers = [getattr(signal, name) for name in _STOPPING if hasattr(signal, name)]
    received: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: received.append(number))
        for number in numbers
        if signal.getsignal(number) is not None  # A handler set outside Python cannot be put back.
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for number in received[:1]:
            signal.raise_signal(number)
