"""Entrances, areas, stops and zones on a map that is drawn already."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.entrances import Entrance
from thdp_guide.core.scene import Scene
from thdp_guide.core.stops import Stop
from thdp_guide.core.zones import Zone
from thdp_guide.report import style
from thdp_guide.report.scene_map import SceneMap, as_path, rings
from thdp_guide.support.arrays import Array

_LABEL_ROOM = 0.035  # of the map's width, between a label and the frame
_ROW, _ARROW = 0.05, 0.05  # of that width: between the stops of one row, and a zone's arrow
_NAMED, _AREA, _STOP = (style.FLOW_COLOURS[at] for at in (0, 2, 6))
_ZONE = "#7a5c00"
_LONGEST_LABEL, _LABEL_GAP, _LINE = 24, 18, 14  # letters, and points


def mark_places(
    ax: Axes, scene_map: SceneMap, scene: Scene, closed: Iterable[int | str], added: Sequence[Array]
) -> None:
    """Places have their labels in squares, and flows in discs."""
    marker, shut = _PlaceMarker(ax, scene_map), {str(name).casefold() for name in closed}
    if added:
        look = {"fc": (style.CHANGE, 0.6), "ec": style.CHANGE, "lw": 2, "zorder": 7}
        ax.add_artist(PathPatch(as_path(added), **look))
    colours = {one: style.CHANGE if one.name.casefold() in shut else _STOP for one in scene.stops}
    marker.counters({stop: colour for stop, colour in colours.items() if stop.serves_one})
    for zone in scene.geometry.zones:
        marker.zone(zone)
    for name, shape in scene.areas.items():
        marker.area(_drawable(name, "area"), shape, _AREA)
    for stop in scene.stops:
        if not stop.serves_one:
            marker.area(_drawable(stop.name, "stop"), stop.at, colours[stop])
    # The busiest come last, to lie on top.
    for entrance in reversed(scene.entrances):
        marker.entrance(entrance, entrance.label.casefold() in shut)


class _PlaceMarker:
    """A label's `shift` from its place is in points."""

    def __init__(self, ax: Axes, scene_map: SceneMap) -> None:
        self._ax, self._map = ax, scene_map
        self._taken = np.empty((0, 4))  # the middle and the half size of what is drawn, in points

    def entrance(self, entrance: Entrance, closed: bool) -> None:
        usual = _NAMED if entrance.name else style.INK
        colour, hatch = (style.CHANGE, "xxxx") if closed else (usual, None)
        self._fill(entrance.outline, colour, hatch=hatch)
        shift = self._beside(entrance.outline) if entrance.name else (0, 0)
        text = _drawable(entrance.label, str(entrance.number))
        self._label(entrance.position, text, colour, shift, filled=closed)

    def area(self, name: str, shape: BaseGeometry, colour: str) -> None:
        self._fill(shape, colour, ls="dashed")
        self._label(shape.representative_point().coords[0], name, colour)

    def zone(self, zone: Zone) -> None:
        self._fill(zone.shape, _ZONE)
        middle = zone.shape.representative_point().coords[0]
        if zone.one_way:
            half = np.multiply(zone.one_way, _ARROW * self._map.size[0] / 2)
            look = {"arrowstyle": "-|>", "color": _ZONE, "lw": 1.6, "shrinkA": 0, "shrinkB": 0}
            self._ax.annotate("", (*middle + half,), (*middle - half,), arrowprops=look, zorder=8)
            self._take(middle, np.abs(self._points(middle + half) - self._points(middle)) + 3)
        depth = np.ptp(shapely.get_coordinates(zone.shape), axis=0).min()
        shift = self._beside(zone.shape) if depth < _ARROW * self._map.size[0] else (0, 0)
        factor = f" \N{MULTIPLICATION SIGN}{zone.speed_factor:g}" * (zone.speed_factor != 1)
        self._label(middle, _drawable(zone.name, "zone") + factor, _ZONE, shift)

    def counters(self, colours: dict[Stop, str]) -> None:
        """A row of gates is named at its two ends, since there is no room for each name."""
        if not colours:
            return
        ax, stops = self._ax, list(colours)
        lines = [shapely.get_coordinates(line) for stop in stops for line in stop.queues]
        ax.add_collection(LineCollection(lines, colors=_STOP, lw=0.8, ls="dotted", zorder=7), False)
        xy = shapely.get_coordinates([stop.at for stop in stops])
        ax.scatter(
            xy[:, 0], xy[:, 1], 18, [*colours.values()], marker="D", ec="w", lw=0.5, zorder=8
        )
        for at in xy:
            self._take(at, (3, 3))
        for row in shapely.get_parts(shapely.multipoints(xy).buffer(_ROW * self._map.size[0] / 2)):
            own = np.flatnonzero(shapely.intersects_xy(row, xy))
            axis = np.ptp(xy[own], axis=0).argmax()
            along = self._points(xy[own])[:, axis]
            for end, side in {own[along.argmin()]: -1, own[along.argmax()]: 1}.items():
                shift = np.eye(2)[axis] * side * (9, _LINE) * (len(own) > 1)
                self._label(xy[end], _drawable(stops[end].name, "stop"), colours[stops[end]], shift)

    def _fill(self, shape: BaseGeometry, colour: str, **look: Any) -> None:
        # A tint would falsify the colours of a map.
        outline, tint = as_path(rings(shape)), (colour, 0 if self._ax.images else 0.12)
        self._ax.add_artist(PathPatch(outline, fc=tint, ec=colour, zorder=7, **look))

    def _beside(self, shape: BaseGeometry) -> tuple[int, int]:
        """Towards the map's middle, where a name hides no door."""
        left, top = self._map.shares(np.array(shape.centroid.coords[0])) < 0.5
        width, height = np.ptp(shapely.get_coordinates(shape), axis=0)
        if height > width:
            return _LABEL_GAP if left else -_LABEL_GAP, 0
        return 0, -_LABEL_GAP if top else _LABEL_GAP

    def _label(
        self, xy: Any, text: str, colour: str, shift: Any = (0, 0), *, filled: bool = False
    ) -> None:
        """A name moves up or down by a line or two if its place is taken. A number stays."""
        room = _LABEL_ROOM * self._map.size[0]
        x, y = xy if any(shift) else np.clip(xy, self._map.low + room, self._map.high - room)
        if len(text) > _LONGEST_LABEL:
            text = text[: _LONGEST_LABEL - 1] + "…"
        half, side = np.array([2.8 * len(text) + 2, 6.5]), int(np.sign(shift[0]))
        middle = self._points((x, y)) + shift + (side * half[0], 0)
        inward = -_LINE if self._map.shares(np.array((x, y)))[1] < 0.5 else _LINE
        lifts = inward * np.array([0, 1, -1, 2, -2][: 1 if text.isdecimal() else None])
        apart = np.abs(middle + np.outer(lifts, (0, 1))[:, None] - self._taken[:, :2])
        lift = lifts[(apart < half + self._taken[:, 2:]).all(axis=2).any(axis=1).argmin()]
        self._taken = np.vstack([self._taken, [middle[0], middle[1] + lift, *half]])
        ink, fill = ("white", colour) if filled else (colour, "white")
        self._ax.annotate(
            text, (x, y), (shift[0], shift[1] + lift), textcoords="offset points", size=8.5,
            weight="bold", zorder=9, color=ink, ha=("center", "left", "right")[side],
            va="center_baseline", parse_math=False,
            bbox={"boxstyle": "square,pad=0.2", "fc": fill, "ec": colour, "lw": 0.8},
        )  # fmt: skip

    def _take(self, xy: Any, half: Any) -> None:
        self._taken = np.vstack([self._taken, [*self._points(xy), *half]])

    def _points(self, xy: Any) -> Array:
        """Roughly, since the figure is not laid out yet."""
        width = 72 * self._ax.figure.bbox.width / self._ax.figure.dpi - 45
        return self._map.shares(np.asarray(xy)) * (width, -width * self._map.shape)


def _drawable(text: str, otherwise: str) -> str:
    return text if style.can_be_drawn(text) else otherwise
