"""Damaged or oversized files raise InputError and nothing else."""

import gzip
import io
import os
import random
import zipfile
from contextlib import suppress

import numpy as np
import pytest

from tests.io.floors.test_forms import MAP, WALLS
from tests.io.samples import FILES, plain
from tests.io.test_scene_file import SCENE
from tests.io.test_tables import SAVED, stamped
from tests.io.test_units import HOMOGRAPHIES
from thdp_guide import InputError, read
from thdp_guide.io import describe
from thdp_guide.support import limits

pytestmark = pytest.mark.filterwarnings("ignore::thdp_guide.ThdpGuideWarning")
TRIALS = int(os.environ.get("THDP_GUIDE_DAMAGE_TRIALS", "15"))
JUNK = [b"", b"\0", b"\xff", b'"', b",", b";", b" ", b"\n", b"\r", b"#", b"-", b":", b"[", b"}",
        b"nan", b"1e999", b"9" * 30, b"?", b"true", b"\xc2\xb2", b"\n\n,,\n", b"<",
        b"&"]  # fmt: skip
RECORDINGS = {
    **FILES,
    **{name: (SAVED[name], {}) for name in ("utf-16", "decimal commas", "units", "no header")},
    "gzip": (gzip.compress(plain().encode()), {}),
    "dates": (stamped("%Y-%m-%d %H:%M:%S.%f"), {}),
    "times of day": (stamped("%H:%M:%S.%f"), {}),
    "grand-central": ("5\n7\n0\n9\n8\n20\n14\n9\n40\n", {"scale": 0.1}),
}


def damaged(content):
    content = content.encode() if isinstance(content, str) else content
    for seed in range(TRIALS):
        rng, result = random.Random(seed), content
        for _ in range(rng.choice([1, 1, 2, 8])):
            at = rng.randrange(min(len(result), rng.choice([80, 10**6])) + 1)
            junk = rng.choice([*JUNK, rng.randbytes(2)])
            skipped = rng.choice([0, 1, len(junk), len(junk), 7, 60, 10**6])
            result = result[:at] + junk + result[at + skipped :]
        yield result


def read_or_refuse(*arguments, **options):
    with suppress(InputError):
        tracks = read(*arguments, **options)
        assert np.isfinite(tracks.xy).all() and np.isfinite(tracks.t).all()
        assert (np.diff(tracks.t)[np.diff(tracks.index) == 0] > 0).all()
        assert len(set(tracks.names)) == len(tracks) > 0
        assert describe(tracks)


@pytest.mark.parametrize("name", RECORDINGS)
def test_damaged_recordings(save, name):
    content, options = RECORDINGS[name]
    for trial, broken in enumerate(damaged(content)):
        forced = {"format": name} if name in FILES and trial % 2 else {}
        read_or_refuse(save(broken), **options, **forced)


@pytest.mark.parametrize("name", [*FILES, "grand-central", "scb"])
def test_every_file_under_the_wrong_format(save, name):
    for content, options in FILES.values():
        read_or_refuse(save(content), format=name, **options)


@pytest.mark.parametrize(
    ("option", "content"),
    [("geometry", text) for text in (*WALLS.values(), MAP)]
    + [("homography", HOMOGRAPHIES[name]) for name in ("matrix", "json", "five pairs")],
    ids=lambda value: value[:10],
)
def test_damaged_walls_and_homographies(save, option, content):
    path = save(FILES["edinburgh"][0] if option == "homography" else FILES["jupedsim"][0])
    for broken in damaged(content):
        read_or_refuse(path, **{option: save(broken, "other")})


def test_damaged_scenes(save):
    save(FILES["mot"][0], "pixels.csv")
    for broken in damaged(SCENE):
        read_or_refuse(save(broken, "hall.yaml"))


@pytest.mark.parametrize(
    "name", ["csv", "json", "parquet", "juelich-hdf5", "jupedsim", "trajnet++"]
)
def test_too_many_rows_are_refused(save, monkeypatch, name):
    monkeypatch.setattr(limits, "MAX_ROWS", 40)
    with pytest.raises(InputError, match=r"rows in .* over the limit of 40"):
        read(save(FILES[name][0]))


def test_files_that_unpack_as_no_recording_does_are_refused(save, monkeypatch):
    monkeypatch.setattr("thdp_guide.support.limits.ANY_PACKING_BYTES", 2**20)
    content = plain().encode() + b"1,1,1,1\n" * 2**20
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/workbook.xml", content)
    for packed in (gzip.compress(content), archive.getvalue()):
        with pytest.raises(InputError, match=r"unpacked bytes.*over the limit"):
            read(save(packed))
