"""The parts of a behavior file. Each has all its attributes, or Menge would log a warning."""

from menge_export.corners import SLIM
from menge_export.markup import Element, element
from menge_export.profile import INSTANT


def teleport(**where: object) -> Element:
    return element("Action", type="teleport", **where, exit_reset=False)


def set_property(name: str, value: object) -> Element:
    """Sets a property of the agent for as long as it is in the state."""
    return element(
        "Action", type="set_property", property=name, dist="c", value=value, exit_reset=True
    )


def drawn(kind: str, name: str, mean: float, deviation: float, *, lasting: bool) -> Element:
    """Sets or scales a property by a normal draw. Unless `lasting`, leaving the state undoes it."""
    normal = {"dist": "n", "mean": round(mean, 3), "stddev": round(deviation, 3)}
    return element("Action", type=kind, property=name, **normal, exit_reset=not lasting)


def slim(radius: float) -> Element:
    return set_property("r", round(SLIM * radius, 4))


def standing() -> list[Element]:
    return [select("identity"), velocity("zero")]


def parked() -> list[Element]:
    """The parts of a state in which an agent stands still, and costs Menge little."""
    stop = set_property("max_accel", INSTANT)  # A teleport keeps the velocity.
    return [set_property("neighbor_dist", 0), stop, *standing()]


def goal(kind: str, *children: Element, weight: float = 1, **values: object) -> Element:
    return element("Goal", *children, type=kind, **values, capacity=2**31 - 1, weight=weight)


def select(kind: str, *, persistent: bool = False, **values: object) -> Element:
    return element("GoalSelector", type=kind, **values, persistent=persistent)


def velocity(kind: str, **values: object) -> Element:
    return element("VelComponent", type=kind, **values)


def speed_factor(factor: object) -> Element:
    return element("VelModifier", type="scale", scale=factor)


def state(name: str, *parts: Element, final: bool = False) -> Element:
    return element("State", *parts, name=name, final=final)


def condition(kind: str, *children: Element, **values: object) -> Element:
    return element("Condition", *children, type=kind, **values)


def after(seconds: object) -> Element:
    return condition("timer", per_agent=True, dist="c", value=seconds)


def between(shortest: float, longest: float) -> Element:
    return condition("timer", per_agent=True, dist="u", min=shortest, max=longest)


def at_once() -> Element:
    return condition("auto")


def within(distance: object) -> Element:
    return condition("goal_reached", distance=distance)


def at_random(weights: dict[str, float]) -> Element:
    """The target of a transition that leads to one of these states."""
    states = [element("State", name=name, weight=weight) for name, weight in weights.items()]
    return element("Target", *states, type="prob")


def transition(source: str, target: str | Element, when: Element) -> Element:
    """`source` may list several states, with commas. `target` is a state's name or a Target."""
    if isinstance(target, str):
        return element("Transition", when, from_=source, to=target)
    return element("Transition", when, target, from_=source)
