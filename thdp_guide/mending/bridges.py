"""Where somebody walked while the tracker had lost them."""

import numpy as np

from thdp_guide.core.geometry import Geometry
from thdp_guide.core.tracks import Tracks, frame_interval
from thdp_guide.mending.chains import chained, lengthened
from thdp_guide.mending.ends import States, ends_of, starts_of
from thdp_guide.site.obstacles import find_obstacles
from thdp_guide.site.rooms import Rooms
from thdp_guide.site.visibility import VisibilityGraph
from thdp_guide.site.walkable import Ground
from thdp_guide.support.arrays import (
    Array,
    offsets_of,
    owners_of,
    path_lengths,
    points_along,
    ranks_of,
)

_TOP_SPEED = 2.5  # metres a second while lost, or more for those who ran:
_HASTE = 1.5  # times their speed before and after
_SLACK = 1.0  # metres
_MOMENTUM = 3.0  # seconds for which a velocity is felt, unless the person walked right through
_CLEARANCE = 0.2  # metres from walls
_EASY_SPEED = 1.2  # metres a second
_FOOTSTEP = 0.4  # seconds between the points that show the ground, at least
_MAX_POINTS = 5_000_000  # in all bridges together


def within_reach(lost: States, found: States, geometry: Geometry) -> Array:
    """Whether there was time to walk from each to the other, round any walls."""
    way = np.hypot(*(found.xy - lost.xy).T)
    blocked = np.flatnonzero(geometry.crossed_by(lost.xy, found.xy))
    way[blocked] = [_length(one) for one in _ways(geometry, lost.xy[blocked], found.xy[blocked])]
    speed = np.maximum(_TOP_SPEED, _HASTE * np.minimum(lost.speed, found.speed))
    return way <= speed * np.abs(found.t - lost.t) + _SLACK


def bridged(pieces: Tracks, successor: Array, interval: float, holes: Geometry) -> Tracks:
    """Each chain of pieces as one track, with a point about every `interval` in its gaps.

    A bridge is a cubic that meets both pieces at their velocities, or else the way round a wall.
    It goes round `holes` only if there was time: what hides people may be a booth, or a tree.
    """
    tail = np.flatnonzero(successor >= 0)
    lost, found = ends_of(pieces).take(tail), starts_of(pieces).take(successor[tail])
    gap = found.t - lost.t
    interval = max(interval, gap.sum() / _MAX_POINTS)
    steps = np.maximum(np.round(gap / interval), 1).astype(np.int64)
    offsets = offsets_of(steps + 1)
    bridge = owners_of(offsets)
    share = ranks_of(offsets) / steps[bridge]
    xy = _cubic(lost.take(bridge), found.take(bridge), share[:, None])
    at_ease = gap * np.maximum(_EASY_SPEED, (lost.speed + found.speed) / 2)
    for geometry, longest in ((holes, at_ease), (pieces.scene.geometry, gap + np.inf)):
        blocked = crossing(geometry, xy, bridge)
        ways = _ways(geometry, lost.xy[blocked], found.xy[blocked])
        for at, way in zip(blocked, ways, strict=True):
            if _length(way) < longest[at]:
                rows = slice(*offsets[at : at + 2])
                xy[rows] = points_along(way, offsets_of([len(way)]), np.array(0), share[rows])
    t, inner = lost.t[bridge] + share * gap[bridge], (share > 0) & (share < 1)
    return chained(lengthened(pieces, tail[bridge[inner]], t[inner], xy[inner]), successor)


def holes_in(tracks: Tracks, rng: np.random.Generator) -> Geometry:
    """The places that people pass on all sides and were never seen in, if no walls are given."""
    if tracks.scene.geometry:
        return Geometry()
    walks = tracks.resample(max(_FOOTSTEP, frame_interval(tracks)))
    ground = Ground.fit(walks.xy, walks.offsets, rng)
    holes = find_obstacles(ground, walks.xy, walks.offsets)
    return Geometry().with_obstacles(hole.buffer(ground.margin, quad_segs=2) for hole in holes)


def crossing(geometry: Geometry, xy: Array, run: Array) -> Array:
    """The runs of points that meet a wall. `run` says which each point is of."""
    step = np.flatnonzero(run[1:] == run[:-1])
    return np.unique(run[step[geometry.crossed_by(xy[step], xy[step + 1])]])


def _cubic(lost: States, found: States, share: Array) -> Array:
    """Hermite's curve. Over a long wait, each velocity dies away instead of leading far off."""
    gap, moved = np.maximum(found.t - lost.t, 1e-9)[:, None], found.xy - lost.xy
    walking = np.hypot(*moved.T) / np.maximum((lost.speed + found.speed) / 2, 1e-9)
    felt = np.minimum(np.maximum(1.5 * walking, _MOMENTUM)[:, None], gap)

    def swing(velocity: Array, since: Array) -> Array:
        return (velocity - moved / gap) * since * np.maximum(1 - since / felt, 0) ** 2

    swings = swing(lost.velocity, share * gap) - swing(found.velocity, (1 - share) * gap)
    return lost.xy + share * moved + swings


def _ways(geometry: Geometry, starts: Array, ends: Array) -> list[Array]:
    """The points of each shortest way. It has none where walls leave no way."""
    ways = [np.empty((0, 2))] * len(starts)
    if not ways:
        return ways
    rooms = Rooms(geometry, _CLEARANCE, np.r_[geometry.segments()[:, 0], starts, ends])
    if rooms.free.is_empty:
        return ways
    (room, start), (end_room, end) = rooms.nearest(starts), rooms.nearest(ends)
    for number in np.unique(room[room == end_room]):
        here = np.flatnonzero((room == number) & (end_room == number))
        graph = VisibilityGraph(rooms.parts[number])
        for at, way in zip(here, graph.ways(start[here], end[here], 0 * here + 0.5), strict=True):
            ways[at] = np.vstack([starts[at], way, ends[at]])
    return ways


def _length(way: Array) -> float:
    return float(path_lengths(way, offsets_of([len(way)]))[0]) if len(way) else np.inf
