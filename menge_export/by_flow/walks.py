"""The targets of a flow's people, at equal shares of their lengths, and the bundles they form."""

import math
from dataclasses import dataclass, fields

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from thdp_guide import Plan
from thdp_guide.plugin import Array

SHARES = np.linspace(0, 1, 65)
_MOST_WALKS = 1000  # of a flow; more would only take longer
_STANDING = 0.2, 0.25  # metres a second, and a share of the own mean speed; a queue creeps on
_COMPARED = [0, 0, 16, 32, 48, 64, 64]  # the shares by which walks are bundled; ends count twice
_CLOSE = 0.5, 0.04  # metres, or a share of their length, within which walks make one bundle


@dataclass(frozen=True)
class SampledWalks:
    """Each array has a row for each walk. Most have a column for each of `SHARES`."""

    person: Array  # in the plan
    length: Array
    xy: Array
    walked: Array  # seconds so far
    stood: Array

    def __len__(self) -> int:
        return len(self.person)

    def select(self, chosen: Array) -> "SampledWalks":
        return SampledWalks(*(getattr(self, field.name)[chosen] for field in fields(self)))


def walks_of(plan: Plan, people: Array) -> SampledWalks:
    people = people[:: math.ceil(len(people) / _MOST_WALKS)]
    lengths, tables = [], []
    for person in people:
        rows = slice(*plan.offsets[person : person + 2])
        xy, seconds = plan.target_xy[rows], np.diff(plan.target_t[rows])
        along = distances_along(xy)
        standing = min(_STANDING[0], _STANDING[1] * along[-1] / seconds.sum())
        walking = np.diff(along) > standing * seconds
        clocks = [np.r_[0, np.cumsum(seconds * during)] for during in (walking, ~walking)]
        lengths.append(along[-1])
        tables.append([np.interp(SHARES * along[-1], along, each) for each in (*xy.T, *clocks)])
    x, y, walked, stood = np.moveaxis(np.array(tables), 1, 0)
    return SampledWalks(people, np.array(lengths), np.stack([x, y], axis=-1), walked, stood)


def distances_along(path: Array) -> Array:
    """From the start to each point. They rise strictly, even where the path stands still."""
    return np.r_[0, np.cumsum(np.hypot(*np.diff(path, axis=0).T) + 1e-6)]


def bundles(walks: SampledWalks, most: int) -> list[SampledWalks]:
    """The walks in as few bundles as keep together, the largest first."""
    marks = walks.xy[:, _COMPARED].reshape(len(walks), -1) / math.sqrt(len(_COMPARED))
    close = max(_CLOSE[0], _CLOSE[1] * float(np.median(walks.length)))
    return [walks.select(members) for members in clusters(marks, close, most)]


def clusters(points: Array, spread: float, most: int) -> list[Array]:
    """The rows of as few clusters as have about this spread, the largest first."""
    tree = linkage(points, "ward") if len(points) > 1 else None
    found = [np.arange(len(points))]
    for count in range(2, most + 1):
        left = sum(points[rows].var(axis=0).sum() * len(rows) for rows in found) / len(points)
        if left <= spread**2:
            break
        label = fcluster(tree, count, "maxclust")
        found = [np.flatnonzero(label == each) for each in np.unique(label)]
    return sorted(found, key=len, reverse=True)
