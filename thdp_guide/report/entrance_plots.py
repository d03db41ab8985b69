"""The numbered entrances on the map, and what a simulation changed there."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch

from thdp_guide.core.entrances import entrance_at
from thdp_guide.core.tracks import Tracks
from thdp_guide.model import Model
from thdp_guide.report import style
from thdp_guide.report.crowd import some
from thdp_guide.report.crowd_plots import TRACKS_SHOWN
from thdp_guide.report.figure_data import FigureData
from thdp_guide.report.scene_map import as_path, rings

_LABEL_ROOM = 0.035  # of the map's width, between a number and the frame


def plot_entrances(
    model: Model, simulated: Tracks | None = None, *, ax: Axes | None = None
) -> Axes:
    """The numbered entrances over one crowd's tracks. What a simulation closed or added is red."""
    data = FigureData.of(model)
    crowd, ax = data.crowd(simulated), style.axes(ax)
    data.scene_map.draw(ax)
    paths = crowd.paths(some(np.arange(len(crowd)), TRACKS_SHOWN))
    ax.add_collection(LineCollection(paths, colors=style.MUTED, lw=0.5, alpha=0.25), autolim=False)
    mark_entrances(ax, model, simulated)
    return ax


def mark_entrances(ax: Axes, model: Model, simulated: Tracks | None = None) -> None:
    """On a map that is drawn already. Their numbers are in squares, and those of flows in discs."""
    data = FigureData.of(model)
    closed = () if simulated is None else simulated.scene.crowd.closed
    if added := data.crowd(simulated).added:
        look = {"fc": (style.CHANGE, 0.6), "ec": style.CHANGE, "lw": 2, "zorder": 7}
        ax.add_artist(PathPatch(as_path(added), **look))
    room = _LABEL_ROOM * data.scene_map.size[0]
    # The busiest come last, to lie on top.
    for entrance in reversed(model.entrances):
        shut = entrance.number in closed
        colour = style.CHANGE if shut else style.INK
        outline = as_path(rings(entrance.outline))
        hatch = "xxxx" if shut else None
        ax.add_artist(PathPatch(outline, fc=(colour, 0.12), ec=colour, hatch=hatch, zorder=7))
        x, y = np.clip(entrance.position, data.scene_map.low + room, data.scene_map.high - room)
        square = {"boxstyle": "square,pad=0.2", "fc": colour if shut else "white", "ec": colour}
        ax.text(x, y, str(entrance.number), color="white" if shut else colour, size=8.5,
                weight="bold", bbox={**square, "lw": 0.8}, ha="center", va="center_baseline",
                zorder=9)  # fmt: skip


def entrance_rows(model: Model, simulated: Tracks | None) -> list[dict[str, Any]]:
    """Each entrance's people in and out, for each crowd. A last row has all other places."""
    data, entrances = FigureData.of(model), model.entrances
    if not entrances:
        return []
    real = np.array([(one.entering, one.leaving) for one in entrances])
    columns = [np.vstack([real, np.maximum(len(data.real) - real.sum(axis=0), 0)])]
    if simulated is not None:
        tracks = data.crowd(simulated).tracks
        for xy in (tracks.start, tracks.goal):
            people = np.bincount(entrance_at(entrances, xy), minlength=len(entrances) + 1)
            columns.append(np.roll(people, -1))
    closed = () if simulated is None else simulated.scene.crowd.closed
    return [
        {"entrance": one, "closed": bool(one and one.number in closed), "counts": counts}
        for one, counts in zip([*entrances, None], np.column_stack(columns).tolist(), strict=True)
        if one or any(counts)
    ]
