"""Finding and running Menge's executable."""

import html
import math
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from thdp_guide import EngineError, InputError

_HOW_TO_GET = (
    "Build Menge as https://github.com/MengeCrowdSim/Menge#build-instructions says, then set "
    "MENGE_EXECUTABLE to its Exe/menge, or put that on the PATH."
)
_CONSOLE = "console.txt"


def find_executable() -> Path:
    named = os.environ.get("MENGE_EXECUTABLE")
    # On Windows before Python 3.12, `which` fails on a Path.
    found = shutil.which(str(Path(named).expanduser()) if named else "menge")
    if found:
        return Path(found).resolve()  # Menge looks for its plugins beside the name it is run by.
    if named:
        raise EngineError(f"MENGE_EXECUTABLE is {named}, which is not a program. {_HOW_TO_GET}")
    raise EngineError(f"Menge is not installed. {_HOW_TO_GET}")


def chosen_time_limit() -> float | None:
    """The seconds in MENGE_TIME_LIMIT, if it is set."""
    text = os.environ.get("MENGE_TIME_LIMIT")
    if not text:
        return None
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise InputError(f"MENGE_TIME_LIMIT is {text!r}. Set it to a positive number of seconds.")


def run(executable: Path, project: Path, time_limit: float) -> None:
    # Menge's steps are too short to share out: more threads mostly wait for each other.
    environment = {"OMP_NUM_THREADS": "1", **os.environ}
    with project.with_name(_CONSOLE).open("wb") as console:
        try:
            menge = subprocess.Popen(
                [executable, "-p", project.name],
                cwd=project.parent,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=console,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
        except OSError as error:
            raise EngineError(
                f"{executable} could not be started: {error.strerror}. {_HOW_TO_GET}"
            ) from error
        try:
            status = menge.wait(time_limit)
        except subprocess.TimeoutExpired:
            raise EngineError(
                f"Menge was stopped after {time_limit:g} s. Set MENGE_TIME_LIMIT to more seconds, "
                "or simulate a shorter window."
            ) from None
        finally:
            _stop(menge)
    if status:
        cause = f"was ended by signal {-status}" if status < 0 else f"exited with status {status}"
        raise failure(project, cause)


def failure(project: Path, cause: str) -> EngineError:
    """An error that quotes what Menge logged and printed."""
    logged = re.findall(r'<td class="err">(.*?)</td>', _text(project.with_name("log.html")), re.S)
    errors = [html.unescape(re.sub(r"<[^>]*>", " ", entry)) for entry in logged]
    # A missing plugins folder is logged as an error in good runs too.
    errors = [entry for entry in errors if not entry.strip().endswith("plugins")]
    lines = [*errors[:3], *_text(project.with_name(_CONSOLE)).splitlines()[-3:]]
    said = " / ".join(" ".join(line.split())[:300] for line in lines if line.strip())
    return EngineError(
        f"Menge {cause}. " + (f"It said: {said}. " if said else "") + "To look into it, write the "
        "project with `thdp-guide export` and run Menge on that."
    )


def _stop(menge: subprocess.Popen[bytes]) -> None:
    if menge.poll() is None:
        if sys.platform == "win32":
            menge.kill()
        else:
            os.killpg(menge.pid, signal.SIGKILL)  # The executable may be a wrapper script.
        menge.wait()


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
