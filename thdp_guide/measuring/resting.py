"""Standing that a layout asks for, which is neither delay nor waiting in a queue."""

import numpy as np
import shapely

from thdp_guide.core.tracks import Tracks, velocities_around
from thdp_guide.support.arrays import Array

STANDING = 0.3  # metres a second
_SET_OFF = 1.0  # metres from the first point; those who pass may push somebody nearly so far


def resting(tracks: Tracks) -> Array:
    """For each point, whether its person then stands in a place for many, or is yet to set off."""
    found, scene = np.zeros(len(tracks.t), bool), tracks.scene
    places = [stop.at for stop in scene.stops if not stop.serves_one]
    if not len(tracks) or not (places or scene.areas):
        return found
    if scene.areas:
        who = tracks.index
        away = np.cumsum(np.hypot(*(tracks.xy - tracks.start[who]).T) > _SET_OFF)
        in_area = shapely.intersects_xy(shapely.union_all([*scene.areas.values()]), tracks.start)
        found = in_area[who] & (away == away[tracks.offsets[:-1]][who])
    if places:
        found |= shapely.intersects_xy(shapely.union_all(places), tracks.xy)
    found[tracks.offsets[1:] - 1] = False
    return found & (np.hypot(*velocities_around(tracks, 0.5).T) < STANDING)
