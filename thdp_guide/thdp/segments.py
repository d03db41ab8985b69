"""The paper's restaurants: equal spans of time, of a random selection of the tracks.

Two words can only be told to belong to one route if they come and go together. So a segment must
hold few people, and their whole walks. In the paper's Forum it is five walks long, and holds two.
"""

from dataclasses import dataclass

import numpy as np

from thdp_guide.support.arrays import Array
from thdp_guide.thdp.observations import Observations

_WALKS = 6  # the length of a segment, in median walks
_SHORTEST = 1.0  # seconds
_OTHERS = 1  # the people with whom the average person shares a segment
# For each track. A segment's people share one time, so with more times flows gain more from being
# slices of time than routes. With fewer of either, flows that differ only in that drift together.
_TIMES, _SPEEDS = 2, 5


def links(seen: Observations, by_segments: bool) -> tuple[Array, Array]:
    """Masks of the observations that carry a time, and of those that carry a speed."""
    if by_segments:
        return seen.linked(_TIMES), seen.linked(_SPEEDS)
    return (seen.linked(),) * 2


@dataclass(frozen=True)
class Segments:
    """The tracks are dealt into `selections`, and each of those is cut into `count` spans.

    The paper keeps one selection of a busy recording. Keeping all lets everybody count.
    """

    count: int
    selections: int = 1

    @classmethod
    def suiting(cls, seen: Observations) -> "Segments":
        walk = np.median(seen.t[seen.offsets[1:] - 1] - seen.t[seen.offsets[:-1]])
        count = max(int(np.ptp(_period(seen)) / max(_WALKS * walk, _SHORTEST)), 1)
        middle = (seen.offsets[:-1] + seen.offsets[1:]) // 2
        people = np.unique(cls(count).restaurants(seen)[middle], return_counts=True)[1]
        others = np.average(people - 1, weights=people)
        return cls(count, max(round(others / _OTHERS), 1))

    def restaurants(self, seen: Observations) -> Array:
        """A number for each observation."""
        low, high = _period(seen)
        span = np.clip((seen.t - low) / max(high - low, 1e-9) * self.count, 0, self.count - 1)
        selection = np.random.default_rng(0).permutation(len(seen.offsets) - 1) % self.selections
        return span.astype(np.int64) * self.selections + selection[seen.track]


def _period(seen: Observations) -> Array:
    """The first and the last time, but for a rare stray one."""
    return np.percentile(seen.t, [0.01, 99.99], method="nearest")
