"""An output replaces only our own unchanged file of its kind, and is never read as people."""

import os
import shutil
import stat
from itertools import permutations
from pathlib import Path

import pytest

import thdp_guide
from tests.crowds import BRIEF_FLOWS, planted
from tests.folders import contents
from thdp_guide import InputError
from thdp_guide.cli import main
from thdp_guide.report import write_picture, write_report
from thdp_guide.support import outputs
from thdp_guide.support.files import replacing

pytestmark = pytest.mark.filterwarnings("ignore::thdp_guide.ThdpGuideWarning")

# The command, the output that it is given, and a file that it writes.
WRITERS = {
    "fit walks.csv -o": ("out.thdp", "out.thdp"),
    "sample model.thdp -o": ("out.thdp", "out.thdp"),
    "simulate model.thdp -o": ("out.csv", "out.csv"),
    "convert walks.csv -o": ("out.csv", "out.csv"),
    "animate walks.csv -o": ("out.csv", "out.csv"),
    "animate walks.csv --speed 200 --width 200 -o": ("out.gif", "out.gif"),
    "animate walks.csv --window 0 200 -o": ("out.glb", "out.glb"),
    "inspect walks.csv --picture": ("out.png", "out.png"),
    "report model.thdp -o": ("out.html", "out.html"),
    "sweep sweep.yaml --workers 1 -o": ("out", "out/table.csv"),
    "compare model.thdp scenarios.yaml --workers 1 -o": ("out", "out/table.csv"),
}
RESULTS = ("simulated.csv", "score.json", "flows.png", "report.html")


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outputs")
    planted(BRIEF_FLOWS, people=6)[0].to_dataframe().to_csv(folder / "walks.csv", index=False)
    assert main(["run", str(folder / "walks.csv"), "-o", str(folder / "ran")]) == 0
    for path in folder.glob("ran/model.thdp*"):
        shutil.copy(path, folder)
    (folder / "sweep.yaml").write_text("{model: model.thdp, seeds: 1}")
    (folder / "scenarios.yaml").write_text("{seeds: 1, scenarios: {more: {demand: 2}}}")
    return folder


@pytest.fixture(autouse=True)
def here(prepared, tmp_path, monkeypatch):
    shutil.copytree(prepared, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def refused(capsys):
    def check(command, cause):
        before = contents(".")
        capsys.readouterr()
        assert main(command.split()) == 2
        assert cause in capsys.readouterr().err
        assert contents(".") == before

    return check


@pytest.mark.parametrize("command", WRITERS)
def test_only_our_own_unchanged_file_is_replaced_and_it_keeps_its_mode(command, refused):
    command, file = f"{command} {WRITERS[command][0]}", Path(WRITERS[command][1])
    file.parent.mkdir(exist_ok=True)
    shutil.copy("walks.csv", file)
    refused(command, f"{file} is not a")
    file.write_text("")  # as a program's temporary file is
    assert main(command.split()) == 0
    file.chmod(0o640)
    os.utime(file, (0, 0))
    assert main(command.split()) == 0
    assert file.stat().st_mtime > 0 and stat.S_IMODE(file.stat().st_mode) == 0o640
    if file.suffix != ".thdp":
        file.write_bytes(file.read_bytes()[:-1] + b"7")
        refused(command, f"{file} has been changed")


@pytest.mark.parametrize(
    ("first", "second"),
    [pair for pair in permutations(WRITERS, 2) if WRITERS[pair[0]] == WRITERS[pair[1]]],
)
def test_our_file_of_another_kind_stays(first, second, refused):
    assert main([*first.split(), WRITERS[first][0]]) == 0
    refused(f"{second} {WRITERS[first][0]}", ", not a ")


@pytest.mark.parametrize("source", ["again.thdp", "plan.thdp"])
def test_a_simulation_that_was_fitted_on_is_that_models_recording(source, refused):
    for command in (
        "simulate model.thdp -o crowd.csv", "fit crowd.csv -o again.thdp",
        "sample again.thdp -o plan.thdp",
    ):  # fmt: skip
        assert main(command.split()) == 0
    refused(f"simulate {source} -o crowd.csv", "is the recording that this crowd was learnt from")


@pytest.mark.parametrize("name", [*RESULTS, "model.thdp"])
def test_run_leaves_a_folder_whose_result_was_edited(name, refused):
    Path("ran", name).write_text("my notes")
    refused("run walks.csv -o ran", f"{Path('ran', name)} ")


@pytest.mark.parametrize("name", ["scene.yaml", "recording.csv"])
def test_the_demo_leaves_its_edited_input(name, refused):
    from thdp_guide.demo import write_station

    write_station("b")
    with Path("b", name).open("a") as file:
        file.write("# mine\n")
    refused("demo -o b", f"{Path('b', name)} has been changed")


@pytest.mark.parametrize(
    ("command", "folder", "name"),
    [
        ("run walks.csv -o", "ran", "simulated.csv"),
        ("sweep sweep.yaml --workers 1 -o", "a", "runs.csv"),
    ],
)
def test_a_folder_from_before_receipts_is_copied_and_then_replaced(command, folder, name):
    assert Path(folder).exists() or main([*command.split(), folder]) == 0
    for receipt in Path(folder).glob(".*"):
        receipt.unlink()
    Path(folder, name).write_text("perhaps edited")
    assert main([*command.split(), folder]) == 0
    assert Path(folder, "earlier1", name).read_text() == "perhaps edited"
    assert Path(folder, name).read_text() != "perhaps edited"


@pytest.mark.parametrize(
    "command",
    [
        "fit walks.csv -o a.csv", "fit walks.csv -o a.JSON", "fit walks.csv -o a.thdp.gz",
        "fit walks.csv -o a --checkpoint a.txt", "sample model.thdp -o a.csv",
        "sample model.thdp -o a.yaml", "simulate model.thdp -o a.thdp",
        "calibrate model.thdp -o a.json", "report model.thdp -o a.thdp",
    ],
)  # fmt: skip
def test_an_extension_of_another_format_is_refused(command, refused):
    refused(command, "cannot be written as")


@pytest.mark.parametrize("name", ["x", "x.htm", "x.v2", "png", "x.png.html", "run 1.5", "x" * 255])
def test_other_names_are_accepted(name):
    for text in ("first", "second"):
        outputs.write_output(name, outputs.REPORT, text)
    assert Path(name).read_text() == "second"


def test_python_is_held_to_the_same():
    model = thdp_guide.load("model.thdp")
    plan = model.sample()
    crowd = thdp_guide.simulate(plan)
    writers = {
        "a.thdp": model.save, "b.thdp": plan.save, "a.spawner": thdp_guide.Spawner(plan).save,
        "a.json": model.score(crowd, details=False).save,
        "a.csv": lambda path: thdp_guide.write(crowd, path),
        "a.html": lambda path: write_report(model, path),
        "a.png": lambda path: write_picture(model, path),
    }  # fmt: skip
    for name, write in writers.items():
        Path(name).write_text("mine")
        with pytest.raises(InputError, match="would be lost"):
            write(name)
        with pytest.raises(InputError, match=r"cannot be written as \.xlsx"):
            write("a.xlsx")
        assert Path(name).read_text() == "mine" and not Path("a.xlsx").exists()


@pytest.mark.skipif(os.name != "posix", reason="needs modes")
def test_a_private_files_draft_is_private_and_a_whole_run_keeps_its_modes():
    files = [path for path in Path("ran").rglob("[!.]*") if path.is_file()]
    for path in files:
        path.chmod(0o600)
    with replacing("ran/menge/thdp-readme.txt") as draft:
        draft.write_bytes(Path("ran/menge/thdp-readme.txt").read_bytes())
        assert stat.S_IMODE(draft.stat().st_mode) == 0o600
    assert main(["run", "walks.csv", "-o", "ran", "--seed", "1"]) == 0
    assert len(files) == 13 and {stat.S_IMODE(path.stat().st_mode) for path in files} == {0o600}


def test_a_read_only_file_stays(monkeypatch, refused):
    monkeypatch.setattr(os, "access", lambda *_: False)  # The tests may run as root.
    refused("fit walks.csv -o model.thdp", "read-only")


@pytest.mark.parametrize("recording", ["c/walks.csv", "c/monday/walks.csv"])
def test_what_we_wrote_into_a_folder_is_not_read_as_more_people(recording):
    shutil.copytree("ran", "c")
    Path(recording).parent.mkdir(exist_ok=True)
    shutil.copy("walks.csv", recording)
    beside = Path(recording).parent
    for command in (
        "simulate model.thdp --seed 1 -o c/other.csv", "animate walks.csv -o c/frames.csv",
        f"convert {recording} -o {beside}/clean.csv", "sweep sweep.yaml --workers 1 -o c",
    ):  # fmt: skip
        assert main(command.split()) == 0
    Path("c/other.csv").rename("c/renamed.csv")
    Path("c/.simulated.csv.thdp-guide").unlink()
    tracks = thdp_guide.read("c")
    assert (len(tracks), tracks.notes["files"]) == (18, 1)


def test_converted_recordings_and_a_lone_simulation_are_read():
    assert main(["convert", "walks.csv", "-o", "c/monday.csv"]) == 0
    Path("c/tuesday.csv").write_text(Path("walks.csv").read_text() + "\n")
    assert len(thdp_guide.read("c")) == 36
    with pytest.warns(thdp_guide.ThdpGuideWarning, match="no recording, so its simulation"):
        assert len(thdp_guide.read("ran")) == 18


def test_a_changed_simulation_in_a_folder_is_ambiguous(refused):
    assert main(["simulate", "model.thdp", "-o", "c/crowd.csv"]) == 0
    shutil.copy("walks.csv", "c")
    Path("c/crowd.csv").write_text(Path("c/crowd.csv").read_text() + "\n")
    refused("inspect c", "was written as a simulation and has changed since")
