"""Flows that are only lanes of one stream.

A walker keeps to a row of cells, so the model gains by splitting a stream wherever a grid line
runs along it. Nobody would name those halves apart, so they are joined after sampling.
"""

import numpy as np

from thdp_guide.arrays import Array
from thdp_guide.thdp.observations import Observations

_CLEAR_GAP = 4.0  # spreads between two means; the halves of one lump are at most 3.5 apart
_OTHER_PROFILE = 0.25  # Kolmogorov distance, beyond chance, between times or between speeds


def join_lanes(seen: Observations, flow: Array, flows: int, cell_size: float) -> Array:
    """A new number for each flow, given each track's. The nearest pairs are joined first."""
    sizes, track = np.diff(seen.offsets), seen.track
    knots = np.round((sizes[:, None] - 1) * np.linspace(0, 1, 5)).astype(int)
    routes = seen.xy[seen.offsets[:-1, None] + knots]
    manners = np.stack([np.bincount(track, values) / sizes for values in (seen.t, seen.speed)], 1)
    members = {number: np.flatnonzero(flow == number) for number in np.unique(flow)}
    middles = np.full((flows, *routes.shape[1:]), np.nan)
    for number, rows in members.items():
        middles[number] = routes[rows].mean(axis=0)

    def apart(number: int) -> Array:
        return np.linalg.norm(middles - middles[number], axis=2).max(axis=1)

    near = [
        (distances[b], a, b)
        for a, distances in enumerate(map(apart, range(flows)))
        for b in np.flatnonzero(distances[:a] < cell_size)
    ]
    home = np.arange(flows)
    for _, a, b in sorted(near):
        a, b = home[a], home[b]
        ours, theirs = members[a], members[b]
        if a == b or apart(a)[b] >= cell_size or _has_gap(routes[ours], routes[theirs]):
            continue
        if not any(map(_differ, manners[ours].T, manners[theirs].T)):
            members[a], home[home == b] = np.r_[ours, theirs], a
            middles[a] = routes[members[a]].mean(axis=0)
    return np.unique(home, return_inverse=True)[1]


def _has_gap(first: Array, second: Array) -> bool:
    across = first.mean(axis=0) - second.mean(axis=0)
    ours, theirs = (np.tensordot(routes, across) for routes in (first, second))
    spread = np.r_[ours - ours.mean(), theirs - theirs.mean()].std()
    return bool(ours.mean() - theirs.mean() > _CLEAR_GAP * spread)


def _differ(first: Array, second: Array) -> bool:
    both = np.r_[first, second]
    ours, theirs = (np.sort(one).searchsorted(both, "right") / len(one) for one in (first, second))
    chance = 1.4 * np.sqrt(1 / len(first) + 1 / len(second))
    return bool(np.abs(ours - theirs).max() > min(_OTHER_PROFILE + chance, 0.9))
