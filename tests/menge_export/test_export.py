import warnings
from dataclasses import replace

import numpy as np
import pytest
import shapely
from lxml import etree

from menge_export import Project, export
from menge_export.per_person import behavior
from menge_export.per_person.legs import plan_legs
from menge_export.per_person.waypoints import waypoints
from tests.menge_export.plans import gate_plan, hall_plan, plan_of, random_plan
from tests.menge_export.release import refused
from thdp_guide import EngineError, EngineSettings, InputError, Plan, ThdpGuideWarning
from thdp_guide.cli import main
from thdp_guide.demo import station
from thdp_guide.exporting import export_plan

NAMES = {
    "scene.xml",
    "behavior.xml",
    "view.xml",
    "project.xml",
    "viewer.xml",
    "thdp-manifest.json",
    "thdp-readme.txt",
}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def crowd():
    return Plan.from_tracks(station(people=200))


def test_waypoints_stay_near_the_target_and_are_few(crowd):
    few, tolerance = waypoints(crowd, 0.1, shapely.Polygon())
    assert len(few.target_t) < 0.5 * len(crowd.target_t)
    assert np.array_equal(few.start, crowd.start) and np.array_equal(few.goal, crowd.goal)
    targets = crowd.to_tracks()
    off = np.hypot(*(few.to_tracks().positions_at(targets.index, targets.t) - targets.xy).T)
    assert np.mean(off <= tolerance[targets.index] + 0.01) > 0.95 and off.max() < 0.25


def test_goals_are_shared_when_they_must_be_few(crowd):
    fine, coarse = (plan_legs(crowd, EngineSettings(), np.zeros(2), most) for most in (1e9, 0))
    assert len(coarse.goals) < 0.7 * len(fine.goals)


@pytest.mark.parametrize("by_flow", [False, True])
def test_the_same_seed_gives_the_same_files(tmp_path, by_flow):
    for name, seed in (("a", 0), ("b", 0), ("c", 1)):
        export(gate_plan(), tmp_path / name, by_flow=by_flow, seed=seed)
    assert contents(tmp_path / "a") == contents(tmp_path / "b") != contents(tmp_path / "c")


def test_the_same_plan_gives_the_same_bytes(tmp_path):
    assert export(hall_plan(), tmp_path / "a" / "b") == tmp_path / "a" / "b" / "project.xml"
    export_plan(hall_plan(), tmp_path / "c")
    assert contents(tmp_path / "a" / "b") == contents(tmp_path / "c")
    assert set(contents(tmp_path / "c")) == NAMES


def test_a_second_export_removes_stale_output_and_nothing_else(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    export(hall_plan(), tmp_path)
    (tmp_path / "output.scb").write_bytes(b"stale")
    export(random_plan(0), tmp_path)
    assert set(contents(tmp_path)) == {*NAMES, "notes.txt"}


def test_edits_are_kept(tmp_path):
    export(hall_plan(), tmp_path)
    for number in (1, 2):
        (tmp_path / "scene.xml").write_text(f"edit {number}")
        with pytest.warns(ThdpGuideWarning, match=f"kept as scene.edited{number}.xml"):
            export(hall_plan(), tmp_path)
    assert [(tmp_path / f"scene.edited{n}.xml").read_text() for n in (1, 2)] == ["edit 1", "edit 2"]


@pytest.mark.parametrize("name", [*sorted(NAMES), "output.scb"])
def test_files_that_no_export_wrote_are_not_replaced(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="not from an export"):
        export(hall_plan(), tmp_path)
    assert contents(tmp_path) == {name: b"mine"}


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match="is a file"):
        export(hall_plan(), tmp_path / "out")


def test_a_failed_export_changes_nothing(tmp_path, monkeypatch):
    export(hall_plan(), tmp_path)
    (tmp_path / "output.scb").write_bytes(b"result")
    before = contents(tmp_path)

    def full_disk(*_):
        yield "<BFSM>"
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(behavior, "behavior_text", full_disk)
    with pytest.raises(InputError, match="No space left"):
        export(random_plan(0), tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pedestrian_model": "rvo"}, "no model 'rvo'"),
        ({"profile": {"radius": 1}}, "no 'radius'"),
        ({"profile": {"mass": 80}}, "of orca has no 'mass'"),
        ({"profile": {"r": float("nan")}}, "positive number"),
        ({"profile": {"r": "0,2"}}, "positive number"),
        ({"profile": {"tau": 0}}, "positive number"),
        ({"profile": {"max_neighbors": 2.5}}, "whole number"),
        ({"real_clock": True, "settings": EngineSettings(time_step=0.001)}, "shorter window"),
        ({"seed": -1}, "seed"),
        ({"settings": {"radius": 1}}, "EngineSettings"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        export(hall_plan(), tmp_path, **options)
    assert not contents(tmp_path)


def test_bad_plans_are_refused(tmp_path):
    plan = hall_plan()
    broken = Plan(**{**vars(plan), "target_xy": plan.target_xy * np.nan})
    for bad in (plan.select(np.empty(0, int)), broken, plan.to_tracks()):
        with pytest.raises(InputError, match="plan"):
            export(bad, tmp_path)


def test_a_force_model_gets_a_short_step_unless_another_is_set(tmp_path):
    with pytest.warns(ThdpGuideWarning, match="force model"):
        long = EngineSettings(time_step=0.1)
        export(hall_plan(), tmp_path, pedestrian_model="helbing", settings=long)
    export(hall_plan(), tmp_path, pedestrian_model="helbing", profile={"mass": 70})
    assert etree.parse(tmp_path / "scene.xml").xpath("//@time_step") == ["0.02"]
    assert etree.parse(tmp_path / "scene.xml").xpath("//AgentProfile/Helbing/@mass") == ["70"]


@pytest.mark.parametrize(
    ("model", "tag", "menges_name"),
    [
        ("gcf", "GCF", "gcf"),
        ("helbing", "Helbing", "helbing"),
        ("johansson", "Johansson", "johannson"),
        ("karamouzas", "Karamouzas", "karamouzas"),
        ("zanlungo", "Zanlungo", "zanlungo"),
    ],
)
def test_a_force_model_gets_the_element_that_it_demands(tmp_path, model, tag, menges_name):
    settings = EngineSettings(time_step=0.02)
    project = export(hall_plan(), tmp_path, pedestrian_model=model, settings=settings)
    assert etree.parse(project).getroot().get("model") == menges_name
    assert etree.parse(tmp_path / "scene.xml").find(tag) is not None


def long_day():
    """Nobody meets anybody, so the hours need no rehearsal."""
    plan = plan_of(*[[(20 * n, 0, 0), (20 * n + 19, 20, 0)] for n in range(1500)])
    alone = plan.scene.engine.updated(clearance=0, time_gap=0)
    return replace(plan, scene=replace(plan.scene, engine=alone))


def readme_of(folder):
    return " ".join((folder / "thdp-readme.txt").read_text().split())


def test_a_huge_output_is_announced(tmp_path):
    with pytest.warns(ThdpGuideWarning, match="about 5 GB"):
        export(long_day(), tmp_path, pool=False)
    assert not refused(tmp_path) and "runs in Menge 0.9.2" in readme_of(tmp_path)


def test_only_a_crowd_too_large_for_the_release_needs_more_and_says_so(tmp_path):
    with pytest.warns(ThdpGuideWarning, match="about 5 GB.*00f97ea.*--by-flow"):
        export(long_day(), tmp_path)
    assert refused(tmp_path) and "needs Menge built from commit 00f97ea" in readme_of(tmp_path)
    for options in ({"by_flow": True}, {"pool": True}):
        with warnings.catch_warnings(action="error"):
            project = Project(export(long_day(), tmp_path, **options))
        assert 12 * project.agents * project.steps < 3.1e9
        assert bool(refused(tmp_path)) == ("00f97ea" in readme_of(tmp_path)) == ("pool" in options)


@pytest.mark.parametrize(
    ("flags", "agents"), [("", 5), ("--no-pool", 5), ("--pool", 3), ("--by-flow", 5)]
)
def test_the_command_chooses_the_form(tmp_path, capsys, flags, agents):
    hall_plan().save(tmp_path / "plan.thdp")
    assert main(["export", str(tmp_path / "plan.thdp"), "-o", str(tmp_path), *flags.split()]) == 0
    assert Project(tmp_path / "project.xml").agents == agents
    assert ("flow1.wait" in (tmp_path / "scene.xml").read_text()) == (flags == "--by-flow")
    assert "menge -p" in capsys.readouterr().err


def test_an_unknown_exporter_is_named(tmp_path):
    with pytest.raises(EngineError, match="'vadere' is not installed"):
        export_plan(hall_plan(), tmp_path, exporter="vadere")


def test_the_command_passes_its_options_on(tmp_path):
    hall_plan().save(tmp_path / "plan.thdp")
    (tmp_path / "engine.yaml").write_text("time_step: 0.05\nhorizon: 2.5\nradius: 0.3\n")
    words = ["export", tmp_path / "plan.thdp", "-o", tmp_path / "out", "--seed", "4"]
    words += ["--settings", tmp_path / "engine.yaml", "--pedestrian-model", "pedvo"]
    words += ["--profile", "r=0.25", "--profile", "factor=1.5", "--no-pool", "--real-clock"]
    assert main(list(map(str, words))) == 0
    scene = etree.parse(tmp_path / "out" / "scene.xml")
    found = scene.xpath("//@time_step | //@r | //PedVO/@tau | //PedVO/@factor")
    assert found == ["0.05", "0.25", "2.5", "1.5"]
    assert len(scene.findall("AgentGroup")) == 5
    project = etree.parse(tmp_path / "out" / "project.xml").getroot()
    assert (project.get("model"), project.get("random")) == ("pedvo", "5")
    assert float(project.get("duration")) > 3624
