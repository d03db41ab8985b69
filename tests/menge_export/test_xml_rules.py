"""What Menge needs of its files. It loads most mistakes without a word."""

import math
import re
from collections import Counter

import numpy as np
import pytest
import shapely
from lxml import etree

from menge_export import export
from tests.menge_export.plans import hall_plan, random_plan
from thdp_guide import Plan
from thdp_guide.demo import station

FILES = ("scene", "behavior", "view", "project", "viewer")
# Exactly these: a misspelt attribute loads, and an omitted one adds a warning to the log.
ATTRIBUTES = {
    "State": "name final",
    "Transition": "from to",
    "Goal point": "type id x y capacity weight",
    "Goal path": "type id shape x y speed closed capacity weight",
    "GoalSelector explicit": "type goal_set goal persistent",
    "GoalSelector offset": "type dist x_value y_value persistent",
    "GoalSelector shared": "type state_name persistent",
    "GoalSelector identity": "type persistent",
    "VelComponent goal": "type",
    "VelComponent zero": "type",
    "Action teleport": "type dist x_value y_value exit_reset",
    "Action set_property": "type property dist value exit_reset",
    "Condition timer": "type per_agent dist value",
    "Condition goal_reached": "type distance",
    "Condition auto": "type",
    "Condition and": "type",
    "Condition not": "type",
    "BFSM": "",
    "GoalSet": "id",
    "Point": "x y",
}
WORDS = {"name", "from", "to", "type", "dist", "shape", "property", "space", "scene", "behavior",
         "model", "output", "view", "state_name"}  # fmt: skip
SWITCHES = {"final", "closed", "exit_reset", "per_agent", "persistent", "test_visibility", "z_up"}
CASES = {
    "hall": (hall_plan, True),
    "hall, plain": (hall_plan, False),
    "station": (lambda: Plan.from_tracks(station(people=60)), True),
    "open ground": (lambda: random_plan(0, people=60), True),
}


class Export:
    def __init__(self, plan, folder, pool):
        export(plan, folder, pool=pool)
        self.plan, self.folder, self.pool = plan, folder, pool
        for name in FILES:
            setattr(self, name, etree.parse(folder / f"{name}.xml").getroot())
        self.states = {state.get("name"): state for state in self.behavior.iterfind("State")}
        self.spots = points(self.scene.iter("Agent"), "p_x", "p_y")
        self.profile = self.scene.find("AgentProfile/Common").attrib

    def named(self, pattern):
        return [state for name, state in self.states.items() if re.search(pattern, name)]


@pytest.fixture(scope="module", params=CASES)
def made(request, tmp_path_factory):
    plan, pool = CASES[request.param]
    return Export(plan(), tmp_path_factory.mktemp("menge"), pool)


def points(nodes, x, y):
    return np.array([[float(node.get(x)), float(node.get(y))] for node in nodes]).reshape(-1, 2)


def settings_of(state):
    return {a.get("property"): a for a in state.iterfind("Action[@type='set_property']")}


def test_roots(made):
    roots = [getattr(made, name).tag for name in FILES]
    assert roots == ["Experiment", "BFSM", "View", "Project", "Project"]


def test_numbers_are_plain_and_switches_are_0_or_1(made):
    for name in FILES:
        for node in getattr(made, name).iter(etree.Element):
            for key, value in node.items():
                if key in SWITCHES:
                    assert value in ("0", "1")
                elif key not in WORDS:
                    assert re.fullmatch(r"-?\d+(\.\d+)?", value), (node.tag, key, value)


def test_attributes_are_complete_and_spelt_right(made):
    for node in made.behavior.iter(etree.Element):
        kind = f"{node.tag} {node.get('type', '')}".strip()
        assert set(node.keys()) == set(ATTRIBUTES[kind].split())


def test_files_are_indented(made):
    for name in ("scene", "behavior", "view"):
        lines = (made.folder / f"{name}.xml").read_text().splitlines()
        for node in getattr(made, name).iter(etree.Element):
            depth = len(list(node.iterancestors()))
            assert lines[node.sourceline - 1].startswith("  " * depth + f"<{node.tag}")


def test_the_headless_project_has_no_view_and_the_viewer_no_output(made):
    assert made.project.get("output") == "output.scb" and made.project.get("view") is None
    assert made.viewer.get("view") == "view.xml" and made.viewer.get("output") is None
    assert made.project.get("scbVersion") in ("1.0", "2.0", "2.1", "2.2", "2.3", "2.4")
    for project in (made.project, made.viewer):
        assert (project.get("scene"), project.get("behavior")) == ("scene.xml", "behavior.xml")
        assert (project.get("model"), project.get("subSteps")) == ("orca", "0")
        assert int(project.get("random")) > 0
        assert float(project.get("duration")) > made.plan.duration.max()


def test_the_scene_is_in_order(made):
    order = ["SpatialQuery", "Common", "AgentProfile", "AgentGroup", "ObstacleSet"]
    tags = [node.tag for node in made.scene]
    assert tags == sorted(tags, key=order.index) and set(order[:4]) <= set(tags)
    assert made.scene[0].get("type") == "kd-tree"
    for group in made.scene.iterfind("AgentGroup"):
        assert group.find("ProfileSelector").get("name") == made.scene[2].get("name")
        assert group.find("StateSelector").get("name") in made.states


def test_the_profile_keeps_agents_out_of_walls(made):
    assert float(made.profile["max_accel"]) >= 5
    assert float(made.scene.find("AgentProfile/ORCA").get("tauObst")) >= 0.5
    for obstacles in made.scene.iterfind("ObstacleSet"):
        assert int(obstacles.get("class")) & int(made.profile["obstacleSet"])


def test_the_boundary_is_clockwise_and_solids_are_not(made):
    obstacles = list(made.scene.iter("Obstacle"))
    assert bool(obstacles) == bool(made.plan.scene.geometry)
    entries = made.behavior.xpath("State[VelComponent/@type='goal']/Action[@type='teleport']")
    starts = points(entries, "x_value", "y_value")
    for obstacle in obstacles:
        ring = shapely.LinearRing(points(obstacle, "p_x", "p_y"))
        encloses = shapely.contains_xy(shapely.Polygon(ring), starts)
        assert obstacle.get("closed") == "1"
        assert not encloses.any() if ring.is_ccw else encloses.all()


def test_coordinates_are_near_the_origin(made):
    goals = points(made.behavior.iterfind(".//Goal[@type='point']"), "x", "y")
    walls = points(made.scene.iter("Vertex"), "p_x", "p_y")
    assert np.abs(np.r_[goals, walls, made.spots]).max() < 1000


def test_each_agent_parks_on_a_spot_of_its_own_and_stops_dead(made):
    assert len(np.unique(made.spots, axis=0)) == len(made.spots)
    following = {t.get("from"): t.get("to") for t in made.behavior.findall("Transition")[::-1]}
    seen = Counter()
    for group, spot in zip(made.scene.iterfind("AgentGroup"), made.spots, strict=True):
        name = group.find("StateSelector").get("name")
        while made.states[name].get("final") == "0":
            state = made.states[name]
            if state.find("VelComponent").get("type") == "zero" and not name.endswith("aim"):
                teleports = state.iterfind("Action[@type='teleport']")
                assert points(teleports, "x_value", "y_value").tolist() == [spot.tolist()]
                assert settings_of(state)["neighbor_dist"].get("value") == "0"
                assert settings_of(state)["max_accel"].get("value") == "1000"
                assert {a.get("exit_reset") for a in settings_of(state).values()} == {"1"}
            seen[name] += 1
            name = following[name]
    assert seen == Counter(set(made.states) - {"finished"})
    assert (len(made.spots) < len(made.plan)) == made.pool


def test_names_are_readable_and_references_resolve(made):
    assert len(made.states) == len(made.behavior.findall("State"))
    for name in made.states:
        assert re.fullmatch(r"person\d+_(wait|aim|walk\d+|pause\d+)|agent\d+_done|finished", name)
    for transition in made.behavior.iterfind("Transition"):
        assert {*transition.get("from").split(","), transition.get("to")} <= set(made.states)
    for name in made.behavior.xpath("//GoalSelector/@state_name"):
        assert made.states[name].find("GoalSelector").get("persistent") == "1"
    goals = [(goal.getparent().get("id"), goal.get("id")) for goal in made.behavior.iter("Goal")]
    used = made.behavior.iterfind(".//GoalSelector[@type='explicit']")
    assert sorted(goals) == sorted({(node.get("goal_set"), node.get("goal")) for node in used})


def test_speeds_last_and_are_not_capped(made):
    for state in made.named("walk|pause"):
        changed = settings_of(state)
        top = changed["max_speed"].get("value") if "max_speed" in changed else None
        assert (
            0 < float(changed["pref_speed"].get("value")) <= float(top or made.profile["max_speed"])
        )
        assert changed["pref_speed"].get("exit_reset") == "0"


def test_no_goal_has_to_be_hit_exactly_and_no_walk_is_endless(made):
    assert min(map(float, made.behavior.xpath("//Condition/@distance"))) >= 0.1
    timed = made.behavior.xpath("Transition[Condition/@type='timer']/@from")
    assert {s.get("name") for s in made.named("walk|pause")} <= set(",".join(timed).split(","))


def test_the_end_is_padded_against_the_unflushed_tail(made):
    time_step = float(made.scene.find("Common").get("time_step"))
    frames = math.ceil(8192 / (12 * len(made.spots))) + 2
    timers = made.behavior.xpath("Transition[@to='finished']/Condition/@value")
    assert len(timers) == len(made.spots)
    assert min(map(float, timers)) >= frames * time_step


def test_only_the_pool_needs_a_moving_goal(made):
    assert len(made.behavior.findall(".//Goal[@type='path']")) == made.pool


def test_the_first_camera_frames_the_scene(made):
    camera = {key: float(value) for key, value in made.view.find("Camera").items()}
    goals = points(made.behavior.iterfind(".//Goal[@type='point']"), "x", "y")
    shown = np.r_[goals, points(made.scene.iter("Vertex"), "p_x", "p_y")]
    half = camera["zpos"] * math.tan(math.radians(camera["fov"] / 2))
    window = half * np.array([int(made.view.get("width")) / int(made.view.get("height")), 1])
    filled = (np.abs(shown - (camera["xtgt"], camera["ytgt"])) / window).max()
    assert 0.6 < filled < 1
    assert made.view.get("z_up") == "1" and camera["near"] < camera["zpos"] < camera["far"]
