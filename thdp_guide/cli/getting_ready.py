"""Loading and compiling what the stages after the fit need, while there is a core to spare."""

import warnings
from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING

from thdp_guide.errors import InputError

if TYPE_CHECKING:
    from thdp_guide.model import Model

_FEW = 20  # people


def get_ready() -> None:
    """For the process that waits for the fit."""
    from thdp_guide.simulation.warm_up import warm_up

    warm_up()
    for module in ("thdp_guide.report", "thdp_guide.scoring.realism", "scipy.optimize"):
        import_module(module)


def compile_ahead(model: "Model") -> "Model":
    """For the process that has fitted. On a first run it is the earlier, and fills the cache."""
    from thdp_guide.support.kernels import has_compiled

    if has_compiled():
        from thdp_guide.scoring.society import Society

        # Whatever is wrong is told when the real crowd is drawn.
        with warnings.catch_warnings(action="ignore"), suppress(InputError):
            Society.of(model.tracks.select(range(min(_FEW, len(model.tracks)))))
            model.sample(agents=_FEW)
    return model
