"""The elements that Menge's release 0.9.2 accepts, as far as an export has a use for them.

Each has exactly these attributes: a misspelt one loads, and an omitted one adds a warning to the
log. Add an element only after 0.9.2 has run it.
"""

from lxml import etree

_PROPERTY = "property dist exit_reset"
ACCEPTED = {
    # behavior.xml
    "BFSM": [""],
    "BFSM/GoalSet": ["id"],
    "GoalSet/Goal point": ["id x y capacity weight"],
    "GoalSet/Goal circle": ["id x y radius capacity weight"],
    "BFSM/State": ["name final"],
    "State/GoalSelector explicit": ["goal_set goal persistent"],
    "State/GoalSelector weighted": ["goal_set persistent"],
    "State/GoalSelector identity": ["persistent"],
    "State/VelComponent goal": [""],
    "State/VelComponent zero": [""],
    "State/VelComponent const": ["x y"],
    "State/VelModifier scale": ["scale"],
    "State/Action teleport": [
        "dist x_value y_value exit_reset",
        "dist min_x max_x min_y max_y exit_reset",
    ],
    "State/Action set_property": [f"{_PROPERTY} value", f"{_PROPERTY} mean stddev"],
    "State/Action scale_property": [f"{_PROPERTY} mean stddev"],
    "BFSM/Transition": ["from to", "from"],
    "Transition/Target prob": [""],
    "Transition/Target return": [""],
    "Target/State": ["name weight"],
    **{
        f"{parent}/Condition {kind}": attributes
        for parent in ("Transition", "Condition")
        for kind, attributes in {
            "timer": ["per_agent dist value", "per_agent dist min max"],
            "goal_reached": ["distance"],
            "auto": [""],
            "and": [""],
            "not": [""],
        }.items()
    },
    # scene.xml
    "Experiment": ["version"],
    "Experiment/SpatialQuery kd-tree": ["test_visibility"],
    "Experiment/Common": ["time_step"],
    "Experiment/AgentProfile": ["name"],
    "AgentProfile/Common": [
        "r pref_speed max_speed max_accel max_angle_vel max_neighbors neighbor_dist obstacleSet "
        "class"
    ],
    "AgentProfile/ORCA": ["tau tauObst"],
    "AgentProfile/PedVO": ["tau tauObst density_aware"],
    "Experiment/AgentGroup": [""],
    "AgentGroup/ProfileSelector const": ["name"],
    "AgentGroup/StateSelector const": ["name"],
    "AgentGroup/Generator explicit": [""],
    "AgentGroup/Generator rect_grid": [
        "anchor_x anchor_y offset_x offset_y count_x count_y rotation"
    ],
    "Generator/Agent": ["p_x p_y"],
    "Experiment/ObstacleSet explicit": ["class"],
    "ObstacleSet/Obstacle": ["closed"],
    "Obstacle/Vertex": ["p_x p_y"],
}


def refused(folder):
    """The kinds of element in an export that 0.9.2 does not know."""
    found = set()
    for name in ("scene", "behavior"):
        for node in etree.parse(folder / f"{name}.xml").iter(etree.Element):
            parent = "" if node.getparent() is None else f"{node.getparent().tag}/"
            kind = f"{parent}{node.tag} {node.get('type', '')}".strip()
            if set(node.keys()) - {"type"} not in [set(a.split()) for a in ACCEPTED.get(kind, [])]:
                found.add(kind)
    return found
