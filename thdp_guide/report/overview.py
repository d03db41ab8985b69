"""One picture of a recording as it was read, in which a wrong unit, axis or homography shows."""

import textwrap
from pathlib import Path

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from thdp_guide.core.tracks import Tracks
from thdp_guide.errors import InputError
from thdp_guide.report import style
from thdp_guide.report.crowd import some
from thdp_guide.report.scene_map import SceneMap
from thdp_guide.support.arrays import Array
from thdp_guide.support.files import PathLike
from thdp_guide.support.outputs import TRACKS_PICTURE, writing

_FORMATS = {"": "png", ".png": "png", ".jpg": "jpeg", ".jpeg": "jpeg", ".pdf": "pdf", ".svg": "svg"}
_TRACKS, _DETECTIONS, _POINTS = 600, 4000, 200_000  # the most that are drawn
_FASTEST = 2.5  # metres a second at the top of the colour scale
_STROKE = 0.5  # seconds of a detection's velocity
_WALLS_SHOWN = 8  # times the crowd's size, within which walls widen the frame
WIDTH, DPI = 8.5, 140  # inches, and pixels to each


def picture_format(path: PathLike) -> str:
    suffix = Path(path).suffix.casefold()
    if suffix not in _FORMATS:
        raise InputError(
            f"{path}: a picture cannot be written as {suffix}. End its name in .png, .jpg, .pdf or "
            ".svg."
        )
    return _FORMATS[suffix]


def write_overview(tracks: Tracks, path: PathLike) -> None:
    """Draw the tracks in the colours of their speeds, over the walls and the background."""
    kind = picture_format(path)
    with style.house_style():
        figure = overview(tracks)
        with writing(path, TRACKS_PICTURE) as draft:
            figure.savefig(draft, format=kind, dpi=DPI)


def overview(tracks: Tracks) -> Figure:
    scene, sample = tracks.scene, tracks.xy[:: len(tracks.xy) // _POINTS + 1]
    corners, remarks = _wall_corners(tracks, sample)
    scene_map = SceneMap.of(sample, scene.geometry, scene.background, including=corners)
    if scene_map.picture is not None and np.asarray(scene_map.picture).min() == 255:
        remarks.append("The background lies outside this view.")
    figure = Figure(figsize=(WIDTH, (WIDTH - 1.6) * scene_map.shape + 1.5), layout="constrained")
    ax = figure.add_subplot()
    scene_map.draw(ax)
    shades = ListedColormap(colormaps["viridis"](np.linspace(0, 0.9, 64)))  # Yellow is too pale.
    colours = ScalarMappable(Normalize(0, _FASTEST), shades)
    draw = _draw_tracks if tracks.velocity is None else _draw_detections
    shown = draw(ax, tracks, colours)
    blocked = sample[scene.geometry.blocks(sample)] if scene.geometry else sample[:0]
    if len(blocked):
        marked = blocked[some(np.arange(len(blocked)), _DETECTIONS // 4)]
        ax.scatter(marked[:, 0], marked[:, 1], s=9, c=style.CHANGE, marker="x", lw=0.6, zorder=4)
        remarks.append("A red cross is a point in or beyond a wall.")
    add_scale_bar(ax, scene_map.size[0])
    bar = figure.colorbar(colours, cax=ax.inset_axes((1.02, 0, 0.022, 1)), extend="max")
    bar.set_label("Speed (m/s)")
    name = textwrap.shorten(scene.name, 36) if style.can_be_drawn(scene.name) else ""
    ax.set_title(f"{name}: {shown}" if name else shown, parse_math=False)
    if tracks.velocity is None:
        remarks.insert(0, "A dot marks where a track starts.")
    lines = textwrap.wrap(" ".join(remarks), 130)
    lines += filter(style.can_be_drawn, [textwrap.shorten(scene.credit, 130)])
    figure.supxlabel("\n".join(lines), x=0.005, ha="left", size=8.5,
                     color=style.MUTED, parse_math=False)  # fmt: skip
    return figure


def _wall_corners(tracks: Tracks, xy: Array) -> tuple[Array | None, list[str]]:
    """What the frame must hold to show the walls, or else a remark on where they are."""
    geometry = tracks.scene.geometry
    if not geometry:
        return None, []
    walls = shapely.GeometryCollection([*filter(None, [geometry.area]), *geometry.obstacles])
    low, high = np.percentile(xy, [1, 99], axis=0)
    corners, size = np.reshape(walls.bounds, (2, 2)), (high - low).max()
    if np.ptp([*corners, low, high], axis=0).max() < _WALLS_SHOWN * max(size, 2.0):
        return corners, []
    (left, bottom), (right, top) = corners
    return None, [
        f"The walls reach from ({left:,.0f}, {bottom:,.0f}) to ({right:,.0f}, {top:,.0f}), far "
        "beyond this view."
    ]


def _draw_tracks(ax: Axes, tracks: Tracks, colours: ScalarMappable) -> str:
    chosen = some(np.arange(len(tracks)), _TRACKS)
    paths, speeds = [], []
    for first, end in zip(tracks.offsets[chosen], tracks.offsets[chosen + 1], strict=True):
        t, xy = tracks.t[first:end], tracks.xy[first:end]
        paths.append(np.vstack([xy[:: len(t) * len(chosen) // _POINTS + 1], xy[-1]]))
        speeds.append(_mean_speed(t, xy))
    tints = colours.to_rgba(np.array(speeds))
    strength = float(np.clip(10 / np.sqrt(len(chosen)), 0.55, 0.9))
    width = float(np.clip(8 / np.sqrt(len(chosen)), 0.6, 1.4))
    ax.add_collection(LineCollection(paths, colors=tints, alpha=strength, lw=width), autolim=False)
    x, y = tracks.xy[tracks.offsets[chosen]].T
    ax.scatter(x, y, s=9 * width, c=tints, lw=0, zorder=3)
    return _so_many(len(chosen), len(tracks), "track")


def _mean_speed(t: Array, xy: Array) -> float:
    """Over steps of about a second, which jitter does not inflate."""
    seconds = t[-1] - t[0]
    times = np.linspace(t[0], t[-1], int(np.clip(seconds, 1, len(t))) + 1)
    steps = [np.diff(np.interp(times, t, values)) for values in xy.T]
    return float(np.hypot(*steps).sum() / seconds) if seconds else 0.0


def _draw_detections(ax: Axes, tracks: Tracks, colours: ScalarMappable) -> str:
    assert tracks.velocity is not None
    chosen = some(np.arange(len(tracks)), _DETECTIONS)
    xy, velocity = tracks.xy[chosen], tracks.velocity[chosen]
    tints = colours.to_rgba(np.hypot(*velocity.T))
    trails = np.stack([xy - _STROKE * velocity, xy], axis=1)
    ax.add_collection(LineCollection(list(trails), colors=tints, lw=0.6), autolim=False)
    ax.scatter(xy[:, 0], xy[:, 1], s=4, c=tints, lw=0, zorder=3)
    return _so_many(len(chosen), len(tracks), "detection")


def _so_many(shown: int, total: int, noun: str) -> str:
    return f"{f'{shown:,} of ' * (shown < total)}{total:,} {noun}{'s' * (total != 1)}"


def add_scale_bar(ax: Axes, width: float) -> None:
    """Of a round length, at most a quarter of the map's `width` in metres."""
    power = 10 ** np.floor(np.log10(width / 4))
    metres = max(step * power for step in (1, 2, 5) if step * power <= width / 4 * 1.001)
    label = f"{metres / 1000:,g} km" if metres >= 1000 else f"{metres:g} m"
    above = {"bbox_to_anchor": (1, 1), "bbox_transform": ax.transAxes}  # where it hides no track
    bar = AnchoredSizeBar(ax.transData, metres, label, "lower right", pad=0, borderpad=0.5, sep=2,
                          size_vertical=width / 200, color=style.INK, frameon=False, label_top=True,
                          fontproperties=FontProperties(weight="bold"), **above)  # fmt: skip
    ax.add_artist(bar).set_clip_on(False)
