"""Starts and goals: places where people walk, with a free straight way between them."""

from dataclasses import replace

import numpy as np
import shapely

from thdp_guide import CrowdSettings, Geometry, InputError, Model, Tracks
from thdp_guide.plugin import Array

_CELL = 1.0  # metres; the ground is the squares of this size that two people or more walked in
_POINTS, _PAIRS, _MAX_TASKS = 200_000, 200_000, 10_000
_MAX_WALKS = 2000
_WALL_GAP = 0.1  # metres between the robot and a wall, all along the way
_LONGEST, _LONG_PERCENTILE = 12.0, 99  # by default: metres, or less if few free ways are so long
_SHORTEST = 1.0  # metres
_PROBES = 25  # along a way


def usual_walks(model: Model) -> Tracks:
    """The targets of the scene as it was recorded, whatever its crowd settings."""
    site = replace(model.site, scene=replace(model.site.scene, crowd=CrowdSettings()))
    return replace(model, site=site).sample(agents=min(model.people, _MAX_WALKS)).to_tracks()


def find_tasks(
    tracks: Tracks,
    origin: Array,
    walls: Geometry,
    radius: float,
    distance: tuple[float, float] | None,
) -> Array:
    """Of shape (tasks, start and goal, 2), relative to `origin` as the walls are.

    Busy places come more often. The tasks are always the same, whatever the episodes' seeds.
    """
    every = len(tracks.t) // _POINTS + 1
    xy = tracks.xy[::every] - origin
    cells = np.unique(np.c_[_cells(xy), tracks.index[::every]], axis=0)[:, 0]
    ground, people = np.unique(cells, return_counts=True)
    ground = ground[people > 1] if (people > 1).mean() > 0.5 else ground
    xy = xy[np.isin(_cells(xy), ground) & ~walls.blocks(xy)]
    ways = np.random.default_rng(0).choice(xy, (_PAIRS, 2)) if len(xy) else np.empty((0, 2, 2))
    lines = shapely.multilinestrings(walls.segments())
    shapely.prepare(lines)

    def free(least: float, most: float) -> Array:
        lengths = _lengths(ways)
        some = ways[(least <= lengths) & (lengths <= most)][:_MAX_TASKS]
        probes = np.linspace(some[:, 0], some[:, 1], _PROBES, axis=1)
        some = some[np.isin(_cells(probes), ground).all(axis=1)]
        return some[~shapely.dwithin(lines, shapely.linestrings(some), radius + _WALL_GAP)]

    if distance is None:
        lengths = _lengths(free(_SHORTEST, 2 * _LONGEST))
        long = np.percentile(lengths, _LONG_PERCENTILE) if len(lengths) else _LONGEST
        distance = max(min(long, _LONGEST) / 2, _SHORTEST), min(long, _LONGEST)
    if not len(tasks := free(*distance)):
        raise InputError(
            f"Where people walked, there is no straight way of {distance[0]:.3g} to "
            f"{distance[1]:.3g} m that is free for a robot of radius {radius:g} m. Give a "
            "smaller radius or another distance."
        )
    return tasks


def _lengths(ways: Array) -> Array:
    return np.hypot(*(ways[:, 1] - ways[:, 0]).T)


def _cells(xy: Array) -> Array:
    cells = np.floor(xy / _CELL).astype(np.int64)
    return cells[..., 0] * 2**32 + cells[..., 1]
