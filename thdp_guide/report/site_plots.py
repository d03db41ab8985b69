"""A site's map and its named places, drawn without any recording."""

import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thdp_guide.core.geometry import as_obstacle, solid_of
from thdp_guide.core.scene import Scene
from thdp_guide.core.settings import CrowdSettings
from thdp_guide.core.tracks import Tracks
from thdp_guide.measuring.result import Measurement
from thdp_guide.model import Model
from thdp_guide.report import style
from thdp_guide.report.clock import Clock
from thdp_guide.report.level_plots import plot_levels
from thdp_guide.report.overview import DPI, WIDTH, add_scale_bar, picture_format
from thdp_guide.report.place_marks import mark_places
from thdp_guide.report.scene_map import SceneMap, rings
from thdp_guide.site.site import Site, places_of
from thdp_guide.support.arrays import Array
from thdp_guide.support.files import PathLike
from thdp_guide.support.outputs import TRACKS_PICTURE, writing


def map_of(sites: Sequence[Site]) -> SceneMap:
    """The first site, in a frame that holds them all."""
    corners = np.concatenate([_corners(site) for site in sites])
    scene = sites[0].scene
    return SceneMap.of(corners, scene.geometry, scene.background, including=corners)


def clock_of(model: Model) -> Clock:
    return Clock(model.scene.clock, model.demand.period[0], model.demand.end)


def added_by(crowd: CrowdSettings) -> list[Array]:
    return rings(solid_of(map(as_obstacle, crowd.obstacles)))


def write_floor_plan(site: Site, path: PathLike) -> None:
    scene = replace(site.scene, entrances=tuple(site.entrances), areas=site.areas)
    scene_map = map_of([site])
    key = "Walls are grey, entrances blue, and areas green and dashed."
    key += " Stops are violet, with dotted queues." * bool(scene.stops)
    key += " Zones are brown." * bool(scene.geometry.zones)
    with _picture(scene, scene_map, key, path) as ax:
        scene_map.draw(ax)
        add_scale_bar(ax, scene_map.size[0])


def write_level_map(tracks: Tracks, found: Measurement, path: PathLike) -> None:
    scene, area = tracks.scene, tracks.scene.geometry.area
    corners = np.reshape(area.bounds, (2, 2)) if area and scene.entrances else None
    scene_map = SceneMap.of(tracks.xy, scene.geometry, scene.background, including=corners)
    key = f"Fruin's worst level over {found.interval:.4g} s."
    if found.peak["density"]:
        key += " The ring is the peak: {density:.2f}, from {time:.0f} s.".format(**found.peak)
    with _picture(scene, scene_map, key, path, legend=0.6) as ax:
        plot_levels(scene_map, found.level_map, [found.peak], ax=ax)


@contextmanager
def _picture(
    scene: Scene, scene_map: SceneMap, key: str, path: PathLike, legend: float = 0.0
) -> Iterator[Axes]:
    """The places go on top of what is drawn. `legend` is in inches."""
    kind, size = picture_format(path), (WIDTH, (WIDTH - 0.8) * scene_map.shape + 1.2 + legend)
    with style.house_style():
        figure = Figure(figsize=size, layout="constrained")
        yield (ax := figure.add_subplot())
        mark_places(ax, scene_map, scene, scene.crowd.closed, added_by(scene.crowd))
        if style.can_be_drawn(scene.name):
            ax.set_title(textwrap.shorten(scene.name, 60), parse_math=False)
        figure.supxlabel(key, x=0.005, ha="left", size=8.5, color=style.MUTED)
        with writing(path, TRACKS_PICTURE) as draft:
            figure.savefig(draft, format=kind, dpi=DPI)


def _corners(site: Site) -> Array:
    """A layout's are those of all that it names, so that a stray place shows."""
    if not any(one.name for one in site.entrances):
        return site.ground.corners
    bounds = shapely.total_bounds([site.scene.geometry.area, *places_of(site).values()])
    return np.reshape(bounds, (2, 2))
