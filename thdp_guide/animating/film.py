"""The frames of a film: one map or two, with people as drops that point the way they face."""

import math
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure

from thdp_guide.animating.cast import COLOURS, AnimatedCrowd
from thdp_guide.report import style
from thdp_guide.report.clock import Clock
from thdp_guide.report.scene_map import SceneMap
from thdp_guide.support.arrays import Array

_PANEL, _MARGIN, _HEAD, _FOOT = 7.0, 0.08, 0.32, 0.3  # inches
_TRAIL = np.linspace(0, 1.6, 9)  # seconds
_RADIUS, _LEAST_PIXELS = 0.15, 3.6  # of a body: in metres, and in a scene too large for that
_ROUND = np.exp(1j * np.radians(np.linspace(55, 305, 11)))
_DROP = np.r_[1.75, _ROUND]  # as complex numbers, which turn by a product
_RGBA = to_rgba_array(COLOURS)


@dataclass(frozen=True, eq=False)
class Panel:
    title: str
    cast: AnimatedCrowd
    scene_map: SceneMap


class Film:
    """`size` is the width and height in pixels. Both are even, as video codecs need."""

    def __init__(self, panels: list[Panel], clock: Clock, caption: str, width: int) -> None:
        self._panels, self._clock = panels, clock
        across = len(panels) * (_PANEL + _MARGIN) + _MARGIN
        tall = _PANEL * panels[0].scene_map.shape
        dpi = (width := width // 2 * 2) / across
        self.size = width, math.ceil((_HEAD + tall + _FOOT) * dpi / 2) * 2
        height = self.size[1] / dpi
        with style.house_style():
            # The half pixel keeps a rounding error from costing a whole one.
            figure = Figure(figsize=tuple(np.add(self.size, 0.5) / dpi), dpi=dpi)
            self._canvas, self._moving = FigureCanvasAgg(figure), []
            for place, panel in enumerate(panels):
                left = _MARGIN + place * (_PANEL + _MARGIN)
                box = left / across, _FOOT / height, _PANEL / across, tall / height
                self._moving.append(_set_up(figure.add_axes(box), panel))
            foot: dict[str, Any] = {"y": _FOOT / 2 / height, "va": "center", "parse_math": False}
            caption = textwrap.shorten(caption, 75 * len(panels))
            figure.text(_MARGIN / across, s=caption, size=9, color=style.MUTED, **foot)
            self._time = figure.text(1 - _MARGIN / across, s="", ha="right", size=11, **foot)
            self._canvas.draw()
        self._empty = self._canvas.copy_from_bbox(figure.bbox)
        metres = panels[0].scene_map.size[0]
        self._radius = max(_RADIUS, _LEAST_PIXELS * metres / (_PANEL * dpi))

    def frames(self, times: Array) -> Iterator[Array]:
        """Rows of RGBA pixels. Each frame is drawn over the last, so use it at once."""
        canvas, backdrop = self._canvas, self._empty
        crowds = [self._people(panel.cast, times) for panel in self._panels]
        for t in times.tolist():
            if (text := self._clock.text(math.floor(t + 1e-6))) != self._time.get_text():
                canvas.restore_region(self._empty)
                self._time.set_text(text)
                canvas.figure.draw_artist(self._time)
                backdrop = canvas.copy_from_bbox(canvas.figure.bbox)
            canvas.restore_region(backdrop)
            for (trails, bodies), crowd in zip(self._moving, crowds, strict=True):
                ways, outlines, colours = next(crowd)
                if len(colours):
                    trails.set(segments=ways, color=colours)
                    bodies.set(verts=outlines, facecolor=colours)
                    canvas.figure.draw_artist(trails)
                    canvas.figure.draw_artist(bodies)
            yield np.asarray(canvas.buffer_rgba())

    def _people(self, cast: AnimatedCrowd, times: Array) -> Iterator[tuple[Array, Array, Array]]:
        """For each time: the trails, the outlines and the colours of those present."""
        for part in cast.in_parts(times):
            frame, who = cast.present(part)
            earlier = (part[frame, None] - _TRAIL).ravel()
            ways = cast.positions(who.repeat(len(_TRAIL)), earlier).reshape(-1, len(_TRAIL), 2)
            turned = np.exp(1j * cast.facings_and_speeds(who, part[frame])[0])[:, None] * _DROP
            outlines = ways[:, :1] + self._radius * np.stack([turned.real, turned.imag], axis=-1)
            cuts = np.searchsorted(frame, np.arange(1, len(part)))
            columns = ways, outlines, _RGBA[cast.colour[who]]
            yield from zip(*(np.split(column, cuts) for column in columns), strict=True)


def _set_up(ax: Axes, panel: Panel) -> tuple[LineCollection, PolyCollection]:
    panel.scene_map.draw(ax)
    ax.set(xticks=[], yticks=[], xlabel="", ylabel="")
    ax.set_title(textwrap.shorten(panel.title, 60), parse_math=False, pad=5)
    metres = panel.scene_map.size[0]
    decade = 10 ** math.floor(math.log10(metres / 6))
    bar = decade * max(factor for factor in (1, 2, 5) if factor * decade <= metres / 6)
    over: dict[str, Any] = {"transform": ax.transAxes, "clip_on": False, "color": style.MUTED}
    y = 1 + _HEAD / 2 / (_PANEL * panel.scene_map.shape)
    ax.plot([1 - bar / metres, 1], [y, y], lw=2, solid_capstyle="butt", **over)
    ax.text(0.99 - bar / metres, y, f"{bar:g} m", ha="right", va="center", size=9, **over)
    trails = LineCollection([], alpha=0.35, linewidths=1.1, animated=True)
    bodies = PolyCollection([], edgecolors="white", linewidths=0.4, animated=True)
    ax.add_collection(trails, autolim=False)
    ax.add_collection(bodies, autolim=False)
    return trails, bodies
