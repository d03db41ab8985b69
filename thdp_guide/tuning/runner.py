"""Outcomes of many runs: from the store if they are there, or else from the workers."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path

from thdp_guide.errors import InputError
from thdp_guide.model import Model, model_to_state, recording_of
from thdp_guide.support.workers import Lost, Pool
from thdp_guide.tuning.runs import Outcome, Run, RunWorker
from thdp_guide.tuning.store import Store

Progress = Callable[[float], None]


def check_model(model: Model, verb: str, *, recorded: bool = True) -> None:
    if not isinstance(model, Model):
        raise InputError(
            f"{verb} needs a Model, not a {type(model).__name__}. Get one from thdp_guide.fit or "
            "thdp_guide.load."
        )
    if recorded:
        recording_of(model)


class Runner:
    """Keeps its workers from one batch to the next, until it is closed."""

    worker_kind: type[RunWorker] = RunWorker
    store_kind: type[Store] = Store
    scores = True  # whether its runs need the real tracks

    def __init__(
        self, model: Model, folder: Path | None, workers: int | None, scheduler: str | None
    ) -> None:
        state = {"model": model_to_state(model)}
        if self.scores:
            state["recording"] = recording_of(model).to_state()
        self._pool = Pool(self.worker_kind(state), workers=workers, scheduler=scheduler)
        self.store = None if folder is None else self.store_kind(folder, state["model"])
        self._resumed = False

    def outcomes(self, runs: Sequence[Run], progress: Progress | None = None) -> list[Outcome]:
        """In the order of `runs`. Failures are not stored, so the next call tries them again."""
        stored = enumerate(map(self.store.get, runs)) if self.store else ()
        done = {index: outcome for index, outcome in stored if outcome is not None}
        if done and not self._resumed:
            self._resumed = True
            logging.getLogger("thdp_guide").info("Going on from the runs that are finished.")
        # Runs that share a plan follow each other, so that a worker draws it once.
        waiting = sorted(set(range(len(runs))) - set(done), key=lambda at: (runs[at].seed, at))
        for place, result in self._pool.run(RunWorker.perform, [(runs[at],) for at in waiting]):
            index = waiting[place]
            done[index] = Outcome(error=result.reason) if isinstance(result, Lost) else result
            if self.store and not done[index].error:
                self.store.put(runs[index], done[index])
            if progress:
                progress(len(done) / len(runs))
        if progress and not waiting:
            progress(1.0)
        return [done[index] for index in range(len(runs))]

    def close(self) -> None:
        self._pool.close()
