"""The most unusual tracks, and what is unusual about them."""

from collections.abc import Sequence
from string import ascii_uppercase

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon

from thdp_guide.core.flows import Anomaly
from thdp_guide.errors import InputError
from thdp_guide.model import Model
from thdp_guide.report import style
from thdp_guide.report.figure_data import FigureData
from thdp_guide.support.arrays import Array

COUNT = 6
_CORNERS = np.array([[0.5, 0.75**0.5], [0, 0], [1, 0]])  # space, time, speed


def plot_anomalies(model: Model, *, count: int = COUNT, ax: Axes | None = None) -> Axes:
    """The most unusual tracks, lettered from A where they start, in their flows' colours."""
    data, found = FigureData.of(model), anomalies_of(model, count)
    ax = style.axes(ax)
    data.scene_map.draw(ax)
    paths = data.real.paths(rows_of(data, found))
    for anomaly, path in zip(found, paths, strict=True):
        colour = style.flow_colour(anomaly.flow)
        ax.plot(*path.T, color=colour, lw=1.5, marker="o", markersize=3.5, markevery=[-1], zorder=4)
    starts, size = np.array([path[0] for path in paths]), data.scene_map.size[0]
    frame = data.scene_map.low + 0.025 * size, data.scene_map.high - 0.025 * size
    _letter(ax, found, starts, _apart(starts, 0.05 * size, *frame))
    return ax


def plot_anomaly_triangle(model: Model, *, count: int = COUNT, ax: Axes | None = None) -> Axes:
    """Why those tracks are unusual: the nearer to a corner, the more that is the reason."""
    found, ax = anomalies_of(model, count), style.axes(ax)
    ax.add_artist(Polygon(_CORNERS, fc="#f4f6f8", ec=style.WALL, lw=0.8))
    for middle in (_CORNERS + np.roll(_CORNERS, 1, axis=0)) / 2:
        ax.plot(*np.c_[middle, _CORNERS.mean(axis=0)], color=style.FAINT, lw=0.8)
    for name, corner, shift in zip(("space", "time", "speed"), _CORNERS, (1, -1, -1), strict=True):
        ax.text(corner[0], corner[1] + 0.13 * shift, f"Odd in {name}", ha="center", va="center")
    points = np.array([[one.space, one.time, one.speed] for one in found]) @ _CORNERS
    _letter(ax, found, points, _apart(points, 0.085, np.array([-0.2, -0.04]), np.array([1.2, 0.9])))
    ax.set(xlim=(-0.22, 1.22), ylim=(-0.19, 1.05), aspect="equal")
    ax.set_axis_off()
    return ax


def anomalies_of(model: Model, count: int = COUNT) -> list[Anomaly]:
    if not isinstance(count, int | np.integer) or not 1 <= count <= len(ascii_uppercase):
        raise InputError(f"The count must be from 1 to 26, one for each letter, not {count!r}.")
    data = FigureData.of(model)
    if data.anomalies is None:
        tracks = data.real.tracks if data.linked else None
        data.anomalies = model.anomalies(tracks, count=len(ascii_uppercase))
    return data.anomalies[:count]


def rows_of(data: FigureData, anomalies: Sequence[Anomaly]) -> Array:
    return np.array([np.argmax(data.real.tracks.names == one.track) for one in anomalies])


def _letter(ax: Axes, found: Sequence[Anomaly], points: Array, places: Array) -> None:
    for letter, anomaly, point, place in zip(ascii_uppercase, found, points, places, strict=False):
        ax.plot(*np.c_[point, place], color=style.MUTED, lw=0.6, marker=".", markersize=3, zorder=5)
        style.badge(ax, place, letter, style.flow_colour(anomaly.flow))


def _apart(points: Array, gap: float, low: Array, high: Array) -> Array:
    """Each label at the nearest free place to its point, along a spiral."""
    turns = np.arange(200)
    spiral = 0.35 * gap * np.sqrt(turns)[:, None] * np.c_[np.cos(2.4 * turns), np.sin(2.4 * turns)]
    places = np.full((1, 2), np.inf)
    for point in points:
        spots = np.clip(point + spiral, low, high)
        free = np.linalg.norm(spots[:, None] - places, axis=2).min(axis=1) >= gap
        places = np.vstack([places, spots[free.argmax()]])
    return places[1:]
