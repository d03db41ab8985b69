"""How kernels are compiled: cached on disk, free of the GIL, with a message the first time.

The cache names the NamedTuple classes that kernels take, and outlives an upgrade. If such a class
is renamed or moved, numba fails on reading a user's old cache. So leave them where they are.
"""

import logging
import mmap
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])
# A kernel is compiled for each width of integer that it is given, so narrow ones are widened.
widen = cast(Callable[[Any], int], np.int64)
_KNOWN_NUMBAS = range(62, 69)  # the versions 0.N whose internals `compiling` is tested with


def kernel(function: Function) -> Function:
    return _compiled(function)


def vector_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered, so that they use vector instructions.

    Infinities and NaN keep their meaning, unlike under blanket fastmath.
    """
    return _compiled(function, fastmath={"reassoc", "contract", "nsz"})


def _compiled(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy"}
    major, minor = numba.version_info.short
    if numba.config.DISABLE_JIT or major or minor not in _KNOWN_NUMBAS:  # type: ignore[attr-defined]
        return cast(Function, numba.njit(cache=True, **options)(function))
    from thdp_guide.support.compiling import Kernel

    return cast(Function, Kernel(function, **options))


def has_compiled() -> bool:
    """Whether this process, or one that it shares a fork with, has missed a kernel in the cache."""
    return bool(_CompileNotice.shown[0])


class _CompileNotice(event.Listener):
    shown = mmap.mmap(-1, 1)  # Forked processes share it, so that only one of them tells.

    def on_start(self, started: event.Event) -> None:
        ours = started.data["dispatcher"].py_func.__module__.startswith("thdp_")
        if ours and not self.shown[0]:
            self.shown[0] = True
            logging.getLogger("thdp_guide").info(
                "Compiling for this machine. It is done once; later runs start at once."
            )

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _CompileNotice())
