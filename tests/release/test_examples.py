"""The programs in a release's manual still run. Each zip file here is one release's manual."""

import zipfile
from pathlib import Path

import numpy as np
import pytest

from tests.docs.programs import ROOT, program_of, run_page
from thdp_guide import plugin


def changed_pages():
    """A program that today's manual still has, with the same examples, is run in tests/docs.

    Today's may have further steps among its own.
    """
    for release in sorted(Path(__file__).parent.glob("*.zip")):
        manual = zipfile.Path(release)
        edited = [
            f"examples/{example.name}"
            for example in (manual / "examples").iterdir()
            if not (now := ROOT / "examples" / example.name).exists()
            or now.read_bytes() != example.read_bytes()
        ]
        for page in (manual / "README.md", *(manual / "docs").iterdir()):
            program, now = program_of(page), ROOT / page.at
            steps = iter(program_of(now).splitlines() if now.exists() else ())
            same = all(step in steps for step in program.splitlines())
            if not same or any(name in program for name in edited):
                yield pytest.param(release, page.name, program, id=f"{release.stem} {page.name}")


@pytest.mark.parametrize(("release", "name", "program"), list(changed_pages()))
def test_a_page_of_a_release_still_runs(release, name, program, request, tmp_path):
    with zipfile.ZipFile(release) as manual:
        manual.extractall(tmp_path, [n for n in manual.namelist() if n.startswith("examples/")])
    run_page(name, program, request, tmp_path)


@plugin.kernel
def totals(values, offsets):
    sums = np.zeros(len(offsets) - 1)
    for run in range(len(sums)):
        for row in range(offsets[run], offsets[run + 1]):
            sums[run] += values[row]
    return sums


def test_the_helpers_that_the_manual_lists_without_a_program(tmp_path):
    assert totals(np.arange(5.0), plugin.offsets_of([2, 3])).tolist() == [1, 9]
    (tmp_path / "old").write_text("old")
    with plugin.all_or_nothing(tmp_path):
        plugin.discard(tmp_path / "old")
        with plugin.replacing(tmp_path / "new") as draft:
            draft.write_text("new")
        assert [path.name for path in tmp_path.glob("[!.]*")] == ["old"]
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"new": "new"}
