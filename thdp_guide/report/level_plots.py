"""The map of Fruin's levels."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap

from thdp_guide.measuring.levels import DENSITY_LIMITS, LEVELS
from thdp_guide.report import style
from thdp_guide.report.scene_map import SceneMap

# Planners' blue to red, and darker from C on, so that the order shows without the hues.
_COLOURS = ("#dcebf5", "#a9d5e5", "#c4e3a4", "#fdd55c", "#f08030", "#b2182b")


def plot_levels(
    scene_map: SceneMap, levels: Mapping[str, Any], peaks: Sequence[Mapping[str, Any]], *, ax: Axes
) -> Axes:
    """From a `Measurement`'s `level_map`, with a ring at each `peak`."""
    grid = np.ma.masked_less([list(map(LEVELS.find, row)) for row in levels["rows"]], 0)
    left, bottom, (height, width) = levels["left"], levels["bottom"], grid.shape
    extent = left, left + levels["cell"] * width, bottom, bottom + levels["cell"] * height
    steps = BoundaryNorm(np.arange(len(LEVELS) + 1), len(LEVELS))
    image = ax.imshow(grid, ListedColormap(_COLOURS), steps, extent=extent, origin="lower",
                      interpolation="nearest")  # fmt: skip
    scene_map.draw(ax, picture=False)
    x, y = ([peak[axis] for peak in peaks] for axis in "xy")
    for colour, thickness in (("white", 3.2), (style.INK, 1.3)):
        ax.scatter(x, y, s=110, facecolors="none", edgecolors=colour, lw=thickness, zorder=8)
    strip = ax.inset_axes((0, 1.03, 1, 0.04 / scene_map.shape))
    key = ax.figure.colorbar(image, cax=strip, location="top", label="People a square metre")
    key.outline.set_visible(False)
    key.set_ticks(range(1, len(LEVELS)), labels=[f"{limit:.2f}" for limit in DENSITY_LIMITS])
    for at, (level, colour) in enumerate(zip(LEVELS, _COLOURS, strict=True)):
        strip.text(at + 0.5, 0.5, level, color=style.lettering_on(colour), weight="bold", size=9,
                   ha="center", va="center_baseline")  # fmt: skip
    return ax
