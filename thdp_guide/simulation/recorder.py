"""Collecting positions step by step, and sorting them into tracks."""

import numpy as np

from thdp_guide.support.arrays import Array, offsets_of
from thdp_guide.support.kernels import kernel

INTERVAL = 0.2  # seconds between an agent's recorded points
_PAGE = 1 << 18  # rows of agent, step, x, y


class Recorder:
    """Each agent's first and last position, and those at whole intervals from its entry."""

    def __init__(self, agents: int, time_step: float) -> None:
        self._every = max(1, round(INTERVAL / time_step))
        self._next_step = np.zeros(agents, np.int64)
        self._sizes = np.zeros(agents, np.int64)
        self._pages: list[Array] = []
        self._page, self._used = np.empty((0, 4)), 0

    def add(self, step: int, ids: Array, positions: Array, leaving: Array) -> None:
        if self._used + len(ids) > len(self._page):
            self._pages.append(self._page[: self._used])
            self._page, self._used = np.empty((max(_PAGE, len(ids)), 4)), 0
        self._used = _write(
            self._page, self._used, self._next_step, self._sizes, self._every, step, ids,
            positions, leaving,
        )  # fmt: skip

    def finish(self) -> tuple[Array, Array, Array]:
        """The offsets, step numbers and positions of all agents' points. Empties the recorder."""
        offsets = offsets_of(self._sizes)
        steps, xy, ends = np.empty(offsets[-1]), np.empty((offsets[-1], 2)), offsets[:-1].copy()
        self._pages.append(self._page[: self._used])
        while self._pages:
            _scatter(self._pages.pop(0), ends, steps, xy)
        return offsets, steps, xy


@kernel
def _write(
    page: Array,
    used: int,
    next_step: Array,
    sizes: Array,
    every: int,
    step: int,
    ids: Array,
    positions: Array,
    leaving: Array,
) -> int:
    for k in range(len(ids)):
        agent = ids[k]
        if step >= next_step[agent] or leaving[k]:
            next_step[agent] = step + every
            sizes[agent] += 1
            page[used, 0], page[used, 1] = agent, step
            page[used, 2], page[used, 3] = positions[k, 0], positions[k, 1]
            used += 1
    return used


@kernel
def _scatter(page: Array, ends: Array, steps: Array, xy: Array) -> None:
    for k in range(len(page)):
        agent = int(page[k, 0])
        row = ends[agent]
        steps[row], xy[row, 0], xy[row, 1] = page[k, 1], page[k, 2], page[k, 3]
        ends[agent] += 1
