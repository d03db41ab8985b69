"""Our own outputs, when they lie in a folder of recordings. They are not more people."""

from collections.abc import Sequence
from enum import Enum
from functools import cache
from pathlib import Path

from thdp_guide.errors import InputError
from thdp_guide.support.outputs import DEMO_INPUT, FRAMES, RECORDING, SIMULATION
from thdp_guide.support.receipts import Receipt, checksum_of, receipt_of, receipts_in

_MANIFEST = "thdp-manifest.json"
# Known without a receipt, by their names and by the file that is always beside them.
_SIMULATED_BESIDE = {"simulated.csv": "model.thdp", "output.scb": _MANIFEST}


class Own(Enum):
    """What is said of such a file."""

    SIMULATED = "was simulated by thdp-guide"
    RESULT = "is a result of thdp-guide"
    COPY = "was converted from another file here"


def own_files(paths: Sequence[Path]) -> dict[Path, Own]:
    """Those of these files that we wrote, also if they were renamed within their folder."""
    checksum, folders = cache(checksum_of), {path.parent for path in paths}
    known = {one.checksum: one for folder in folders for one in receipts_in(folder)}

    def what(path: Path) -> Own | None:
        beside = _SIMULATED_BESIDE.get(path.name)
        if beside and path.with_name(beside).exists():
            return Own.SIMULATED
        if path.name == _MANIFEST:
            return Own.RESULT
        receipt = known.get(checksum(path)) if known else None
        if receipt is None:
            _refuse_if_changed(path, receipt_of(path) if known else None)
            return None
        if receipt.kind == RECORDING.name:
            others = {checksum(other) for other in paths if other != path}
            return Own.COPY if others & set(receipt.sources) else None
        if receipt.kind == DEMO_INPUT.name:
            return None
        return Own.SIMULATED if receipt.kind == SIMULATION.name else Own.RESULT

    paths = [path for path in paths if path.is_file()]
    return {path: own for path in paths if (own := what(path))}


def _refuse_if_changed(path: Path, receipt: Receipt | None) -> None:
    if receipt and receipt.kind in (SIMULATION.name, FRAMES.name):
        raise InputError(
            f"{path} was written as a {receipt.kind} and has changed since, so it may or may not "
            "be part of the recording. Name the files to read, or rename it if it is."
        )
