"""The page's figures. They hold no names: the page's own text does, where any can be shown."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, PowerNorm

from thdp_guide.comparing.runs import ScenarioRun
from thdp_guide.comparing.trials import ScenarioTrial
from thdp_guide.report import style
from thdp_guide.report.clock import Clock, duration_text
from thdp_guide.report.crowd import PlottedCrowd, some
from thdp_guide.report.crowd_plots import TRACKS_SHOWN
from thdp_guide.report.level_plots import plot_levels
from thdp_guide.report.place_marks import mark_places
from thdp_guide.report.scene_map import SceneMap
from thdp_guide.report.site_plots import added_by
from thdp_guide.support.arrays import Array

_DENSE = LinearSegmentedColormap.from_list(
    "dense", [style.FLOOR, *(style.FLOW_COLOURS[at] for at in (5, 0, 6))]
)
_MEASURED = "#9c4506"
_DASHES = ("solid", "dashed", "dotted")
_TIME_BINS = 40
_LEAST_SECONDS = 5.0  # on an axis


def look(place: int) -> dict[str, Any]:
    """The line of the scenario at this place in the list. The unchanged scene's is the widest."""
    if not place:
        return {"color": style.INK, "linestyle": "solid", "lw": 2.8}
    turn, colour = divmod(place - 1, len(style.FLOW_COLOURS))
    return {"color": style.FLOW_COLOURS[colour], "linestyle": _DASHES[turn], "lw": 1.3}


def tags(run: ScenarioRun) -> dict[str, tuple[str, str]]:
    """The name and the WKT of each line and area, by its short label on the maps."""
    return {
        f"{letter}{number}": named
        for letter, shapes in (("L", run.lines), ("A", run.areas))
        for number, named in enumerate(shapes.items(), 1)
    }


def plot_ways(scene_map: SceneMap, trial: ScenarioTrial, crowd: PlottedCrowd, *, ax: Axes) -> Axes:
    """In the colours of their flows."""
    scene_map.draw(ax)
    chosen = some(np.arange(len(crowd)), TRACKS_SHOWN)
    colours = [style.flow_colour(flow) for flow in crowd.flow[chosen]]
    lines = LineCollection(crowd.paths(chosen), colors=colours, lw=0.5, alpha=0.5)
    ax.add_collection(lines, autolim=False)
    mark_places(ax, scene_map, trial.scene, trial.runs[0].crowd.closed, crowd.added)
    return ax


def plot_density(
    scene_map: SceneMap, trial: ScenarioTrial, density: Array, top: float, *, ax: Axes
) -> Axes:
    """On a scale that ends at `top`."""
    run, site = trial.runs[0], trial.model.site
    (left, bottom, *_), cell = run.grid
    extent = left, left + cell * density.shape[1], bottom, bottom + cell * density.shape[0]
    image = ax.imshow(density, _DENSE, PowerNorm(0.5, 0, top), extent=extent, origin="lower",
                      interpolation="bilinear")  # fmt: skip
    scene_map.with_walls(site.scene.geometry).draw(ax, picture=False)
    mark_places(ax, scene_map, trial.scene, run.crowd.closed, added_by(run.crowd))
    for tag, (_, wkt) in tags(run).items():
        shape = shapely.from_wkt(wkt)
        for part in shapely.get_rings(shapely.get_parts(shape)) if shape.area else [shape]:
            dashes = "dashed" if shape.area else "solid"
            ax.plot(*shapely.get_coordinates(part).T, c=_MEASURED, lw=1.3, ls=dashes, zorder=6)
        x, y = max(shapely.get_coordinates(shape), key=lambda corner: corner.sum())
        ax.annotate(tag, (x, y), (2, 2), textcoords="offset points", color=_MEASURED, size=8.5,
                    weight="bold", zorder=10)  # fmt: skip
    strip = ax.inset_axes((0, 1.03, 1, 0.025 / scene_map.shape))
    key = ax.figure.colorbar(image, cax=strip, location="top", label="People a square metre")
    key.outline.set_visible(False)
    key.set_ticks(_round_marks(top), labels=[f"{mark:g}" for mark in _round_marks(top)])
    return ax


def plot_worst(scene_map: SceneMap, trial: ScenarioTrial, *, ax: Axes) -> Axes:
    """With the peak of each seed."""
    scene, crowd = trial.scene, trial.runs[0].crowd
    peaks = [run.peak for run in trial.finished.values()]
    plot_levels(scene_map.with_walls(scene.geometry), trial.level_map, peaks, ax=ax)
    mark_places(ax, scene_map, scene, crowd.closed, added_by(crowd))
    return ax


def plot_headcounts(spans: Sequence[list[Array]], clock: Clock, label: str, *, ax: Axes) -> Axes:
    """Each scenario's mean over its runs. A run has the times from and to, of all who count."""
    times = np.linspace(clock.start, clock.end, 400)
    for place, runs in enumerate(spans):
        counts = [np.subtract(*(np.sort(t).searchsorted(times) for t in run)) for run in runs]
        if counts:
            ax.plot(times, np.mean(counts, axis=0), **look(place))
    clock.on_x_axis(ax)
    ax.set(ylim=(0, None), ylabel=label)
    return ax


def plot_shares(seconds: Sequence[Array], label: str, *, ax: Axes) -> Axes:
    """For each scenario, the share of its people whose time is at most each value."""
    top = 1.1 * max([_LEAST_SECONDS, *(np.percentile(one, 99) for one in seconds if len(one))])
    times = np.linspace(0, top, 400)
    for place, one in enumerate(seconds):
        if len(one):
            shares = 100 * np.sort(one).searchsorted(times, "right") / len(one)
            ax.plot(times, shares, **look(place))
    ax.set(xlim=(0, top), ylim=(0, 102), xlabel=label, ylabel="% of people within that time")
    return ax


def plot_line_flow(trials: Sequence[ScenarioTrial], line: int, clock: Clock, *, ax: Axes) -> Axes:
    """Each scenario's flow across a line over time, as the mean of its seeds."""
    edges = clock.edges(_TIME_BINS)
    step = edges[1] - edges[0]
    for place, trial in enumerate(trials):
        if runs := trial.finished.values():
            counts = np.mean([np.histogram(run.crossings[line], edges)[0] for run in runs], axis=0)
            ax.plot(edges[1:] - step / 2, counts / step, **look(place))
    clock.on_x_axis(ax)
    ax.set(ylim=(0, None), ylabel=f"People a second, mean of {duration_text(step)}")
    return ax


def _round_marks(top: float) -> list[float]:
    """About evenly spaced on a scale of square roots."""
    marks = (float(f"{top * share**2:.1g}") for share in (0, 0.2, 0.4, 0.6, 0.85))
    return sorted({mark for mark in marks if mark <= top})
