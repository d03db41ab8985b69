"""Menge's binary trajectory file, read a block of frames at a time."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from thdp_guide import InputError
from thdp_guide.plugin import Array

# By version: the numbers in an agent's record, and which of them is y. x comes first.
_LAYOUTS = {
    "1.0": (3, 1),
    "2.0": (3, 1),
    "2.1": (4, 1),
    "2.2": (8, 1),
    "2.3": (4, 1),
    "2.4": (4, 2),
}
_BLOCK_BYTES = 2**23
_UNFLUSHED = (
    "Menge loses up to 8 KB at the end of its output, which can be all of a small run. Let the "
    "simulation go on for longer, and check Menge's log.html for errors."
)


@dataclass(frozen=True)
class ScbFile:
    path: Path
    version: str
    agents: int
    time_step: float | None  # Version 1.0 states none.
    frames: int  # whole ones; the last is usually cut
    header_bytes: int

    @classmethod
    def open(cls, path: Path) -> "ScbFile":
        try:
            with path.open("rb") as file:
                head = file.read(12)
            size = path.stat().st_size
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from error
        if not head:
            raise InputError(f"{path} is empty. {_UNFLUSHED}")
        version = head[:3].decode("latin-1")
        if version not in _LAYOUTS or head[3:4] != b"\0":
            raise InputError(
                f"{path} is not an SCB file: it starts with {head[:4]!r}, not with one of the "
                f"versions {', '.join(_LAYOUTS)}. Name the file that Menge wrote."
            )
        agents, stated = struct.unpack("<if", head[4:].ljust(8, b"\0"))
        timed = version != "1.0"
        if len(head) == 12 and (agents < 1 or (timed and not 0 < stated < np.inf)):
            found = f"{agents:,} agents" + (f" and a time step of {stated:g} s" if timed else "")
            raise InputError(f"{path} is damaged: its header states {found}. Run Menge again.")
        header_bytes = 12 + 4 * agents if timed else 8
        frames = (size - header_bytes) // (4 * _LAYOUTS[version][0] * max(agents, 1))
        if frames < 1:
            raise InputError(f"{path} is cut short before its first whole frame. {_UNFLUSHED}")
        # The shortest decimal of the stored number, so that 0.1 stays 0.1 over many frames.
        time_step = float(str(np.float32(stated))) if timed else None
        return cls(path, version, agents, time_step, frames, header_bytes)

    def blocks(self) -> Iterator[tuple[int, Array]]:
        """The number of a block's first frame, and its positions: (frames, agents, 2)."""
        fields, y = _LAYOUTS[self.version]
        size = max(_BLOCK_BYTES // (4 * fields * self.agents), 1)
        with self.path.open("rb") as file:
            file.seek(self.header_bytes)
            for first in range(0, self.frames, size):
                count = min(size, self.frames - first) * self.agents * fields
                numbers = np.fromfile(file, "<f4", count)
                if len(numbers) < count:
                    raise InputError(f"{self.path} shrank while it was read. Let Menge finish.")
                yield first, numbers.reshape(-1, self.agents, fields)[:, :, : y + 1 : y]
