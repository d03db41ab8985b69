"""Plays an exported project by Menge's rules, in single precision, with no avoidance."""

import numpy as np
from lxml import etree

from tests.menge_export.plans import write_scb

single = np.float32


def _point(node, x="x", y="y"):
    return np.array([node.get(x), node.get(y)], single)


class _Project:
    def __init__(self, folder):
        self.scene, behavior = (etree.parse(folder / f"{n}.xml") for n in ("scene", "behavior"))
        self.duration = float(etree.parse(folder / "project.xml").getroot().get("duration"))
        self.dt = single(self.scene.find("Common").get("time_step"))
        self.time = single(0)
        self.states = {state.get("name"): state for state in behavior.iterfind("State")}
        self.exits = {name: [] for name in self.states}
        for transition in behavior.iterfind("Transition"):
            for name in transition.get("from").split(","):
                self.exits[name].append(transition)
        self.goals, self.moving = {}, {}
        for goal in behavior.iter("Goal"):
            key = goal.getparent().get("id"), goal.get("id")
            self.goals[key] = _point(goal[0] if len(goal) else goal)
            if len(goal):
                way = _point(goal[1]) - _point(goal[0])
                self.moving[key] = way * (single(goal.get("speed")) / np.hypot(*way))


class _Agent:
    def __init__(self, project, group):
        self.project = project
        self.xy = _point(group.find("Generator/Agent"), "p_x", "p_y")
        self.properties = dict(project.scene.find("AgentProfile/Common").attrib)
        self.enter(group.find("StateSelector").get("name"))

    def enter(self, name):
        self.name, self.since, self.overrides = name, self.project.time, {}
        self.state = self.project.states[name]
        for action in self.state.iterfind("Action"):
            if action.get("type") == "teleport":
                self.xy = _point(action, "x_value", "y_value")
            else:
                lasting = action.get("exit_reset") == "0"
                changed = self.properties if lasting else self.overrides
                changed[action.get("property")] = action.get("value")
        selector = self.state.find("GoalSelector")
        self.goal = selector.get("goal_set"), selector.get("goal")
        if selector.get("type") != "explicit":
            self.goal = selector.get("state_name", name)
            self.project.goals[name] = self.xy
        if selector.get("type") == "offset":
            self.project.goals[name] = self.xy + _point(selector, "x_value", "y_value")

    def met(self, condition):
        match condition.get("type"):
            case "timer":
                return self.since + single(condition.get("value")) <= self.project.time
            case "goal_reached":
                away = self.project.goals[self.goal] - self.xy
                return away @ away <= single(condition.get("distance")) ** 2
            case "auto":
                return True
            case "not":
                return not self.met(condition[0])
            case "and":
                return all(map(self.met, condition))
        raise NotImplementedError(condition.get("type"))

    def step(self):
        while way := [t for t in self.project.exits[self.name] if self.met(t[0])]:
            self.enter(way[0].get("to"))
        if self.state.find("VelComponent").get("type") == "goal":
            values = {**self.properties, **self.overrides}
            stride = (
                min(single(values["pref_speed"]), single(values["max_speed"])) * self.project.dt
            )
            away = self.project.goals[self.goal] - self.xy
            self.xy = self.xy + away * (stride / max(np.hypot(*away), stride))


def play(folder):
    """Write output.scb, less the tail that Menge would lose."""
    project = _Project(folder)
    agents = [_Agent(project, group) for group in project.scene.iterfind("AgentGroup")]
    frames = []
    while project.time < project.duration and any(a.state.get("final") != "1" for a in agents):
        frames.append([agent.xy for agent in agents])
        for agent in agents:
            agent.step()
        project.time += project.dt
        for key, velocity in project.moving.items():
            project.goals[key] = project.goals[key] + velocity * project.dt
    output = write_scb(folder / "output.scb", frames, project.dt)
    output.write_bytes(output.read_bytes()[:-8192])
    return output
