"""Targets as legs: a goal to head for, a speed, and the distance or time that ends the leg.

Menge visits every goal in every step, so goals lie on a lattice and are shared. That costs
little accuracy, because a walking leg aims past its waypoint, at whichever lattice point is
best in line with it, and ends when the goal is as near as it is to the waypoint.
A pause needs no shared goal: it aims at an offset from where it begins, and ends on a timer.
Nor does the last leg, which aims at the exit itself.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from menge_export.waypoints import waypoint_rows
from thdp_guide import EngineSettings, Geometry, Plan
from thdp_guide.plugin import Array, offsets_of, owners_of

PAUSE_SPEED, PAUSE_LENGTH = 0.35, 1.0  # A leg that is both slower and shorter is a pause.
RETURN_SPEED = 0.2  # of someone who stands and is pushed aside
LOOK_AHEAD = 0.45  # metres; wider than two people, so that nobody can block a waypoint
EXIT_REACH = 0.1
SPACINGS = (0.0625, 0.125, 0.25, 0.375, 0.5, 0.75)  # metres between the goals of walking legs
_CANDIDATES = 6


@dataclass(frozen=True)
class Legs:
    """Person `i` has the legs `offsets[i]:offsets[i + 1]`."""

    offsets: Array
    begin: Array  # seconds since entry
    end: Array
    speed: Array
    stride: Array  # from the last waypoint to this one
    is_pause: Array
    goal: Array  # a row of `goals`; -1 for pauses and last legs
    reach: Array  # metres from the goal at which a walking leg ends
    goals: Array
    patience: Array  # seconds on one walking leg after which each person gives up


def plan_legs(plan: Plan, settings: EngineSettings, origin: Array, goal_budget: float) -> Legs:
    """Legs on the finest lattice that needs at most `goal_budget` goals, or on the coarsest."""
    rows = np.flatnonzero(waypoint_rows(plan))
    person = owners_of(plan.offsets)[rows]
    joined = person[1:] == person[:-1]
    tail, head = rows[:-1][joined], rows[1:][joined]
    offsets = offsets_of(np.bincount(person[1:][joined], minlength=len(plan)))
    is_last = np.zeros(len(head), dtype=bool)
    is_last[offsets[1:] - 1] = True

    waypoint = plan.target_xy[head] - origin
    stride = plan.target_xy[head] - plan.target_xy[tail]
    length = np.hypot(*stride.T)
    heading = stride / np.maximum(length, 1e-9)[:, None]
    begin, end = plan.target_t[tail], plan.target_t[head]
    speed = length / np.maximum(end - begin, settings.time_step)
    # A leg ends up to a step late, and a waypoint at a wall can only be come near to.
    slack = speed * settings.time_step / 2
    slack += _wall_overlap(plan.target_xy[head], plan.scene.geometry, settings.radius + 0.02)
    is_pause = ((speed < PAUSE_SPEED) & (length < PAUSE_LENGTH)) | (length < slack + EXIT_REACH)

    walks = ~is_pause & ~is_last
    spacing = _finest_spacing(waypoint[walks], goal_budget)
    aim = _best_in_line(waypoint[walks], heading[walks], length[walks], spacing)
    goal, reach = np.full(len(head), -1), np.maximum(slack, EXIT_REACH)
    _, chosen, goal[walks] = np.unique(_keys(aim, spacing), return_index=True, return_inverse=True)
    reach[walks] = np.hypot(*(aim - (waypoint - stride)[walks]).T) - (length - slack)[walks]
    longest = np.maximum.reduceat((end - begin) * ~is_pause, offsets[:-1])
    return Legs(
        offsets=offsets,
        begin=begin,
        end=end,
        speed=np.where(is_pause, np.maximum(speed, RETURN_SPEED), speed),
        stride=stride,
        is_pause=is_pause,
        goal=goal,
        reach=reach,
        goals=aim[chosen],
        patience=np.ceil(2 * longest + settings.patience),
    )


def _finest_spacing(waypoints: Array, goal_budget: float) -> float:
    for spacing in SPACINGS[:-1]:
        if np.count_nonzero(np.diff(np.sort(_keys(waypoints, spacing)))) < goal_budget:
            return spacing
    return SPACINGS[-1]


def _best_in_line(waypoint: Array, heading: Array, length: Array, spacing: float) -> Array:
    best, least = waypoint.copy(), np.full(len(waypoint), np.inf)
    for number in range(_CANDIDATES):
        beyond = LOOK_AHEAD + spacing * (1 + number) / 2.5
        candidate = np.round((waypoint + heading * beyond) / spacing) * spacing
        dx, dy = (candidate - waypoint).T
        miss = np.abs(dx * heading[:, 1] - dy * heading[:, 0]) * length / (length + beyond)
        # A near goal draws a displaced agent back to its path sooner.
        miss += 0.03 * beyond
        better = miss < least
        best[better], least[better] = candidate[better], miss[better]
    return best


def _keys(points: Array, spacing: float) -> Array:
    column, row = np.round(points / spacing).astype(np.int64).T
    return column * 2**32 + row


def _wall_overlap(points: Array, geometry: Geometry, radius: float) -> Array:
    """How far a disc on each point reaches into a wall."""
    overlap = np.zeros(len(points))
    if geometry:
        walls = shapely.multilinestrings(geometry.segments())
        near = shapely.contains_xy(walls.buffer(radius), points)
        depth = shapely.distance(walls, shapely.points(points[near]))
        overlap[near] = radius + np.where(geometry.blocks(points[near]), depth, -depth)
    return np.maximum(overlap, 0)
