"""Targets as legs. Each leg is a state: a goal to head for, a speed, and what ends it.

Legs go by timers, so that people keep to their times and to each other. One who is held up goes on
to the next goal all the same. That is wrong at an exit, and where a wall may hide the next goal, so
there a checkpoint follows: a leg of no length, on which they catch up.
"""

from dataclasses import dataclass

import numpy as np

from menge_export.corners import SLIM
from menge_export.per_person import lattice
from menge_export.per_person.pieces import EXIT_SPACING, Course, Pieces, cut_into_pieces, steer
from menge_export.per_person.strides import round_between
from thdp_guide import EngineSettings, Plan
from thdp_guide.plugin import Array, offsets_of

_CATCH_UP_SPEED = 0.8
_LEEWAY = 0.3  # metres by which somebody may be off, and need no checkpoint
_REACH = 0.1  # metres within which a goal is reached


@dataclass(frozen=True)
class Calls:
    """When legs hand their agents to strides."""

    leg: Array
    steps: Array  # since the agent came to the leg, or back to it
    within: Array  # metres from the leg's goal; infinite for its first stride
    stride: Array  # a row of `strides`
    strides: Array  # rows of vx, vy and steps


@dataclass(frozen=True)
class Legs:
    """Person `i` has the legs `offsets[i]:offsets[i + 1]`."""

    offsets: Array
    goal: Array  # a row of `goals`
    speed: Array
    steps: Array
    reach: Array  # metres from the goal at which the leg ends; NaN if it ends after its steps
    leeway: Array  # metres from the goal within which the checkpoint after it is skipped; or NaN
    is_slim: Array  # as at a corner's checkpoint, or in a queue that the rehearsal has kept apart
    retry: Array  # how many legs on is the checkpoint that one who is stuck on it tries; or 0
    walks_out: Array  # whether it ends at the exit, and then needs both its steps and its reach
    goals: Array
    calls: Calls


def plan_legs(plan: Plan, settings: EngineSettings, origin: Array, goal_budget: float) -> Legs:
    """Legs on the finest lattice that needs about `goal_budget` goals, or on the coarsest."""
    pieces = cut_into_pieces(plan, settings, origin)
    spacing = lattice.finest_spacing(pieces.head, goal_budget)
    course = steer(pieces, settings.time_step, spacing)

    # One who is near the exit from the start would leave before being seen.
    walks_out = pieces.is_last & ~np.roll(pieces.is_last, 1) & pieces.is_brisk & ~pieces.at_corner
    # A step must not pass over an exit, and the lattice may have moved it towards a wall.
    least = max(_REACH, 0.72 * min(spacing, EXIT_SPACING))
    at_exit = np.maximum(least, 0.6 * course.speed * settings.time_step)
    at_exit += np.maximum(settings.radius + 0.02 - pieces.room, 0)
    reach = np.where(walks_out, at_exit, np.nan)
    # Half way along the last stride, which one who is a little off passes during it too.
    last_turns = pieces.has_stride & ~np.roll(pieces.turns_again, -2)
    reach[pieces.has_stride & ~pieces.turns_again] = (course.before + course.after)[last_turns] / 2

    # At a corner, nowhere beyond a wall may count as near.
    slim, on_way = SLIM * settings.radius, pieces.at_corner & ~pieces.is_last
    leeway = np.where(on_way, np.clip(pieces.room + slim, _REACH, _LEEWAY), np.nan)
    checked_within = np.where(
        on_way, _REACH + np.maximum(slim - pieces.room, 0), np.maximum(at_exit, _LEEWAY)
    )
    retries = pieces.at_corner & np.roll(on_way, 1) & ~pieces.through_wall & (pieces.room > 0)
    # Who is stuck tries the checkpoint before. After the first comes the last, since a crowd can
    # also push somebody through a door.
    chain = np.cumsum(~retries) - 1
    retry = 2 * np.where(retries, -1, np.bincount(chain)[chain] - 1)

    # Each piece has room for a leg and for a checkpoint.
    opens_leg = ~np.roll(pieces.has_stride, 1) & ~pieces.turns_again
    used = np.c_[opens_leg, pieces.at_corner | (pieces.is_last & ~walks_out)]

    def merged(of_leg: Array | float, of_checkpoint: Array | float) -> Array:
        return np.stack(np.broadcast_arrays(of_leg, of_checkpoint), axis=1)[used]

    goals, goal = lattice.numbered(merged(course.aim, course.aim))
    return Legs(
        offsets=offsets_of(np.bincount(merged(pieces.person, pieces.person))),
        goal=goal,
        speed=merged(course.speed, np.maximum(course.speed, _CATCH_UP_SPEED)),
        steps=merged(pieces.steps, 0),
        reach=merged(reach, checked_within),
        leeway=merged(leeway, np.nan),
        is_slim=merged(pieces.in_queue, pieces.at_corner),
        retry=merged(0, retry),
        walks_out=merged(walks_out, False),
        goals=goals,
        calls=_calls(pieces, course, leg=np.cumsum(used)[::2] - 1),
    )


def _calls(pieces: Pieces, course: Course, leg: Array) -> Calls:
    turn = np.flatnonzero(pieces.has_stride)
    between_turns = round_between(course.before[turn], course.before[turn - 2])
    table = np.c_[course.velocity[turn].round(2) + 0.0, pieces.steps[turn + 1]]
    strides, stride = np.unique(table, axis=0, return_inverse=True)
    return Calls(
        leg=leg[turn],
        steps=pieces.steps[turn],
        within=np.where(pieces.turns_again[turn], between_turns, np.inf),
        stride=stride.ravel(),
        strides=strides,
    )
