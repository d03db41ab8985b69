"""Writing a file whole or not at all, and as what it seems to be."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from thdp_guide.errors import InputError

PathLike = str | os.PathLike[str]
"""The path of a file or a folder."""
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a draft to write to. It takes the place of `path` only if the block succeeds."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{target} is a folder. Name a file to write.")
    draft = None
    try:
        if target.exists() and not target.is_file():
            yield target  # A pipe or a device cannot be replaced, and holds nothing to lose.
            return
        target = target.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{secrets.token_hex(4)}.{target.name[-100:]}")
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())  # Some file systems report a full disk only now.
        draft.replace(target)
    except (FileExistsError, NotADirectoryError) as error:
        raise InputError(
            f"{path} could not be written: a file stands where its folder should be. Choose "
            "another place."
        ) from error
    except OSError as error:
        raise InputError(
            f"{path} could not be written: {error.strerror or error}. Any earlier file of that "
            "name is unchanged. Free some space or choose another place."
        ) from error
    finally:
        if draft is not None:
            draft.unlink(missing_ok=True)


def as_plain_text(value: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running a cell's text as a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")
