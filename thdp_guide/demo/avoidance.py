"""Bends intended walks so that people give way to each other and keep off the walls."""

import numpy as np

from thdp_guide.core.geometry import Geometry
from thdp_guide.core.tracks import Tracks
from thdp_guide.demo.journeys import FRAME
from thdp_guide.support.arrays import Array

PERSONAL_SPACE = 0.8  # metres between centres that people try to keep
ELBOW_ROOM = 0.55  # the same, for companions
WALL_CLEARANCE = 0.35
FORESIGHT = 2.0  # seconds
RETURN_TIME = 3.0  # seconds in which a detour fades
SIDESTEP_SPEED = 0.7


def keep_clear(intended: Tracks, party: Array, geometry: Geometry) -> Array:
    """The positions of `intended`, each moved by the person's detour at that moment."""
    walls, person = geometry.segments(), intended.index
    stride = np.diff(intended.xy, axis=0, append=intended.xy[-1:])
    last = intended.offsets[1:] - 1
    stride[last] = stride[last - 1]
    detour, sidestep = np.zeros((2, len(intended), 2))
    walked = np.empty_like(intended.xy)
    frame = np.round(intended.t / FRAME)
    order = np.argsort(frame, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(frame[order])) + 1):
        present = person[rows]
        position = intended.xy[rows] + detour[present]
        position = _off_walls(position, walls, geometry.blocks(position))
        walked[rows] = position
        aside = position - intended.xy[rows]
        together = party[present, None] == party[present]
        wish = _giving_way(position, stride[rows] / FRAME + sidestep[present], together)
        wish -= aside / RETURN_TIME
        wish /= np.maximum(np.hypot(*wish.T) / SIDESTEP_SPEED, 1)[:, None]
        sidestep[present] += 0.4 * (wish - sidestep[present])
        detour[present] = aside + sidestep[present] * FRAME
    return walked


def _giving_way(position: Array, velocity: Array, together: Array) -> Array:
    """A velocity for each person that widens the closest approach to each other one.

    Companions are content with less room, and step aside for strangers as one.
    """
    apart, closing = position[:, None] - position, velocity[:, None] - velocity
    when = -(apart * closing).sum(axis=2) / ((closing**2).sum(axis=2) + 1e-9)
    when = when.clip(0, FORESIGHT)
    closest = apart + closing * when[..., None]
    gap = np.hypot(closest[..., 0], closest[..., 1])
    urge = 2.5 * np.maximum(np.where(together, ELBOW_ROOM, PERSONAL_SPACE) - gap, 0) / (when + 0.6)
    push = closest * (urge / (gap + 1e-9))[..., None]
    from_companions = (push * together[..., None]).sum(axis=1)
    return from_companions + together @ (push.sum(axis=1) - from_companions)


def _off_walls(position: Array, walls: Array, inside: Array) -> Array:
    start, edge = walls[:, 0], walls[:, 1] - walls[:, 0]
    offset = position[:, None] - start
    share = ((offset * edge).sum(axis=2) / (edge**2).sum(axis=1)).clip(0, 1)
    away = offset - share[..., None] * edge
    nearest = away[np.arange(len(position)), (away**2).sum(axis=2).argmin(axis=1)]
    distance = ((np.hypot(*nearest.T) + 1e-9) * np.where(inside, -1, 1))[:, None]
    return position + nearest / distance * np.maximum(WALL_CLEARANCE - distance, 0)
