"""One PNG: the flows, and real beside simulated tracks."""

import textwrap

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from thdp_guide.core.tracks import Tracks
from thdp_guide.model import Model
from thdp_guide.report import style
from thdp_guide.report.change import changes
from thdp_guide.report.crowd_plots import TRACKS_SHOWN, plot_tracks
from thdp_guide.report.entrance_plots import mark_entrances
from thdp_guide.report.figure_data import FigureData
from thdp_guide.report.flow_plots import LEADING, plot_flows
from thdp_guide.support.files import PathLike
from thdp_guide.support.outputs import FLOWS_PICTURE, writing

_PANEL = 4.8  # inches
_DPI = 130


def write_picture(model: Model, path: PathLike, *, simulated: Tracks | None = None) -> None:
    """Write a PNG of the flows, the real tracks and, if there are any, the simulated ones.

    The maps of tracks show the numbered entrances, and in red what a simulation closed or added.
    """
    data, count = FigureData.of(model), len(model.flows)
    crowds: dict[str, Tracks | None] = {"Real": None}
    changed = []
    if simulated is not None:
        data.crowd(simulated)  # This refuses what is no simulation.
        changed = changes(model, simulated.scene.crowd)
        crowds["Changed scene" if changed else "Simulated"] = simulated
    with style.house_style():
        height = (_PANEL - 0.4) * data.scene_map.shape + 1.15 + 0.25 * bool(changed)
        size = _PANEL * (1 + len(crowds)), height
        figure = Figure(figsize=size, dpi=_DPI, layout="constrained")
        first, *others = figure.subplots(1, 1 + len(crowds))
        title = f"{count} flow{'s' * (count > 1)}"
        plot_flows(model, ax=first).set_title(
            f"The {LEADING} largest of {title}" if count > LEADING else title
        )
        for ax, (name, tracks) in zip(others, crowds.items(), strict=True):
            total = len(data.crowd(tracks))
            part = f"{TRACKS_SHOWN} of " * (total > TRACKS_SHOWN)
            plot_tracks(model, tracks, ax=ax)
            mark_entrances(ax, model, tracks)
            ax.set(title=f"{name}: {part}{total:,} track{'s' * (total > 1)}", ylabel="")
        caption = " · ".join(filter(style.can_be_drawn, (model.scene.name, model.scene.credit)))
        lines = textwrap.wrap(" ".join(changed), 220, max_lines=2)
        lines.append(textwrap.shorten(caption, 150))
        figure.supxlabel("\n".join(lines), x=0.005, ha="left", size=8.5,
                         color=style.MUTED, parse_math=False)  # fmt: skip
        with writing(path, FLOWS_PICTURE) as draft:  # `savefig` would draw it twice.
            FigureCanvasAgg(figure).print_png(
                draft, metadata={"Software": None}, pil_kwargs={"compress_level": 3}
            )
