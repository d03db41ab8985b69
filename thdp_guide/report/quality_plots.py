"""How good the simulation is, and how far the sampler got."""

from matplotlib.axes import Axes

from thdp_guide.model import Model
from thdp_guide.report import style
from thdp_guide.scoring.result import Score


def plot_score(score: Score, *, ax: Axes | None = None) -> Axes:
    """Realism with its 90% interval, and each aspect."""
    ax, values = style.axes(ax), {"realism": score.realism, **score.aspects}
    colours = [style.WALL] + [style.FAINT] * len(score.aspects)
    ax.barh(range(len(values)), list(values.values()), color=colours, height=0.6)
    ax.plot(score.interval, [0, 0], color=style.INK, marker="|")
    labels = [f"{name.capitalize()}  {value:.0f}" for name, value in values.items()]
    ax.set_yticks(range(len(values)), labels)
    ax.set(xlim=(0, 100), ylim=(len(values) - 0.4, -0.6), xlabel="Score, of 100")
    return ax


def plot_convergence(model: Model, *, ax: Axes | None = None) -> Axes:
    """The sampler's log evidence at each sweep. It has settled when the line is level."""
    ax, chain = style.axes(ax), model.notes["convergence"]
    sweeps = len(chain["evidence"])
    if chain["burn_in"]:
        ax.axvspan(0, chain["burn_in"] + 0.5, color=style.SOLID, lw=0, label="Burn-in, space only")
    ax.plot(range(1, sweeps + 1), chain["evidence"], color=style.INK, lw=1.2, label="Log evidence")
    ax.set(xlim=(0, sweeps + 0.5), xlabel="Sweep", ylabel="Nats per observation")
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.locator_params(axis="x", integer=True)
    style.legend_above(ax, 2)
    return ax
