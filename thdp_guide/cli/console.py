"""Standard error: progress, warnings and failures. Results go to standard output."""

import io
import logging
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from thdp_guide.errors import EngineError, ThdpGuideError, ThdpGuideWarning


def tell(message: str) -> None:
    print(message, file=sys.stderr)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def guarded(command: Callable[[], int | None]) -> int:
    """Run a command, and turn what it raises into a message and an exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    logger, handler = logging.getLogger("thdp_guide"), _Telling()
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", ThdpGuideWarning)
            warnings.showwarning = _show_warning
            return command() or 0
    except ThdpGuideError as error:
        tell(f"error: {error}")
        return 3 if isinstance(error, EngineError) else 2
    except BrokenPipeError:
        # The reader has left. Without this, the final flush would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        tell(f"error: {error.filename or 'a file'}: {error.strerror or error}. Check the path.")
        return 2
    except KeyboardInterrupt:
        tell("Interrupted. Files written earlier are unchanged.")
        return 130
    finally:
        logger.removeHandler(handler)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share done. Off a terminal, the title is printed once."""
    if not sys.stderr.isatty():
        tell(f"{title}...")
        yield lambda share: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=1.0)
        yield lambda share: bar.update(task, completed=share)


class _Telling(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    tell(f"warning: {message}")
