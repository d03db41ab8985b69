"""The points of each target that keep its bends, its changes of pace and its pauses."""

from dataclasses import replace

import numpy as np
import shapely

from thdp_guide import Plan
from thdp_guide.plugin import Array, offsets_of, owners_of, ranks_of

# A straight leg may miss the target by a share of that person's own sway, within these metres.
# With one tolerance for all, those who sway least would glide.
SWAY_SHARE, TOLERANCES = 0.48, (0.04, 0.15)
_SWAY_TIME = 0.8  # seconds
_LONGEST_BEAT = 1.0  # seconds
_AT_CORNERS = 0.4  # metres between the waypoints there


def waypoints(plan: Plan, time_step: float, corners: shapely.Geometry) -> tuple[Plan, Array]:
    """The plan with fewer points, and the metres by which each person's may miss the target.

    The points fall on whole steps, and none are far apart in the zone `corners`.
    """
    plan = _on_the_beat(plan, time_step, corners)
    tolerance = np.clip(SWAY_SHARE * _sway(plan), *TOLERANCES)
    return _with_rows(plan, _douglas_peucker(plan, tolerance, corners)), tolerance


def _with_rows(plan: Plan, kept: Array) -> Plan:
    offsets = offsets_of(np.add.reduceat(kept, plan.offsets[:-1], dtype=int))
    return replace(
        plan, offsets=offsets, target_t=plan.target_t[kept], target_xy=plan.target_xy[kept]
    )


def _on_the_beat(plan: Plan, time_step: float, corners: shapely.Geometry) -> Plan:
    """Points at multiples of the targets' usual interval, so that many legs last equally long.

    Those at corners stay where they are, because a way between others might cut the corner.
    """
    person, first, last = owners_of(plan.offsets), plan.offsets[:-1], plan.offsets[1:] - 1
    interval = float(np.median(np.diff(plan.target_t)[np.diff(person) == 0]))
    usual = max(round(interval / time_step), 1) if interval < _LONGEST_BEAT + 1e-6 else 1
    fixed = shapely.contains_xy(corners, plan.target_xy)
    fixed[last] = True
    beat = np.where(fixed, 1, usual)
    step = np.round(plan.target_t / (beat * time_step)) * beat
    step[last] = np.maximum(step[last], 1)
    latest = np.maximum.accumulate(step + person * (step.max() + 1))
    kept = (np.diff(latest, prepend=0) > 0) & (step <= step[last][person] - beat / 2)
    kept[first] = kept[last] = True
    xy = plan.to_tracks().positions_at(person, plan.entry_time[person] + step * time_step)
    xy[fixed] = plan.target_xy[fixed]
    return _with_rows(replace(plan, target_t=step * time_step, target_xy=xy), kept)


def _sway(plan: Plan) -> Array:
    """How far each person usually is from the middle of where they just were and soon will be."""
    targets = plan.to_tracks()
    person = targets.index
    span = np.minimum(plan.target_t, plan.duration[person] - plan.target_t).clip(max=_SWAY_TIME)
    before, after = (targets.positions_at(person, targets.t + side * span) for side in (-1, 1))
    off = np.hypot(*((before + after) / 2 - targets.xy).T)
    return np.bincount(person, off) / np.maximum(np.diff(plan.offsets) - 2, 1)


def _douglas_peucker(plan: Plan, tolerance: Array, corners: shapely.Geometry) -> Array:
    """A mask of the rows to keep, for all at once. The error is the distance at the same time."""
    t, xy = plan.target_t, plan.target_xy
    tolerance = tolerance[owners_of(plan.offsets)]
    first, last = plan.offsets[:-1], plan.offsets[1:] - 1
    kept, at_corner = np.zeros(len(t), dtype=bool), shapely.contains_xy(corners, xy)
    kept[first] = kept[last] = True
    while (has_inside := last - first > 1).any():
        first, last = first[has_inside], last[has_inside]
        offsets = offsets_of(last - first - 1)
        leg = owners_of(offsets)
        tail, head = first[leg], last[leg]
        rows = tail + 1 + ranks_of(offsets)
        due = (t[rows] - t[tail]) / (t[head] - t[tail])
        gone, whole = xy[rows] - xy[tail], xy[head] - xy[tail]
        error = np.hypot(*(gone - due[:, None] * whole).T) / tolerance[rows]
        from_ends = np.minimum(np.hypot(*gone.T), np.hypot(*(whole - gone).T))
        error = np.maximum(error, at_corner[rows] * from_ends / _AT_CORNERS)
        worst = np.maximum.reduceat(error, offsets[:-1])
        split = np.minimum.reduceat(np.where(error == worst[leg], rows, len(t)), offsets[:-1])
        bent = worst > 1
        kept[split[bent]] = True
        first, last = np.r_[first[bent], split[bent]], np.r_[split[bent], last[bent]]
    return kept
