import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from menge_export import export, read_scb, scb
from tests.menge_export.plans import random_plan, write_scb
from tests.menge_export.state_machine import play
from thdp_guide import InputError, ThdpGuideWarning
from thdp_guide.cli import main

SAMPLE = Path(__file__).with_name("sample")
VERSIONS = ["1.0", "2.0", "2.1", "2.2", "2.3", "2.4"]
FIELDS = ["x y a", "x y a", "x y a s", "x y a s p q u v", "x y u v", "x z y a"]
POSITIONS = np.random.default_rng(0).uniform(-1, 1, (7, 3, 2)).astype(np.float32) / 4


def scb_bytes(version):
    columns = {"x": POSITIONS[..., 0], "y": POSITIONS[..., 1]}
    fields = FIELDS[VERSIONS.index(version)].split()
    records = np.stack([columns.get(name, np.full((7, 3), 99)) for name in fields], axis=-1)
    header = version.encode() + b"\0" + np.int32(3).tobytes()
    if version != "1.0":
        header += np.float32(0.04).tobytes() + bytes(12)
    return header + records.astype("<f4").tobytes()


def saved(folder, content):
    (folder / "run.scb").write_bytes(content)
    return folder / "run.scb"


@pytest.fixture
def sample(tmp_path):
    return shutil.copytree(SAMPLE, tmp_path / "sample")


@pytest.mark.parametrize("version", VERSIONS)
def test_menges_own_files_match_the_positions_that_it_reported(opentraj, tmp_path, version):
    folder = opentraj.parent / "menge"
    source = folder / f"tiny_v{version.replace('.', '_')}.scb"
    assert main(["convert", str(source), "-o", str(tmp_path / "out.csv")]) == 0
    table = pd.read_csv(tmp_path / "out.csv")
    truth = pd.read_csv(folder / "tiny_truth.csv").sort_values(["agent", "frame"])
    truth = truth[truth.frame < len(table) // 4]
    assert len(table) >= 4 * 170
    assert np.allclose(table, truth[["agent", "time", "x", "y"]], rtol=0, atol=1e-3)


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("cut", [0, 1, 13])
def test_whole_frames_are_read_in_any_blocks(tmp_path, monkeypatch, version, cut):
    monkeypatch.setattr(scb, "_BLOCK_BYTES", 100)
    content = scb_bytes(version)
    tracks = read_scb(saved(tmp_path, content[: len(content) - cut]), fps=25)
    frames = 6 if cut else 7
    assert tracks.names.tolist() == ["0", "1", "2"]
    assert np.array_equal(tracks.xy.reshape(3, frames, 2), POSITIONS[:frames].swapaxes(0, 1))
    assert tracks.t[:frames] == pytest.approx(np.arange(frames) / 25, abs=1e-12)


@pytest.mark.parametrize("size", [1, 100, 1000])
def test_people_do_not_depend_on_the_blocks(monkeypatch, size):
    whole = read_scb(SAMPLE / "output.scb").to_dataframe()
    monkeypatch.setattr(scb, "_BLOCK_BYTES", size)
    assert read_scb(SAMPLE / "output.scb").to_dataframe().equals(whole)


@pytest.mark.parametrize("version", ["1.0", "2.2"])
def test_a_file_without_a_whole_frame_is_refused(tmp_path, version):
    for size in range(8 + 36 if version == "1.0" else 24 + 96):
        with pytest.raises(InputError, match=r"run\.scb is (empty|cut short|not an SCB)"):
            read_scb(saved(tmp_path, scb_bytes(version)[:size]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty.*8 KB"),
        (b"id,t,x,y\n1,0,0,0\n", "not an SCB file"),
        (b"3.0\0" + bytes(100), "not an SCB file"),
        (b"2.0\0" + b"\xff" * 100, "-1 agents"),
        (b"2.0\0\1\0\0\0" + bytes(100), "time step of 0 s"),
        (b"2.0\0\xff\xff\xff\x7f\0\0\x80\x3f" + bytes(100), "cut short"),
    ],
)
def test_foreign_files_are_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_scb(saved(tmp_path, content))


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        read_scb(tmp_path / "output.scb")


def test_an_unstable_run_is_named(tmp_path):
    broken = POSITIONS.copy()
    broken[4:, 2] = np.nan
    with pytest.raises(InputError, match="agent 2 has no finite position in frame 4"):
        read_scb(write_scb(tmp_path / "run.scb", broken))


def test_the_rate_is_not_guessed_and_not_overruled(tmp_path):
    with pytest.raises(InputError, match="--fps"):
        read_scb(saved(tmp_path, scb_bytes("1.0")))
    with pytest.raises(InputError, match="states 25 frames a second, not 10"):
        read_scb(saved(tmp_path, scb_bytes("2.0")), fps=10)


def test_the_rate_comes_from_the_command_line(tmp_path):
    source, output = saved(tmp_path, scb_bytes("1.0")), tmp_path / "out.csv"
    assert main(["convert", str(source), "--fps", "4", "-o", str(output)]) == 0
    assert pd.read_csv(output).t.max() == 1.5


@pytest.mark.parametrize(("override", "time_step"), [("", 0.2), ('timeStep="0.5"', 0.5)])
def test_the_rate_comes_from_a_project_beside_the_file(tmp_path, override, time_step):
    (tmp_path / "project.xml").write_text(f'<Project scene="s.xml" {override}/>')
    (tmp_path / "s.xml").write_text('<Experiment><Common time_step="0.2"/></Experiment>')
    with pytest.warns(ThdpGuideWarning, match="states no time step"):
        assert read_scb(saved(tmp_path, scb_bytes("1.0"))).t[1] == time_step


def test_teleports_are_kept_unless_a_speed_limit_is_given(tmp_path, capsys):
    frames = POSITIONS.copy()
    frames[3:, 1] += 30
    source, output = write_scb(tmp_path / "run.scb", frames), tmp_path / "out.csv"
    assert main(["convert", str(source), "-o", str(output)]) == 0
    assert "--max-speed" in capsys.readouterr().err
    assert pd.read_csv(output).id.nunique() == 3
    assert main(["convert", str(source), "--max-speed", "10", "-o", str(output)]) == 0
    assert pd.read_csv(output).id.nunique() == 4


def test_convert_gives_people(tmp_path):
    assert main(["convert", str(SAMPLE / "output.scb"), "-o", str(tmp_path / "out.csv")]) == 0
    expected = read_scb(SAMPLE / "output.scb").to_dataframe().astype(float)
    assert np.allclose(pd.read_csv(tmp_path / "out.csv"), expected, rtol=0, atol=1e-3)


def test_output_parted_from_its_manifest_is_pointed_out(sample):
    (sample / "thdp-manifest.json").unlink()
    with pytest.warns(ThdpGuideWarning, match="thdp-manifest.json is not beside it"):
        assert len(read_scb(sample / "output.scb")) == 3


@pytest.mark.parametrize("pool", [True, False])
def test_the_output_of_another_export_is_refused(tmp_path, pool):
    plan = random_plan(0)
    kept = play(export(plan, tmp_path, pool=pool).parent).rename(tmp_path / "kept.scb")
    assert len(read_scb(kept)) == len(plan)
    # The same times and bounds, and so the same parking, but people walk the other way round.
    low, high = plan.target_xy.min(axis=0), plan.target_xy.max(axis=0)
    mirrored = type(plan)(**{**vars(plan), "target_xy": low + high - plan.target_xy})
    for other in (mirrored, random_plan(1), random_plan(2, people=40)):
        export(other, tmp_path, pool=pool)
        with pytest.raises(InputError, match="does not belong"):
            read_scb(kept)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 99, "slot": None}, "newer thdp-guide"),
        ({"kind": "other"}, "another kind"),
        ({"slot": [0, 1, 2, 3, 4]}, "damaged"),
        ({"start": [[0, 0]]}, "damaged"),
        ({"time_step": 0}, "damaged"),
        ({"time_step": float("inf")}, "damaged"),
        ({"scene": {}}, "damaged"),
    ],
)
def test_a_bad_manifest_is_refused(sample, change, message):
    path = sample / "thdp-manifest.json"
    path.write_text(json.dumps({**json.loads(path.read_text()), **change}))
    with pytest.raises(InputError, match=message):
        read_scb(sample / "output.scb")


def test_a_cut_manifest_is_refused(sample):
    path = sample / "thdp-manifest.json"
    text = path.read_text()
    for size in range(0, len(text) - 2, 97):
        path.write_text(text[:size])
        with pytest.raises(InputError, match="cut short"):
            read_scb(sample / "output.scb")
