"""Who passes each stop and each door, and when."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.entrances import entrance_at
from thdp_guide.core.stops import Stop
from thdp_guide.core.tracks import Tracks
from thdp_guide.measuring.density import inside
from thdp_guide.measuring.spells import Spells
from thdp_guide.measuring.steps import StepIndex, meetings
from thdp_guide.site.doors import HALF, IN_X, IN_Y, find_doors
from thdp_guide.support.arrays import Array, Floats, Integers

_CROWD = 3  # people who are slow in one cell at once
_RAYS = 120  # that seek the walls round a stop
# These are in metres.
_AT_STOP, _AISLE = 0.4, 0.7  # round a stop: where people are served, and where a gate has its sides
_AWAY = 3.0  # walked, after which coming back is another visit
_DEEP = 3.0  # from which each end of a passage is a door of its own
_CELL, _NEAR, _AROUND = 3.0, 4.0, 15.0  # of a slow crowd: its cell, its doors, the floor searched
_HELD = 0.6  # from a door, within which a stop or a named place is in it
_PAUSE = 0.25  # seconds lost at a counter, or stood in a place for many, by all but passers-by


class Passages(NamedTuple):
    """A place, with the step in which each person is through with it, and the time."""

    name: str
    at: tuple[float, float]
    row: Integers
    t: Floats


class Visits(NamedTuple):
    """`row` is the last step inside. `lost` and `rested` are seconds."""

    row: Integers
    begin: Floats
    end: Floats
    lost: Floats
    rested: Floats


def stays_in(stop: Stop, tracks: Tracks, spells: Spells, steps: StepIndex) -> Visits:
    found = _visits(stop.at, tracks, spells, steps)
    return Visits._make(column[found.rested > _PAUSE] for column in found)


def at_stops(tracks: Tracks, spells: Spells, steps: StepIndex) -> Iterator[Passages]:
    """Those that serve one at a time."""
    scene = tracks.scene
    stops = [stop for stop in scene.stops if stop.serves_one]
    if not stops:
        return
    closed = {str(name).casefold() for name in scene.crowd.closed}
    places = shapely.get_coordinates([stop.at for stop in stops]).repeat(_RAYS + 1, axis=0)
    turns = np.tile(np.linspace(0, 2 * np.pi, _RAYS + 1), len(stops))
    rays = places, places + _AISLE * np.c_[np.cos(turns), np.sin(turns)]
    walled = scene.geometry.crossed_by(*rays).reshape(len(stops), -1)
    for stop, sides in zip(stops, walled, strict=True):
        apart = shapely.distance(stop.at, [other.at for other in stops])
        reach = np.min(apart[apart > _AT_STOP] / 2, initial=_AT_STOP)
        found = _visits(stop.at.buffer(reach, quad_segs=4), tracks, spells, steps)
        brief = min(_PAUSE, stop.seconds / 4)
        served = (found.lost > brief) | (np.diff(sides).sum() > 2)  # Or it is in an aisle.
        served &= stop.name.casefold() not in closed
        yield Passages(stop.name, stop.at.coords[0], found.row[served], found.end[served])


def at_doors(tracks: Tracks, spells: Spells, steps: StepIndex) -> Iterator[Passages]:
    """Those near which people were slow together and that hold no stop, and a layout's exits."""
    scene, taken = tracks.scene, {stop.name for stop in tracks.scene.stops}
    stops = [stop.at for stop in scene.stops if stop.serves_one]
    named = {zone.name: zone.shape for zone in scene.geometry.zones}
    named |= {one.name: one.outline for one in scene.entrances if one.name}
    for mouths in _doors_by_slow_crowds(tracks, spells):
        across = mouths[:, [IN_Y, IN_X]] * (1, -1) * mouths[:, [HALF]]
        # In this order, the way in is from left to right.
        lines = np.stack([mouths[:, :IN_X] - across, mouths[:, :IN_X] + across], axis=1)
        shape = shapely.multipoints(lines.reshape(-1, 2)).convex_hull
        if shapely.dwithin(shape, stops, _HELD).any():
            continue
        near, rows, times = steps.near(shape.bounds), [], []
        for line in lines:
            ((step, share, way),) = meetings(near, line)
            rows.append(near.row[step][way < 0])
            times.append((near.begin[step] + share * near.seconds[step])[way < 0])
        order = np.argsort(np.concatenate(rows))
        row, t = np.concatenate(rows)[order], np.concatenate(times)[order]
        first = _is_new(row, tracks, spells)
        x, y = shape.centroid.coords[0]
        around = [name for name, place in named.items() if place.dwithin(shape.centroid, _HELD)]
        name = min(around, key=lambda name: named[name].area, default="")
        if not name or name in taken:
            name = f"{name or 'door'} at ({x:z.1f}, {y:z.1f})"
        taken.add(name)
        yield Passages(name, (x, y), row[first], t[first])
    used = entrance_at(list(scene.entrances), tracks.goal) * (np.diff(tracks.offsets) > 1)
    for one in scene.entrances:
        if one.name and one.name not in taken:
            last = tracks.offsets[1:][used == one.number] - 1
            yield Passages(one.name, one.position, last - 1, tracks.t[last])


def _visits(shape: BaseGeometry, tracks: Tracks, spells: Spells, steps: StepIndex) -> Visits:
    within = inside(steps.near(shape.bounds), shape)
    first = np.flatnonzero(_is_new(within.row, tracks, spells))
    last = np.r_[first, len(within.row)][1:] - 1
    needed = np.hypot(*(within.goal - within.start).T) / spells.free[within.row]
    lost, rested = (
        np.add.reduceat(seconds, first)
        for seconds in (within.seconds - needed, within.seconds * spells.resting[within.row])
    )
    return Visits(within.row[last], within.begin[first], within.end[last], lost, rested)


def _is_new(row: Integers, tracks: Tracks, spells: Spells) -> Array:
    """Which of these steps at a place begin a visit."""
    who = tracks.offsets.searchsorted(row, "right")
    return (np.diff(who, prepend=-1) != 0) | (np.diff(spells.along[row], prepend=0) > _AWAY)


def _doors_by_slow_crowds(tracks: Tracks, spells: Spells) -> Iterator[Array]:
    """Each one's mouths. To find them all would take long on a floor with many corners."""
    geometry, row = tracks.scene.geometry, np.flatnonzero(spells.slow)
    if not geometry:
        return
    seen = np.c_[tracks.xy[row] // _CELL, tracks.t[row] // 2, tracks.index[row]]
    seen = seen[np.diff(seen, axis=0, prepend=np.nan).any(axis=1)]
    cells, people = np.unique(seen[:, :3], axis=0, return_counts=True)
    middles = (np.unique(cells[people >= _CROWD, :2], axis=0) + 0.5) * _CELL
    if not len(middles):
        return
    region = shapely.union_all(shapely.box(*(middles - _AROUND).T, *(middles + _AROUND).T))
    crowds = shapely.STRtree(shapely.points(middles))
    for door in find_doors((geometry.rough_space(region.bounds) & region).buffer(0)):
        is_deep = np.hypot(*(door[0] - door[1])[:IN_X]) > _DEEP
        for mouths in door[:, None] if is_deep else [door]:
            if crowds.query(shapely.points(mouths[:, :IN_X]), "dwithin", _NEAR).size:
                yield mouths
