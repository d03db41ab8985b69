"""The few points of each target that keep its bends, its changes of pace and its pauses."""

import numpy as np

from thdp_guide import Plan
from thdp_guide.plugin import Array, offsets_of, owners_of, ranks_of

SIDEWAYS_TOLERANCE = 0.12  # metres from the straight leg
PACE_TOLERANCE = 0.35  # metres ahead of or behind a steady walk along it


def waypoint_rows(plan: Plan) -> Array:
    """A mask of the target rows to keep: Douglas-Peucker in space and time, on all at once."""
    t, (x, y) = plan.target_t, np.ascontiguousarray(plan.target_xy.T)
    first, last = plan.offsets[:-1], plan.offsets[1:] - 1
    kept = np.zeros(len(t), dtype=bool)
    kept[first] = kept[last] = True
    while (has_inside := last - first > 1).any():
        first, last = first[has_inside], last[has_inside]
        offsets = offsets_of(last - first - 1)
        leg = owners_of(offsets)
        base = first[leg]
        rows = base + 1 + ranks_of(offsets)
        dx, dy = x[last] - x[first], y[last] - y[first]
        px, py = x[rows] - x[base], y[rows] - y[base]
        squared_length = np.maximum(dx * dx + dy * dy, 1e-12)[leg]
        dx, dy = dx[leg], dy[leg]
        nearest = np.clip((px * dx + py * dy) / squared_length, 0, 1)
        due = (t[rows] - t[base]) / np.maximum(t[last] - t[first], 1e-9)[leg]
        error = ((px - nearest * dx) ** 2 + (py - nearest * dy) ** 2) / SIDEWAYS_TOLERANCE**2
        error += (nearest - due) ** 2 * squared_length / PACE_TOLERANCE**2
        worst = np.maximum.reduceat(error, offsets[:-1])
        split = np.minimum.reduceat(np.where(error == worst[leg], rows, len(t)), offsets[:-1])
        bent = worst > 1
        kept[split[bent]] = True
        first, last = np.r_[first[bent], split[bent]], np.r_[split[bent], last[bent]]
    return kept
