"""behavior.xml: a chain of states for each person, from waiting through each leg to the exit."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from lxml import etree

from menge_export.legs import Legs
from menge_export.markup import PROLOGUE, Element, element, filled, fragment, numerals, texts
from menge_export.profile import INSTANT
from menge_export.schedule import MAX_STEPS, EntrySchedule
from thdp_guide.plugin import Array, owners_of, ranks_of

CROWDED_REACH = 0.48  # metres from their exit at which someone leaves who has been held up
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
    return _action("teleport", dist="c", x_value="{3}", y_value="{3}")


def _goal(kind: str, *children: Element, **values: object) -> Element:
    return element("Goal", *children, type=kind, **values, capacity=2**31 - 1, weight=1)


def _select(goal_set: int | None, goal: object = 0) -> Element:
    if goal_set is None:
        return element("GoalSelector", type="identity", persistent=False)
    return element("GoalSelector", type="explicit", goal_set=goal_set, goal=goal, persistent=False)


def _condition(kind: str, *children: Element, **values: object) -> Element:
    return element("Condition", *children, type=kind, **values)


def _timer() -> Element:
    return _condition("timer", per_agent=True, dist="c", value="{4}")


def _near() -> Element:
    return _condition("goal_reached", distance="{2}")


def _transition(condition: Element) -> str:
    return fragment(element("Transition", condition, from_="{s}", to="{s}"))


def _parked(*first: Element, goal_set: int | None = None, final: bool = False) -> str:
    no_neighbors = _set("neighbor_dist", 0, exit_reset=True)
    stop = _set("max_accel", INSTANT, exit_reset=True)  # A teleport keeps the velocity.
    stand = element("VelComponent", type="zero")
    return fragment(
        element(
            "State", *first, no_neighbors, stop, _select(goal_set), stand, name="{s}", final=final
        )
    )


def _leg(selector: Element) -> str:
    pace = _set("pref_speed", "{3}", exit_reset=False)
    steer = element("VelComponent", type="goal")
    state = element("State", pace, selector, steer, name="{s}", final=False)
    return fragment(state).replace(">\n", ">\n{s}", 1)  # Room for further actions.


_GOAL = fragment(_goal("point", id="{0}", x="{4}", y="{4}"), level=2)
_HEADING = "\n" + fragment(etree.Comment(" Person {0}: flow {0}, enters at {2} s, agent {0} "))
_PARKED, _PARKED_BY_CLOCK = _parked(_teleport()), _parked(_teleport(), goal_set=_CLOCK)
_FINISHED = _parked(final=True).format(s="finished")
_WALK = _leg(_select(_WAYPOINTS, "{0}"))
_PAUSE = _leg(
    element("GoalSelector", type="offset", dist="c", x_value="{3}", y_value="{3}", persistent=False)
)
_LAST = _leg(element("GoalSelector", type="shared", state_name="{s}", persistent=False))
# A goal that costs nothing while unused: the agent is put on its exit, remembers the place, and
# is moved on to its start within the same step.
_REMEMBER_EXIT = fragment(
    element(
        "State",
        _teleport(),
        element("GoalSelector", type="identity", persistent=True),
        element("VelComponent", type="zero"),
        name="{s}",
        final=False,
    )
) + _transition(_condition("auto"))
_ENTER = fragment(_teleport(), level=2)
_RAISE_MAX_SPEED = fragment(_set("max_speed", "{3}", exit_reset=True), level=2)
_AFTER_TIME, _WHEN_NEAR = _transition(_timer()), _transition(_near())
_WHEN_OVERDUE_AND_NEAR = _transition(_condition("and", _timer(), _near()))
# The timer keeps a late agent parked for one frame, which parts its people in the output.
_WHEN_DUE = _transition(_condition("and", _timer(), _condition("not", _near())))


def first_states(schedule: EntrySchedule) -> list[str]:
    """The state that each slot starts in."""
    return [f"person{person}_wait" for person in _first_people(schedule).tolist()]


def behavior_text(
    legs: Legs, schedule: EntrySchedule, start: Array, goal: Array, flow: Array, top_speed: float
) -> Iterator[str]:
    """The file, piece by piece. Legs faster than `top_speed` lift the profile's limit."""
    yield f'{PROLOGUE}<BFSM>\n  <GoalSet id="{_WAYPOINTS}">\n'
    yield "".join(filled(_GOAL, np.arange(len(legs.goals)), *legs.goals.T))
    yield "  </GoalSet>\n"
    people, slots = np.arange(len(start)), np.arange(len(schedule.parking))
    if len(slots) < len(people):
        yield _clock_goal(schedule)

    prefix = texts(filled("person{0}_", people))
    waits, aims = prefix + "wait", prefix + "aim"
    done = texts(filled("agent{0}_done", slots))
    kinds = texts(["walk", "pause"])[legs.is_pause.astype(int)]
    names = prefix[owners_of(legs.offsets)] + kinds + texts(numerals(ranks_of(legs.offsets) + 1))
    successors = _successors(schedule, waits, done)
    times = schedule.recording_step * schedule.time_step
    blocks = _leg_blocks(legs, schedule, names, aims, successors, start, top_speed)
    for heading, wait, aim, count, giving_up in zip(
        filled(_HEADING, people, flow, times, schedule.slot),
        _wait_blocks(schedule, waits, aims),
        filled(_REMEMBER_EXIT, aims, *goal.T, aims, names[legs.offsets[:-1]]),
        np.diff(legs.offsets).tolist(),
        _giving_up(legs, names, successors),
        strict=True,
    ):
        yield "".join([heading, wait, aim, *islice(blocks, count), giving_up])

    yield "\n" + fragment(etree.Comment(" The run goes on until Menge has flushed its output "))
    padding = np.full(len(slots), schedule.padding_steps * schedule.time_step)
    padding *= 1.15  # A single-precision clock may run fast.
    finished = np.full(len(slots), "finished")
    yield from filled(_PARKED + _AFTER_TIME, done, *schedule.parking.T, done, finished, padding)
    yield _FINISHED + "</BFSM>\n"


def _clock_start(schedule: EntrySchedule) -> float:
    return schedule.parking[:, 1].min() // _CLOCK_STRIDE * _CLOCK_STRIDE - _CLOCK_HEAD_START


def _clock_goal(schedule: EntrySchedule) -> str:
    south = _clock_start(schedule)
    ends = [element("Point", x=0, y=y) for y in (south, south - 2 * MAX_STEPS * _CLOCK_STRIDE)]
    speed = _CLOCK_STRIDE / schedule.time_step
    goal = _goal("path", *ends, id=0, shape="point", x=0, y=0, speed=speed, closed=False)
    note = f" The clock: people enter when it is far enough away. It moves {speed:g} m a second. "
    return fragment(etree.Comment(note), element("GoalSet", goal, id=_CLOCK))


def _first_people(schedule: EntrySchedule) -> Array:
    order = np.argsort(schedule.step, kind="stable")
    return order[np.unique(schedule.slot[order], return_index=True)[1]]


def _successors(schedule: EntrySchedule, waits: Array, done: Array) -> Array:
    """The state that follows each person's last leg."""
    successors = done[schedule.slot]
    order = np.lexsort((schedule.step, schedule.slot))
    same_slot = np.diff(schedule.slot[order]) == 0
    successors[order[:-1][same_slot]] = waits[order[1:][same_slot]]
    return successors


def _wait_blocks(schedule: EntrySchedule, waits: Array, aims: Array) -> Array:
    """An agent's first wait starts at time 0, so a timer can end it. The others need the clock."""
    x, y = schedule.parking[schedule.slot].T
    shared = (waits, x, y, waits, aims)
    half_step = np.full(len(waits), schedule.time_step / 2)
    distance = np.hypot(x, y - _clock_start(schedule) + (schedule.step - 0.5) * _CLOCK_STRIDE)
    blocks = texts(filled(_PARKED_BY_CLOCK + _WHEN_DUE, *shared, half_step, distance))
    first = _first_people(schedule)
    timers = np.maximum(schedule.timer(np.array(0), schedule.step[first]), 0)
    blocks[first] = texts(filled(_PARKED + _AFTER_TIME, *(c[first] for c in shared), timers))
    return blocks


def _leg_blocks(
    legs: Legs,
    schedule: EntrySchedule,
    names: Array,
    aims: Array,
    successors: Array,
    start: Array,
    top_speed: float,
) -> Iterator[str]:
    following = np.roll(names, -1)
    following[legs.offsets[1:] - 1] = successors
    actions = np.full(len(names), "", dtype=object)
    actions[legs.offsets[:-1]] = texts(filled(_ENTER, *start.T))
    fast = legs.speed > top_speed
    actions[fast] += texts(filled(_RAISE_MAX_SPEED, legs.speed[fast]))

    begin, end = (np.round(t / schedule.time_step).astype(int) for t in (legs.begin, legs.end))
    entry = schedule.step[owners_of(legs.offsets)]
    timers = schedule.timer(entry + begin, np.maximum(end - begin, 1))
    is_last = np.zeros(len(names), dtype=bool)
    is_last[legs.offsets[1:] - 1] = True
    aim = aims[owners_of(legs.offsets)]
    way_out = (names, following)
    late_way_out = (*way_out, 1.05 * timers + 0.3, np.maximum(legs.reach, CROWDED_REACH))
    kinds = [
        (_WALK + _WHEN_NEAR, (legs.goal, *way_out, legs.reach)),
        (_PAUSE + _AFTER_TIME, (*legs.stride.T, *way_out, timers)),
        (_LAST + _WHEN_NEAR + _WHEN_OVERDUE_AND_NEAR, (aim, *way_out, legs.reach, *late_way_out)),
        (_LAST + _AFTER_TIME, (aim, *way_out, timers)),
    ]
    kind = legs.is_pause + 2 * is_last
    streams = [
        filled(block, *(column[kind == number] for column in (names, actions, legs.speed, *own)))
        for number, (block, own) in enumerate(kinds)
    ]
    return map(next, map(streams.__getitem__, kind.tolist()))


def _giving_up(legs: Legs, names: Array, successors: Array) -> Array:
    """Someone stuck for good would keep everybody else that their agent plays from entering."""
    walks = ~legs.is_pause
    counts = np.add.reduceat(walks, legs.offsets[:-1], dtype=int)
    walking = iter(names[walks].tolist())
    sources = texts(",".join(islice(walking, count)) for count in counts.tolist())
    blocks = texts(filled(_AFTER_TIME, sources, successors, legs.patience))
    blocks[counts == 0] = ""
    return blocks
