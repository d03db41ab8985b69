"""A site's map and its named places, drawn without any recording."""

import textwrap
from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch

from thdp_guide.core.entrances import closed_among
from thdp_guide.core.geometry import as_obstacle, solid_of
from thdp_guide.core.settings import CrowdSettings
from thdp_guide.model import Model
from thdp_guide.report import style
from thdp_guide.report.clock import Clock
from thdp_guide.report.overview import DPI, WIDTH, add_scale_bar, picture_format
from thdp_guide.report.scene_map import SceneMap, as_path, rings
from thdp_guide.site.site import Site, places_of
from thdp_guide.support.arrays import Array
from thdp_guide.support.files import PathLike
from thdp_guide.support.outputs import TRACKS_PICTURE, writing

_LABEL_ROOM = 0.035  # of the map's width, between a label and the frame
_NAMED, _AREA = style.FLOW_COLOURS[0], style.FLOW_COLOURS[2]
_LONGEST_LABEL, _LABEL_GAP = 24, 18  # letters, and points


def map_of(sites: Sequence[Site]) -> SceneMap:
    """The first site, in a frame that holds them all."""
    corners = np.concatenate([_corners(site) for site in sites])
    scene = sites[0].scene
    return SceneMap.of(corners, scene.geometry, scene.background, including=corners)


def clock_of(model: Model) -> Clock:
    return Clock(model.scene.clock, model.demand.period[0], model.demand.end)


def added_by(crowd: CrowdSettings) -> list[Array]:
    return rings(solid_of(map(as_obstacle, crowd.obstacles)))


def mark_places(
    ax: Axes, scene_map: SceneMap, site: Site, closed: Iterable[int | str], added: Sequence[Array]
) -> None:
    """On a map that is drawn already. Places have their labels in squares, and flows in discs."""
    if added:
        look = {"fc": (style.CHANGE, 0.6), "ec": style.CHANGE, "lw": 2, "zorder": 7}
        ax.add_artist(PathPatch(as_path(added), **look))
    for name, shape in site.areas.items():
        outline = as_path(rings(shape))
        ax.add_artist(PathPatch(outline, fc=(_AREA, 0.1), ec=_AREA, ls="dashed", zorder=7))
        middle = shape.representative_point().coords[0]
        _label(ax, scene_map, middle, _drawable(name, "area"), _AREA, "white")
    shut = closed_among(site.entrances, closed)
    # The busiest come last, to lie on top.
    for entrance in reversed(site.entrances):
        usual = _NAMED if entrance.name else style.INK
        colour, hatch = (style.CHANGE, "xxxx") if entrance in shut else (usual, None)
        outline = as_path(rings(entrance.outline))
        ax.add_artist(PathPatch(outline, fc=(colour, 0.12), ec=colour, hatch=hatch, zorder=7))
        beside = shapely.get_coordinates(entrance.outline) if entrance.name else None
        text = _drawable(entrance.label, str(entrance.number))
        _label(ax, scene_map, entrance.position, text, colour, colour if hatch else "white", beside)


def write_floor_plan(site: Site, path: PathLike) -> None:
    kind, scene = picture_format(path), site.scene
    with style.house_style():
        scene_map = map_of([site])
        size = WIDTH, (WIDTH - 0.8) * scene_map.shape + 1.2
        figure = Figure(figsize=size, layout="constrained")
        scene_map.draw(ax := figure.add_subplot())
        mark_places(ax, scene_map, site, scene.crowd.closed, added_by(scene.crowd))
        add_scale_bar(ax, scene_map.size[0])
        ax.set_title(_drawable(textwrap.shorten(scene.name, 60), ""), parse_math=False)
        key = "Walls are grey, entrances blue, and areas green and dashed."
        figure.supxlabel(key, x=0.005, ha="left", size=8.5, color=style.MUTED)
        with writing(path, TRACKS_PICTURE) as draft:
            figure.savefig(draft, format=kind, dpi=DPI)


def _corners(site: Site) -> Array:
    """A layout's are those of all that it names, so that a stray place shows."""
    if not any(one.name for one in site.entrances):
        return site.ground.corners
    bounds = shapely.total_bounds([site.scene.geometry.area, *places_of(site).values()])
    return np.reshape(bounds, (2, 2))


def _drawable(text: str, otherwise: str) -> str:
    return text if style.can_be_drawn(text) else otherwise


def _label(
    ax: Axes,
    scene_map: SceneMap,
    xy: Sequence[float],
    text: str,
    colour: str,
    fill: str,
    beside: Array | None = None,
) -> None:
    """A name stands `beside` its place, towards the map's middle, so that it hides no door."""
    room = _LABEL_ROOM * scene_map.size[0]
    at = np.clip(xy, scene_map.low + room, scene_map.high - room)
    shift, across = (0, 0), "center"
    if beside is not None:
        (left, top), (width, height) = scene_map.shares(at) < 0.5, np.ptp(beside, axis=0)
        at, shift = np.array(xy), (0, -_LABEL_GAP if top else _LABEL_GAP)
        if height > width:
            shift, across = (_LABEL_GAP if left else -_LABEL_GAP, 0), "left" if left else "right"
    if len(text) > _LONGEST_LABEL:
        text = text[: _LONGEST_LABEL - 1] + "…"
    ax.annotate(
        text, tuple(at), shift, textcoords="offset points", size=8.5, weight="bold", zorder=9,
        color=colour if fill == "white" else "white", ha=across, va="center_baseline",
        bbox={"boxstyle": "square,pad=0.2", "fc": fill, "ec": colour, "lw": 0.8}, parse_math=False,
    )  # fmt: skip
