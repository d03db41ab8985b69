"""behavior.xml: a chain of states for each person, from waiting through each leg to the exit."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from menge_export.clock import MAX_STEPS, padding_seconds
from menge_export.elements import (
    after,
    condition,
    goal,
    parked,
    select,
    set_property,
    slim,
    speed_factor,
    standing,
    state,
    teleport,
    transition,
    velocity,
    within,
)
from menge_export.markup import (
    PROLOGUE,
    comment,
    element,
    filled,
    fragment,
    inline,
    lines,
    numerals,
    texts,
)
from menge_export.parking import DONE, lot
from menge_export.per_person.legs import Calls, Legs
from menge_export.per_person.schedule import EntrySchedule
from thdp_guide import EngineSettings
from thdp_guide.plugin import Array, owners_of, ranks_of

# Timers count from entering a state, so a reused agent cannot know the time from one. The
# clock is a goal that moves away by a whole number of metres a step, which sums exactly.
_CLOCK_STRIDE = 16
_CLOCK_HEAD_START = 4096
_WAYPOINTS, _CLOCK = 0, 1  # goal sets
_RETRY_TIME = 5  # seconds
_EARLY = 0.2  # of a step, by which a timer is short, so that rounding cannot delay it

_GOAL = lines(goal("point", id="{0}", x="{4}", y="{4}"))
_HEADING = lines(comment("Person {0}: flow {0}, enters at {2} s"))
_AFTER_TIME = lines(transition("{s}", "{s}", after("{4}")))
_WHEN_NEAR = lines(transition("{s}", "{s}", within("{2}")))
_AFTER_TIME_IF_NEAR = lines(transition("{s}", "{s}", condition("and", after("{4}"), within("{3}"))))
_RETRY = lines(transition("{s}", "{s}", after(_RETRY_TIME)))
_FIRST_WAIT = lines(state("{s}", set_property("neighbor_dist", 0), *standing())) + _AFTER_TIME
_LATER_WAIT = lines(
    state(
        "{s}",
        teleport(dist="c", x_value="{0}", y_value="{0}"),
        select("explicit", goal_set=_CLOCK, goal=0),
        velocity("zero"),
    ),
    # The timer keeps a late agent parked for one frame, which parts its people in the output.
    transition("{s}", "{s}", condition("and", after("{4}"), condition("not", within("{0}")))),
)
_LEG = lines(
    state(
        "{s}",
        select("explicit", goal_set=_WAYPOINTS, goal="{0}"),
        velocity("goal"),
        speed_factor("{2}"),
    )
).replace(">", ">{s}", 1)  # Room for actions.
_STRIDE = lines(state("{s}", select("identity"), velocity("const", x="{2}", y="{2}"))).replace(
    ">", ">{s}", 1
)
_RETURN = lines(transition("{s}", element("Target", type="return"), after("{4}")))
_ENTER = inline(teleport(dist="c", x_value="{3}", y_value="{3}"))
_RAISE_MAX_SPEED = inline(set_property("max_speed", "{2}"))


def first_states(schedule: EntrySchedule) -> list[str]:
    """The state that each slot starts in."""
    return [f"p{person}.wait" for person in _first_people(schedule).tolist()]


def behavior_text(
    legs: Legs,
    schedule: EntrySchedule,
    start: Array,
    flow: Array,
    settings: EngineSettings,
    top_speed: float,
) -> Iterator[str]:
    """The file, piece by piece. Legs faster than `top_speed` lift the profile's limit."""
    yield f'{PROLOGUE}<BFSM>\n<GoalSet id="{_WAYPOINTS}">\n'
    yield "".join(filled(_GOAL, np.arange(len(legs.goals)), *legs.goals.T))
    yield "</GoalSet>\n"
    if schedule.reuses_agents:
        yield _clock_goal(schedule)

    people = np.arange(len(start))
    prefix = texts(filled("p{0}.", people))
    waits = prefix + "wait"
    names = prefix[owners_of(legs.offsets)] + texts(numerals(ranks_of(legs.offsets) + 1))
    successors = _successors(schedule, waits)
    blocks = _leg_blocks(legs, names, successors, start, settings, top_speed)
    for heading, wait, count in zip(
        filled(_HEADING, people, flow, schedule.recording_step * schedule.time_step),
        _wait_blocks(schedule, waits, names[legs.offsets[:-1]]),
        np.diff(legs.offsets).tolist(),
        strict=True,
    ):
        yield "".join([heading, wait, *islice(blocks, count)])
    yield from _giving_up(legs, names, successors, settings)
    yield from _strides(legs.calls, names, settings.time_step, top_speed)

    padding = round(padding_seconds(len(schedule.parking), schedule.time_step), 3)
    yield lines(
        comment("The run goes on until Menge has flushed its output"),
        state("done", teleport(**lot(schedule.parking[0], DONE)), *parked()),
        transition("done", "finished", after(padding)),
        state("finished", *parked(), final=True),
    )
    yield "</BFSM>\n"


def _clock_start(schedule: EntrySchedule) -> float:
    return schedule.parking[:, 1].min() // _CLOCK_STRIDE * _CLOCK_STRIDE - _CLOCK_HEAD_START


def _clock_goal(schedule: EntrySchedule) -> str:
    south = _clock_start(schedule)
    ends = [element("Point", x=0, y=y) for y in (south, south - 2 * MAX_STEPS * _CLOCK_STRIDE)]
    speed = _CLOCK_STRIDE / schedule.time_step
    clock = goal("path", *ends, id=0, shape="point", x=0, y=0, speed=speed, closed=False)
    note = f"The clock: people enter when it is far enough away. It moves {speed:g} m a second."
    return fragment(comment(note), element("GoalSet", clock, id=_CLOCK), level=0)


def _first_people(schedule: EntrySchedule) -> Array:
    order = np.argsort(schedule.step, kind="stable")
    return order[np.unique(schedule.slot[order], return_index=True)[1]]


def _successors(schedule: EntrySchedule, waits: Array) -> Array:
    """The state that follows each person's last leg."""
    successors = np.full(len(waits), "done", dtype=object)
    order = np.lexsort((schedule.step, schedule.slot))
    same_slot = np.diff(schedule.slot[order]) == 0
    successors[order[:-1][same_slot]] = waits[order[1:][same_slot]]
    return successors


def _wait_blocks(schedule: EntrySchedule, waits: Array, first_legs: Array) -> Array:
    """An agent's first wait starts at time 0, so a timer can end it. The others need the clock."""
    x, y = schedule.parking[schedule.slot].T
    half_step = np.full(len(waits), schedule.time_step / 2)
    distance = np.hypot(x, y - _clock_start(schedule) + (schedule.step - 0.5) * _CLOCK_STRIDE)
    blocks = texts(filled(_LATER_WAIT, waits, x, y, waits, first_legs, half_step, distance))
    first = _first_people(schedule)
    timers = np.maximum(schedule.clock[schedule.step] - half_step, 0)
    blocks[first] = texts(
        filled(_FIRST_WAIT, *(column[first] for column in (waits, waits, first_legs, timers)))
    )
    return blocks


def _leg_blocks(
    legs: Legs,
    names: Array,
    successors: Array,
    start: Array,
    settings: EngineSettings,
    top_speed: float,
) -> Iterator[str]:
    following = np.roll(names, -1)
    following[legs.offsets[1:] - 1] = successors
    actions = _faster(legs.speed, top_speed)
    actions[legs.offsets[:-1]] += texts(filled(_ENTER, *start.T))
    actions[legs.is_slim] += inline(slim(settings.radius))
    timers = (legs.steps - _EARLY) * settings.time_step
    on, past_checkpoint = (names, following), (names, np.roll(following, -1))
    kinds = [
        (_WHEN_NEAR, (*on, legs.reach)),
        (_AFTER_TIME, (*on, timers)),
        (_AFTER_TIME_IF_NEAR + _AFTER_TIME, (*past_checkpoint, timers, legs.leeway, *on, timers)),
        (_WHEN_NEAR + _RETRY, (*on, legs.reach, names, names[np.arange(len(names)) + legs.retry])),
        (_AFTER_TIME_IF_NEAR, (*on, timers, legs.reach)),
    ]
    kind = np.select(
        [legs.walks_out, legs.retry != 0, legs.leeway > 0, np.isnan(legs.reach)], [4, 3, 2, 1]
    )
    common = (names, actions, legs.goal, legs.speed)
    streams = [
        filled(_LEG + ways_out, *(column[kind == number] for column in (*common, *own)))
        for number, (ways_out, own) in enumerate(kinds)
    ]
    return map(next, map(streams.__getitem__, kind.tolist()))


def _faster(speed: Array, top_speed: float) -> Array:
    actions = np.full(len(speed), "", dtype=object)
    actions[speed > top_speed] = texts(filled(_RAISE_MAX_SPEED, speed[speed > top_speed]))
    return actions


def _giving_up(legs: Legs, names: Array, successors: Array, settings: EngineSettings) -> Iterator:
    """Someone stuck for good would keep everybody else that their agent plays from entering."""
    open_ended = ~np.isnan(legs.reach) & (legs.retry == 0)
    open_ended[legs.calls.leg] = False  # Each return from a stride would restart the timer.
    longest = np.maximum.reduceat(legs.steps * open_ended, legs.offsets[:-1]) * settings.time_step
    patience, person = np.ceil(2 * longest + settings.patience), owners_of(legs.offsets)[open_ended]
    alike = np.unique(successors, return_inverse=True)[1][person], patience[person]
    sources, first = _lists(names[open_ended], *alike)
    yield lines(comment("Those who are stuck give up"))
    yield from filled(_AFTER_TIME, sources, successors[person[first]], patience[person[first]])


def _strides(calls: Calls, names: Array, time_step: float, top_speed: float) -> Iterator[str]:
    if not len(calls.leg):
        return
    yield lines(comment("Strides: a leg hands its agent to one, and gets it back"))
    strides = texts(filled("s{0}", np.arange(len(calls.strides))))
    vx, vy, steps = calls.strides.T
    yield from filled(_STRIDE, strides, _faster(np.hypot(vx, vy), top_speed), vx, vy)
    sources, first = _lists(strides, steps)
    yield from filled(_RETURN, sources, (steps[first] - _EARLY) * time_step)

    # Menge takes the first transition that holds, so the calls of second strides come first.
    sources, first = _lists(names[calls.leg], calls.stride, calls.steps, calls.within)
    columns = (sources, strides[calls.stride[first]], (calls.steps[first] - _EARLY) * time_step)
    near = calls.within[first]
    second = np.isfinite(near)
    yield from filled(_AFTER_TIME_IF_NEAR, *(column[second] for column in (*columns, near)))
    yield from filled(_AFTER_TIME, *(column[~second] for column in columns))


def _lists(names: Array, *keys: Array) -> tuple[Array, Array]:
    """The names that agree in all keys, with commas between, and where each list's first is."""
    order = np.lexsort(keys)
    in_order = np.stack(keys)[:, order]
    starts = np.flatnonzero(np.r_[True, (in_order[:, 1:] != in_order[:, :-1]).any(axis=0)])
    listed, counts = iter(names[order].tolist()), np.diff(starts, append=len(order))
    return texts(",".join(islice(listed, count)) for count in counts.tolist()), order[starts]
