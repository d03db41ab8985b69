"""The people of a layout's areas, who stand there from the first moment until they set off."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import shapely
from numpy.random import Generator
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.plan import Plan
from thdp_guide.core.settings import EngineSettings
from thdp_guide.drawing.access import both_ends, with_ends
from thdp_guide.errors import InputError
from thdp_guide.site.rooms import nearest_in
from thdp_guide.site.walls import ENTRY_CLEARANCE
from thdp_guide.site.wayfinding import Wayfinder
from thdp_guide.social.speed_density import standing_radius
from thdp_guide.support.arrays import Array, offsets_of, owners_of

LEAD = 4.0  # seconds of standing with which such a walk is drawn, so that a group forms its ring
_PACKING = 0.85  # of the densest packing, which a crowd that has not lined up can reach
_COMFORT, _ELBOW_ROOM = 0.7, 0.85  # metres between people, or that share of what an area allows
_ROUNDS, _PUSH = 400, 0.55  # The second is a share of an overlap, for each of the two.
_STILL, _AT_ONCE = 1e-3, 1e-3  # metres and seconds


def least_gap(settings: EngineSettings) -> float:
    """Between the middles of two who stand."""
    return 2 * standing_radius(settings) + 2 * ENTRY_CLEARANCE


def check_room(name: str, area: BaseGeometry, people: float, settings: EngineSettings) -> None:
    """`area` is the part that is floor."""
    most = max(int(_PACKING * area.area / _hexagon(least_gap(settings))), 1)
    if round(people) > most:
        raise InputError(
            f"the area {name!r} at ({area.centroid.x:.1f}, {area.centroid.y:.1f}) has "
            f"{area.area:,.1f} square metres of floor, which hold {most:,} people, not "
            f"{people:,.0f}. Draw it larger, or put fewer people in it."
        )


def spread_out(
    plan: Plan,
    origin: Array,
    areas: Mapping[str, BaseGeometry],
    finder: Wayfinder,
    rng: Generator,
) -> Plan:
    """The starts moved apart within their areas. `origin` names each agent's area, if it has one.

    By relaxation, as in `spread_starts`, but nobody may be left without a place.
    """
    from scipy.spatial import KDTree

    rows = np.flatnonzero(np.isin(origin, list(areas)))
    start, least = plan.start[rows], least_gap(plan.scene.engine)
    room, gap, homes = finder.rooms.nearest(start)[0], np.empty(len(rows)), []
    for name, number in sorted(set(zip(origin[rows], room, strict=True))):
        own = np.flatnonzero((origin[rows] == name) & (room == number))
        home = finder.parts_of(areas[name]).get(number, finder.rooms.parts[number])
        shapely.prepare(home)
        homes.append((own, home))
        gap[own] = np.clip(
            _ELBOW_ROOM * np.sqrt(home.area / len(own) / _hexagon(1)), least, _COMFORT
        )
    for _ in range(_ROUNDS):
        for own, home in homes:
            start[own] = nearest_in(home, start[own])
        one, other = KDTree(start).query_pairs(gap.max(), output_type="ndarray").T
        away = start[one] - start[other] + rng.normal(0, _STILL, (len(one), 2))
        apart = np.hypot(*away.T)
        overlap = np.maximum(np.minimum(gap[one], gap[other]) - apart, 0)
        if overlap.max(initial=0) < ENTRY_CLEARANCE:
            break
        push = _PUSH * (overlap / apart)[:, None] * away
        np.add.at(start, one, push)
        np.add.at(start, other, -push)
    ends = both_ends(plan)
    ends[rows, 0] = start
    return with_ends(plan, ends)


def waiting_from(plan: Plan, waits: Array, first: float) -> Plan:
    """Those whom `waits` marks enter at `first`, and set off at their `entry_time`."""
    owner, firsts = owners_of(plan.offsets), plan.offsets[:-1]
    moved = np.cumsum(np.hypot(*(plan.target_xy - plan.start[owner]).T) > _STILL)
    still = np.minimum(np.bincount(owner, moved == moved[firsts][owner]), np.diff(plan.offsets) - 1)
    leaves = firsts + waits * (still.astype(np.int64) - 1)
    wait = waits * np.maximum(plan.entry_time - first, _AT_ONCE)
    t = plan.target_t + (wait - plan.target_t[leaves])[owner]
    kept = np.flatnonzero(np.arange(len(owner)) >= leaves[owner])
    added = np.searchsorted(kept, leaves[waits])
    return replace(
        plan,
        entry_time=np.where(waits, first, plan.entry_time),
        offsets=offsets_of(plan.offsets[1:] - leaves + waits),
        target_t=np.insert(t[kept], added, 0),
        target_xy=np.insert(plan.target_xy[kept], added, plan.target_xy[leaves[waits]], axis=0),
    )


def _hexagon(gap: float) -> float:
    """The floor of one person in the densest packing."""
    return gap**2 * 3**0.5 / 2
