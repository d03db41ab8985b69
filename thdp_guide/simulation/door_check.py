"""Warning of a narrow door that passed far fewer people than real ones pass.

The response sets a door's flow, but an engine can still fall short of it: bodies wedge each other.
"""

import numpy as np
import shapely

from thdp_guide.core.settings import EngineSettings
from thdp_guide.core.shutting import shut_periods
from thdp_guide.core.tracks import Tracks
from thdp_guide.errors import warn
from thdp_guide.measuring.lines import crossings
from thdp_guide.site.doors import HALF, IN_X, IN_Y, WIDTH, X, Y
from thdp_guide.social.speed_density import door_factor
from thdp_guide.support.arrays import Array

_NARROW, _DEEP = 1.3, 1.0  # metres; in a wider or deeper door, density too may limit the flow
# Somebody has queued who was within these metres, these seconds before the one ahead passed.
_QUEUE_REACH, _QUEUE_TIME = 1.5, 2.0
_RULED = 3.0  # metres from a stop, a zone or a shut place, which may itself set the flow
_MIN_PEOPLE = 20
_CELL = 0.5  # metres
_ONE_WAY, _TWO_WAY = 0.88, 0.55  # of the door's flow, below which it falls short
_MINORITY = 0.1  # of a door's people, from which it counts as two-way


def warn_of_slow_doors(tracks: Tracks, doors: Array, settings: EngineSettings, engine: str) -> None:
    """Of the door that falls shortest, if any does."""
    short = []
    depth = np.hypot(*(doors[:, 0] - doors[:, 1])[:, :IN_X].T)
    doors = doors[(doors[:, 0, WIDTH] < _NARROW) & (depth < _DEEP)]
    scene, middles = tracks.scene, shapely.points(doors[:, 0, :IN_X])
    ruled = [stop.at for stop in scene.stops] + [zone.shape for zone in scene.geometry.zones]
    ruled += [one.place for one in shut_periods(scene) if one.kind != "stops"]
    doors = doors[~shapely.dwithin(shapely.GeometryCollection(ruled), middles, _RULED)]
    for one, _ in _with_queues(doors, tracks) if len(doors) else ():
        usual = settings.door_flow * door_factor(one[WIDTH])
        flow, two_way = _flow_from_queue(tracks, one)
        if flow < usual * (_TWO_WAY if two_way else _ONE_WAY):
            short.append((flow / usual, flow, usual, *one[[WIDTH, X, Y]]))
    if short:
        _, flow, usual, width, x, y = min(short)
        warn(
            f"In {engine}, the door of {width:.2f} m at ({x:.1f}, {y:.1f}) passed {flow:.1f} "
            f"people a second from its queue, where real people pass about {usual:.1f} in one "
            "direction. So its queue and the trip times are too long. The engine rvo2 comes "
            "nearest, with the settings that `fit` gives."
        )


def _with_queues(doors: Array, tracks: Tracks) -> Array:
    """Those at which enough people were slow, since a floor may have thousands."""
    steps = np.hypot(*np.diff(tracks.xy, axis=0).T)
    slow = np.flatnonzero(steps < _QUEUE_REACH / _QUEUE_TIME * np.diff(tracks.t))
    cell, who = np.floor(tracks.xy[slow] / _CELL), tracks.index[slow]
    visits = np.unique(np.c_[who, cell], axis=0)
    middles = shapely.STRtree(shapely.points((visits[:, 1:] + 0.5) * _CELL))
    door, visit = middles.query(shapely.points(doors[:, 0, :IN_X]), "dwithin", _QUEUE_REACH + _CELL)
    people = np.unique(np.c_[door, visits[visit, 0].astype(int)], axis=0)[:, 0]
    return doors[np.bincount(people, minlength=len(doors)) >= _MIN_PEOPLE]


def _flow_from_queue(tracks: Tracks, mouth: Array) -> tuple[float, bool]:
    """People a second, or infinity if too few queued; and whether they came from both sides."""
    middle, along = mouth[[X, Y]], mouth[HALF] * mouth[[IN_Y, IN_X]] * (1, -1)
    who, t, direction = crossings(tracks, shapely.LineString([middle - along, middle + along]))
    if len(who) <= _MIN_PEOPLE:
        return np.inf, False
    earlier = t[:-1] - _QUEUE_TIME
    near = np.hypot(*(tracks.positions_at(who[1:], earlier) - middle).T) < _QUEUE_REACH
    queued = near & (earlier >= tracks.entry_time[who[1:]])
    if queued.sum() < _MIN_PEOPLE:
        return np.inf, False
    one_way = np.mean(direction[1:][queued] > 0)
    return queued.sum() / np.diff(t)[queued].sum(), _MINORITY < one_way < 1 - _MINORITY
