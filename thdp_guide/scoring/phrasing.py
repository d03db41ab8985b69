"""Places, times and shares as findings give them."""

from collections.abc import Sequence

import numpy as np

from thdp_guide.scoring.distances import shares
from thdp_guide.support.arrays import Array


def place(xy: Sequence[float] | Array) -> str:
    return f"({round(xy[0])}, {round(xy[1])})"


def moment(seconds: float, clock: str) -> str:
    if clock == "elapsed":
        return f"{seconds:,.0f} s"
    minutes, second = divmod(round(seconds) % 86400, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def instant(seconds: float) -> str:
    """As a file has it, to be searched for."""
    return f"t = {seconds:.2f}".rstrip("0").rstrip(".") + " s"


def too_many_or_few(simulated: float, real: float, deed: str, what: str = "agents") -> str:
    return f"too {'many' if simulated > real else 'few'} {deed}: {against(simulated, real, what)}"


def against(simulated: float, real: float, what: str) -> str:
    return f"{percent(simulated)} of {what}, against {percent(real)} for real people"


def percent(share: float) -> str:
    if 0 < share < 0.001:
        return f"{100 * share:.1g}%"
    return f"{share:.1%}" if 0 < share < 0.0995 else f"{share:.0%}"


def worst_bins(
    simulated: Array, real: Array, most: int = 1, among: int | None = None
) -> list[tuple[int, float, float]]:
    """The bins whose shares differ most, each with its simulated and its real share."""
    ours, theirs = shares(simulated)[:among], shares(real)[:among]
    gap = (ours - theirs) ** 2 / np.maximum(ours + theirs, 1e-12)
    order = np.argsort(-gap, kind="stable")[:most]
    return [(int(at), ours[at], theirs[at]) for at in order if gap[at] >= gap.max() / 10]


def both_ranges(simulated: Array, real: Array, unit: str, digits: int) -> str:
    """From the three values of `Axis.quantiles`."""
    ours, theirs = (
        f"{middle:.{digits}f}{unit} (mostly {low:.{digits}f} to {high:.{digits}f})"
        for low, middle, high in (simulated, real)
    )
    return f"{ours}, against {theirs} for real people"
