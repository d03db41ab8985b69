"""The demo's passages, read off its walls, as a check that does not rest on the found entrances."""

from collections import Counter

import numpy as np
import shapely

PASSAGES = {
    "west": shapely.box(-3, 8, 0, 14),
    "east": shapely.box(42, 11, 45, 16),
    "metro": shapely.box(26, -3, 31, 0),
    "platform 1": shapely.box(10, 24, 15, 27),
    "platform 2": shapely.box(29, 24, 34, 27),
}
CUT = "LINESTRING (21 -1, 21 25)"


def passages(xy):
    """The name of the passage that each point is in or just before, or "hall"."""
    inside = [shapely.dwithin(box, shapely.points(xy), 1.5) for box in PASSAGES.values()]
    return np.select(inside, list(PASSAGES), "hall")


def trips(crowd):
    """The people of a plan or of tracks, by the passages in which they start and end."""
    return Counter(zip(passages(crowd.start).tolist(), passages(crowd.goal).tolist(), strict=True))


def number_of(model, name):
    (found,) = [one.number for one in model.entrances if passages([one.position])[0] == name]
    return found
