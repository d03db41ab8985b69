"""Walkable ground, learnt from where people walked."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.random import Generator
from shapely.geometry.base import BaseGeometry

from thdp_guide.arrays import Array
from thdp_guide.guidance.walks import Walks, smoothed

_FINEST = 0.1  # metres a cell
_MOST_CELLS = 1_500_000
_LEAST_REACH = 0.35  # metres; a gap between footsteps of twice this is surely walkable
_HELD_OUT_SHARE = 98  # percent of unseen people's footsteps that the ground should hold
_LEAST_HOLE = 2.0  # square metres
_PASSERS = 8  # tracks that must pass beside most of a hole's rim to make it an obstacle


@dataclass(frozen=True, eq=False)
class Ground:
    """Everywhere within `reach` of a trodden cell.

    Gaps between footsteps count as trodden, up to how far one half of the people strayed from the
    other half's. The reach is half of that. So a sparse recording gets wide ground, and a dense
    one a tight fit.
    """

    origin: Array
    cell: float
    trodden: Array
    reach: float

    @classmethod
    def fit(cls, walks: Walks, rng: Generator) -> "Ground":
        low, high = np.percentile(walks.xy, [0.02, 99.98], axis=0)
        margin = 2 + 0.05 * (high - low).max()
        origin, extent = low - margin, high - low + 2 * margin
        cell = max(_FINEST, float(np.sqrt(extent.prod() / _MOST_CELLS)), extent.max() / 8000)
        blank = cls(origin, cell, np.zeros(np.ceil(extent / cell).astype(int), bool), 0.0)
        half = (rng.permutation(len(walks)) % 2 == 0)[walks.owner]
        reach = margin
        if len(walks) > 1:
            strayed = blank._treading(walks.xy[half], 0).distance_off(walks.xy[~half])
            # All the people leave gaps that are smaller by this factor than half of them do.
            reach = min(np.percentile(strayed, _HELD_OUT_SHARE) / np.sqrt(2), margin)
        return blank._treading(walks.xy, float(max(reach, _LEAST_REACH, cell)))._with_gaps_filled()

    def distance_off(self, xy: Array) -> Array:
        """How far each point lies outside the ground."""
        away = self._nearest(xy) - xy
        return np.maximum(np.sqrt(away[..., 0] ** 2 + away[..., 1] ** 2) - self.reach, 0)

    def pull(self, xy: Array) -> Array:
        """The shortest move that puts each point on the ground."""
        away = self._nearest(xy) - xy
        distance = np.maximum(np.hypot(*away.T), self.reach)
        return away * (1 - self.reach / distance)[:, None]

    def repair(self, walks: Walks) -> Walks:
        """Bend the walks onto the ground. Neighbouring points go along, so no kink appears."""
        xy = walks.xy
        for _ in range(2):
            xy = xy + 1.5 * smoothed(self.pull(xy), walks.offsets, 2)
        return walks.at(xy + self.pull(xy))

    def obstacles(self, walks: Walks) -> list[BaseGeometry]:
        """Holes in the ground that many people walked round, such as a booth.

        The outer edge never becomes a wall: it is often only the edge of the picture.
        """
        from scipy import ndimage

        cells = np.indices(self.trodden.shape)
        distance = np.hypot(*(self._nearest_cells - cells)) * self.cell
        label = ndimage.label(distance > 2 * self.reach + 0.3)[0]
        sizes = np.bincount(label.ravel()) * self.cell**2
        sizes[np.r_[0, label[0], label[-1], label[:, 0], label[:, -1]]] = 0
        found, boxes = [], ndimage.find_objects(label)
        for number in np.flatnonzero(sizes >= _LEAST_HOLE):
            box = boxes[number - 1]
            hole = label[box] == number
            corner = np.array([box[0].start, box[1].start])
            rim = np.argwhere(hole & ~ndimage.binary_erosion(hole)) + corner
            outline = shapely.multipoints(self.origin + (rim + 0.5) * self.cell)
            shape = shapely.concave_hull(outline, ratio=0.3).simplify(0.2)
            if shape.area >= _LEAST_HOLE and self._is_walked_round(shape, walks):
                found.append(shape)
        return found

    def _with_gaps_filled(self) -> "Ground":
        """A gap between footsteps is likely floor. Beyond the outermost ones is likely a wall."""
        from scipy.ndimage import distance_transform_edt

        cells = self.reach / self.cell
        near = distance_transform_edt(~self.trodden) <= cells
        filled = self.trodden | (distance_transform_edt(np.pad(near, 1))[1:-1, 1:-1] > cells)
        return Ground(self.origin, self.cell, filled, max(self.reach / 2, self.cell))

    def _is_walked_round(self, shape: BaseGeometry, walks: Walks) -> bool:
        near, bounds = 2 * self.reach + 1.3, np.reshape(shape.bounds, (2, 2))
        rows = np.flatnonzero(
            ((walks.xy > bounds[0] - near) & (walks.xy < bounds[1] + near)).all(1)
        )
        xy, owner = walks.xy[rows], walks.owner[rows]
        if shapely.contains_xy(shape, xy).any():
            return False
        posts = shape.exterior.interpolate(np.arange(16) / 16, normalized=True)
        passers = [
            len(np.unique(owner[np.hypot(*(xy - post).T) < near]))
            for post in shapely.get_coordinates(posts)
        ]
        return bool(np.percentile(passers, 25) >= _PASSERS)

    @cached_property
    def _nearest_cells(self) -> Array:
        from scipy.ndimage import distance_transform_edt

        return distance_transform_edt(~self.trodden, return_distances=False, return_indices=True)

    def _cells(self, xy: Array) -> Array:
        return np.floor((xy - self.origin) / self.cell).astype(np.int64)

    def _nearest(self, xy: Array) -> Array:
        cells, (width, height) = self._cells(xy), self.trodden.shape
        flat = cells[..., 0].clip(0, width - 1) * height + cells[..., 1].clip(0, height - 1)
        nearest = np.stack([axis.take(flat) for axis in self._nearest_cells], axis=-1)
        return self.origin + (nearest + 0.5) * self.cell

    def _treading(self, xy: Array, reach: float) -> "Ground":
        cells = self._cells(xy)
        cells = cells[((cells >= 0) & (cells < self.trodden.shape)).all(axis=1)]
        trodden = np.zeros_like(self.trodden)
        trodden[cells[:, 0], cells[:, 1]] = True
        return Ground(self.origin, self.cell, trodden, reach)
