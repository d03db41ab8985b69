"""The real and the simulated crowd: tracks, a moment, headcount and speeds."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from thdp_guide.core.tracks import Tracks
from thdp_guide.model import Model
from thdp_guide.report import style
from thdp_guide.report.clock import duration_text
from thdp_guide.report.crowd import evenly, some
from thdp_guide.report.figure_data import FINEST_STEP, FigureData
from thdp_guide.report.profile_plots import SPEED_LABEL
from thdp_guide.support.arrays import Array

TRACKS_SHOWN = 600
TRAIL = 3.0  # seconds


def plot_tracks(
    model: Model,
    simulated: Tracks | None = None,
    *,
    time_offset: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Up to 600 tracks of the real crowd, or of a simulation, in their flows' colours."""
    data = FigureData.of(model)
    crowd, ax = data.crowd(simulated, time_offset), style.axes(ax)
    data.scene_map.draw(ax, crowd.added)
    chosen = some(np.arange(len(crowd)), TRACKS_SHOWN)
    # Grey goes underneath, and the colours stay shuffled so that none covers the others.
    chosen = chosen[np.argsort(crowd.flow[chosen] <= len(style.FLOW_COLOURS), kind="stable")]
    strength = float(np.clip(10 / np.sqrt(len(chosen)), 0.45, 0.9))
    colours = [
        (colour, strength * (0.55 if colour == style.SMALL_FLOW else 1))
        for colour in map(style.flow_colour, crowd.flow[chosen])
    ]
    ax.add_collection(LineCollection(crowd.paths(chosen), colors=colours, lw=0.55), autolim=False)
    return ax


def plot_moment(
    model: Model,
    simulated: Tracks | None = None,
    *,
    time: float,
    time_offset: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A frame of the playback: a crowd at a time on the recording's clock, with short trails.

    Dark bands join companions.
    """
    data = FigureData.of(model)
    crowd, ax = data.crowd(simulated, time_offset), style.axes(ax)
    data.scene_map.draw(ax, crowd.added)
    present = (crowd.entries <= time) & (time <= crowd.exits)
    if present.any():
        trails = evenly(crowd.tracks.select(present), FINEST_STEP, time - TRAIL, time)
        colours = [style.flow_colour(number) for number in crowd.flow[present]]
        lines = LineCollection(np.split(trails.xy, trails.offsets[1:-1]), colors=colours, alpha=0.4)
        ax.add_collection(lines, autolim=False)
        links = _links(trails.goal, crowd.group[present])
        bands = LineCollection(links, colors=style.INK, lw=6.5, capstyle="round", zorder=3)
        ax.add_collection(bands, autolim=False)
        x, y = trails.goal.T
        ax.scatter(x, y, s=22, c=colours, ec="white", lw=0.5, zorder=4)
    return ax


def _links(xy: Array, group: Array) -> list[Array]:
    """The shortest lines that join the members of each group."""
    from scipy.sparse.csgraph import minimum_spanning_tree
    from scipy.spatial.distance import cdist

    lines: list[Array] = []
    for label in np.flatnonzero(np.bincount(group) > 1):
        members = xy[group == label]
        lines += list(members[np.c_[minimum_spanning_tree(cdist(members, members)).nonzero()]])
    return lines


def plot_headcount(
    model: Model,
    simulated: Tracks | None = None,
    *,
    time_offset: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The mean number of people present over time, real and simulated."""
    data = FigureData.of(model)
    other = data.crowd(simulated, time_offset)
    clock = data.clock_with(other)
    edges = clock.edges(data.real.steady_bins(160))
    counts = data.real.headcount(edges), None if simulated is None else other.headcount(edges)
    ax = _both(style.axes(ax), edges, *counts)
    clock.on_x_axis(ax)
    ax.set_ylabel(f"People, mean of {duration_text(edges[1] - edges[0])}")
    return ax


def plot_speeds(model: Model, simulated: Tracks | None = None, *, ax: Axes | None = None) -> Axes:
    """How much of their time people spend at each speed, real and simulated."""
    data = FigureData.of(model)
    crowds = data.real, data.crowd(simulated)
    top = max(data.speed_edges[-1], np.percentile(crowds[1].seen.speed, 98))
    edges = np.asarray(MaxNLocator(80, steps=[1, 2, 5, 10]).tick_values(0, top))
    real, other = (
        np.histogram(crowd.seen.speed, edges, weights=100 * crowd.seconds / crowd.seconds.sum())[0]
        for crowd in crowds
    )
    ax = _both(style.axes(ax), edges, real, None if simulated is None else other)
    ax.set(xlim=(0, top), xlabel=SPEED_LABEL, ylabel=f"% of time, per {edges[1]:g} m/s")
    return ax


def plot_trip_times(
    model: Model, simulated: Tracks | None = None, *, ax: Axes | None = None
) -> Axes:
    """The share of people whose trip is over within each time, real and simulated."""
    data = FigureData.of(model)
    drawn, recorded = data.crowd(simulated).tracks, data.counterpart(simulated)
    times = [np.sort(one.exit_time - one.entry_time) for one in (recorded, drawn)]
    top = 1.1 * max(1.0, *(np.percentile(one, 99) for one in times))
    edges = np.linspace(0, top, 301)
    middles = (edges[:-1] + edges[1:]) / 2
    real, other = (100 * one.searchsorted(middles, "right") / len(one) for one in times)
    ax = _both(style.axes(ax), edges, real, None if simulated is None else other)
    ax.set(xlim=(0, top), ylim=(0, 102), xlabel="Trip time (s)", ylabel="% of trips over by then")
    return ax


def _both(ax: Axes, edges: Array, real: Array, simulated: Array | None) -> Axes:
    middles = np.r_[edges[0], (edges[:-1] + edges[1:]) / 2, edges[-1]]
    ax.fill_between(middles, np.pad(real, 1, "edge"), color=style.FAINT, lw=0, label="Real")
    if simulated is not None:
        ax.plot(middles, np.pad(simulated, 1, "edge"), color=style.INK, lw=1.1, label="Simulated")
        style.legend_above(ax, 2)
    ax.set_ylim(bottom=0)
    return ax
