"""Doing a job on another core, while the caller goes on."""

import ctypes
import multiprocessing
import os
import pickle
import signal
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import IO, Any, TypeVar

from thdp_guide.errors import ThdpGuideError

Result = TypeVar("Result")


def can_fork() -> bool:
    """Whether there is a second core, and a copy of this process is safe to make.

    A copy would inherit the locks that other threads hold. On macOS, the system's own do too.
    """
    return (
        sys.platform == "linux"
        and len(os.sched_getaffinity(0)) > 1
        and threading.active_count() == 1
        and not multiprocessing.current_process().daemon
    )


@contextmanager
def beside(job: Callable[[], Result]) -> Iterator[Callable[[], Result]]:
    """Start a job in a forked process, and yield a function that waits for its result.

    That gives the job's warnings and raises its error. Where no process can do the job, that
    function does it, so the job must not depend on what the caller does meanwhile. A thread would
    not serve: a loop of short kernels would wait for the GIL after each.
    """
    if not can_fork():
        yield cache(job)
        return
    _give_back_free_memory()
    # Unlike a pipe, a file lets the process end and free its memory before anybody reads.
    with tempfile.TemporaryFile() as outcome:
        process = multiprocessing.get_context("fork").Process(target=_work, args=(job, outcome))

        @cache
        def result() -> Result:
            if process.pid is not None:
                process.join()
            if process.exitcode != 0:  # It was killed, or met a fault whose traceback belongs here.
                return job()
            outcome.seek(0)
            value, error, told = pickle.load(outcome)
            for message in told:
                warnings.warn(message, stacklevel=2)
            if error is not None:
                raise error
            return value

        try:
            with warnings.catch_warnings(), suppress(OSError):  # Memory may be short for a copy.
                warnings.simplefilter("ignore", DeprecationWarning)  # It counts OpenBLAS's threads.
                process.start()
            yield result
        finally:
            if process.pid is not None:
                process.kill()
                process.join()


def _give_back_free_memory() -> None:
    """The allocator keeps what was freed, and each process would make its own copy of that."""
    with suppress(AttributeError):  # Only glibc has this.
        ctypes.CDLL(None).malloc_trim(0)


def _work(job: Callable[[], Any], outcome: IO[bytes]) -> None:
    """It ends without unwinding, since all that it would close or flush is the caller's."""
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # The caller hears Ctrl-C too, and ends this.
        threading.Thread(target=_end_with_caller, daemon=True).start()
        value = error = None
        with warnings.catch_warnings(record=True) as caught:
            try:
                value = job()
            except ThdpGuideError as refusal:
                error = refusal
        pickle.dump((value, error, [one.message for one in caught]), outcome)
        outcome.flush()
        os._exit(0)
    finally:
        os._exit(1)


def _end_with_caller() -> None:
    caller = multiprocessing.parent_process()
    assert caller is not None
    caller.join()
    os._exit(1)
