"""Space as words: a grid cell with one of five orientations."""

from dataclasses import dataclass, replace

import numpy as np

from thdp_guide.support.arrays import Array
from thdp_guide.support.limits import MAX_GRID_CELLS, check_limit

ORIENTATIONS = 5  # +x, +y, -x, -y, standing
STANDING = 4
_ROW_STRIDE = 2**31
_STANDING_SHARE = 0.25  # of the upper quartile of speeds, below which a person stands
_STANDING_SPEEDS = (0.02, 0.3)  # the range of that limit, in metres a second
_CELLS_PER_ROOT, _CELL_COUNTS = 5, (40, 220)  # cells for the root of the people, and their range
_MAX_ELONGATION = 4  # a corridor gets at most so many times the cells along it that a square would
_MIN_CELL = 0.5  # metres


@dataclass(frozen=True, eq=False)
class Codebook:
    """Only cells where somebody was seen have words, so empty space costs nothing.

    Word `w` is orientation `w % 5` in cell `cells[w // 5]`.
    """

    origin: Array
    cell_size: float
    standing_speed: float
    cells: Array  # sorted keys of the cells

    @classmethod
    def covering(cls, xy: Array, speed: Array, people: int, cell_size: float | None) -> "Codebook":
        size = cell_size or default_cell_size(xy, people)
        extent = np.ptp(np.percentile(xy, [1, 99], axis=0), axis=0)
        check_limit(
            min(np.prod(extent / size + 1), np.inf if cell_size else len(xy)),
            MAX_GRID_CELLS,
            f"grid cells of {size:g} m",
            "Choose a larger cell size, or check the unit.",
        )
        origin = np.percentile(xy, 0.1, axis=0) - size / 2
        # A jam moves, though slowly: standing is relative to the scene's own pace.
        standing = float(np.clip(_STANDING_SHARE * np.percentile(speed, 75), *_STANDING_SPEEDS))
        return cls(origin, size, standing, np.unique(_keys(xy, origin, size)))

    def __len__(self) -> int:
        return len(self.cells) * ORIENTATIONS

    def extended(self, xy: Array) -> "Codebook":
        """The same grid, with the cells of these points as well. Words are numbered anew."""
        return replace(self, cells=np.union1d(self.cells, _keys(xy, self.origin, self.cell_size)))

    def encode(self, xy: Array, velocity: Array) -> Array:
        """The word of each observation, or -1 in a cell where nobody was seen."""
        keys = _keys(xy, self.origin, self.cell_size)
        cell = np.minimum(np.searchsorted(self.cells, keys), len(self.cells) - 1)
        heading = np.round(np.arctan2(velocity[:, 1], velocity[:, 0]) / (np.pi / 2)).astype(int) % 4
        heading[np.hypot(*velocity.T) < self.standing_speed] = STANDING
        return np.where(self.cells[cell] == keys, cell * ORIENTATIONS + heading, -1)

    @property
    def centres(self) -> Array:
        """The middle of each cell, in metres."""
        place = np.stack(np.divmod(self.cells, _ROW_STRIDE), axis=1) - _ROW_STRIDE // 2
        return self.origin + (place + 0.5) * self.cell_size


def default_cell_size(xy: Array, people: int) -> float:
    """As fine a grid as the number of people can fill, but no finer than a body."""
    width, height = np.ptp(np.percentile(xy, [1, 99], axis=0), axis=0)
    cells = np.clip(_CELLS_PER_ROOT * np.sqrt(people), *_CELL_COUNTS)
    by_length = max(width, height) / (_MAX_ELONGATION * np.sqrt(cells))
    size = max(np.sqrt(width * height / cells), by_length, _MIN_CELL)
    return float(f"{size:.2g}")


def _keys(xy: Array, origin: Array, size: float) -> Array:
    half = _ROW_STRIDE // 2
    place = np.clip(np.floor((xy - origin) / size), -half, half - 1).astype(np.int64) + half
    return place[:, 0] * _ROW_STRIDE + place[:, 1]
