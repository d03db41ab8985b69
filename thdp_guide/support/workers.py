"""Independent jobs on local processes, or on a Dask cluster."""

import logging
import multiprocessing
import pickle
import queue
import signal
import time
import warnings
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from contextlib import closing
from dataclasses import dataclass
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from thdp_guide.errors import EngineError, InputError, ThdpGuideError
from thdp_guide.support.version import __version__

Result = TypeVar("Result")
Jobs = Sequence[tuple[Any, ...]]

_CONNECT_SECONDS = 10.0
_SECONDS_WITHOUT_WORKERS = 120.0
_POLL_SECONDS = 1.0
_IDLE_SECONDS = 300  # after which a process leaves, in case its parent was killed
_ATTEMPTS = 2  # of a job whose local process dies

_shared_here: tuple[Any, ...] = ()  # in a local worker process


@dataclass(frozen=True)
class Lost:
    """Stands for the result of a job that brought down every worker that tried it."""

    reason: str = "The worker process died each time. It may have crashed, or run out of memory."


class Pool:
    """Workers that each get `shared` once, and put it before every job's own arguments.

    Nothing starts before the first job. With `workers=1`, jobs run in this process.
    """

    def __init__(
        self, *shared: Any, workers: int | None = None, scheduler: str | None = None
    ) -> None:
        if workers is not None and (not isinstance(workers, int) or workers < 1):
            raise InputError(f"workers must be a whole number of 1 or more, not {workers!r}.")
        if workers is not None and scheduler is not None:
            raise InputError("Give workers or a scheduler, not both: a cluster has its own.")
        if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
            raise InputError(
                f"The scheduler must be an address such as tcp://HOST:8786, not {scheduler!r}."
            )
        self._shared, self._workers, self._scheduler = shared, workers, scheduler
        self._started: _Processes | _Cluster | None = None

    def run(
        self, function: Callable[..., Result], jobs: Jobs
    ) -> Iterator[tuple[int, Result | Lost]]:
        """Yield each job's index and result as it finishes."""
        if not jobs:
            return iter(())
        cannot_fork = multiprocessing.current_process().daemon
        if self._scheduler is None and (self._workers == 1 or cannot_fork):
            return enumerate(_call(function, self._shared, job) for job in jobs)
        if self._started is None and self._scheduler is not None:
            self._started = _Cluster(self._shared, self._scheduler)
        self._started = self._started or _Processes(self._shared, self._workers)
        return self._started.run(function, jobs)

    def close(self) -> None:
        """Give up unfinished jobs, and end the local processes or leave the cluster."""
        if self._started is not None:
            self._started.close()
        self._started = None


def run_jobs(
    function: Callable[..., Result],
    jobs: Jobs,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Iterator[tuple[int, Result]]:
    """Yield each job's index and `function(*job)` as it finishes. A lost job is an error."""
    with closing(Pool(workers=workers, scheduler=scheduler)) as pool:
        for index, result in pool.run(function, jobs):
            if isinstance(result, Lost):
                raise EngineError(f"Job {index + 1} of {len(jobs)} failed. {result.reason}")
            yield index, result


def _call(function: Callable[..., Result], shared: tuple[Any, ...], job: tuple[Any, ...]) -> Result:
    # Sums that are split among threads would depend on their number.
    with threadpool_limits(limits=1):
        return function(*shared, *job)


class _Processes:
    """An executor for each process, so that a death costs one job, and that job is known."""

    def __init__(self, shared: tuple[Any, ...], workers: int | None) -> None:
        import joblib

        self._pickled = pickle.dumps(shared)
        self._executors: list[Any] = [None] * (workers or joblib.cpu_count())

    def run(self, function: Callable[..., Any], jobs: Jobs) -> Iterator[tuple[int, Any]]:
        waiting, deaths = deque(range(len(jobs))), Counter[int]()
        free = list(range(len(self._executors)))[::-1]
        running: dict[futures.Future[Any], tuple[int, int]] = {}
        while waiting or running:
            while waiting and free:
                slot, index = free.pop(), waiting.popleft()
                running[self._submit(slot, function, jobs[index])] = slot, index
            for future in futures.wait(running, return_when=futures.FIRST_COMPLETED).done:
                slot, index = running.pop(future)
                free.append(slot)
                if not isinstance(future.exception(), futures.BrokenExecutor):
                    yield index, future.result()
                    continue
                deaths[index] += 1
                if deaths[index] < _ATTEMPTS:
                    waiting.append(index)
                else:
                    yield index, Lost()

    def close(self) -> None:
        for executor in filter(None, self._executors):
            executor.shutdown(kill_workers=True)

    def _submit(
        self, slot: int, function: Callable[..., Any], job: tuple[Any, ...]
    ) -> futures.Future[Any]:
        # Unlike multiprocessing, loky works from a script with no main guard, and from a notebook.
        from joblib.externals.loky import ProcessPoolExecutor

        if self._executors[slot] is not None:
            try:
                return self._executors[slot].submit(_call_in_process, function, job)
            except futures.BrokenExecutor:
                self._executors[slot].shutdown(kill_workers=True)
        self._executors[slot] = ProcessPoolExecutor(
            1, timeout=_IDLE_SECONDS, initializer=_start_process, initargs=(self._pickled,)
        )
        return self._executors[slot].submit(_call_in_process, function, job)


def _start_process(pickled: bytes) -> None:
    global _shared_here
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which ends us.
    _shared_here = pickle.loads(pickled)


def _call_in_process(function: Callable[..., Result], job: tuple[Any, ...]) -> Result:
    return _call(function, _shared_here, job)


class _Cluster:
    def __init__(self, shared: tuple[Any, ...], address: str) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            raise InputError("--scheduler needs Dask: pip install 'thdp-guide[dask]'.") from error
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). Start one with "
                "`dask scheduler`, and give the address that it prints."
            ) from error
        self._address = address
        # Scattered data is lost with the workers that hold it. A task can be run again.
        self._shared = self._submit(pickle.loads, pickle.dumps(shared))

    def run(self, function: Callable[..., Any], jobs: Jobs) -> Iterator[tuple[int, Any]]:
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        running = {}
        for index, job in enumerate(jobs):
            # As bytes, a job is safe from Dask's search for tasks and keys within arguments.
            pickled = pickle.dumps((function, job))
            future = self._submit(_call_on_worker, __version__, self._shared, pickled)
            running[future.key] = index
            future.add_done_callback(finished.put)
        while running:
            future = self._next(finished)
            yield running.pop(future.key), self._result(future)

    def close(self) -> None:
        self._client.close()

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if self._client.status != "running":
            raise self._gone()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(function, *arguments, pure=False)

    def _next(self, finished: queue.SimpleQueue[Any]) -> Any:
        empty_since = None
        while True:
            try:
                return finished.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                pass
            if self._has_workers():
                empty_since = None
            elif empty_since is None:
                empty_since = time.monotonic()
                logging.getLogger("thdp_guide").info(f"Waiting for workers at {self._address}.")
            elif time.monotonic() - empty_since > _SECONDS_WITHOUT_WORKERS:
                raise EngineError(
                    f"The cluster has had no workers for {_SECONDS_WITHOUT_WORKERS:g} s. Start "
                    f"some with `dask worker {self._address} --nthreads 1`, and run this again."
                )

    def _has_workers(self) -> bool:
        if self._client.status != "running":
            raise self._gone()
        try:
            return bool(self._client.nthreads())
        except (OSError, RuntimeError, AttributeError) as error:
            raise self._gone() from error

    def _result(self, future: Any) -> Any:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return Lost()
        except ThdpGuideError:
            raise
        except Exception as error:
            if isinstance(error, futures.CancelledError) or self._client.status != "running":
                raise self._gone() from error
            raise EngineError(
                f"The cluster at {self._address} could not run a job ({type(error).__name__}: "
                f"{error}). Its scheduler and workers need thdp-guide {__version__} installed."
            ) from error

    def _gone(self) -> EngineError:
        return EngineError(
            f"The Dask scheduler at {self._address} has gone. Start it, and run this again."
        )


def _call_on_worker(version: str, shared: tuple[Any, ...], pickled: bytes) -> Any:
    if version != __version__:
        raise EngineError(
            f"A worker has thdp-guide {__version__}, but this is {version}, so their results "
            "could differ. Install the same version everywhere."
        )
    function, job = pickle.loads(pickled)
    return _call(function, shared, job)
