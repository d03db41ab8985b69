"""Whose tracks were mended, and when. A simulation is scored on that too."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from thdp_guide.core.tracks import Tracks
from thdp_guide.support.arrays import Array

NOTE = "mended"  # the key in `Tracks.notes`
PIECES = "pieces"  # the key there of the id that each later piece of a split track had
ByAgent = dict[str, dict[str, list[float]]]  # for a change and an id: how often, and when first


class Mends:
    """Changes are named as in `summary.CHANGES`.

    Attributes:
        counts: How often each change was made.
        by_agent: The same by the ids of the file, which the pieces of a split track keep here.
    """

    def __init__(
        self, counts: Counter[str] | None = None, earlier: Mapping[str, Mapping] | None = None
    ) -> None:
        self.counts = Counter[str]() if counts is None else counts
        self.by_agent: ByAgent = {change: dict(ids) for change, ids in (earlier or {}).items()}
        self._parent: dict[str, str] = {}

    def add(self, change: str, tracks: Tracks, rows: Array) -> None:
        self.counts[change] += len(rows)
        track = np.searchsorted(tracks.offsets, rows, side="right") - 1
        self._attribute(change, tracks.names, track, tracks.t[rows])

    def add_blanks(self, names: Array, track: Array, t: Array, blank: Array) -> None:
        """Rows with an id and a time, of which those in the mask `blank` have no position.

        A table of all agents in all frames is blank before each entry and after each exit. That
        is padding, and no fault.
        """
        first, last = (_extreme(track, t, len(names), sign) for sign in (1, -1))
        entry, leaving = (_extreme(track[~blank], t[~blank], len(names), sign) for sign in (1, -1))
        track, t = track[blank], t[blank]
        before = (t < entry[track]) & (first[track] == first.min())
        after = (t > leaving[track]) & (last[track] == last.max())
        faulty = ~(before | after) | np.isinf(entry[track])
        self._attribute("missing", names, track[faulty], t[faulty])

    def split(self, pieces: list[str], parents: list[str]) -> None:
        ids = [self._parent.get(name, name) for name in parents]
        self._parent = dict(zip(pieces, ids, strict=True))

    def renamed(self) -> dict[str, str]:
        """The file's id of each piece that was given a new one."""
        return {piece: parent for piece, parent in self._parent.items() if piece != parent}

    def _attribute(self, change: str, names: Array, track: Array, t: Array) -> None:
        counts, first = np.bincount(track), _extreme(track, t, len(names), 1)
        for at in np.flatnonzero(counts):
            name, ids = str(names[at]), self.by_agent.setdefault(change, {})
            name = self._parent.get(name, name)
            count, when = ids.get(name, (0, np.inf))
            ids[name] = [count + int(counts[at]), round(min(when, float(first[at])), 3)]


def _extreme(track: Array, t: Array, tracks: int, sign: int) -> Array:
    """Each track's earliest time, or with a `sign` of -1 its latest. Infinite if it has none."""
    found = np.full(tracks, np.inf)
    np.minimum.at(found, track, sign * t)
    return sign * found
