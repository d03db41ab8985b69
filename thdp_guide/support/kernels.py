"""How kernels are compiled: cached on disk, free of the GIL, with a message the first time.

The cache names the NamedTuple classes that kernels take, and outlives an upgrade. If such a class
is renamed or moved, numba fails on reading a user's old cache. So leave them where they are.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])
# A kernel is compiled for each width of integer that it is given, so narrow ones are widened.
widen = cast(Callable[[Any], int], np.int64)


def kernel(function: Function) -> Function:
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def vector_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered, so that they use vector instructions.

    Infinities and NaN keep their meaning, unlike under blanket fastmath.
    """
    compile_ = numba.njit(
        cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract", "nsz"}
    )
    return cast(Function, compile_(function))


class _CompileNotice(event.Listener):
    shown = False

    def on_start(self, started: event.Event) -> None:
        ours = started.data["dispatcher"].py_func.__module__.startswith("thdp_")
        if ours and not self.shown:
            self.shown = True
            logging.getLogger("thdp_guide").info(
                "Compiling for this machine. It is done once; later runs start at once."
            )

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _CompileNotice())
