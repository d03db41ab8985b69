"""behavior.xml: a chain of states for each person, from waiting through each leg to the exit.

A large crowd has millions of elements. So each kind of block is built and serialised once,
with fields for its numbers and names, and then filled in.
"""

from collections.abc import Iterator

import numpy as np
from lxml import etree

from menge_export.legs import Legs
from menge_export.markup import PROLOGUE, Element, element, fragment
from menge_export.profile import INSTANT
from menge_export.schedule import MAX_STEPS, Schedule
from thdp_guide.arrays import Array, owners_of, ranks_of

PATIENCE = 30.0  # seconds, beyond twice the longest leg, after which a stuck person leaves
# Timers count from entering a state, so a reused agent cannot know the time from one. The
# clock is a goal that moves away by a whole number of metres a step, which sums exactly.
_CLOCK_STRIDE = 16
_CLOCK_HEAD_START = 4096
_WAYPOINTS, _CLOCK = 0, 1  # goal sets


def _action(kind: str, exit_reset: bool = False, **values: object) -> Element:
    return element("Action", type=kind, **values, exit_reset=exit_reset)


def _set(name: str, value: object, *, exit_reset: bool) -> Element:
    return _action("set_property", exit_reset, property=name, dist="c", value=value)


def _teleport() -> Element:
    return _action("teleport", dist="c", x_value="%.3f", y_value="%.3f")


def _goal(kind: str, *children: Element, **values: object) -> Element:
    return element("Goal", *children, type=kind, **values, capacity=2**31 - 1, weight=1)


def _select(goal_set: int | None, goal: object = 0) -> Element:
    if goal_set is None:
        return element("GoalSelector", type="identity", persistent=False)
    return element("GoalSelector", type="explicit", goal_set=goal_set, goal=goal, persistent=False)


def _condition(kind: str, *children: Element, **values: object) -> Element:
    return element("Condition", *children, type=kind, **values)


def _timer() -> Element:
    return _condition("timer", per_agent=True, dist="c", value="%.4f")


def _near() -> Element:
    return _condition("goal_reached", distance="%.2f")


def _transition(condition: Element) -> str:
    return fragment(element("Transition", condition, from_="%s", to="%s"))


def _parked(*first: Element, goal_set: int | None = None, final: bool = False) -> str:
    unaware = _set("neighbor_dist", 0, exit_reset=True)
    stop = _set("max_accel", INSTANT, exit_reset=True)  # A teleport keeps the velocity.
    stand = element("VelComponent", type="zero")
    return fragment(
        element("State", *first, unaware, stop, _select(goal_set), stand, name="%s", final=final)
    )


def _leg() -> str:
    pace = _set("pref_speed", "%.3f", exit_reset=False)
    steer = element("VelComponent", type="goal")
    state = element("State", pace, _select(_WAYPOINTS, "%d"), steer, name="%s", final=False)
    return fragment(state).replace(">\n", ">\n%s", 1)  # Room for further actions.


_GOAL = fragment(_goal("point", id="%d", x="%.9g", y="%.9g"), level=2)
_HEADING = "\n" + fragment(etree.Comment(" Person %d: flow %d, enters at %.2f s, agent %d "))
_PARKED, _PARKED_BY_CLOCK = _parked(_teleport()), _parked(_teleport(), goal_set=_CLOCK)
_FINISHED = _parked(final=True) % "finished"
_LEG = _leg()
_ENTER = fragment(_teleport(), level=2)
_HURRY = fragment(_set("max_speed", "%.3f", exit_reset=True), level=2)
_AFTER_TIME, _WHEN_NEAR = _transition(_timer()), _transition(_near())
# The timer keeps a late agent parked for one frame, which parts its people in the output.
_WHEN_DUE = _transition(_condition("and", _timer(), _condition("not", _near())))


def first_states(schedule: Schedule) -> list[str]:
    """The state that each slot starts in."""
    order = np.argsort(schedule.step, kind="stable")
    first = order[np.unique(schedule.slot[order], return_index=True)[1]]
    return [f"person{person}_wait" for person in first.tolist()]


def behavior_text(
    legs: Legs, schedule: Schedule, start: Array, flow: Array, top_speed: float
) -> Iterator[str]:
    """The file, piece by piece. Legs faster than `top_speed` lift the profile's limit."""
    yield f'{PROLOGUE}<BFSM>\n  <GoalSet id="{_WAYPOINTS}">\n'
    yield "".join(_GOAL % (number, *xy) for number, xy in enumerate(legs.goals.tolist()))
    yield "  </GoalSet>\n"
    if len(schedule.parking) < len(start):
        yield _clock_goal(schedule)
    successors = _successors(schedule)
    waits = _waits(schedule, flow, legs)
    walks = _walks(legs, schedule, start, successors, top_speed)
    for wait, walk in zip(waits, walks, strict=True):
        yield wait + walk
    yield "\n" + fragment(etree.Comment(" The run goes on until Menge has flushed its output "))
    padding = schedule.padding_steps * schedule.time_step * 1.15  # The clock may run fast.
    for slot, spot in enumerate(schedule.parking.tolist()):
        name = f"agent{slot}_done"
        yield _PARKED % (name, *spot) + _AFTER_TIME % (name, "finished", padding)
    yield _FINISHED + "</BFSM>\n"


def _clock_start(schedule: Schedule) -> float:
    return schedule.parking[:, 1].min() // _CLOCK_STRIDE * _CLOCK_STRIDE - _CLOCK_HEAD_START


def _clock_goal(schedule: Schedule) -> str:
    south = _clock_start(schedule)
    ends = [element("Point", x=0, y=y) for y in (south, south - 2 * MAX_STEPS * _CLOCK_STRIDE)]
    speed = _CLOCK_STRIDE / schedule.time_step
    goal = _goal("path", *ends, id=0, shape="point", x=0, y=0, speed=speed, closed=False)
    note = f" The clock: people enter when it is far enough away. It moves {speed:g} m a second. "
    return fragment(etree.Comment(note), element("GoalSet", goal, id=_CLOCK))


def _successors(schedule: Schedule) -> list[str]:
    """The state that follows each person's last leg."""
    successors = [f"agent{slot}_done" for slot in schedule.slot.tolist()]
    order = np.lexsort((schedule.step, schedule.slot))
    same_slot = np.diff(schedule.slot[order]) == 0
    for person, following in np.c_[order[:-1], order[1:]][same_slot].tolist():
        successors[person] = f"person{following}_wait"
    return successors


def _waits(schedule: Schedule, flow: Array, legs: Legs) -> Iterator[str]:
    spots = schedule.parking[schedule.slot]
    south = _clock_start(schedule) - (schedule.step - 0.5) * _CLOCK_STRIDE
    distances = np.hypot(spots[:, 0], spots[:, 1] - south).tolist()
    timers = np.maximum(schedule.timer(np.array(0), schedule.step), 0).tolist()
    times = (schedule.recording_step * schedule.time_step).tolist()
    starting = set(first_states(schedule))
    for person, spot in enumerate(spots.tolist()):
        name = f"person{person}_wait"
        first_leg = _leg_name(person, 0, legs.is_pause[legs.offsets[person]])
        text = _HEADING % (person, flow[person], times[person], schedule.slot[person])
        if name in starting:
            yield text + _PARKED % (name, *spot) + _AFTER_TIME % (name, first_leg, timers[person])
        else:
            due = _WHEN_DUE % (name, first_leg, schedule.time_step / 2, distances[person])
            yield text + _PARKED_BY_CLOCK % (name, *spot) + due


def _leg_name(person: int, rank: int, is_pause: bool) -> str:
    return f"person{person}_{'pause' if is_pause else 'walk'}{rank + 1}"


def _walks(
    legs: Legs, schedule: Schedule, start: Array, successors: list[str], top_speed: float
) -> Iterator[str]:
    person = owners_of(legs.offsets)
    begin, end = (np.round(t / schedule.time_step).astype(int) for t in (legs.begin, legs.end))
    timers = schedule.timer(schedule.step[person] + begin, np.maximum(end - begin, 1))
    limits = np.where(legs.is_pause, timers, legs.reach).tolist()
    walking = np.where(legs.is_pause, 0, legs.end - legs.begin)
    patience = (2 * np.maximum.reduceat(walking, legs.offsets[:-1]) + PATIENCE).tolist()
    is_pause, speeds, goals = legs.is_pause.tolist(), legs.speed.tolist(), legs.goal.tolist()
    names = list(map(_leg_name, person.tolist(), ranks_of(legs.offsets).tolist(), is_pause))
    offsets = legs.offsets.tolist()
    for number, place in enumerate(start.tolist()):
        own = range(offsets[number], offsets[number + 1])
        blocks, actions = [], _ENTER % tuple(place)
        for leg in own:
            if speeds[leg] > top_speed:
                actions += _HURRY % speeds[leg]
            following = names[leg + 1] if leg + 1 < own.stop else successors[number]
            transition = _AFTER_TIME if is_pause[leg] else _WHEN_NEAR
            blocks.append(_LEG % (names[leg], actions, speeds[leg], goals[leg]))
            blocks.append(transition % (names[leg], following, limits[leg]))
            actions = ""
        if may_stall := ",".join([names[leg] for leg in own if not is_pause[leg]]):
            blocks.append(_AFTER_TIME % (may_stall, successors[number], patience[number]))
        yield "".join(blocks)
