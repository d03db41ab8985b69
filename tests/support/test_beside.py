import os
import signal
import threading
import time

import psutil
import pytest

from thdp_guide import InputError, ThdpGuideWarning
from thdp_guide.errors import warn
from thdp_guide.support.beside import beside, can_fork


@pytest.fixture
def forking(monkeypatch):
    # Earlier tests leave libraries' idle threads behind, whose locks these jobs never take.
    monkeypatch.setattr(threading, "active_count", lambda: 1)
    if not can_fork():
        pytest.skip("needs Linux and two cores")


def test_the_job_runs_elsewhere_and_its_warnings_and_errors_arrive(forking):
    def refuse():
        warn("first this")
        raise InputError("then that")

    with beside(os.getpid) as where, beside(refuse) as refused:
        assert where() == where() != os.getpid()
        with pytest.warns(ThdpGuideWarning, match="first this"), pytest.raises(InputError):
            refused()


@pytest.mark.parametrize("end", [lambda: os.kill(os.getpid(), signal.SIGKILL), lambda: 1 / 0])
def test_the_caller_does_a_job_whose_process_is_lost(forking, end):
    caller = os.getpid()
    with beside(lambda: "done" if os.getpid() == caller else end()) as result:
        assert result() == "done"


def test_leaving_the_block_ends_the_process(forking):
    before = set(psutil.Process().children())
    with pytest.raises(KeyboardInterrupt), beside(lambda: time.sleep(600)):
        assert set(psutil.Process().children()) > before
        raise KeyboardInterrupt
    assert set(psutil.Process().children()) <= before


def test_beside_another_thread_the_caller_does_the_job_once():
    over, calls = threading.Event(), []
    thread = threading.Thread(target=over.wait)
    thread.start()
    with beside(lambda: calls.append(os.getpid())) as result:
        result(), result()
    over.set()
    thread.join()
    assert calls == [os.getpid()]
