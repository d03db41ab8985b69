"""The straight pieces between waypoints, and how an agent is steered along each."""

from dataclasses import dataclass

import numpy as np

from menge_export.corners import corner_zone, meets, wall_distance, wall_lines
from menge_export.per_person import lattice
from menge_export.per_person.strides import followed_by_strides, lengths, turning_again
from menge_export.per_person.waypoints import waypoints
from thdp_guide import EngineSettings, Plan
from thdp_guide.plugin import Array, offsets_of, owners_of, ranks_of

_LOOK_AHEAD = 0.45  # metres from the end of a leg to its goal
_BEYOND_STRIDES = 4.0  # metres; one who is pushed aside could stride past a nearer goal for ever
EXIT_SPACING = 0.25  # metres between the goals at exits, at the most
_DOOR_ROOM = 0.25  # metres between a body and a corner that make that a door post
_PAST_DOOR = 1.5  # metres beyond a door, from which a crowd may still push somebody back
_QUEUE_REACH = 4.0  # metres round a door, or a slow place near a corner, that count as its queue
_BRISK = 0.3  # metres a second; a slower leg would take too long to make up a lag
_LONGEST_STRIDE = 3.0  # seconds
# A large crowd is written less exactly, which shrinks its file. Each pair is for few and for many.
_MANY_STRIDES = 20_000
_TURN_TOLERANCES = (4, 8)  # times that of the waypoints
_VELOCITY_UNITS = (0.05, 0.15)  # metres a second


@dataclass(frozen=True)
class Pieces:
    """Each person's pieces in turn, in Menge's coordinates."""

    person: Array
    head: Array  # where each ends
    move: Array
    steps: Array
    is_last: Array
    is_brisk: Array
    at_corner: Array
    in_queue: Array
    through_wall: Array
    room: Array  # metres from its end to a wall, if that is near
    has_stride: Array  # whether the next piece is its stride
    turns_again: Array  # whether it is a later turn of a leg


@dataclass(frozen=True)
class Course:
    """For each piece that is not a stride."""

    aim: Array
    speed: Array
    before: Array  # metres from the aim, at its end
    after: Array  # at the end of its stride
    velocity: Array  # of its stride


def cut_into_pieces(plan: Plan, settings: EngineSettings, origin: Array) -> Pieces:
    geometry, dt = plan.scene.geometry, settings.time_step
    corners = corner_zone(geometry)
    plan, tolerance = waypoints(plan, dt, corners)
    rows = np.flatnonzero(plan.target_t > 0)  # A piece leads to each waypoint but the first.
    tail, head = plan.target_xy[rows - 1], plan.target_xy[rows]
    steps = np.round((plan.target_t[rows] - plan.target_t[rows - 1]) / dt)
    person = owners_of(plan.offsets)[rows]
    is_last = np.diff(person, append=-1) != 0
    at_corner, through_wall = meets(corners, tail, head), meets(wall_lines(geometry), tail, head)
    room = wall_distance(head, geometry, settings.radius + _LOOK_AHEAD)
    at_door = meets(corner_zone(geometry, settings.radius + _DOOR_ROOM), tail, head)
    length = lengths(head - tail)
    at_corner |= _soon_after(at_door, length, person, _PAST_DOOR)
    is_brisk = length >= _BRISK * steps * dt
    in_queue = at_door | (~is_brisk & meets(corner_zone(geometry, _QUEUE_REACH), tail, head))
    for order in (slice(None), slice(None, None, -1)):
        in_queue = _soon_after(in_queue[order], length[order], person[order], _QUEUE_REACH)[order]
    # To return from a stride to a first leg would be to enter the scene again.
    free = ~at_corner & ~through_wall & (room > settings.radius) & ~is_last & ~np.roll(is_last, 1)
    free &= ~in_queue
    has_stride = followed_by_strides(head - tail, is_brisk, free & (steps * dt < _LONGEST_STRIDE))
    allowed = _TURN_TOLERANCES[_are_many(has_stride)] * tolerance[person]
    return Pieces(
        person=person,
        head=head - origin,
        move=head - tail,
        steps=steps,
        is_last=is_last,
        is_brisk=is_brisk,
        at_corner=at_corner,
        in_queue=in_queue,
        through_wall=through_wall,
        room=room,
        has_stride=has_stride,
        turns_again=turning_again(head - tail, steps, has_stride, allowed),
    )


def steer(pieces: Pieces, time_step: float, spacing: float) -> Course:
    """Aims each piece from where the last really ends, so that rounding errors do not add up."""
    seconds, has_stride = pieces.steps * time_step, pieces.has_stride
    # At exits and corners the goal is the waypoint itself.
    is_exact = pieces.is_last | pieces.at_corner
    spacings = np.where(pieces.at_corner, lattice.SPACINGS[0], min(spacing, EXIT_SPACING))
    head = np.where(is_exact[:, None], lattice.snapped(pieces.head, spacings[:, None]), pieces.head)
    further = np.where(has_stride, np.roll(lengths(pieces.move), -1) + _BEYOND_STRIDES, _LOOK_AHEAD)
    aim, velocity = np.zeros_like(head), np.zeros_like(head)
    speed, before, after = np.zeros((3, len(head)))

    shared = np.flatnonzero(pieces.turns_again | np.roll(pieces.turns_again, -2))
    aim[shared], speed[shared] = _for_several_turns(pieces, shared, time_step, spacing)
    is_shared = np.isin(np.arange(len(head)), shared)

    unit = _VELOCITY_UNITS[_are_many(has_stride)]
    turns = np.flatnonzero(~np.roll(has_stride, 1))
    rank = ranks_of(offsets_of(np.bincount(pieces.person[turns])))
    at = (pieces.head - pieces.move)[turns[rank == 0]]
    for now in np.split(turns[np.argsort(rank, kind="stable")], np.cumsum(np.bincount(rank))[:-1]):
        own = now[~is_shared[now]]
        tail = at[pieces.person[own]]
        aim[own] = lattice.best_in_line(tail, head[own], further[own], spacing)
        aim[own] = np.where(is_exact[own, None], head[own], aim[own])
        speed[own] = (lengths(head[own] - tail) / seconds[own]).round(2)

        xy = at[pieces.person[now]]
        distance = np.maximum(lengths(aim[now] - xy), 1e-9)
        before[now] = np.maximum(distance - speed[now] * seconds[now], 0)
        xy += (aim[now] - xy) * (1 - before[now] / distance)[:, None]

        turn, lasting = now[has_stride[now]], seconds[now[has_stride[now]] + 1, None]
        velocity[turn] = lattice.snapped((head[turn + 1] - xy[has_stride[now]]) / lasting, unit)
        xy[has_stride[now]] += velocity[turn] * lasting
        after[now], at[pieces.person[now]] = lengths(aim[now] - xy), xy
    return Course(aim, speed, before, after, velocity)


def _soon_after(at_door: Array, length: Array, person: Array, metres: float) -> Array:
    door = np.maximum.accumulate(np.where(at_door, np.arange(len(person)), -1))
    along = np.cumsum(length)
    return (door >= 0) & (person[door] == person) & (along - length - along[door] < metres)


def _are_many(has_stride: Array) -> int:
    return int(has_stride.sum() > _MANY_STRIDES)


def _for_several_turns(
    pieces: Pieces, turns: Array, time_step: float, spacing: float
) -> tuple[Array, Array]:
    """For each of these turns, the aim and the speed that it shares with the rest of its leg."""
    starts = np.flatnonzero(~pieces.turns_again[turns])
    leg, last = np.cumsum(~pieces.turns_again[turns]) - 1, turns[np.roll(starts, -1) - 1]
    velocity = np.add.reduceat(pieces.move[turns], starts)
    velocity /= np.add.reduceat(pieces.steps[turns], starts)[:, None] * time_step
    tail = pieces.head[last] - pieces.move[last]
    head = tail + velocity * (pieces.steps[last] * time_step)[:, None]
    further = lengths(pieces.move[last + 1]) + _BEYOND_STRIDES
    aim = lattice.best_in_line(tail, head, further, spacing)
    return aim[leg], lengths(velocity).round(2)[leg]
