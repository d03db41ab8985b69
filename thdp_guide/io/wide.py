"""From a wide table, with a pair of columns for each person, to one with a row for each point."""

from collections.abc import Mapping

import numpy as np

from thdp_guide.io.columns import is_refused, position_roles, roles_given, split_heading
from thdp_guide.io.markers import join_markers
from thdp_guide.io.options import METRES_IN, ReadOptions
from thdp_guide.io.person_columns import People
from thdp_guide.io.table import Table
from thdp_guide.support.arrays import Array

_NAMING_ONE = {"x", "y", "lon", "lat", "left", "cx"}


def may_be_wide(options: ReadOptions) -> bool:
    """Not if the user has said where the position or the id is."""
    given = options.columns
    named = {role for role in roles_given(given) if not is_refused(role, given)}
    return not named & {"id", *_NAMING_ONE}


def is_wide(table: Table, people: People, roles: Mapping[str, int], options: ReadOptions) -> bool:
    """Pairs of columns may also be the corners of a box, or several places of one person."""
    if "id" in roles and (ids := table.codes(roles["id"])).max() + 1 < len(ids):
        return False
    time = roles.get("t", roles.get("frame"))
    repeats = time is not None and table.codes(time).max() + 1 < 0.9 * len(table)
    if repeats and "date" not in roles and "right" in roles:
        return False  # boxes without ids
    position = position_roles(roles)
    theirs = {column for axes in people.values() for column in axes.values()}
    if any(roles[role] not in theirs for role in position):
        return False
    if "right" not in position or len(people) > 2:
        return True
    left, top, right, bottom = (table.numbers(roles[role]) for role in position)
    sizes = np.stack([right - left, bottom - top], axis=1)
    if (sizes < 0).any() or (np.isnan(left) != np.isnan(right)).any():
        return True
    if not repeats and "id" not in roles and not is_refused("id", options.columns):
        names = ", ".join(table.layout.header[roles[role]] for role in position)
        raise table.source.error(
            f"{names} may be two people, or the corners of one person's box. Give --columns "
            "left=- for two people, or --columns id=- for one box."
        )
    return False


def stack_people(
    table: Table, people: People, without: int | None, options: ReadOptions
) -> tuple[Table, str]:
    """The table with a row a point, and what was assumed.

    Blanks before somebody's first point and after their last are padding, and are left out.
    """
    headings = sorted(_shared_headings(table, people))
    named = _with_units(table, people, headings)
    points = {
        name: np.stack([table.numbers(axes[heading]) for heading in headings], axis=1)
        for name, axes in people.items()
    }
    bare, units = zip(*map(split_heading, named), strict=True)
    metres = options.scale or METRES_IN.get(units[0] or options.unit or "m")
    if "".join(bare) in ("xy", "xyz") and metres and options.homography is None:
        firsts = {name: table.layout.header[axes[headings[0]]] for name, axes in people.items()}
        points = join_markers(table.source, points, firsts, metres)
    assumed = "Each pair of columns is taken as one person (--columns)."
    if len(points) < len(people):
        assumed = (
            "Columns that keep close together are taken as markers on one person, who is at their "
            f"middle: {len(people)} make {len(points)}."
        )
    rows: list[Array] = []
    values: list[Array] = []
    for cells in points.values():
        present = np.flatnonzero(~np.isnan(cells).all(axis=1))
        rows.append(np.arange(present[0], present[-1] + 1) if len(present) else present)
        values.append(cells[rows[-1]])
    more = dict(zip(named, np.concatenate(values).T, strict=True))
    ids = np.repeat(np.array(list(points), object), [len(own) for own in rows])
    theirs = {column for axes in people.values() for column in axes.values()}
    shared = set(range(len(table.layout.header))) - theirs - {without}
    return table.stacked(shared, np.concatenate(rows), {"track_id": ids, **more}), assumed


def _shared_headings(table: Table, people: People) -> list[str]:
    first, *others = people.values()
    headings = [heading for heading in first if all(heading in axes for axes in others)]
    if len(headings) < 2:
        raise table.source.error("people's columns differ in their units. Save all in the same.")
    return headings


def _with_units(table: Table, people: People, headings: list[str]) -> list[str]:
    """The headings, with what a row of units says of them."""
    first, layout = next(iter(people.values())), table.layout
    units = [layout.unit(first[name]) if layout.units else None for name in headings]
    return [
        f"{name} ({unit})" if unit and "(" not in name else name
        for name, unit in zip(headings, units, strict=True)
    ]
