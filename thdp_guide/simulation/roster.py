"""The agents that a spawner knows of, in the flat form that the kernels work on."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from thdp_guide.arrays import Array, offsets_of, owners_of, ranks_of
from thdp_guide.errors import InputError
from thdp_guide.geometry import Geometry
from thdp_guide.guidance.plan import Plan
from thdp_guide.simulation.walls import Walls

OUTSIDE, WAITING, WALKING, GONE = range(4)

AGENT = np.dtype(
    [
        ("id", "<i8"),
        ("flow", "<i8"),
        ("x", "<f8"),
        ("y", "<f8"),
        ("vx", "<f8"),
        ("vy", "<f8"),
        ("max_speed", "<f8"),
        ("cursor", "<i8"),  # the row of the points that the clock has last passed
        ("last", "<i8"),  # the row of the goal
        ("entry", "<f8"),  # when it is due, and later when it entered
        ("seen", "<f8"),  # when it was last steered
        ("clock", "<f8"),  # the time along its target, which slows while the agent lags
        ("rate", "<f8"),  # of the clock
        ("pace", "<f8"),  # its speed when off its target
        ("mark", "<f8"),  # the clock at its last progress
        ("closest", "<f8"),  # the least distance to its target since then
        ("stall", "<f8"),  # seconds since then
        ("way_x", "<f8"),  # on a detour: the next corner
        ("way_y", "<f8"),
        ("way_beyond", "<f8"),  # and the distance left from there
        ("next_look", "<f8"),  # when to look for walls in its way again
        ("on_detour", "<i4"),
        ("status", "<i4"),
    ]
)
ENTRANT = AGENT[["id", "flow", "x", "y", "vx", "vy", "max_speed"]]

_SLOWEST_PACE = 0.8
_MAX_SPEEDS = (2.0, 10.0)
_GRAIN = 2.0**-16  # metres


def shifted(points: Array, origin: Array) -> Array:
    """Points relative to `origin`, rounded to 15 micrometres.

    Crowds are chaotic. The rounding removes the last bits, which depend on where the scene lies.
    """
    return np.round((points - origin) / _GRAIN) * _GRAIN


def shifted_geometry(geometry: Geometry, origin: Array) -> Geometry:
    area, *obstacles = shapely.transform(
        [geometry.area, *geometry.obstacles], lambda points: shifted(points, origin)
    )
    return Geometry(area, tuple(obstacles))


@dataclass
class Roster:
    """Agents in order of id, which is their order of being due, and their targets' points.

    Attributes:
        agents: Rows of `AGENT`.
        points: Rows of t, x, y.
        first_outside: No agent before this row has yet to enter.
    """

    agents: Array = field(default_factory=lambda: np.empty(0, AGENT))
    points: Array = field(default_factory=lambda: np.empty((0, 3)))
    first_outside: int = 0

    def extend(self, plan: Plan, ids: Array, entry: Array, origin: Array, walls: Walls) -> None:
        """Forget who has gone, and add a plan's agents. One due before 0 starts under way."""
        self._compact()
        if not len(plan):
            return
        points = np.column_stack([plan.target_t, shifted(plan.target_xy, origin)])
        first, last = plan.offsets[:-1], plan.offsets[1:] - 1
        new = np.zeros(len(plan), AGENT)
        new["id"], new["flow"], new["entry"] = ids, plan.flow, np.maximum(entry, 0)
        new["pace"], new["max_speed"] = _speeds(points, plan.offsets)
        new["clock"], new["rate"], new["closest"] = np.maximum(-entry, 0), 1, np.inf
        new["cursor"], new["last"] = first + len(self.points), last + len(self.points)
        start = points[first, 1:]
        for agent in np.flatnonzero(entry < 0):
            t, x, y = points[first[agent] : last[agent] + 1].T
            start[agent] = np.interp(-entry[agent], t, x), np.interp(-entry[agent], t, y)
        new["x"], new["y"] = walls.fitted(start).T
        points[last, 1:] = walls.fitted(points[last, 1:])
        self.agents = np.concatenate([self.agents, new])
        self.points = np.concatenate([self.points, points]) if len(self.points) else points

    def _compact(self) -> None:
        kept = self.agents[self.agents["status"] != GONE]
        sizes = kept["last"] + 1 - kept["cursor"]
        offsets = offsets_of(sizes)
        self.points = self.points[np.repeat(kept["cursor"], sizes) + ranks_of(offsets)]
        kept["cursor"], kept["last"] = offsets[:-1], offsets[1:] - 1
        self.agents, self.first_outside = kept, 0


def _speeds(points: Array, offsets: Array) -> tuple[Array, Array]:
    """Each agent's pace, and a top speed that lets it follow its target's quickest stretch."""
    dt, dx, dy = (np.diff(column, append=0.0) for column in points.T)
    first, last = offsets[:-1], offsets[1:] - 1
    lengths = np.sqrt(dx * dx + dy * dy)
    dt[last], lengths[last] = 1, 0
    mean = np.add.reduceat(lengths, first) / points[last, 0]
    peak = np.maximum.reduceat(lengths / dt, first)
    top = np.clip(1.25 * peak, _MAX_SPEEDS[0], np.maximum(_MAX_SPEEDS[1], 2 * mean))
    return np.maximum(mean, _SLOWEST_PACE), top


def check_plan(plan: Plan) -> None:
    """Refuse a plan that breaks the promises on which the kernels rely."""
    fix = "Build plans with Model.sample or Plan.from_tracks."
    rows = len(plan.target_t)
    if (
        plan.offsets.shape != (len(plan) + 1,)
        or plan.entry_time.shape != (len(plan),)
        or plan.target_xy.shape != (rows, 2)
        or (plan.offsets[0], plan.offsets[-1]) != (0, rows)
        or (np.diff(plan.offsets) < 2).any()
    ):
        raise InputError(f"The plan's arrays do not give each agent two points or more. {fix}")
    rising = np.diff(plan.target_t, prepend=0.0) > 0
    rising[plan.offsets[:-1]] = plan.target_t[plan.offsets[:-1]] == 0
    sound = rising & np.isfinite(plan.target_t + plan.target_xy[:, 0] + plan.target_xy[:, 1])
    if not sound.all():
        raise InputError(
            f"The target of agent {owners_of(plan.offsets)[np.argmin(sound)]} has a point that is "
            f"not finite, or times that do not rise from 0. {fix}"
        )
    if not np.isfinite(plan.entry_time).all() or (np.diff(plan.entry_time) < 0).any():
        raise InputError(f"The plan's entry times are not finite and in order. {fix}")


def check_roster(roster: Roster) -> Roster:
    """Refuse a roster, read from a file, that would lead a kernel outside its arrays."""
    agents, points = roster.agents, roster.points
    if (
        (agents.dtype, agents.ndim, points.dtype, points.shape[1:]) != (AGENT, 1, float, (3,))
        or not 0 <= roster.first_outside <= len(agents)
        or not ((agents["cursor"] >= 0) & (agents["cursor"] < agents["last"])).all()
        or not (agents["last"] < len(points)).all()
    ):
        raise ValueError("its agents and their targets do not match")
    return roster
