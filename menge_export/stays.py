"""The stays of an export's agents in the scene. Each is one person.

Going by position, not by state, works in every SCB version, and still works after states have been
added to behavior.xml.
"""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from menge_export.manifest import NAME
from menge_export.parking import is_in_scene
from menge_export.scb import ScbFile
from thdp_guide import InputError
from thdp_guide.plugin import MAX_ROWS, Array, check_limit, offsets_of, owners_of


@dataclass(frozen=True)
class Stays:
    """Stay `i` has the points `offsets[i]:offsets[i + 1]`."""

    agent: Array
    offsets: Array
    frame: Array
    xy: Array
    afterwards: Array  # where each stay's agent was parked; NaN if it is still in the scene

    def in_order(self, order: Array) -> "Stays":
        rows = np.argsort(np.argsort(order)[owners_of(self.offsets)], kind="stable")
        offsets = offsets_of(np.diff(self.offsets)[order])
        return Stays(
            self.agent[order], offsets, self.frame[rows], self.xy[rows], self.afterwards[order]
        )


def stays_in(scb: ScbFile, corner: Array, parked_agents: int) -> Stays:
    """In order of agent and time.

    `corner` is the parking's. Agents after the first `parked_agents` are in the scene always.
    """
    was_in = np.zeros(scb.agents, dtype=bool)
    pieces, points = [], 0
    for first, xy in scb.blocks():
        check_finite(scb, first, xy)
        inside = is_in_scene(corner, xy)
        inside[:, parked_agents:] = True
        kept = inside | np.vstack([was_in, inside[:-1]])  # with the frame after each stay
        frame, agent = np.nonzero(kept)
        pieces.append((agent.astype(np.int32), np.int32(first) + frame, xy[kept], inside[kept]))
        was_in, points = inside[-1], points + len(frame)
        check_limit(points, MAX_ROWS, f"points in {scb.path}", "Export a shorter window.")
    if not points:
        raise InputError(f"Nobody has entered in {scb.path}. Let Menge run for longer.")
    order = np.argsort(np.concatenate([piece[0] for piece in pieces]), kind="stable")
    agent, frame, xy, inside = (np.concatenate(part)[order] for part in zip(*pieces, strict=True))
    ends = np.flatnonzero(~inside | (frame == scb.frames - 1))
    left = ~inside[ends]
    return Stays(
        agent=agent[ends],
        offsets=offsets_of(np.diff(ends, prepend=-1) - left),
        frame=frame[inside],
        xy=xy[inside].astype(float),
        afterwards=np.where(left[:, None], xy[ends], np.nan),
    )


def check_finite(scb: ScbFile, first: int, xy: Array) -> None:
    if not np.isfinite(xy).all():
        frame, agent, _ = np.argwhere(~np.isfinite(xy))[0]
        raise InputError(
            f"{scb.path}: agent {agent} has no finite position in frame {first + frame}. The "
            "simulation became unstable. Run it with a shorter time step."
        )


def refuse(scb: ScbFile, reason: str) -> NoReturn:
    raise InputError(
        f"{scb.path} does not belong to the {NAME} beside it: {reason}. Run Menge on project.xml "
        "again, or move the file to the folder of its own scene."
    )
