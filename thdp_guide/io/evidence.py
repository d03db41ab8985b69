"""Where a table's values belie its headings: row numbers, fillers, and a height called y."""

import re
from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from thdp_guide.io.columns import columns_named, position_roles, ranked, split_heading
from thdp_guide.io.options import ReadOptions
from thdp_guide.io.table import Table
from thdp_guide.support.arrays import Array

_ROWS = 100_000  # that are looked at
_CLEARLY = 4.0  # times shorter steps, by which one column is the better id
_LEAST_TIMES = 10  # at which every id is new, before that is a fault and not a snapshot
_BODY_HEIGHTS = (0.9, 2.3)  # metres


def pass_over_fillers(table: Table, roles: dict[str, int], given: Collection[str]) -> Iterator[str]:
    """A time or a position that never changes gives way to one that does."""
    header = table.layout.header
    if "t" in roles and "t" not in given and _is_filler(table, roles["t"]):
        others = [(role, at) for role in ("t", "frame") for at in ranked(header, role)]
        if found := next(((r, at) for r, at in others if not _is_filler(table, at)), None):
            yield f"{header[roles.pop('t')]} never changes, so the time is {header[found[1]]}."
            roles[found[0]] = found[1]
    while (position := position_roles(roles)) and not set(position) & set(given):
        if not all(_is_filler(table, roles[role]) for role in position[:2]):
            return
        rest = {role: at for role, at in roles.items() if role not in position[:2]}
        for role in position[:2]:
            if moving := [at for at in ranked(header, role) if not _is_filler(table, at)]:
                rest[role] = moving[0]
        if not (other := position_roles(rest)) or all(_is_filler(table, rest[r]) for r in other):
            return
        names = " and ".join(header[roles[role]] for role in position[:2])
        yield f"{names} never change, and are not taken as the position (--columns)."
        roles.clear()
        roles.update(rest)


def settle_id(table: Table, roles: dict[str, int], options: ReadOptions) -> Iterator[str]:
    """An id is what comes again, with short steps from each of its points to the next."""
    header, first = table.layout.header, roles["id"]
    rivals = [at for at in ranked(header, "id") if at not in roles.values()]
    if not rivals and not _are_all_new(table.codes(first, rows=5000)):
        return
    ids, times = table.codes(first), table.codes(roles.get("t", roles.get("frame", first)))
    counts_rows = times.max() > 0 and _are_all_new(ids)
    if not rivals and not counts_rows:
        return
    steps = _Steps(table, roles)
    best = min(rivals, key=steps.of, default=first)
    if counts_rows:
        best = next((at for at in rivals if steps.of(at) <= _CLEARLY * steps.of(best)), first)
        if not steps.of(best) < np.inf or steps.of(best) > steps.of(None):
            if not options.clean or times.max() < _LEAST_TIMES:
                return
            if not {"vx", "vy"} <= set(roles):
                raise table.source.error(
                    f"the column {header[first]!r} is new in every row, so it numbers the rows "
                    "and is no id. Name the column of people's ids with --columns id=NAME. If the "
                    "file is one person, give --columns id=-."
                )
            best = -1
    elif not steps.is_better(best, first):
        return
    fault = "is new in every row" if counts_rows else "does not follow people"
    if best < 0:
        del roles["id"]
        yield f"{header[first]} {fault}, so each row is taken as a detection."
    else:
        roles["id"] = best
        yield f"{header[first]} {fault}, so the id is taken from {header[best]} (--columns)."


def settle_height(table: Table, roles: dict[str, int]) -> Iterator[str]:
    """Game engines have y point up, so that the ground is x and z."""
    layout = table.layout
    if layout.header:
        name = split_heading(layout.header[roles["y"]])[0]
        third = columns_named(layout.header, re.escape(re.sub("^y|y$", "z", name)))
    else:
        third = [4] if layout.width == 5 and roles["y"] == 3 else []
    if not third or third[0] in roles.values():
        return
    columns = [roles["x"], roles["y"], third[0]]
    points = np.stack([table.numbers(at, strict=False)[:_ROWS] for at in columns], axis=1)
    ids = table.codes(roles["id"])[:_ROWS] if "id" in roles else np.zeros(len(points), int)
    order = np.lexsort((_times(table, roles), ids))
    order = order[np.isfinite(points[order]).all(axis=1) & points[order].any(axis=1)]
    if len(order) < 3 or not y_is_height(ids[order], points[order], named=bool(layout.header)):
        return
    y, z = layout.heading(roles["y"]), layout.heading(third[0])
    roles["y"] = third[0]
    if "vy" in roles:
        speed = split_heading(layout.header[roles.pop("vy")])[0]
        for column in columns_named(layout.header, re.sub("^y|y$", "z", speed)):
            roles["vy"] = column
    yield (
        f"Column {y} hardly changes, and is taken as the height, with {z} along the ground. If "
        f"it is not, name the columns with --columns{f' y={y}' if layout.header else ''}."
    )


def y_is_height(ids: Array, points: Array, *, named: bool) -> bool:
    """People go somewhere along z and not along y, and z is no body height, noise or staircase."""
    low, high = np.quantile(points, [0.02, 0.98], axis=0)
    along, level, across = high - low
    starts = np.flatnonzero(np.diff(ids, prepend=ids[0] - 1))
    reach = np.maximum.reduceat(points, starts) - np.minimum.reduceat(points, starts)
    steps = np.abs(np.diff(points[:, 2]))[np.diff(ids) == 0]
    reach_x, reach_y, reach_z = reach.mean(axis=0)
    # A step of noise is as large as all its spread.
    spread = (points[:, 2] - pd.Series(points[:, 2]).groupby(ids).transform("mean")).std()
    z_walks = reach_z > 3 * reach_y and len(steps) > 0 and steps.mean() < 0.7 * spread
    least, most = _BODY_HEIGHTS
    of_bodies = any(least * unit <= low[2] and high[2] <= most * unit for unit in (1, 100, 1000))
    if of_bodies or across <= 0.03 * along:
        return False
    if level <= 1e-3 * across:
        return named or bool(z_walks)
    stairs = along > 0 and abs(np.corrcoef(points[:, 0], points[:, 2])[0, 1]) > 0.9
    if not named or (stairs and level > 0.1 * across):
        return False
    if z_walks and (across > 3 * level or reach_z > 0.25 * reach_x):
        return True
    is_low = level < 0.02 * along or (level < 0.8 and high[1] < most and reach_z > reach_y)
    is_smooth = len(steps) > 0 and steps.mean() < across / 5
    return bool(is_low and is_smooth and 3 * level < across < 3 * along)


class _Steps:
    """The steps that people would make, if one column or another were the id."""

    def __init__(self, table: Table, roles: dict[str, int]) -> None:
        self._table, self._known = table, dict[int | None, tuple[Array, Array]]()
        self._time = _times(table, roles)
        self._x, self._y = (table.numbers(roles[r])[:_ROWS] for r in position_roles(roles)[:2])

    def of(self, column: int | None) -> float:
        """The length of the longer steps; infinite if most ids have one row. None is one person."""
        lengths, _ = self._steps(column)
        return float(np.quantile(lengths, 0.85)) if len(lengths) > len(self._x) / 3 else np.inf

    def is_better(self, column: int, other: int) -> bool:
        """Shorter steps, or far fewer leaps than a count of the people in each frame makes."""
        usual = self.of(column)
        if not 0 < usual < np.inf or _CLEARLY * usual < self.of(other):
            return _CLEARLY * usual < self.of(other)
        interval = np.median(self._steps(column)[1])
        own, others = (
            np.mean((lengths > _CLEARLY * usual) & (seconds <= 1.5 * interval))
            for lengths, seconds in map(self._steps, (column, other))
        )
        return bool(others > 0.005 + _CLEARLY * own)

    def _steps(self, column: int | None) -> tuple[Array, Array]:
        if column not in self._known:
            ids = self._table.codes(column)[:_ROWS] if column is not None else 0 * self._time
            order = np.lexsort((self._time, ids))
            order = order[(ids[order] >= 0) & np.isfinite(self._x + self._y)[order]]
            lengths = np.hypot(np.diff(self._x[order]), np.diff(self._y[order]))
            joined = np.diff(ids[order]) == 0
            self._known[column] = lengths[joined], np.diff(self._time[order])[joined]
        return self._known[column]


def _times(table: Table, roles: dict[str, int]) -> Array:
    """Numbers that put the first rows in order of time. Times in words are sorted as text."""
    column = roles.get("t", roles.get("frame", 0))
    if table.holds_numbers(column):
        return np.nan_to_num(table.numbers(column, strict=False)[:_ROWS])
    return pd.factorize(table.text(column)[:_ROWS], sort=True)[0]


def _are_all_new(codes: Array) -> bool:
    return bool(codes.max() + 1 > 0.98 * len(codes))


def _is_filler(table: Table, column: int) -> bool:
    return len(set(table.sample(column))) <= 1 and table.codes(column).max(initial=0) <= 0
