"""The colours and the few marks that all figures share."""

from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.font_manager import FontProperties, findfont, get_font

from thdp_guide.support.arrays import Array

# Six of Okabe and Ito's colours and two of Paul Tol's. Readers with a colour deficiency cannot
# tell more apart, so smaller flows share a grey and go by their numbers.
FLOW_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00",
                "#cc79a7", "#56b4e9", "#332288", "#882255")  # fmt: skip
SMALL_FLOW = "#66707a"
INK, MUTED, FAINT = "#1c2733", "#5b6773", "#c9d0d7"
CHANGE = "#c8102e"
FLOOR, SOLID, WALL = "#ffffff", "#e6e9ed", "#8b96a1"

_LOOK = {
    "font.size": 10,
    "text.color": INK,
    "axes.edgecolor": FAINT,
    "axes.labelcolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "xtick.color": FAINT,
    "ytick.color": FAINT,
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "xtick.labelsize": 9.5,
    "ytick.labelsize": 9.5,
}


@contextmanager
def house_style() -> Iterator[None]:
    """The look of written files, whatever the user's matplotlib settings are."""
    with matplotlib.style.context(["default", _LOOK]):
        yield


def axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def flow_colour(number: int) -> str:
    return FLOW_COLOURS[number - 1] if number <= len(FLOW_COLOURS) else SMALL_FLOW


def lettering_on(colour: str) -> str:
    red, green, blue = to_rgb(colour)
    return INK if 0.3 * red + 0.59 * green + 0.11 * blue > 0.55 else "#ffffff"


def badge(ax: Axes, xy: Array, label: str, colour: str) -> None:
    """A number or a letter in a disc."""
    disc = {"boxstyle": "circle,pad=0.22", "facecolor": colour, "edgecolor": "white", "lw": 0.8}
    ax.text(xy[0], xy[1], label, color=lettering_on(colour), bbox=disc, size=8.5, weight="bold",
            ha="center", va="center_baseline", zorder=9, clip_on=True)  # fmt: skip


def legend_above(ax: Axes, columns: int, title: str | None = None) -> None:
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, frameon=False, title=title,
              alignment="left", borderaxespad=0.2, borderpad=0, handlelength=1.1,
              handletextpad=0.4, columnspacing=1.0)  # fmt: skip


def can_be_drawn(text: str) -> bool:
    """matplotlib's own font lacks many scripts, and would print boxes."""
    glyphs = get_font(findfont(FontProperties())).get_charmap()
    return bool(text) and all(letter.isspace() or ord(letter) in glyphs for letter in text)


def percent(share: float) -> str:
    return f"{share:.1%}" if share < 0.0995 else f"{share:.0%}"
