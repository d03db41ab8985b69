"""Doing NumPy's and kernels' work on another core. They let go of the GIL, so both advance."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from typing import Any


@contextmanager
def second_thread(*modules: str) -> Iterator[Callable[..., Future[Any]]]:
    """Yield a function that queues a call.

    Name the `modules` that the calls import: two threads that import at once can find a package
    half loaded.
    """
    for module in modules:
        import_module(module)
    thread = ThreadPoolExecutor(1)
    try:
        yield thread.submit
    finally:
        thread.shutdown(cancel_futures=True)
