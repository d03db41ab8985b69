"""The flows on the map, and their shares."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch, Polygon
from matplotlib.patheffects import withStroke
from matplotlib.ticker import PercentFormatter

from thdp_guide.model import Model
from thdp_guide.report import style
from thdp_guide.report.figure_data import FigureData
from thdp_guide.report.scene_map import as_path
from thdp_guide.report.sketch import FlowSketch
from thdp_guide.support.arrays import Array
from thdp_guide.thdp.queries import Range

LEADING = len(style.FLOW_COLOURS)
_BARS = 10


def plot_flows(
    model: Model,
    *,
    flows: Iterable[int] | None = None,
    period: Range | None = None,
    speed: Range | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Flows on the map: typical tracks, and an arrow as wide as the flow is large.

    A dashed outline is where its people start, and a filled one where they end.

    Args:
        flows: Their numbers. By default the eight largest, over thin lines for the others.
        period: Weigh the flows by what happens between two times, as `Model.flows_given` does.
        speed: The same between two speeds.
    """
    data = FigureData.of(model)
    shares, ranked = _ranked(model, period, speed)
    shown = ranked[:LEADING] if flows is None else data.checked(flows)
    ax = style.axes(ax)
    data.scene_map.draw(ax)
    if flows is None:
        others = [data.sketch(number).route for number in ranked[LEADING:]]
        ax.add_collection(
            LineCollection(others, colors=style.SMALL_FLOW, lw=0.6, alpha=0.35), autolim=False
        )
    shown = [number for number in shown if data.sketch(number).tracks]
    largest = max((shares[number - 1] for number in shown), default=0) or 1
    size = float(data.scene_map.size[0])
    for number in shown:
        colour = style.flow_colour(number)
        _draw_people(ax, data.sketch(number), colour, alone=len(shown) == 1)
        _draw_arrow(ax, data.sketch(number).route, colour, shares[number - 1] / largest, size)
    places = _badge_places([data.sketch(number).route for number in shown], size)
    for number, place in zip(shown, places, strict=True):
        style.badge(ax, place, str(number), style.flow_colour(number))
    return ax


def plot_flow_shares(
    model: Model, *, period: Range | None = None, speed: Range | None = None, ax: Axes | None = None
) -> Axes:
    """The ten largest flows as bars: by people, or within a period or a range of speeds."""
    FigureData.of(model)
    shares, ranked = _ranked(model, period, speed)
    ax, shown = style.axes(ax), ranked[:_BARS]
    values = [shares[number - 1] for number in shown]
    colours = [style.flow_colour(number) for number in shown]
    bars = ax.barh(range(len(shown)), values, color=colours, height=0.66)
    ax.bar_label(bars, [style.percent(value) for value in values], padding=3, color=style.MUTED)
    ax.set_yticks(range(len(shown)), [f"Flow {number}" for number in shown])
    ax.set(ylim=(max(len(shown), 6) - 0.4, -0.6), xlim=(0, 1.14 * max(values, default=1)))
    ax.set_xlabel("Share of people" if period is None and speed is None else "Share of activity")
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.locator_params(axis="x", nbins=5, steps=[1, 2, 5, 10])
    return ax


def _ranked(model: Model, period: Range | None, speed: Range | None) -> tuple[Array, list[int]]:
    """Each flow's share, and the numbers of those that have any, largest first."""
    if period is None and speed is None:
        shares = np.array([flow.share for flow in model.flows])
    else:
        shares = model.flows_given(period=period, speed=speed)
    return shares, [int(k) + 1 for k in np.argsort(-shares, kind="stable") if shares[k] > 0]


def _draw_people(ax: Axes, sketch: FlowSketch, colour: str, *, alone: bool) -> None:
    lines = LineCollection(sketch.tracks, colors=colour, lw=0.6, alpha=0.5 if alone else 0.22)
    ax.add_collection(lines, autolim=False)
    for outlines, fill, dashes in ((sketch.starts, 0.0, (0, (3, 2))), (sketch.goals, 0.2, "-")):
        look = {"fc": (colour, fill), "ec": (colour, 0.9), "lw": 0.8, "ls": dashes, "zorder": 3}
        ax.add_artist(PathPatch(as_path(outlines), **look))


def _draw_arrow(ax: Axes, route: Array, colour: str, weight: float, size: float) -> None:
    length = size * (0.024 + 0.02 * weight)
    behind = np.flatnonzero(np.hypot(*(route - route[-1]).T) > 0.9 * length)
    if not len(behind):
        return  # These people stay where they are.
    heading = route[-1] - route[behind[-1]]
    heading *= length / np.hypot(*heading)
    neck, side = route[-1] - heading, 0.45 * heading[::-1] * [1, -1]
    shaft, width = np.vstack([route[: behind[-1]], neck + 0.1 * heading]), 1.2 + 3.6 * weight
    halo = [withStroke(linewidth=width + 1.4, foreground="white")]
    ax.plot(*shaft.T, color=colour, lw=width, solid_capstyle="butt", path_effects=halo, zorder=5)
    head = Polygon([route[-1], neck + side, neck - side], fc=colour, ec="white", lw=0.5, zorder=6)
    ax.add_artist(head)


def _badge_places(routes: list[Array], size: float) -> list[Array]:
    """A point on each route, early on it, and clear of the other routes and badges."""
    places: list[Array] = []
    for index, route in enumerate(routes):
        spots = route[3:-7]
        room = -0.002 * np.arange(len(spots))
        others = [other for at, other in enumerate(routes) if at != index]
        for points, worth in ((places, 3), (others, 1)):
            if points:
                nearest = np.linalg.norm(spots[:, None] - np.vstack(points), axis=2).min(axis=1)
                room += worth * np.minimum(nearest / size, 0.06)
        places.append(spots[room.argmax()])
    return places
