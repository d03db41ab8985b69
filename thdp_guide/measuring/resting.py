"""Standing that a layout asks for, which is neither delay nor waiting in a queue."""

import numpy as np
import shapely

from thdp_guide.core.entrances import entrance_at
from thdp_guide.core.tracks import Tracks, velocities_around
from thdp_guide.support.arrays import Array, Integers

STANDING = 0.3  # metres a second
_SET_OFF = 1.0  # metres from the first point; those who pass may push somebody nearly so far
_BESIDE = 1.5  # metres from an area, within which a companion may stand


def area_of(tracks: Tracks) -> Integers:
    """The area in which each person starts, counted from 1, or 0."""
    found, scene = np.zeros(len(tracks), np.int64), tracks.scene
    if scene.areas and len(tracks):
        areas, starts = shapely.STRtree([*scene.areas.values()]), shapely.points(tracks.start)
        who, nearest = areas.query_nearest(starts, _BESIDE, all_matches=False)
        found[who] = nearest + 1
        # An entrance may open into an area, whose own people are there from the first moment.
        later = tracks.entry_time > tracks.entry_time.min() + 1e-6
        found[later & (entrance_at(list(scene.entrances), tracks.start) > 0)] = 0
    return found


def resting(tracks: Tracks) -> Array:
    """For each point, whether its person then stands in a place for many, or is yet to set off."""
    found, scene = np.zeros(len(tracks.t), bool), tracks.scene
    places = [stop.at for stop in scene.stops if not stop.serves_one]
    if not len(tracks) or not (places or scene.areas):
        return found
    if scene.areas:
        who = tracks.index
        away = np.cumsum(np.hypot(*(tracks.xy - tracks.start[who]).T) > _SET_OFF)
        found = (area_of(tracks) > 0)[who] & (away == away[tracks.offsets[:-1]][who])
    if places:
        found |= shapely.intersects_xy(shapely.union_all(places), tracks.xy)
    found[tracks.offsets[1:] - 1] = False
    return found & (np.hypot(*velocities_around(tracks, 0.5).T) < STANDING)
