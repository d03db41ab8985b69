"""When each flow is busy, and how fast its people go."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from thdp_guide.model import Model
from thdp_guide.report import style
from thdp_guide.report.crowd import some
from thdp_guide.report.figure_data import FigureData
from thdp_guide.report.flow_plots import LEADING
from thdp_guide.support.arrays import Array

SPEED_LABEL = "Speed (m/s)"
_DOTS = 300


def plot_time_profiles(
    model: Model, *, flows: Iterable[int] | None = None, ax: Axes | None = None
) -> Axes:
    """When the flows are busy, a row each. By default the eight largest."""
    data = FigureData.of(model)
    ax = _ridges(data, data.time_edges, model.posterior.time.mass(data.time_edges), flows, ax)
    data.clock.on_x_axis(ax)
    return ax


def plot_speed_profiles(
    model: Model, *, flows: Iterable[int] | None = None, ax: Axes | None = None
) -> Axes:
    """How fast the flows go, a row each. By default the eight largest."""
    data = FigureData.of(model)
    ax = _ridges(data, data.speed_edges, model.posterior.speed.mass(data.speed_edges), flows, ax)
    ax.set(xlim=(0, data.speed_edges[-1]), xlabel=SPEED_LABEL)
    return ax


def plot_time_speed(model: Model, flow: int, *, ax: Axes | None = None) -> Axes:
    """A flow's density over time and speed, with a dot for each of up to 300 of its people."""
    data = FigureData.of(model)
    (number,) = data.checked([flow])
    ax, posterior = style.axes(ax), model.posterior
    times = posterior.time.mass(data.time_edges)[:, number - 1]
    speeds = posterior.speed.mass(data.speed_edges)[:, number - 1]
    shades = LinearSegmentedColormap.from_list("flow", ["white", style.flow_colour(number)])
    ax.pcolormesh(data.time_edges, data.speed_edges, np.outer(speeds, times), cmap=shades, vmin=0,
                  rasterized=True)  # fmt: skip
    times, speeds = people_of(data, number).T
    ax.scatter(times, speeds, s=4, color=style.INK, alpha=0.55, linewidths=0)
    data.clock.on_x_axis(ax)
    ax.set(ylim=(0, data.speed_edges[-1]), ylabel=SPEED_LABEL)
    return ax


def people_of(data: FigureData, number: int) -> Array:
    """The middle time and the mean speed of some of a flow's people."""
    real = data.real
    chosen = some(np.flatnonzero(real.flow == number), _DOTS)
    return np.c_[(real.entries[chosen] + real.exits[chosen]) / 2, real.mean_speeds[chosen]]


def _ridges(
    data: FigureData, edges: Array, mass: Array, flows: Iterable[int] | None, ax: Axes | None
) -> Axes:
    numbers = data.checked(range(1, min(mass.shape[1], LEADING) + 1) if flows is None else flows)
    ax, middles = style.axes(ax), (edges[:-1] + edges[1:]) / 2
    for row, number in enumerate(numbers):
        height = 0.88 * mass[:, number - 1] / max(mass[:, number - 1].max(), 1e-12)
        colour = style.flow_colour(number)
        ax.fill_between(middles, -row, height - row, color=colour, alpha=0.35, lw=0)
        ax.plot(middles, height - row, color=colour, lw=1.1)
    ax.set_yticks(0.3 - np.arange(len(numbers)), [f"Flow {number}" for number in numbers])
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(0.85 - len(numbers), 1)
    ax.spines["left"].set_visible(False)
    return ax
