"""Where people spend their time, and where a simulation differs."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, Colormap, LinearSegmentedColormap, Normalize, PowerNorm
from matplotlib.image import AxesImage
from scipy.ndimage import gaussian_filter

from thdp_guide.core.tracks import Tracks
from thdp_guide.model import Model
from thdp_guide.report import style
from thdp_guide.report.crowd import PlottedCrowd
from thdp_guide.report.figure_data import FigureData
from thdp_guide.support.arrays import Array

_COLUMNS = 160
_BUSY = LinearSegmentedColormap.from_list(
    "busy", ["#ffffff", "#d5ebe3", "#7cc2c0", "#3a86ab", "#27477f", "#141c3a"]
)
_GAP = LinearSegmentedColormap.from_list(
    "gap", ["#40197a", "#9d8fc7", "#ffffff", "#f2ab52", "#9c4506"], N=255
)


def plot_occupancy(
    model: Model, simulated: Tracks | None = None, *, ax: Axes | None = None
) -> Axes:
    """Where the real crowd, or a simulation, spends its time. Both get the real crowd's scale."""
    data = FigureData.of(model)
    crowd = data.crowd(simulated)
    scale = PowerNorm(0.6, 0, _full_scale(_occupancy(data, data.real)))
    ax = style.axes(ax)
    image = _draw(ax, data, crowd, _occupancy(data, crowd), _BUSY, scale)
    _key_above(ax, data, image, "Share of time (% per m²)", "max")
    return ax


def plot_occupancy_difference(model: Model, simulated: Tracks, *, ax: Axes | None = None) -> Axes:
    """Simulated minus real occupancy. The scale is the real crowd's, so a close match is pale."""
    data = FigureData.of(model)
    crowd, real = data.crowd(simulated), _occupancy(data, data.real)
    ax, scale = style.axes(ax), CenteredNorm(halfrange=_full_scale(real))
    image = _draw(ax, data, crowd, _occupancy(data, crowd) - real, _GAP, scale)
    _key_above(ax, data, image, "Simulated minus real (% per m²)", "both")
    return ax


def _occupancy(data: FigureData, crowd: PlottedCrowd) -> Array:
    """Percent of all the crowd's time a square metre, of shape (rows, columns)."""
    scene_map = data.scene_map
    bins = _COLUMNS, round(_COLUMNS * scene_map.shape)
    places = (crowd.seen.xy - scene_map.low) / scene_map.size * bins
    column, row = np.floor(places).astype(np.int64).T
    inside = (column >= 0) & (column < bins[0]) & (row >= 0) & (row < bins[1])
    cells = (row * bins[0] + column)[inside]
    seconds = np.bincount(cells, crowd.seconds[inside], bins[0] * bins[1]).astype(float)
    # The fewer the people, the more of the fine grain is chance.
    blur = float(np.clip(12 / len(data.real) ** 0.25, 1, 3))
    shares = gaussian_filter(seconds.reshape(bins[::-1]), blur) / crowd.seconds.sum()
    return 100 * shares / np.prod(scene_map.size / bins)


def _full_scale(real: Array) -> float:
    """Beyond all but the few spots where people stand for long."""
    return float(np.percentile(real[real > 0], 99))


def _draw(
    ax: Axes,
    data: FigureData,
    crowd: PlottedCrowd,
    values: Array,
    shades: Colormap,
    scale: Normalize,
) -> AxesImage:
    (left, bottom), (right, top) = data.scene_map.low, data.scene_map.high
    image = ax.imshow(values, shades, scale, extent=(left, right, bottom, top), origin="lower",
                      interpolation="bilinear")  # fmt: skip
    data.scene_map.draw(ax, crowd.added, picture=False)
    return image


def _key_above(ax: Axes, data: FigureData, image: AxesImage, label: str, extend: str) -> None:
    above = ax.inset_axes((0, 1.03, 1, 0.025 / data.scene_map.shape))
    bar = ax.figure.colorbar(image, cax=above, location="top", label=label, extend=extend)
    bar.outline.set_visible(False)
    above.locator_params(axis="x", nbins=5)
