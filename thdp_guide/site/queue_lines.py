"""Where queues stand: from each stop straight back towards those who come, and on along a wall.

All lines grow together, step by step. One ends where it would meet another or be in the way.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.site.rooms import BODY_TO_WALL
from thdp_guide.site.wayfinding import Wayfinder
from thdp_guide.support.arrays import Array

_STEP, _LONGEST = 0.5, 25.0  # metres
_RAYS, _RAY = np.exp(2j * np.pi * np.arange(48) / 48), 1.5  # directions, and metres
_OTHER_SIDE = -0.3  # the cosine between two directions from which they get a line each
_IN_A_ROW = 2.5  # metres between stops whose lines run side by side
_TURNS = np.radians([0, 15, -15, 30, -30, 50, -50, 75, -75])
_FORESIGHT, _MOST_TURN = 1.2, np.radians(100)  # metres to a wall ahead; and in all
_APART = 0.7  # metres
_AISLE, _LONGEST_AISLE = 0.6, 4.0  # metres from a wall, and from a stop
_ASIDE = 0.5  # metres to the right, where people come from both sides


def headings_from(finder: Wayfinder, stops: Array, stop: int, backwards: Array) -> list[complex]:
    """The directions in which lines leave one of the `stops`. All are complex numbers.

    `backwards` lead to where its people come from, busiest first. Each is centred in the open floor
    about it, so that a line leaves an aisle along its axis, and a wall at a right angle.
    """
    at, others = stops[stop], np.delete(stops, stop) - stops[stop]
    rays = _RAYS[finder.graph.is_clear(_xy(at + 0 * _RAYS), _xy(at + _RAY * _RAYS))]
    row = others[np.abs(others).argmin()] if len(others) else 0j
    found = list[complex]()
    for back in backwards:
        for _ in range(8):
            back = _unit(rays[(rays / back).real > -0.2].sum() or back)
        if 0 < abs(row) < _IN_A_ROW and abs((back / _unit(row)).imag) > 0.5:
            back = _unit(1j * row * (back / row).imag)
        if all((back / other).real < _OTHER_SIDE for other in found):
            found.append(back)
    return found


def grown_lines(
    finder: Wayfinder,
    starts: Array,
    headings: Array,
    origins: Array,
    keep_out: BaseGeometry,
    taken: Array,
) -> list[Array]:
    """The points of each line. It bends towards its origin, and keeps off the `taken` points."""
    from scipy.spatial import KDTree

    lines, graph, heading = [[start] for start in starts], finder.graph, headings.copy()
    growing = list(range(len(lines)))
    for _ in range(round(_LONGEST / _STEP)):
        points = np.concatenate([*lines, taken])
        owners = np.r_[np.repeat(starts, list(map(len, lines))), taken]
        tree = KDTree(_xy(points))
        for line in list(growing):
            tail, ways = lines[line][-1], heading[line] * np.exp(1j * _TURNS)
            here, steps = _xy(tail + 0 * ways), tail + _STEP * ways
            near = np.array(tree.query_ball_point((tail.real, tail.imag), _STEP + _APART), int)
            near = points[near[owners[near] != starts[line]]]
            others = np.flatnonzero(starts != starts[line])
            near = np.r_[near, [lines[other][-1] for other in others]]
            least = min(_APART, 0.95 * np.abs(starts[others] - starts[line]).min(initial=np.inf))
            fits = graph.is_clear(here, _xy(steps)) & graph.is_open(_xy(steps), here)
            fits &= np.abs(steps[:, None] - near).min(axis=1, initial=np.inf) >= least
            fits &= np.abs(np.angle(ways / headings[line])) < _MOST_TURN
            cost = np.abs(_TURNS) + 2 * ~graph.is_clear(here, _xy(tail + _FORESIGHT * ways))
            cost -= 0.1 * (ways / _unit(origins[line] - tail)).real
            best = np.where(fits, cost, np.inf).argmin()
            blocks = shapely.contains_xy(keep_out, _xy(steps[[best]]))[0]
            if fits.any() and (len(lines[line]) < 3 or not blocks):
                lines[line].append(steps[best])
                heading[line] = ways[best]
            else:
                growing.remove(line)
    return [_xy(np.array(line * (1 + (len(line) == 1)))) for line in lines]


def kept_right(finder: Wayfinder, lines: Sequence[Array]) -> list[Array]:
    """The lines of one stop. If there are two, each leaves the way out of the aisle free."""
    moved = []
    for line in lines:
        points = line @ [1, 1j]
        beyond = _STEP * np.arange(len(line)) - aisle_length(finder, shapely.LineString(line))
        aside = _ASIDE * beyond.clip(0, 1) * 1j * _unit(np.gradient(points)) * (len(lines) > 1)
        fits = finder.graph.is_clear(line, _xy(points + aside))
        moved.append(_xy(points + aside * fits))
    return moved


def aisle_length(finder: Wayfinder, line: shapely.LineString) -> float:
    """The metres of a line from its stop that run close between walls."""
    along = np.arange(0, _LONGEST_AISLE, _STEP / 2)
    walls, points = finder.rooms.free.boundary, shapely.line_interpolate_point(line, along)
    is_narrow = shapely.dwithin(walls, points, _AISLE - finder.rooms.clearance + BODY_TO_WALL)
    return float(along[is_narrow.argmin()])


def _unit(vector: Any) -> Any:
    return np.exp(1j * np.angle(vector))


def _xy(points: Array) -> Array:
    return np.stack([points.real, points.imag], axis=-1)
