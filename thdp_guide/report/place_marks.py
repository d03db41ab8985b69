"""Entrances, areas, stops and zones on a map that is drawn already."""

from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.scene import Scene
from thdp_guide.core.stops import Stop
from thdp_guide.core.zones import Zone
from thdp_guide.report import style
from thdp_guide.report.scene_map import SceneMap, as_path, rings
from thdp_guide.support.arrays import Array

_LABEL_ROOM = 0.035  # of the map's width, between a label and the frame
_ROW_GAP, _SMALL = 0.07, 0.15  # of that width: between stops in one row, and across a small zone
_NAMED, _AREA, _STOP = (style.FLOW_COLOURS[at] for at in (0, 2, 6))
_ZONE = "#7a5c00"
_LONGEST_LABEL, _LABEL_GAP = 24, 18  # letters, and points


def mark_places(
    ax: Axes, scene_map: SceneMap, scene: Scene, closed: Iterable[int | str], added: Sequence[Array]
) -> None:
    """Places have their labels in squares, and flows in discs."""
    if added:
        look = {"fc": (style.CHANGE, 0.6), "ec": style.CHANGE, "lw": 2, "zorder": 7}
        ax.add_artist(PathPatch(as_path(added), **look))
    for name, shape in scene.areas.items():
        _mark_area(ax, scene_map, _drawable(name, "area"), shape, _AREA)
    for zone in scene.geometry.zones:
        _mark_zone(ax, scene_map, zone)
    shut = {str(name).casefold() for name in closed}
    colours = {one: style.CHANGE if one.name.casefold() in shut else _STOP for one in scene.stops}
    for stop in scene.stops:
        if not stop.serves_one:
            _mark_area(ax, scene_map, _drawable(stop.name, "stop"), stop.at, colours[stop])
    _mark_counters(ax, scene_map, {one: its for one, its in colours.items() if one.serves_one})
    # The busiest come last, to lie on top.
    for entrance in reversed(scene.entrances):
        usual = _NAMED if entrance.name else style.INK
        is_shut = entrance.label.casefold() in shut
        colour, hatch = (style.CHANGE, "xxxx") if is_shut else (usual, None)
        outline = as_path(rings(entrance.outline))
        ax.add_artist(PathPatch(outline, fc=(colour, 0.12), ec=colour, hatch=hatch, zorder=7))
        shift = _beside(scene_map, entrance.outline) if entrance.name else (0, 0)
        text = _drawable(entrance.label, str(entrance.number))
        _label(ax, scene_map, entrance.position, text, colour, shift, filled=is_shut)


def _mark_area(ax: Axes, scene_map: SceneMap, name: str, shape: BaseGeometry, colour: str) -> None:
    outline = as_path(rings(shape))
    ax.add_artist(PathPatch(outline, fc=(colour, 0.1), ec=colour, ls="dashed", zorder=7))
    _label(ax, scene_map, shape.representative_point().coords[0], name, colour)


def _mark_zone(ax: Axes, scene_map: SceneMap, zone: Zone) -> None:
    ax.add_artist(PathPatch(as_path(rings(zone.shape)), fc=(_ZONE, 0.15), ec=_ZONE, zorder=6))
    middle = zone.shape.representative_point().coords[0]
    size, shift = np.ptp(shapely.get_coordinates(zone.shape), axis=0), (0.0, 0.0)
    if zone.one_way:
        half = np.multiply(zone.one_way, 0.025 * scene_map.size[0])
        look = {"arrowstyle": "-|>", "color": _ZONE, "lw": 1.6, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", tuple(middle + half), tuple(middle - half), arrowprops=look, zorder=8)
        is_level, inward = abs(half[0]) > abs(half[1]), _inward(scene_map, middle)
        shift = (0, 0.8 * inward[1]) if is_level else (0.5 * inward[0], 0)
    elif size.min() < _SMALL * scene_map.size[0] / 3:
        shift = _beside(scene_map, zone.shape)
    factor = f" \N{MULTIPLICATION SIGN}{zone.speed_factor:g}" * (zone.speed_factor != 1)
    _label(ax, scene_map, middle, _drawable(zone.name, "zone") + factor, _ZONE, shift)


def _mark_counters(ax: Axes, scene_map: SceneMap, colours: dict[Stop, str]) -> None:
    """A row of gates is named at its two ends, since there is no room for each name."""
    if not colours:
        return
    stops = list(colours)
    lines = [shapely.get_coordinates(line) for stop in stops for line in stop.queues]
    ax.add_collection(LineCollection(lines, colors=_STOP, lw=0.8, ls="dotted", zorder=7), False)
    xy = shapely.get_coordinates([stop.at for stop in stops])
    ax.scatter(xy[:, 0], xy[:, 1], 18, [*colours.values()], marker="D", ec="w", lw=0.5, zorder=8)
    rows = shapely.multipoints(xy).buffer(_ROW_GAP * scene_map.size[0] / 2)
    for row in shapely.get_parts(rows):
        own = np.flatnonzero(shapely.intersects_xy(row, xy))
        shares = scene_map.shares(xy[own]) * (1, -scene_map.shape)
        axis = np.ptp(shares, axis=0).argmax()
        ends = {own[shares[:, axis].argmin()]: -1, own[shares[:, axis].argmax()]: 1}
        for at, side in ends.items():
            shift = np.eye(2)[axis] * side * (9, 14)
            if len(ends) == 1:
                shift = np.array([0, 0.8 * _inward(scene_map, xy[at])[1]])
            name = _drawable(stops[at].name, "stop")
            _label(ax, scene_map, xy[at], name, colours[stops[at]], tuple(shift))


def _drawable(text: str, otherwise: str) -> str:
    return text if style.can_be_drawn(text) else otherwise


def _inward(scene_map: SceneMap, xy: Sequence[float]) -> Array:
    """A label's gap to the side and up, towards the map's middle."""
    return np.where(scene_map.shares(np.array(xy)) < 0.5, 1, -1) * (_LABEL_GAP, -_LABEL_GAP)


def _beside(scene_map: SceneMap, shape: BaseGeometry) -> tuple[float, float]:
    """Where a name hides no door."""
    across, up = _inward(scene_map, shape.centroid.coords[0])
    width, height = np.ptp(shapely.get_coordinates(shape), axis=0)
    return (across, 0) if height > width else (0, up)


def _label(
    ax: Axes,
    scene_map: SceneMap,
    xy: Sequence[float],
    text: str,
    colour: str,
    shift: tuple[float, float] = (0, 0),
    *,
    filled: bool = False,
) -> None:
    """`shift` is in points."""
    room = _LABEL_ROOM * scene_map.size[0]
    x, y = xy if any(shift) else np.clip(xy, scene_map.low + room, scene_map.high - room)
    across = ("center", "left", "right")[int(np.sign(shift[0]))]
    if len(text) > _LONGEST_LABEL:
        text = text[: _LONGEST_LABEL - 1] + "…"
    ink, fill = ("white", colour) if filled else (colour, "white")
    ax.annotate(
        text, (x, y), shift, textcoords="offset points", size=8.5, weight="bold", zorder=9,
        color=ink, ha=across, va="center_baseline",
        bbox={"boxstyle": "square,pad=0.2", "fc": fill, "ec": colour, "lw": 0.8}, parse_math=False,
    )  # fmt: skip
