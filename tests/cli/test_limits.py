"""What is too large is refused under a cap on memory, and a request to stop is no failure."""

import json
import signal
import subprocess
import sys
import zipfile
from dataclasses import replace

import numpy as np
import pytest

import thdp_guide
from thdp_guide import InputError, Model, Plan
from thdp_guide.core import load
from thdp_guide.simulation import rehearse
from thdp_guide.simulation.scenarios import plan_of
from thdp_guide.support import limits
from thdp_guide.support.outputs import ARCHIVE_HEADER

pytestmark = pytest.mark.filterwarnings("ignore::thdp_guide.ThdpGuideWarning")
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="caps memory, or sends signals")
CAPPED = """
import resource, sys
from thdp_guide.cli import main
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
sys.exit(main())
"""
STOPPED = """
import os, signal, sys, thdp_rvo2.engine as rvo2
from thdp_guide.cli import main
def step(*_):
    try:
        os.kill(os.getpid(), signal.SIGTERM)
    except BaseException as error:
        {reaction}
rvo2.{engine}.step = step
sys.exit(main())
"""


@pytest.fixture
def saved(three_flows, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    three_flows[2].save("model.thdp")
    return tmp_path / "model.thdp"


def command(program, *words):
    done = subprocess.run([sys.executable, "-c", program, *words], capture_output=True, text=True)
    assert "Traceback" not in done.stderr
    return done.returncode, done.stderr


def repacked(path, name, chunks):
    """The archive with another content for one entry."""
    with (
        zipfile.ZipFile(path) as old,
        zipfile.ZipFile("large.thdp", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for entry in old.namelist():
            with new.open(entry, "w") as file:
                file.writelines(chunks(old.read(entry)) if entry == name else [old.read(entry)])
    return "large.thdp"


@on_linux
@pytest.mark.parametrize("entry", [0, -1])
def test_a_small_file_that_unpacks_to_far_more(saved, entry):
    name = zipfile.ZipFile(saved).namelist()[entry]
    large = repacked(saved, name, lambda content: [content, *[b" " * 2**20] * 200])
    status, said = command(CAPPED, "sample", large, "-o", "a.plan")
    assert status == 2 and "unpacked bytes in large.thdp is over the limit" in said


def test_an_array_cannot_be_unpacked_again_and_again(saved):
    def again(content):
        header, array = json.loads(content), zipfile.ZipFile(saved).namelist()[-1]
        header["state"]["more"] = [{"$array": array}] * 1000
        return [json.dumps(header).encode()]

    with pytest.raises(InputError, match="damaged"):
        Model.load(repacked(saved, ARCHIVE_HEADER, again))


def test_what_we_save_opens_however_well_it_packs(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ANY_PACKING_BYTES", 1000)
    monkeypatch.setattr(limits, "MAX_PACKING", 9)
    plan = plan_of([[(0, 0, 0), (1, 0, 0)]] * 5000)
    plan.save(tmp_path / "plan")
    assert np.array_equal(Plan.load(tmp_path / "plan").offsets, plan.offsets)


@on_linux
@pytest.mark.parametrize(
    ("words", "what"),
    [
        ("sample -o a.plan --agents 4900000", "agents"),
        ("sample -o a.plan --agents 990000", "points of targets"),
        ("simulate -o a.csv --demand 1000", "people waiting"),
        ("export -o menge --demand 1000", "people waiting"),
    ],
)
def test_a_crowd_that_could_not_finish(saved, words, what):
    status, said = command(CAPPED, *words.split(), "model.thdp")
    assert status == 2 and what in said and "over the limit" in said


@pytest.mark.parametrize("run", [thdp_guide.simulate, rehearse])
def test_a_plan_is_held_to_the_same_limits(run, monkeypatch):
    def column(people, span):
        plan = plan_of([[(t, 0, 0), (t + 8, 10, 0)] for t in np.linspace(0, span, people)])
        return replace(plan, scene=thdp_guide.Scene())

    # A lane 1 m wide and 10 m long passes about 2 people a second, and holds about 40.
    with pytest.raises(InputError, match=r"^11,7\d\d people waiting to enter"):
        run(column(12_000, 100))
    monkeypatch.setattr(load, "MAX_WAITING", 50)
    with pytest.raises(InputError, match="people waiting to enter"):
        run(column(300, 10))
    run(column(300, 600))
    monkeypatch.setattr(load, "_CAPACITY", 100)  # so that the queue is not foreseen
    with pytest.raises(InputError, match="people waiting to enter"):
        run(column(300, 10))


@on_linux
@pytest.mark.parametrize(
    "reaction", ["raise", "raise SystemError from error", "raise RuntimeError from None"]
)
def test_sigterm_within_an_engine_is_not_its_failure(saved, reaction):
    engine = thdp_guide.simulation.registry.find_engine("rvo2").__name__
    program = STOPPED.format(reaction=reaction, engine=engine)
    status, said = command(program, "simulate", "model.thdp", "-o", "a.csv")
    assert status == 128 + signal.SIGTERM and "Interrupted" in said and "failed" not in said
    assert not [path for path in saved.parent.iterdir() if "model.thdp" not in path.name]
