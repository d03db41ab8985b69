"""From any table to rows. Text, workbooks, JSON and Parquet all come this way."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from thdp_guide.errors import InputError
from thdp_guide.io import evidence, wide
from thdp_guide.io.boxes import box_points, settle_box
from thdp_guide.io.columns import (
    candidates,
    has_position,
    is_refused,
    position_roles,
    ranked,
    roles_given,
)
from thdp_guide.io.declared import take_system
from thdp_guide.io.geography import DEGREES
from thdp_guide.io.label_columns import keep_labelled_people
from thdp_guide.io.layout import Layout
from thdp_guide.io.lost_fixes import blank_lost_fixes
from thdp_guide.io.options import METRES_IN, ReadOptions
from thdp_guide.io.packed_cells import declared_points, packed_columns, unpack_cells
from thdp_guide.io.person_columns import person_columns
from thdp_guide.io.roles import explain_lack, find_roles, lacking_roles
from thdp_guide.io.rows import NoTracks, Rows
from thdp_guide.io.source import Source, check_rows
from thdp_guide.io.table import Parser, Table
from thdp_guide.io.times import COMPACT
from thdp_guide.io.timing import set_times

_PLAIN_HEADERS = (["id", "t", "x", "y"], ["t", "x", "y", "vx", "vy"])  # ours: metres by definition
_LARGEST_SHARE = 1.5  # of the picture, which a box may overhang


def rows_from_columns(
    source: Source, columns: pd.DataFrame | Mapping[str, Any], options: ReadOptions
) -> Rows:
    """The rows of a table in memory, whose columns are known by their names as a file's are."""
    table = Table(source, pd.DataFrame(columns))
    check_rows(len(table), source)
    if not len(table):
        raise NoTracks(f"{source}: it has no records. Give a recording with points in it.")
    return rows_of_any_table(source, table.layout, lambda *_: table, options)


def rows_of_any_table(
    source: Source, layout: Layout, parse: Parser, options: ReadOptions, usual: str | None = None
) -> Rows:
    """For a table of no known format, which may be wide, or have its height under y."""
    declared = declared_points(layout, parse)
    if unpacked := _unpacked(layout, parse, options):
        layout, parse = unpacked.layout, lambda *_: unpacked
    assumed: list[str] = []
    if found := _stacked(source, layout, parse, options):
        stacked, *assumed = found
        layout, parse = stacked.layout, lambda *_: stacked
        given = options.columns.items() if isinstance(options.columns, dict) else ()
        options = options.updated(columns={r: name for r, name in given if r != "id"})
    rows, _ = rows_of_table(source, layout, parse, options, usual, z_is_up=False)
    rows.assumed[:0] = assumed
    if declared:
        take_system(source, rows, *declared, options)
    if options.labels is not None and not rows.usual.get("labelled"):
        fix = "name it with --columns label=NAME" if layout.header else "call it label in --columns"
        raise source.error(f"no column is known to hold labels. Leave out --labels, or {fix}.")
    return rows


def rows_of_table(
    source: Source,
    layout: Layout,
    parse: Parser,
    options: ReadOptions,
    usual: str | None = None,
    *,
    anchor: float = 1.0,
    z_is_up: bool = True,
) -> tuple[Rows, Table]:
    """The rows of a table, still one for one with those of the Table.

    `usual` is the order of the format's columns. A box's position is `anchor` of the way from its
    top to its bottom: 1 is the feet. Rows to leave out are marked by `Rows.set_aside`.
    """
    roles = find_roles(source, layout, options, usual)
    kinds = _kinds(layout, roles)
    if lacking := lacking_roles(roles, options):
        raise explain_lack(parse(*kinds), roles, lacking)
    table = parse(*kinds)
    assumed = _settle(table, roles, options, z_is_up)
    if _kinds(layout, roles) != kinds:
        table = parse(*_kinds(layout, roles))
    rows = _positions(source, table, roles, options, anchor)
    rows.assumed += assumed
    alone = is_refused("id", options.columns)
    if "id" in roles:
        rows.names, rows.track = table.names(roles["id"])
    elif alone:
        rows.usual["one_person"] = True
    if {"vx", "vy"} <= set(roles) and not alone and set(rows.names) <= {"-1"}:
        rows.velocity = np.stack([table.numbers(roles[role]) for role in ("vx", "vy")], axis=1)
        rows.names, rows.track = np.empty(0, str), np.zeros(len(table), np.int32)
    set_times(rows, table, roles, options)
    _disown_untracked(rows)
    if "lost" in roles:
        flags = table.text(roles["lost"]).str.lower()
        rows.set_aside(flags.isin(["1", "1.0", "true", "yes"]).to_numpy(), "lost")
    keep_labelled_people(rows, table, roles, options)
    if options.clean:
        blank_lost_fixes(source, rows)
    if not layout.header and options.columns is None and options.format is None:
        rows.assumed.append(f"The columns are taken as {usual} (--columns).")
    if layout.has_row_names:
        rows.assumed.append("The header is one short, so the first column is taken as row names.")
    rows.usual |= {"width": layout.width, "headless": not layout.header}
    rows.usual["plain"] = [cell.lower() for cell in layout.header] in _PLAIN_HEADERS
    return rows, table


def _unpacked(layout: Layout, parse: Parser, options: ReadOptions) -> Table | None:
    """The table with a column for each number in its cells, if it has no position otherwise."""
    packed = packed_columns(layout, parse)
    if not packed or isinstance(options.columns, tuple) or has_position(candidates(layout.header)):
        return None
    return unpack_cells(parse(packed, ranked(layout.header, "id")), packed)


def _stacked(
    source: Source, layout: Layout, parse: Parser, options: ReadOptions
) -> tuple[Table, str] | None:
    """A wide table as one with a row a point and what that assumes, or None for any other."""
    if not wide.may_be_wide(options) or not (people := person_columns(layout.header)):
        return None
    roles = {role: at[0] for role in ("id", "t", "frame") if (at := ranked(layout.header, role))}
    with suppress(InputError):  # Headings that come again, as in x, y, x, y, are no tie here.
        roles = find_roles(source, layout, options)
    numeric, words = _kinds(layout, roles)
    table = parse({*numeric, *(at for axes in people.values() for at in axes.values())}, words)
    if not len(table) or not wide.is_wide(table, people, roles, options):
        return None
    return wide.stack_people(table, people, roles.get("id"), options)


def _kinds(layout: Layout, roles: Mapping[str, int]) -> tuple[set[int], set[int]]:
    """The columns that hold numbers, and those to keep as they are written."""
    numeric = {roles[role] for role in (*position_roles(roles), "t", "frame") if role in roles}
    words = {roles[role] for role in ("id", "label") if role in roles}
    if "t" in roles and layout.sample and roles["t"] < len(layout.sample[0]):
        # A float has too few digits for a stamp such as 20240305095850123.
        words |= {roles["t"]} if COMPACT.fullmatch(layout.sample[0][roles["t"]]) else set()
    return numeric, words


def _settle(table: Table, roles: dict[str, int], options: ReadOptions, z_is_up: bool) -> list[str]:
    """Correct `roles` by the values, where the user has not settled them. Says what is assumed."""
    given, assumed = roles_given(options.columns), list[str]()
    if not len(table):
        return assumed
    if table.layout.header:
        assumed += evidence.pass_over_fillers(table, roles, given)
    assumed += settle_box(table, roles, given, options)
    if table.layout.header and "id" in roles and "id" not in given:
        assumed += evidence.settle_id(table, roles, options)
    if not z_is_up and position_roles(roles) == ("x", "y") and "y" not in given:
        assumed += evidence.settle_height(table, roles)
    return assumed


def _positions(
    source: Source, table: Table, roles: Mapping[str, int], options: ReadOptions, anchor: float
) -> Rows:
    position = position_roles(roles)
    values = [table.numbers(roles[role]) for role in position]
    rows = Rows(
        names=np.empty(0, str),
        track=np.zeros(len(table), np.int32),
        time=np.empty(0),
        xy=np.stack(values, axis=1) if len(values) == 2 else box_points(position, values, anchor),
        unit=_length_unit(table, roles, position, options),
        system=DEGREES if position[0] == "lon" else None,
        dropped=table.dropped,
    )
    if (rows.unit == "px" or options.image_size) and not (np.abs(rows.xy) > _LARGEST_SHARE).any():
        if options.image_size:
            rows.xy, rows.unit = rows.xy * options.image_size, "px"
        elif options.scale is not None and options.scale < 1:
            raise source.error("the positions are shares of the picture. Give --image-size.")
    return rows


def _disown_untracked(rows: Rows) -> None:
    """Trackers give the id -1 to whatever they could not follow."""
    for index in np.flatnonzero(rows.names == "-1"):
        untracked = rows.track == index
        if len(np.unique(rows.time[untracked])) < untracked.sum():
            rows.track = np.where(untracked, -1, rows.track)


def _length_unit(
    table: Table, roles: Mapping[str, int], position: tuple[str, ...], options: ReadOptions
) -> str | None:
    if position[0] != "x":
        return "degrees" if position[0] == "lon" else "px"
    stated = {table.layout.unit(roles[role]) for role in position} - {None}
    if len(stated) > 1:
        raise table.source.error("x and y have different units. Save both in the same one.")
    unit = stated.pop() if stated else None
    if unit in ("in", "inch", "inches") and options.unit == "in":
        return "in"
    if unit is None or (unit in (*METRES_IN, "px") and unit != "in"):  # x_in may be an entry's x.
        return unit
    if unit == "degrees":
        raise table.source.error(
            "x and y are in degrees. Say which is latitude and which longitude, such as "
            "--columns lon=x,lat=y."
        )
    if unit in ("km", "in", "inch", "inches", "yd", "dm") and options.scale is None:
        raise table.source.error(f"x is in {unit}. Give the metres in one {unit} with --scale.")
    return None
