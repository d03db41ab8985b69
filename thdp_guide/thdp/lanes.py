"""Flows that are only lanes of one stream.

A walker keeps to a row of cells, so the model gains by splitting a stream wherever a grid line
runs along it. Nobody would name those halves apart, so they are joined after sampling.
"""

import numpy as np

from thdp_guide.support.arrays import Array
from thdp_guide.thdp.observations import Observations

_CLEAR_GAP = 4.0  # spreads between two means; the halves of one lump are at most 3.5 apart
_OTHER_PROFILE = 0.25  # Kolmogorov distance, beyond chance, between times or between speeds
_KOLMOGOROV_CRITICAL = 1.4  # about the 5% level
_SURELY_OTHER = 0.9  # a Kolmogorov distance that counts however few the people
_PATH_POINTS = 5


def join_lanes(seen: Observations, flow: Array, flows: int, cell_size: float) -> Array:
    """A new number for each flow, given each track's. The nearest pairs are joined first."""
    sizes, track = np.diff(seen.offsets), seen.track
    knots = np.round((sizes[:, None] - 1) * np.linspace(0, 1, _PATH_POINTS)).astype(int)
    paths = seen.xy[seen.offsets[:-1, None] + knots]
    time_speed = np.stack(
        [np.bincount(track, values) / sizes for values in (seen.t, seen.speed)], 1
    )
    members = {number: np.flatnonzero(flow == number) for number in np.unique(flow)}
    mean_paths = np.full((flows, *paths.shape[1:]), np.nan)
    for number, rows in members.items():
        mean_paths[number] = paths[rows].mean(axis=0)

    def apart(number: int) -> Array:
        return np.linalg.norm(mean_paths - mean_paths[number], axis=2).max(axis=1)

    near = [
        (distances[b], a, b)
        for a, distances in enumerate(map(apart, range(flows)))
        for b in np.flatnonzero(distances[:a] < cell_size)
    ]
    joined_to = np.arange(flows)
    for _, a, b in sorted(near):
        a, b = joined_to[a], joined_to[b]
        ours, theirs = members[a], members[b]
        if a == b or apart(a)[b] >= cell_size or _has_gap(paths[ours], paths[theirs]):
            continue
        if not any(map(_clearly_differ, time_speed[ours].T, time_speed[theirs].T)):
            members[a], joined_to[joined_to == b] = np.r_[ours, theirs], a
            mean_paths[a] = paths[members[a]].mean(axis=0)
    return np.unique(joined_to, return_inverse=True)[1]


def _has_gap(first: Array, second: Array) -> bool:
    """Whether two sets of paths lie apart, along the line between their means."""
    across = first.mean(axis=0) - second.mean(axis=0)
    ours, theirs = (np.tensordot(paths, across) for paths in (first, second))
    spread = np.r_[ours - ours.mean(), theirs - theirs.mean()].std()
    return bool(ours.mean() - theirs.mean() > _CLEAR_GAP * spread)


def _clearly_differ(first: Array, second: Array) -> bool:
    """A two-sample Kolmogorov-Smirnov test, of whether the distance is over `_OTHER_PROFILE`."""
    both = np.r_[first, second]
    ours, theirs = (np.sort(one).searchsorted(both, "right") / len(one) for one in (first, second))
    chance = _KOLMOGOROV_CRITICAL * np.sqrt(1 / len(first) + 1 / len(second))
    return bool(np.abs(ours - theirs).max() > min(_OTHER_PROFILE + chance, _SURELY_OTHER))
