"""Independent jobs on local processes, or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from thdp_guide.errors import InputError

Result = TypeVar("Result")
_CONNECT_SECONDS = 10


def run_jobs(
    function: Callable[..., Result],
    jobs: Sequence[tuple[Any, ...]],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Iterator[tuple[int, Result]]:
    """Yield each job's index and `function(*job)` as it finishes."""
    if scheduler is not None:
        return _on_cluster(function, jobs, scheduler)
    return _on_processes(function, jobs, workers)


def _indexed(function: Callable[..., Result], index: int, *job: Any) -> tuple[int, Result]:
    return index, function(*job)


def _on_processes(
    function: Callable[..., Result], jobs: Sequence[tuple[Any, ...]], workers: int | None
) -> Iterator[tuple[int, Result]]:
    # Unlike multiprocessing, joblib works from a script with no main guard, and from a notebook.
    import joblib

    count = max(min(workers or joblib.cpu_count(), len(jobs)), 1)
    pool = joblib.Parallel(count, return_as="generator_unordered", batch_size=1, max_nbytes=None)
    yield from pool(
        joblib.delayed(_indexed)(function, index, *job) for index, job in enumerate(jobs)
    )


def _on_cluster(
    function: Callable[..., Result], jobs: Sequence[tuple[Any, ...]], scheduler: str
) -> Iterator[tuple[int, Result]]:
    try:
        from distributed import Client, as_completed
    except ImportError as error:
        raise InputError("--scheduler needs Dask: pip install 'thdp-guide[dask]'.") from error
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler} ({error}). Start one with "
            "`dask scheduler`, and give the address that it prints."
        ) from error
    with client:
        futures = [
            client.submit(_indexed, function, index, *job, pure=False)
            for index, job in enumerate(jobs)
        ]
        for future in as_completed(futures, loop=client.loop):
            yield future.result()
