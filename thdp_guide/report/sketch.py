"""What a flow looks like: its main route, typical tracks, and where it starts and ends."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial.distance import cdist

from thdp_guide.arrays import Array
from thdp_guide.report.crowd import Crowd, some
from thdp_guide.report.stage import rings

_LOOKED_AT, _SHOWN = 120, 30  # tracks
_POINTS = 32
_TYPICAL = 0.85  # the share of a flow's people that its tracks and regions stand for
_AVERAGED = 0.15  # the share that its route is the mean of


@dataclass(frozen=True, eq=False)
class Sketch:
    route: Array
    tracks: list[Array]
    starts: list[Array]  # outlines
    goals: list[Array]

    @classmethod
    def of(cls, crowd: Crowd, number: int, scene_size: float) -> "Sketch":
        paths = crowd.paths(some(np.flatnonzero(crowd.flow == number), _LOOKED_AT))
        if not paths:
            return cls(np.empty((0, 2)), [], [], [])
        shapes = np.array([_by_length(path) for path in paths])
        apart = cdist(*[shapes.reshape(len(shapes), -1)] * 2)
        # Only the tracks nearest to the most central one: a mean of all could cut through a
        # pillar that people pass on both sides.
        order = np.argsort(apart[np.median(apart, axis=1).argmin()], kind="stable")
        route = shapes[order[: int(np.ceil(_AVERAGED * len(order)))]].mean(axis=0)
        for _ in range(2):
            route[1:-1] = (route[:-2] + 2 * route[1:-1] + route[2:]) / 4
        typical = np.sort(order[: int(np.ceil(_TYPICAL * len(order)))])[:_SHOWN]
        starts, goals = (_region(shapes[:, end], scene_size / 70) for end in (0, -1))
        return cls(route, [paths[index] for index in typical], starts, goals)


def _by_length(path: Array) -> Array:
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(path, axis=0).T))]
    marks = np.linspace(0, along[-1], _POINTS)
    return np.stack([np.interp(marks, along, column) for column in path.T], axis=1)


def _region(points: Array, margin: float) -> list[Array]:
    """Around the points that lie closest together. Two doors give two outlines."""
    loneliness = np.sort(cdist(points, points), axis=1)[:, len(points) // 10]
    core = points[loneliness <= np.quantile(loneliness, _TYPICAL)]
    grown = shapely.union_all(shapely.buffer(shapely.points(core), 3 * margin, quad_segs=4))
    return rings(grown.buffer(-2 * margin, quad_segs=4).simplify(margin / 20))
