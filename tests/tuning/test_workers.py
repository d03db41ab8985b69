"""Local processes, and a real Dask scheduler with two worker processes on loopback."""

import os
import socket
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

import thdp_guide
from benchmarks.cluster import dask_cluster
from thdp_guide import InputError
from thdp_guide.support import workers
from thdp_guide.support.workers import Lost, Pool

GRID = {"seeds": 2, "settings": {"radius": [0.15, 0.2, 0.3]}}


def test_a_cluster_gives_the_local_results_even_when_a_worker_is_killed(model):
    local = thdp_guide.sweep(model, **GRID, workers=1)
    with dask_cluster() as cluster:
        whole = thdp_guide.sweep(model, **GRID, scheduler=cluster.address)
        chains = thdp_guide.fit(model.tracks, chains=2, scheduler=cluster.address)
        progress = cluster.killing_a_worker_half_way()
        hurt = thdp_guide.sweep(model, **GRID, scheduler=cluster.address, progress=progress)
        assert cluster.workers[0].wait(10) != 0
    for result in (whole, hurt):
        pd.testing.assert_frame_equal(result.table, local.table)
        pd.testing.assert_frame_equal(result.runs, local.runs)
    here = thdp_guide.fit(model.tracks, chains=2)
    assert chains.notes == here.notes
    np.testing.assert_array_equal(chains.sample().target_xy, here.sample().target_xy)


def test_a_scheduler_that_does_not_answer_is_named(model, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:  # Bound, so that the port is nobody else's, but not listening.
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match=f"No Dask scheduler answers at {address}"):
            thdp_guide.sweep(model, scheduler=address)


def test_a_job_that_kills_its_process_loses_only_itself():
    def halve(number):
        return number // 2 if number % 2 == 0 else os._exit(1)

    with closing(Pool(workers=2)) as pool:
        results = dict(pool.run(halve, [(2,), (3,), (4,), (6,)]))
    assert results == {0: 1, 1: Lost(), 2: 2, 3: 3}
