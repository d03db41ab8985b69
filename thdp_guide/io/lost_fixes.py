"""The positions that a tracker writes while it has lost somebody, such as exactly 0,0."""

import numpy as np

from thdp_guide.io.rows import NoPeople, Rows
from thdp_guide.io.source import Source
from thdp_guide.support.arrays import Array

_NINES = [10.0**digits - less for digits in range(2, 10) for less in (1, 0.1, 0.01)]
_LIMITS = [*(10.0**digits for digits in range(3, 10)), 32767, 32768, 65535, 2**31 - 1, 2**31]
_MARKS = np.array([0, -1, *(sign * size for size in _NINES + _LIMITS for sign in (1, -1))])
# Times the speed that 95% of steps keep below: what proves a mark, and then what is one too.
_IMPOSSIBLE, _UNLIKELY = 3.0, 1.5
_LONGEST_STEP = 3  # samples; in a longer gap anybody could have walked anywhere
_NEAR_DEGREES = 0.1


def blank_lost_fixes(source: Source, rows: Rows) -> None:
    """Make such positions missing. Whoever walks there, or only ever stands there, is kept."""
    x, y = rows.xy.T
    same = np.flatnonzero(x == y)
    same = same[rows.track[same] >= 0]
    for mark in np.intersect1d(x[same], _MARKS):
        marked = np.zeros(len(x), bool)
        marked[same[x[same] == mark]] = True
        if rows.unit == "degrees":
            lost = marked & (
                not (np.abs(rows.xy[~marked] - mark).max(axis=1) < _NEAR_DEGREES).any()
            )
            if lost.all():
                raise NoPeople(
                    f"{source}: every position is {mark:g},{mark:g}, which means no fix."
                )
        elif rows.velocity is None:
            lost = _jumped_to(rows, marked)
        else:
            continue
        if lost.any():
            rows.xy[lost] = np.nan
            rows.assumed.append(
                f"Exactly {mark + 0:.10g},{mark + 0:.10g} is taken as the mark of a lost fix where "
                "nobody walks to it (--no-clean)."
            )


def _jumped_to(rows: Rows, marked: Array) -> Array:
    """The marked rows whose run is entered and left faster than people move in this file."""
    order = np.lexsort((rows.time, rows.track))
    order = order[(np.isfinite(rows.xy).all(axis=1) & np.isfinite(rows.time))[order]]
    order = order[rows.track[order] >= 0]
    track, at_mark, lost = rows.track[order], marked[order], np.zeros(len(marked), bool)
    joined, seconds = np.diff(track) == 0, np.diff(rows.time[order])
    if not (joined & (seconds > 0)).any():
        return lost
    interval = np.median(seconds[joined & (seconds > 0)])
    joined &= seconds <= _LONGEST_STEP * interval
    seconds = np.maximum(seconds, interval)
    speed = np.hypot(*np.diff(rows.xy[order], axis=0).T) / seconds
    moving = joined & ~at_mark[:-1] & ~at_mark[1:] & (speed > 0)
    usual = np.quantile(speed[moving], 0.95) if moving.any() else 0.0
    # The speed into each row, and out of the one before. There is none at an end or a gap.
    edge = np.concatenate([[np.nan], np.where(joined, speed, np.nan), [np.nan]])
    goes_on = np.concatenate([[False], joined & at_mark[:-1] & at_mark[1:], [False]])
    starts, ends = np.flatnonzero(at_mark & ~goes_on[:-1]), np.flatnonzero(at_mark & ~goes_on[1:])
    slower, faster = np.fmin(edge[starts], edge[ends + 1]), np.fmax(edge[starts], edge[ends + 1])
    if not (slower > _IMPOSSIBLE * usual).any():
        return lost
    false = ~(slower <= _UNLIKELY * usual) | ((faster > _IMPOSSIBLE * usual) & (ends > starts))
    lost[order[at_mark]] = np.repeat(false, ends - starts + 1)
    return lost
