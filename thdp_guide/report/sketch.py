"""What a flow looks like: its main route, typical tracks, and where it starts and ends."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from thdp_guide.core.tracks import Tracks
from thdp_guide.report.crowd import PlottedCrowd, some
from thdp_guide.report.scene_map import rings
from thdp_guide.support.arrays import Array, points_along

_LOOKED_AT, _SHOWN = 120, 30  # tracks
_POINTS = 32
_TYPICAL = 0.85  # the share of a flow's people that its tracks and regions stand for
_AVERAGED = 0.15  # the share that its route is the mean of


@dataclass(frozen=True, eq=False)
class FlowSketch:
    route: Array
    tracks: list[Array]
    starts: list[Array]  # outlines
    goals: list[Array]

    @classmethod
    def of(cls, crowd: PlottedCrowd, number: int, scene_size: float) -> "FlowSketch":
        chosen = some(np.flatnonzero(crowd.flow == number), _LOOKED_AT)
        if not len(chosen):
            return cls(np.empty((0, 2)), [], [], [])
        shapes = _by_length(crowd.tracks.select(chosen))
        apart = cdist(*[shapes.reshape(len(shapes), -1)] * 2)
        # Only the tracks nearest to the most central one: a mean of all could cut through a
        # pillar that people pass on both sides.
        order = np.argsort(apart[np.median(apart, axis=1).argmin()], kind="stable")
        route = shapes[order[: int(np.ceil(_AVERAGED * len(order)))]].mean(axis=0)
        for _ in range(2):
            route[1:-1] = (route[:-2] + 2 * route[1:-1] + route[2:]) / 4
        typical = np.sort(order[: int(np.ceil(_TYPICAL * len(order)))])[:_SHOWN]
        starts, goals = (_region(shapes[:, end], scene_size / 70) for end in (0, -1))
        return cls(route, crowd.paths(chosen[typical]), starts, goals)


def _by_length(tracks: Tracks) -> Array:
    """Points at even distances along each track, of shape (tracks, points, 2)."""
    everyone = np.arange(len(tracks))[:, None]
    return points_along(tracks.xy, tracks.offsets, everyone, np.linspace(0, 1, _POINTS))


def _region(points: Array, margin: float) -> list[Array]:
    """Around the points that lie closest together. Two doors give two outlines."""
    apart = cdist(points, points)
    neighbour_distance = np.sort(apart, axis=1)[:, len(points) // 10]
    core = neighbour_distance <= np.quantile(neighbour_distance, _TYPICAL)
    group = connected_components(csr_array(apart[core][:, core] < 5 * margin))[1]
    sizes = np.bincount(group)
    groups = [
        shapely.multipoints(points[core][group == k])
        for k in np.flatnonzero(sizes > sizes.max() / 5)
    ]
    return rings(
        shapely.union_all(shapely.buffer(shapely.convex_hull(groups), margin, quad_segs=5))
    )
