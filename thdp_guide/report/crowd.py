"""A crowd, real or simulated, in the light form that figures are drawn from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from thdp_guide.core.tracks import Tracks
from thdp_guide.social.groups import find_groups
from thdp_guide.social.moments import moments_of
from thdp_guide.support.arrays import Array, offsets_of, owners_of, ranks_of
from thdp_guide.thdp.observations import Observations, observe

_OBSERVATIONS = 400_000  # enough for a smooth map
_PEOPLE_A_BIN = 12


@dataclass(frozen=True, eq=False)
class PlottedCrowd:
    """Tracks on the recording's clock, and the number of each one's flow."""

    tracks: Tracks
    flow: Array
    added: Sequence[Array] = ()  # outlines of obstacles that the recording did not have
    closed: Sequence[Array] = ()  # outlines of the entrances that nobody may use
    solids: Sequence[Array] | None = None  # outlines of all walls, if they are not the map's
    party: Array | None = None  # equal for companions, where a plan says who they are
    marks: Sequence[Array] = ()  # outlines of stops and zones

    def __len__(self) -> int:
        return len(self.tracks)

    @cached_property
    def entries(self) -> Array:
        return self.tracks.entry_time

    @cached_property
    def exits(self) -> Array:
        return self.tracks.exit_time

    @cached_property
    def seen(self) -> Observations:
        return observe(self.tracks, max(0.25, (self.exits - self.entries).sum() / _OBSERVATIONS))

    @cached_property
    def seconds(self) -> Array:
        """The time that each row of `seen` stands for."""
        rows = np.diff(self.seen.offsets)
        return np.repeat(np.maximum(self.exits - self.entries, 1e-3) / rows, rows)

    @cached_property
    def mean_speeds(self) -> Array:
        """Each person's mean speed."""
        offsets = self.seen.offsets
        return np.add.reduceat(self.seen.speed, offsets[:-1]) / np.diff(offsets)

    @cached_property
    def group(self) -> Array:
        """Equal for companions. Without a plan they are found in the tracks, of any simulator."""
        if self.party is not None:
            return self.party
        return find_groups(moments_of(self.tracks)).label

    def paths(self, chosen: Array) -> list[Array]:
        offsets = self.tracks.offsets
        return [self.tracks.xy[offsets[index] : offsets[index + 1]] for index in chosen]

    def steady_bins(self, most: int) -> int:
        """Into how many bins its period can be cut before chance drowns the headcount."""
        span = max(self.exits.max() - self.entries.min(), 1.0)
        width = _PEOPLE_A_BIN * span / len(self) - np.mean(self.exits - self.entries)
        return int(max(span / max(width, span / most), 40))

    def headcount(self, edges: Array) -> Array:
        """The mean number of people present between each two times."""
        spent = _time_since(self.entries, edges) - _time_since(self.exits, edges)
        return np.maximum(np.diff(spent) / np.diff(edges), 0)


def evenly(tracks: Tracks, step: float, start: float = -np.inf, end: float = np.inf) -> Tracks:
    """Those present within a period, at even intervals of at most `step`. Their ends are kept."""
    first = np.maximum(tracks.entry_time, start)
    last = np.minimum(tracks.exit_time, end)
    kept = np.flatnonzero(first <= last)
    first, spans = first[kept], (last - first)[kept]
    steps = np.ceil(spans / step - 1e-6).astype(np.int64)
    offsets = offsets_of(steps + 1)
    row = owners_of(offsets)
    t = first[row] + ranks_of(offsets) * (spans / np.maximum(steps, 1))[row]
    xy = tracks.positions_at(kept[row], t)
    return replace(tracks, names=tracks.names[kept], offsets=offsets, t=t, xy=xy)


def some(indices: Array, most: int) -> Array:
    """At most so many, the same ones every time."""
    return np.random.default_rng(0).permutation(indices)[:most]


def _time_since(events: Array, times: Array) -> Array:
    """For each time, the sum of the seconds that have passed since each earlier event."""
    events, times = np.sort(events) - times[0], times - times[0]
    passed = np.searchsorted(events, times)
    return passed * times - np.r_[0, np.cumsum(events)][passed]
