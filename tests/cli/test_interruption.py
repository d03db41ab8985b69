"""However `run` is stopped, its folder is all old or all new."""

import itertools
import os
import shutil
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from pkgutil import resolve_name

import pytest

import thdp_guide
from tests.crowds import BRIEF_FLOWS, planted
from tests.folders import contents
from thdp_guide.cli import main
from thdp_guide.report import page_figures
from thdp_guide.report.images import Rendered
from thdp_guide.support.files import all_or_nothing, discard, write_text
from thdp_guide.support.outputs import FLOWS_PICTURE, write_output

RUN = ["run", "walks.csv", "-o", "out", "--seed", "2"]


@pytest.fixture(autouse=True)
def hearing_ctrl_c():
    """A shell starts a job in the background with Ctrl-C ignored, and its children inherit that."""
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, usual)


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    """A recording and an earlier run's folder, in which the user has worked since."""
    folder = tmp_path_factory.mktemp("earlier")
    thdp_guide.write(planted(BRIEF_FLOWS, people=6)[0], folder / "walks.csv")
    assert main(["run", str(folder / "walks.csv"), "-o", str(folder / "out"), "--seed", "1"]) == 0
    (folder / "out/notes.txt").write_text("mine")
    (folder / "out/menge/output.scb").write_text("of the earlier crowd")
    with (folder / "out/menge/scene.xml").open("a") as file:
        file.write("<!-- edited -->")
    return folder


@pytest.fixture
def old(earlier, tmp_path, monkeypatch):
    shutil.copytree(earlier, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return contents("out")


def once(work):
    """Later calls get the result of the first."""
    kept = []

    def call(*arguments, **options):
        if not kept:
            kept.append(work(*arguments, **options))
        return kept[0]

    return call


@pytest.fixture
def quick(old, monkeypatch):
    """For a hundred runs: what comes before the writing is not repeated."""
    model = thdp_guide.fit(thdp_guide.read("walks.csv"), seed=2)
    score = model.score(model.tracks)
    for work in (
        "thdp_guide.cli.run.sample_to_run", "thdp_guide.cli.run.simulate_as_asked",
        "thdp_guide.report.page._template", "menge_export.exporting.rehearse",
    ):  # fmt: skip
        monkeypatch.setattr(work, once(resolve_name(work)))
    monkeypatch.setattr("thdp_guide.fitting.fit", lambda *_, **__: model)
    monkeypatch.setattr(thdp_guide.Model, "score", lambda *_, **__: score)
    monkeypatch.setattr(page_figures, "rendered", lambda *_, **__: Rendered("data:,", 1, 1))
    monkeypatch.setattr(
        "thdp_guide.report.write_picture",
        lambda _, path, **__: write_output(path, FLOWS_PICTURE, "a picture"),
    )


def before_each_write(patch, act):
    """Every file that is written is synced, and every other change is a move or a removal."""

    def call(real, file, *more, **options):
        if isinstance(file, int) or (os.path.lexists(file) and "out" in Path(file).parts):
            act()
        return real(file, *more, **options)

    for name in ("fsync", "replace", "unlink"):
        patch.setattr(os, name, partial(call, getattr(os, name)))


def restore(earlier):
    shutil.rmtree("out")
    shutil.copytree(earlier / "out", "out")


def test_ctrl_c_at_each_write(earlier, old, quick, monkeypatch, capsys):
    assert main(RUN) == 0
    new = contents("out")
    assert new["notes.txt"] == b"mine" and "menge/output.scb" not in new
    for name in ("scene.xml", "output.scb", "thdp-manifest.json"):
        assert new[f"menge/{name.replace('.', '.edited1.')}"] == old[f"menge/{name}"]
    assert all(new[name] != old[name] for name in ("model.thdp", "simulated.csv", "report.html"))
    outcomes = []
    for stop in itertools.count():
        restore(earlier)
        writes = itertools.count()
        with monkeypatch.context() as patch:
            before_each_write(
                patch,
                lambda n=writes, at=stop: next(n) == at and signal.raise_signal(signal.SIGINT),
            )
            status = main(RUN)
        said, found = capsys.readouterr().err, contents("out")
        if status == 0:
            break
        assert status == 130 and found in (old, new), stop
        assert ("are all new" in said) == (found == new)
        outcomes.append(found == new)
    # Once the last new file is in place, only the old ones remain to remove, but for the four kept.
    assert found == new and outcomes == sorted(outcomes)
    files = sum(path.is_file() for path in (earlier / "out").rglob("*"))
    assert outcomes.count(False) > files and outcomes.count(True) == files - 4


def test_a_kill_at_any_write_would_find_no_mixture(old, quick, monkeypatch):
    seen = []
    before_each_write(monkeypatch, lambda: seen.append(contents("out")))
    assert main(RUN) == 0
    new = contents("out")
    for state in seen:
        shown = {name: data for name, data in state.items() if not Path(name).name.startswith(".")}
        shown = {name: data for name, data in shown.items() if ".edited1." not in name}
        assert shown.items() <= old.items() or shown.items() <= new.items()
    assert len(seen) > 36


@pytest.mark.parametrize("fault", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_fault_at_any_write_is_undone(tmp_path, monkeypatch, fault):
    folder = tmp_path / "out"
    for name in ("a", "b", "gone", "edited"):
        write_text(folder / name, f"old {name}")
    old = contents(folder)

    def fail_once(writes, stop):
        if next(writes) == stop:
            raise fault

    for stop in range(4 + 4 + 4):  # files written, moved aside, and moved in
        with monkeypatch.context() as patch:
            before_each_write(patch, lambda n=itertools.count(), at=stop: fail_once(n, at))  # noqa: B008
            with pytest.raises((thdp_guide.InputError, KeyboardInterrupt)), all_or_nothing(folder):
                discard(folder / "gone")
                discard(folder / "edited", keep_as=folder / "kept")
                for name in ("a", "b", "edited", "deep/er/c"):
                    write_text(folder / name, "new")
        assert contents(folder) == old, stop


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_real_signal_to_all_processes(old, name):
    number = getattr(signal, name)
    command = [sys.executable, "-m", "thdp_guide", *RUN]
    with subprocess.Popen(command, stderr=subprocess.PIPE, start_new_session=True) as process:
        while not any(Path("out").glob(".draft*score.json")) or not any(
            one.stat().st_size for one in Path("out").glob(".draft*model.thdp")
        ):
            assert process.poll() is None
            time.sleep(0.005)
        os.killpg(process.pid, number)
        said = process.communicate()[1]
    assert b"Traceback" not in said
    if name == "SIGKILL":
        assert contents("out").items() > old.items()
        assert main(RUN) == 0 and not list(Path("out").rglob(".draft*"))
    else:
        assert process.returncode == 128 + number and contents("out") == old


@pytest.mark.skipif(sys.platform != "linux", reason="needs to choose its cores")
def test_one_core_writes_the_same_files_as_several(old):
    def run(output, cores, threads):
        subprocess.run(
            [sys.executable, "-m", "thdp_guide", "run", "walks.csv", "-o", output],
            env=os.environ | {"OPENBLAS_NUM_THREADS": threads}, check=True, capture_output=True,
            preexec_fn=lambda: os.sched_setaffinity(0, cores),
        )  # fmt: skip
        return contents(output)

    cores = sorted(os.sched_getaffinity(0))
    assert run("one", cores[:1], "1") == run("all", cores, "4")
