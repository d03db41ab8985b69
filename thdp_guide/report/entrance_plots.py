"""The numbered entrances on the map, and what a simulation changed there."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from thdp_guide.core.entrances import entrance_at
from thdp_guide.core.tracks import Tracks
from thdp_guide.model import Model
from thdp_guide.report import style
from thdp_guide.report.crowd import some
from thdp_guide.report.crowd_plots import TRACKS_SHOWN
from thdp_guide.report.figure_data import FigureData
from thdp_guide.report.place_marks import mark_places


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
    """On a map that is drawn already."""
    data, closed = FigureData.of(model), () if simulated is None else simulated.scene.crowd.closed
    mark_places(ax, data.scene_map, model.scene, closed, data.crowd(simulated).added)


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
