"""Walkable ground, learnt from where people walked."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from numpy.random import Generator
from shapely.geometry.base import BaseGeometry

from thdp_guide.site.edges import length
from thdp_guide.support.arrays import Array, owners_of
from thdp_guide.support.kernels import kernel
from thdp_guide.support.smoothing import smoothed

_MIN_CELL = 0.1  # metres
_MAX_CELLS, _MAX_CELLS_ACROSS = 1_500_000, 8000
_EXTENT_PERCENTILES = [0.02, 99.98]  # of the points, so that strays do not stretch the grid
_BORDER, _BORDER_SHARE = 2, 0.05  # round the grid: metres, plus a share of its size
_MIN_GAP_RADIUS = 0.35  # metres; a gap between footsteps of twice this is surely walkable
_HELD_OUT_PERCENT = 98  # of unseen people's points, which the ground should hold
_SHARED_REACH = 5  # margins within which several people must pass
_BENDING_ROUNDS = _SMOOTHING_PASSES = 2
_OVERRELAXATION = 1.5  # Smoothing lowers the largest move, which is the one that is needed.
_OPEN_CELLS = 100  # across ground that has no shape of its own
_VERGE, _ROUGHNESS = 0.8, 0.2  # metres from the ground to its outline, and of detail left out
_OFF_GROUND, _TRIED = 0.5, 7  # metres from the ground that count as off it; points along a way


class GroundCells(NamedTuple):
    """A `Ground` for kernels. `nearest` has each cell's nearest visited one."""

    nearest: Array
    origin: Array
    cell: float
    margin: float


@dataclass(frozen=True, eq=False)
class Ground:
    """Everywhere within `margin` metres of a `visited` cell of a grid."""

    origin: Array
    cell: float  # metres
    visited: Array
    margin: float

    @classmethod
    def fit(cls, xy: Array, offsets: Array, rng: Generator) -> "Ground":
        """The cells that these runs of points visit, after a morphological closing.

        The closing fills gaps between footsteps, and leaves the outer edge where it is. Its
        radius is cross-validated: the 98th percentile of the distance from one half of the people
        to the other half's footsteps, over sqrt(2), and at least 0.35 m. The margin is half of
        that. So a sparse recording gets wide ground, and a dense one a tight fit.
        """
        low, high = np.percentile(xy, _EXTENT_PERCENTILES, axis=0)
        border = _BORDER + _BORDER_SHARE * (high - low).max()
        origin, extent = low - border, high - low + 2 * border
        by_area = float(np.sqrt(extent.prod() / _MAX_CELLS))
        cell = max(_MIN_CELL, by_area, extent.max() / _MAX_CELLS_ACROSS)

        def visited_by(points: Array) -> Array:
            visited = np.zeros(np.ceil(extent / cell).astype(int), bool)
            cells = _cells(points, origin, cell)
            cells = cells[((cells >= 0) & (cells < visited.shape)).all(axis=1)]
            visited[cells[:, 0], cells[:, 1]] = True
            return visited

        people = len(offsets) - 1
        half = (rng.permutation(people) % 2 == 0)[owners_of(offsets)]
        radius = border
        if people > 1:
            strayed = cls(origin, cell, visited_by(xy[half]), 0).distance_off(xy[~half])
            # All the people leave gaps that are smaller by this factor than half of them do.
            radius = min(np.percentile(strayed, _HELD_OUT_PERCENT) / np.sqrt(2), border)
        radius = float(max(radius, _MIN_GAP_RADIUS, cell))
        return cls(origin, cell, _closed(visited_by(xy), radius / cell), max(radius / 2, cell))

    @classmethod
    def all_over(cls, floor: BaseGeometry) -> "Ground":
        """The whole box round a floor. Only its walls then keep people from anywhere."""
        low, high = np.reshape(floor.bounds, (2, 2))
        cell = float((high - low).max() / _OPEN_CELLS)
        return cls(low, cell, np.ones(np.ceil((high - low) / cell).astype(int), bool), cell)

    def outline(self) -> BaseGeometry:
        """A simple shape round it, without holes, and with room for a body on its edge."""
        column, row = np.nonzero(np.diff(np.pad(self.visited, ((0, 0), (1, 1)))))
        low, high = np.c_[column[::2], row[::2]], np.c_[column[::2] + 1, row[1::2]]
        cells = shapely.union_all(shapely.box(*low.T, *high.T)).simplify(1)
        cells = shapely.transform(cells, lambda corners: self.origin + self.cell * corners)
        parts = shapely.get_parts(cells.buffer(self.margin + _VERGE, quad_segs=2))
        filled = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(parts)))
        return shapely.set_precision(filled.simplify(_ROUGHNESS), 0.01)

    def shared_by(self, least: int, xy: Array, offsets: Array) -> "Ground":
        """The part that `least` people or more have walked, in which no single way shows.

        It is the same closing with a wider disc, in which a cell needs so many people. The margin
        then takes in most of the footsteps that are left outside.
        """
        from scipy.ndimage import distance_transform_edt

        radius = _SHARED_REACH * self.margin / self.cell
        people, latest = np.zeros((2, *self.visited.shape), np.int32)
        cells = _cells(xy, self.origin, self.cell)
        _count_people(cells, owners_of(offsets) + 1, radius, people, latest)
        inner = distance_transform_edt(np.pad(people >= least, 1))[1:-1, 1:-1] > radius - 1
        if not inner.any():
            inner = people >= min(least, people.max())
        outside = replace(self, visited=inner, margin=0).distance_off(xy)
        margin = max(float(np.percentile(outside, _HELD_OUT_PERCENT)), self.margin)
        return replace(self, visited=inner, margin=margin)

    @property
    def corners(self) -> Array:
        """The lowest and the highest corner of the box round the visited cells."""
        along = [np.flatnonzero(self.visited.any(axis=other))[[0, -1]] for other in (1, 0)]
        return self.origin + (np.transpose(along) + 0.5) * self.cell

    def distance_off(self, xy: Array) -> Array:
        """How far each point lies outside the ground."""
        away = self._to_nearest(xy)
        return np.maximum(np.sqrt(away[..., 0] ** 2 + away[..., 1] ** 2) - self.margin, 0)

    def way_back(self, xy: Array) -> Array:
        """The shortest move that puts each point on the ground."""
        away = self._to_nearest(xy)
        distance = np.maximum(np.hypot(*away.T), self.margin)
        return away * (1 - self.margin / distance)[:, None]

    def project(self, xy: Array) -> Array:
        """The nearest place on the ground to each point."""
        return xy + self.way_back(xy)

    def bend(self, xy: Array, offsets: Array) -> Array:
        """Runs of points on the ground, with no kink where they left it.

        By over-relaxed projection: twice, xy += 1.5 * the way back, smoothed along the run.
        """
        for _ in range(_BENDING_ROUNDS):
            xy = xy + _OVERRELAXATION * smoothed(self.way_back(xy), offsets, _SMOOTHING_PASSES)
        return self.project(xy)

    def cell_distances(self) -> Array:
        """The metres from each cell of the grid to the nearest visited one."""
        return np.hypot(*(self.cells.nearest - np.indices(self.visited.shape))) * self.cell

    @cached_property
    def cells(self) -> GroundCells:
        from scipy.ndimage import distance_transform_edt

        nearest = distance_transform_edt(~self.visited, return_distances=False, return_indices=True)
        return GroundCells(
            nearest, np.array(self.origin, float), float(self.cell), float(self.margin)
        )

    def _to_nearest(self, xy: Array) -> Array:
        """The move from each point to the middle of the nearest visited cell."""
        moves = np.array(xy, dtype=float, order="C")
        _find_moves(moves.reshape(-1, 2), self.cells)
        return moves


@kernel
def _find_moves(xy: Array, ground: GroundCells) -> None:
    """Puts each point's move in its place."""
    for k in range(len(xy)):
        xy[k, 0], xy[k, 1] = _move(ground, xy[k, 0], xy[k, 1])


@kernel
def _move(ground: GroundCells, x: float, y: float) -> tuple[float, float]:
    nearest, origin, cell, _ = ground
    column = min(max(int((x - origin[0]) / cell), 0), nearest.shape[1] - 1)
    row = min(max(int((y - origin[1]) / cell), 0), nearest.shape[2] - 1)
    return (
        origin[0] + (nearest[0, column, row] + 0.5) * cell - x,
        origin[1] + (nearest[1, column, row] + 0.5) * cell - y,
    )


@kernel
def share_off_ground(ground: GroundCells, x: float, y: float, to_x: float, to_y: float) -> float:
    """Of a straight way."""
    off = 0
    for k in range(_TRIED):
        share = k / (_TRIED - 1)
        dx, dy = _move(ground, x + share * (to_x - x), y + share * (to_y - y))
        off += length(dx, dy) - ground.margin > _OFF_GROUND
    return off / _TRIED


@kernel
def _count_people(cells: Array, person: Array, radius: float, people: Array, latest: Array) -> None:
    """Counts those who come within `radius` of each cell. `latest` is the last to be counted."""
    reach = int(radius)
    for k in range(len(cells)):
        x, y = cells[k, 0], cells[k, 1]
        for column in range(max(x - reach, 0), min(x + reach + 1, people.shape[0])):
            half = int(np.sqrt(radius**2 - (column - x) ** 2))
            for row in range(max(y - half, 0), min(y + half + 1, people.shape[1])):
                people[column, row] += latest[column, row] != person[k]
                latest[column, row] = person[k]


def _cells(xy: Array, origin: Array, cell: float) -> Array:
    return np.floor((xy - origin) / cell).astype(np.int64)


def _closed(visited: Array, radius: float) -> Array:
    """Dilated and then eroded by a disc of `radius` cells."""
    from scipy.ndimage import distance_transform_edt

    dilated = distance_transform_edt(~visited) <= radius
    return visited | (distance_transform_edt(np.pad(dilated, 1))[1:-1, 1:-1] > radius)
