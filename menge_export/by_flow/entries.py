"""When the people of each flow enter, and how many of them an agent plays.

Menge 0.9.2 has no common clock, only timers that run from the entry into a state. So an agent
draws its first entry time, and plays any further people straight afterwards, in rounds. That
bunches a flow's entries a little, which is why there are as few rounds as the run's size allows.
"""

import math
from dataclasses import dataclass

import numpy as np

from menge_export.clock import is_practical
from thdp_guide.plugin import Array

_MOST_WAVES, _MOST_EDGES = 14, 120
_WAVE_COST = 3.5  # in log-likelihood, so that chance makes few waves
_SHORTEST_WAVE = 1.0  # seconds


@dataclass(frozen=True)
class Wave:
    """A span with a steady rate of entries, in seconds on Menge's clock."""

    first: float
    last: float
    share: float


@dataclass(frozen=True)
class Entries:
    agents: int
    rounds: int
    waves: list[Wave]


def rounds_of(people: Array, trips: Array, steps: int, *, pool: bool | None) -> Array:
    """For flows with so many people, and trips of so many seconds.

    Rounds save most where there are many people, and blur the times least where trips are short.
    """
    most = np.ones_like(people) if pool is False else np.sqrt(people).astype(int)
    rounds, scale = np.ones_like(people), 0.01
    while (rounds < most).any():
        agents = int(np.round(people / rounds).sum())
        if is_practical(agents, steps) and not (pool and 2 * agents > people.sum()):
            break
        scale *= 1.02
        rounds = np.clip(scale * np.cbrt(people / trips), 1, most).astype(int)
    return rounds


def entries_of(times: Array, trip: float, rounds: int, end: float) -> Entries:
    """For people who enter at these times, of whom nobody should enter after `end`."""
    bunches = np.array_split(np.sort(times), round(len(times) / rounds))
    lasting = (rounds - 1) * trip
    first = np.array([bunch.mean() for bunch in bunches]) - lasting / 2
    waves = waves_of(first.clip(0, max(end - lasting, 0)), _WAVE_COST / rounds)
    return Entries(len(bunches), rounds, waves)


def waves_of(times: Array, cost: float) -> list[Wave]:
    """The likeliest histogram of these rising times with bins of any widths, at a cost for each."""
    edges = np.unique(times[np.linspace(0, len(times) - 1, _MOST_EDGES).round().astype(int)])
    if len(edges) == 1:
        return [Wave(edges[0], edges[0], 1.0)]
    before = np.r_[0, np.searchsorted(times, edges[1:], side="right")]
    count, width = before - before[:, None], edges - edges[:, None]
    rate = np.maximum(count, 1) / np.maximum(width, _SHORTEST_WAVE)
    gain = np.where(width > 0, count * np.log(rate) - cost, -math.inf)

    # best[n][j] is the gain of n + 1 waves up to edge j.
    best = [gain[0]]
    while len(best) < _MOST_WAVES:
        best.append((best[-1][:, None] + gain).max(axis=0))
    chosen = [len(edges) - 1]
    for earlier in reversed(best[: int(np.argmax([each[-1] for each in best]))]):
        chosen.insert(0, int((earlier + gain[:, chosen[0]]).argmax()))
    return [
        Wave(edges[first], edges[last], count[first, last] / len(times))
        for first, last in zip([0, *chosen], chosen, strict=False)
    ]
