"""Companions are served one by one, and meet again a few metres on."""

from collections.abc import Iterator

import numpy as np
import shapely

from thdp_guide.simulation.agent_state import GATHERING
from thdp_guide.simulation.errands.guide import Guide
from thdp_guide.simulation.errands.lines import Line
from thdp_guide.simulation.errands.standing import ARRIVING, Standing
from thdp_guide.support.arrays import Array

_TOGETHER = 4.0  # metres
_BEYOND, _OFF_WAY = 5.0, 0.8  # metres past a stop, and beside the way on


def spot_beyond(
    guide: Guide, standing: Standing, row: int, line: Line, aims: Array, present: Array
) -> Array | None:
    """Where somebody steps to who has company, or must turn back past the queue. Else None."""
    agents, errand = guide.roster.agents, guide.roster.agents["errand"]
    head, aims = guide.on_floor(line.head[None]), guide.on_floor(aims)
    if np.isinf(metres := guide.distances(head, aims)).all():
        return None
    (way,) = guide.finder.shortest(head, aims[[metres.argmin()]]).lines
    mates = present[(agents["group"][present] == agents["group"][row]) & (present != row)]
    if not len(mates):
        turns_back = line.shape.dwithin(way.interpolate(1.0), _OFF_WAY)
        return standing.near(row, head[0]) if turns_back else None
    waiting = errand[mates[errand["state"][mates] == GATHERING]]
    places = np.c_[waiting["spot_x"], waiting["spot_y"]]
    places = places[np.isfinite(guide.distances(head, places))]
    anchor = np.r_[places, shapely.get_coordinates(way.interpolate(_BEYOND))][0]
    spot = standing.near(
        row, anchor, lambda xy: ~shapely.dwithin(way, shapely.points(xy), _OFF_WAY)
    )
    return anchor if spot is None else spot


def gathered(agents: Array, rows: Array, present: Array) -> Array:
    """Of those who wait for companions, the ones whose party is whole again."""
    errand, group = agents["errand"], agents["group"]
    present = present[np.isin(group[present], group[rows])] if len(rows) else rows
    is_coming = agents["clock"][present] < agents["hold"][present] - ARRIVING
    is_coming &= errand["state"][present] == GATHERING
    is_behind = errand["stage"][present] < errand["stage"][rows, None]
    is_missed = is_coming | (is_behind & (errand["via"][present] > 0))
    return rows[~(is_missed & (group[rows, None] == group[present])).any(axis=1)]


def parties(guide: Guide, rows: Array) -> Iterator[list[int]]:
    """Companions who are a short walk apart, and have the same stops ahead."""
    group = guide.roster.agents["group"]
    rows = rows[np.argsort(group[rows], kind="stable")]
    for left in np.split(rows, np.flatnonzero(np.diff(group[rows])) + 1):
        while len(left):
            near = np.array(
                [guide.roster.choice(row) == guide.roster.choice(left[0]) for row in left]
            )
            if len(left) > 1:
                places = guide.on_floor(guide.places(left))
                near[1:] &= guide.distances(places[0], places[1:]) < _TOGETHER
            yield left[near].tolist()
            left = left[~near]
