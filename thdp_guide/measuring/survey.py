"""The flows and densities of one crowd in one period."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.breaks import Breaks
from thdp_guide.core.tracks import Tracks
from thdp_guide.errors import InputError, warn
from thdp_guide.measuring.density import density_map, inside
from thdp_guide.measuring.intervals import most_at_once, moving_presence, moving_rate
from thdp_guide.measuring.levels import DENSITY_LIMITS, EDGE, FLOW_LIMITS, level_of
from thdp_guide.measuring.lines import crossings
from thdp_guide.measuring.speed import step_speeds
from thdp_guide.measuring.squares import Squares
from thdp_guide.measuring.steps import Period, TrackSteps, period_of, steps_of
from thdp_guide.support.arrays import Array, Floats

INTERVAL = 10.0  # seconds
_SPOT_CELL, _SPOT_CELLS = 0.5, 4  # the busiest spot is a square of so many cells of so many metres
_MAX_CELLS_ACROSS = 1500
_NO_SIZE = 1e-6
_LANE = 0.6  # metres that one person takes; no narrow way counts for less, unless it is


@dataclass(frozen=True)
class Survey:
    """Its times are on the clock that stands still during the breaks."""

    tracks: Tracks
    period: Period
    interval: float
    breaks: Breaks

    @classmethod
    def of(
        cls,
        tracks: Tracks,
        breaks: Breaks | None = None,
        period: Period | None = None,
        interval: float = INTERVAL,
    ) -> Self:
        """The arguments are on the tracks' own clock."""
        breaks = Breaks.of(tracks) if breaks is None else breaks
        begin, end = breaks.closed(period or period_of(tracks)).tolist()
        closed = replace(tracks, t=breaks.closed(tracks.t))
        return cls(closed, (begin, end), min(float(interval), end - begin), breaks)

    @cached_property
    def steps(self) -> TrackSteps:
        return steps_of(self.tracks).during(self.period)

    @cached_property
    def speeds(self) -> Floats:
        return step_speeds(self.tracks)

    @cached_property
    def squares(self) -> Squares:
        return Squares(self.tracks, self.period, self.interval)

    def within(self, times: Floats) -> Array:
        return (times >= self.period[0]) & (times <= self.period[1])

    def line(self, name: str, shape: BaseGeometry) -> dict[str, Any]:
        clear = self._clear_of_walls(shape)
        if clear.length < _NO_SIZE:
            raise _walled_in(name, "line")
        width, effective = clear.length, self._effective_width(clear)
        track, t, direction = crossings(self.tracks, shape)
        kept = self.within(t)
        track, t, direction = track[kept], t[kept], direction[kept]
        if not len(t):
            warn(f"Nobody crosses {name!r}. {self._whereabouts()}")
        moving = moving_rate(t, self.period, self.interval)
        mean, (peak, peak_time) = len(t) / self._seconds, moving.peak()
        return {
            "wkt": shape.wkt,
            "width": width,
            "effective_width": effective,
            "people": len(np.unique(track)),
            "crossings": len(t),
            "left_to_right": int((direction > 0).sum()),
            "right_to_left": int((direction < 0).sum()),
            "flow": {"mean": mean, "peak": peak},
            "flow_per_metre": {"mean": mean / width, "peak": peak / width},
            "peak_time": float(self.breaks.reopened(peak_time)),
            "peak_level": str(level_of(peak / effective, FLOW_LIMITS)),
            "levels": moving.per(effective).levels(FLOW_LIMITS),
        }

    def _effective_width(self, clear: BaseGeometry) -> float:
        """Fruin's. Where no walls are known, the line is taken to run from one to the other."""
        geometry = self.tracks.scene.geometry
        walls = shapely.multilinestrings(geometry.segments()) if geometry else clear
        total = 0.0
        for piece in shapely.get_parts(shapely.line_merge(clear)):
            to_wall = shapely.distance(shapely.get_parts(piece.boundary), walls)
            edges = np.maximum(EDGE - to_wall, 0).sum()
            total += max(piece.length - edges, min(piece.length, _LANE))
        return float(total)

    def area(self, name: str, shape: BaseGeometry) -> dict[str, Any]:
        if self._clear_of_walls(shape).area < _NO_SIZE:
            raise _walled_in(name, "area")
        figures = self._occupancy(shape, inside(self.steps, shape))
        if not figures["people"]:
            warn(f"Nobody is ever in {name!r}. {self._whereabouts()}")
        return figures

    def scene(self) -> dict[str, Any]:
        outline = self.tracks.scene.geometry.area
        if outline is None:
            outline = shapely.convex_hull(shapely.linestrings(self.tracks.xy))
        entries = np.sort(self.tracks.entry_time[self.within(self.tracks.entry_time)])
        peak, _ = moving_rate(entries, self.period, self.interval).peak()
        rate = {"mean": len(entries) / self._seconds, "peak": peak}
        return {**self._occupancy(outline, self.steps), "entries": rate}

    @cached_property
    def busiest(self) -> dict[str, Any]:
        low, high = self.tracks.xy.min(axis=0), self.tracks.xy.max(axis=0)
        cell = max(_SPOT_CELL, (high - low).max() / _MAX_CELLS_ACROSS)
        side, low = cell * _SPOT_CELLS, np.floor(low / cell) * cell
        grid = density_map(self.tracks, (*low, *np.maximum(high, low + side)), cell, self.period)
        squares = np.lib.stride_tricks.sliding_window_view(grid, (_SPOT_CELLS, _SPOT_CELLS))
        sums = squares.sum(axis=(2, 3))
        corner = low + cell * np.array(np.unravel_index(sums.argmax(), sums.shape))[::-1]
        square = shapely.box(*corner, *(corner + side))
        return self._occupancy(square, inside(self.steps, square))

    @cached_property
    def peak(self) -> dict[str, Any]:
        """The worst short crush. The spot where most time is spent may be a calm one."""
        found = [self._occupancy(one, inside(self.steps, one)) for one in self.squares.densest()]
        worst = max([self.busiest, *found], key=lambda one: one["density"]["peak"] or 0)
        x, y = shapely.from_wkt(worst["wkt"]).centroid.coords[0]
        density, level = worst["density"]["peak"], worst["peak_level"]
        return {"density": density, "level": level, "x": x, "y": y, "time": worst["peak_time"]}

    def _occupancy(self, shape: BaseGeometry, steps: TrackSteps) -> dict[str, Any]:
        size, spent = self._clear_of_walls(shape).area, float(steps.seconds.sum())
        moving, speeds = moving_presence(steps, self.period, self.interval), self.speeds[steps.row]
        peak, peak_time = moving.peak()
        most, _ = most_at_once(steps.begin, steps.end)
        present = {"mean": spent / self._seconds, "peak": peak, "max": most}
        people, sized = len(np.unique(self.tracks.index[steps.row])), size >= _NO_SIZE
        return {
            "wkt": shape.wkt,
            "size": size,
            "people": people,
            "present": present,
            "density": {key: value / size if sized else None for key, value in present.items()},
            "speed": float(speeds @ steps.seconds) / spent if spent else None,
            "time_inside": spent / people if people else None,
            "peak_time": float(self.breaks.reopened(peak_time)),
            "peak_level": str(level_of(peak / size)) if sized else None,
            "levels": moving.per(size).levels(DENSITY_LIMITS) if sized else None,
        }

    @property
    def _seconds(self) -> float:
        return self.period[1] - self.period[0]

    def _clear_of_walls(self, shape: BaseGeometry) -> BaseGeometry:
        geometry = self.tracks.scene.geometry
        bounds = np.add(shape.bounds, (-1, -1, 1, 1))
        return shape.intersection(geometry.free_space(bounds)) if geometry else shape

    def _whereabouts(self) -> str:
        (left, bottom), (right, top) = self.tracks.xy.min(axis=0), self.tracks.xy.max(axis=0)
        return (
            f"Check that it is in metres: the tracks run from x = {left:.1f} to {right:.1f}, and "
            f"from y = {bottom:.1f} to {top:.1f}."
        )


def _walled_in(name: str, kind: str) -> InputError:
    return InputError(
        f"{name!r} lies wholly in walls or outside the walkable area. Draw the {kind} where people "
        "can walk, in metres."
    )
