"""Plays an exported project by Menge's rules, in single precision, with no avoidance."""

import numpy as np
from lxml import etree

from tests.menge_export.plans import write_scb

single = np.float32


def _point(node, x="x", y="y"):
    return np.array([node.get(x), node.get(y)], single)


def _spots(generator):
    if generator.get("type") == "explicit":
        return [_point(agent, "p_x", "p_y") for agent in generator]
    anchor, offset = (_point(generator, f"{n}_x", f"{n}_y") for n in ("anchor", "offset"))
    rows, columns = (range(int(generator.get(name))) for name in ("count_y", "count_x"))
    return [anchor + offset * single([u, v]) for v in rows for u in columns]


class _Project:
    def __init__(self, folder):
        parser = etree.XMLParser(remove_comments=True)
        self.scene, behavior, project = (
            etree.parse(folder / f"{name}.xml", parser).getroot()
            for name in ("scene", "behavior", "project")
        )
        self.duration = float(project.get("duration"))
        self.rng = np.random.default_rng(int(project.get("random")))
        self.dt = single(self.scene.find("Common").get("time_step"))
        self.time = single(0)
        self.states = {state.get("name"): state for state in behavior.iterfind("State")}
        self.exits = {name: [] for name in self.states}
        for transition in behavior.iterfind("Transition"):
            for name in transition.get("from").split(","):
                self.exits[name].append(transition)
        self.sets = {goals.get("id"): list(goals) for goals in behavior.iterfind("GoalSet")}
        self.places, self.moving = {}, {}
        for goal in behavior.iter("Goal"):
            self.places[goal] = _point(goal[0] if len(goal) else goal)
            if len(goal):
                way = _point(goal[1]) - _point(goal[0])
                self.moving[goal] = way * (single(goal.get("speed")) / np.hypot(*way))

    def number(self, node):
        match node.get("dist"):
            case "c":
                return single(node.get("value"))
            case "u":
                return single(self.rng.uniform(*_point(node, "min", "max")))
        mean, deviation = _point(node, "mean", "stddev")
        return single(mean + deviation * np.clip(self.rng.normal(), -3, 3))

    def place(self, node):
        if node.get("dist") == "c":
            return _point(node, "x_value", "y_value")
        low, high = _point(node, "min_x", "min_y"), _point(node, "max_x", "max_y")
        return single(self.rng.uniform(low, high))

    def by_weight(self, nodes):
        weights = np.array([node.get("weight") for node in nodes], float)
        return nodes[self.rng.choice(len(nodes), p=weights / weights.sum())]


class _Agent:
    def __init__(self, project, xy, name):
        self.project, self.xy, self.name = project, xy, None
        self.properties = dict(project.scene.find("AgentProfile/Common").attrib)
        self.enter(name)

    def enter(self, name):
        project = self.project
        self.before, self.name, self.overrides = self.name, name, {}
        self.state = project.states[name]
        for action in self.state.iterfind("Action"):
            if action.get("type") == "teleport":
                self.xy = project.place(action)
                continue
            what, value = action.get("property"), project.number(action)
            if action.get("type") == "scale_property":
                value *= single(self.properties[what])
            (self.properties if action.get("exit_reset") == "0" else self.overrides)[what] = value
        self.choose_goal(self.state.find("GoalSelector"))
        timers = [t for way in project.exits[name] for t in way.iterfind(".//*[@type='timer']")]
        self.alarms = {timer: project.time + project.number(timer) for timer in timers}

    def choose_goal(self, selector):
        goals = self.project.sets.get(selector.get("goal_set"))
        if selector.get("type") == "identity":
            self.goal, self.radius = (self, self.name), 0
            if selector.get("persistent") == "0" or self.goal not in self.project.places:
                self.project.places[self.goal] = self.xy
            return
        if selector.get("type") == "explicit":
            self.goal = goals[int(selector.get("goal"))]
        else:
            self.goal = self.project.by_weight(goals)
        self.radius = single(self.goal.get("radius", 0))

    def met(self, condition):
        match condition.get("type"):
            case "timer":
                return self.alarms[condition] <= self.project.time
            case "goal_reached":
                away = np.hypot(*(self.project.places[self.goal] - self.xy))
                return abs(away - self.radius) <= single(condition.get("distance"))
            case "auto":
                return True
            case "not":
                return not self.met(condition[0])
            case "and":
                return all(map(self.met, condition))
        raise NotImplementedError(condition.get("type"))

    def target(self, transition):
        target = transition.find("Target")
        if target is None:
            return transition.get("to")
        if target.get("type") == "return":
            return self.before
        return self.project.by_weight(list(target)).get("name")

    def step(self):
        visited = set()
        while self.name not in visited:
            visited.add(self.name)
            if way := [t for t in self.project.exits[self.name] if self.met(t[0])]:
                self.enter(self.target(way[0]))
        component, dt = self.state.find("VelComponent"), self.project.dt
        if component.get("type") == "zero":
            return
        values = {**self.properties, **self.overrides}
        if component.get("type") == "const":
            velocity = _point(component)
        else:
            away, speed = self.project.places[self.goal] - self.xy, single(values["pref_speed"])
            distance = np.hypot(*away)
            velocity = away * (speed / max(distance, speed * dt)) * (distance > 0.01)
        for modifier in self.state.iterfind("VelModifier"):
            velocity = velocity * single(modifier.get("scale"))
        top = single(values["max_speed"])
        self.xy = self.xy + velocity * (dt * top / max(np.hypot(*velocity), top))


def play(folder):
    """Write output.scb, less the tail that Menge would lose."""
    project = _Project(folder)
    agents = [
        _Agent(project, spot, group.find("StateSelector").get("name"))
        for group in project.scene.iterfind("AgentGroup")
        for spot in _spots(group.find("Generator"))
    ]
    frames = []
    while project.time < project.duration and any(a.state.get("final") != "1" for a in agents):
        frames.append([agent.xy for agent in agents])
        for agent in agents:
            agent.step()
        project.time += project.dt
        for goal, velocity in project.moving.items():
            project.places[goal] = project.places[goal] + velocity * project.dt
    output = write_scb(folder / "output.scb", frames, project.dt)
    output.write_bytes(output.read_bytes()[:-8192])
    return output
