"""Any text table with one row a point. The other table formats are this with known columns."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from thdp_guide.core.scene import Scene
from thdp_guide.io.columns import choose_columns, has_position, split_heading, unit_named
from thdp_guide.io.formats.recognition import id_column
from thdp_guide.io.layout import Layout, find_layout
from thdp_guide.io.options import METRES_IN, ReadOptions
from thdp_guide.io.rows import SET_ASIDE, Rows, frame_step
from thdp_guide.io.source import Source
from thdp_guide.io.table import Table
from thdp_guide.io.times import PER_SECOND, read_times
from thdp_guide.support.arrays import Array

_VEHICLES = re.compile(
    r"vehicle\..*|(?!.*(pedestrian|person))(.*[^a-z])?(car|cart|bus|truck|lorry|van|trailer|tram|"
    r"vehicle|veh|bicycle|bike|biker|cyclist|bicyclist|motorcycle|motorcyclist|motorbike|moped|"
    r"scooter|skater|tricycle|taxi)s?"
)
_RATE = r"(\d+(?:[.,]\d+)?)"
_STATED_RATES = (
    rf"(?:frame ?rate[\s:=,;\"]*|fps\s*[:=][\s,;\"]*){_RATE}",
    r"(\d+(?:\.\d+)?) ?fps",
    rf"fps[\s,;\"]+{_RATE}",
)
_PLAIN_HEADERS = (["id", "t", "x", "y"], ["t", "x", "y", "vx", "vy"])  # ours: metres by definition


def read_csv(source: Source, options: ReadOptions) -> Rows:
    layout = find_layout(source)
    if layout.header or options.columns is not None:
        return read_table(source, options, layout=layout)[0]
    first = id_column(source, layout)
    counts = all(row[1 - first].isdecimal() and len(row[1 - first]) < 10 for row in layout.sample)
    time = "frame" if counts and options.time_format is None else "t"
    order = f"id,{time},x,y" if first == 0 else f"{time},id,x,y"
    return read_table(source, options, order, layout=layout)[0]


def read_table(
    source: Source,
    options: ReadOptions,
    usual_columns: str | None = None,
    *,
    layout: Layout | None = None,
    anchor: float = 1.0,
) -> tuple[Rows, Table]:
    """The rows of a table, still one for one with those of the Table.

    A box's position is `anchor` of the way from its top to its bottom: 1 is the feet.
    Rows to leave out are marked by `set_aside`.
    """
    layout = layout or find_layout(source)
    roles = _roles(source, layout, options, usual_columns)
    position = _position_roles(roles)
    table = Table(
        source,
        layout,
        numeric=[roles[role] for role in (*position, "t", "frame") if role in roles],
        words=[roles[role] for role in ("id", "label") if role in roles],
    )
    values = [table.numbers(roles[role]) for role in position]
    rows = Rows(
        names=np.empty(0, str),
        track=np.zeros(len(table), np.int32),
        time=np.empty(0),
        xy=np.stack(values if len(values) == 2 else _box_points(position, values, anchor), axis=1),
        unit=_length_unit(table, roles, position, options),
        dropped=table.dropped,
    )
    if "id" in roles:
        rows.names, rows.track = table.names(roles["id"])
    elif _one_person(options):
        rows.usual["one_person"] = True
    if {"vx", "vy"} <= set(roles) and not _one_person(options) and set(rows.names) <= {"-1"}:
        rows.velocity = np.stack([table.numbers(roles[role]) for role in ("vx", "vy")], axis=1)
        rows.names, rows.track = np.empty(0, str), np.zeros(len(table), np.int32)
    _set_times(rows, table, roles, options)
    _disown_untracked(rows)
    if "lost" in roles:
        flags = table.text(roles["lost"]).str.lower()
        set_aside(rows, flags.isin(["1", "1.0", "true", "yes"]).to_numpy(), "lost")
    if "label" in roles:
        keep_labels(source, rows, *table.names(roles["label"]), options)
    if not layout.header and options.columns is None and options.format is None:
        rows.assumed.append(f"The columns are taken as {usual_columns} (--columns).")
    rows.usual["plain"] = [cell.lower() for cell in layout.header] in _PLAIN_HEADERS
    return rows, table


def _disown_untracked(rows: Rows) -> None:
    """Trackers give the id -1 to whatever they could not follow."""
    for index in np.flatnonzero(rows.names == "-1"):
        untracked = rows.track == index
        if len(np.unique(rows.time[untracked])) < untracked.sum():
            rows.track = np.where(untracked, -1, rows.track)


def set_aside(rows: Rows, unwanted: Array, reason: str) -> None:
    """Mark rows that the file itself disowns. They are counted and dropped after reading."""
    rows.track = np.where(unwanted & (rows.track >= 0), SET_ASIDE[reason], rows.track)


def keep_labels(
    source: Source, rows: Rows, labels: Array, label_of_row: Array, options: ReadOptions
) -> None:
    """Keep the labels that were asked for, or else all but vehicles."""
    words = [label.casefold() for label in labels.tolist()]
    if options.labels is None:
        wanted = [not _VEHICLES.fullmatch(word) for word in words]
        if not all(wanted):
            vehicles = ", ".join(labels[~np.array(wanted)][:20])
            rows.assumed.append(f"Rows labelled {vehicles} are left out as vehicles (--labels).")
    else:
        wanted = [word in {label.casefold() for label in options.labels} for word in words]
    if words and not any(wanted):
        raise source.error(
            f"no row has a label of {' or '.join(options.labels or ['pedestrians'])}. Choose "
            f"with --labels among {', '.join(labels[:20])}."
        )
    rows.usual["labelled"] = True
    set_aside(rows, ~np.array([*wanted, options.labels is None])[label_of_row], "other_labels")


def _roles(
    source: Source, layout: Layout, options: ReadOptions, usual: str | None
) -> dict[str, int]:
    header, width = layout.header, layout.width
    roles = choose_columns(source, header, width, options.columns)
    listed = isinstance(options.columns, tuple)
    if usual is not None and not listed and not (has_position(roles) and header):
        words = usual.split(",")
        if width < len(words):
            raise source.error(
                f"this format has the columns {usual}, but the file has only {width}. "
                "Check --format, or give --columns."
            )
        known = choose_columns(source, [], width, words)
        roles = {**{r: c for r, c in known.items() if c not in roles.values()}, **roles}
    if "date" in roles and "t" not in roles and "frame" not in roles:
        roles["t"] = roles.pop("date")
    lacking = [
        name
        for name, found in (
            ("id", "id" in roles or ("vx" in roles and "vy" in roles) or _one_person(options)),
            ("t", "t" in roles or "frame" in roles),
            ("x", has_position(roles) or "x" in roles),
            ("y", has_position(roles) or "y" in roles),
        )
        if not found
    ]
    if lacking:
        example = ",".join(f"{role}={'NAME' if header else 'NUMBER'}" for role in lacking)
        has = f"Its columns are {', '.join(header)[:300]}." if header else "It has no header."
        frames = " For frame numbers, write frame= in place of t=." if "t" in lacking else ""
        alone = " If each file is one person, give --columns id=-." if "id" in lacking else ""
        raise source.error(
            f"no column is known to be {' or '.join(lacking)}. {has} "
            f"Name what is missing with --columns {example}.{frames}{alone}"
        )
    return roles


def _one_person(options: ReadOptions) -> bool:
    return isinstance(options.columns, dict) and options.columns.get("id") in ("", "-")


def _position_roles(roles: Mapping[str, int]) -> list[str]:
    sets = ("x y", "lon lat", "left top right bottom", "left top width height")
    return next(names.split() for names in sets if set(names.split()) <= set(roles))


def _box_points(position: list[str], values: list[Array], anchor: float) -> list[Array]:
    left, top, across, down = values
    if "right" in position:
        across, down = across - left, down - top
    return [left + across / 2, top + down * anchor]


def _stated_unit(layout: Layout, column: int) -> str | None:
    if column < len(layout.units) and layout.units[column].strip("-[]() "):
        return unit_named(layout.units[column]) or layout.units[column]
    return split_heading(layout.header[column])[1] if column < len(layout.header) else None


def _length_unit(
    table: Table, roles: Mapping[str, int], position: list[str], options: ReadOptions
) -> str | None:
    if position[0] != "x":
        return "degrees" if position[0] == "lon" else "px"
    stated = {_stated_unit(table.layout, roles[role]) for role in position} - {None}
    if len(stated) > 1:
        raise table.source.error("x and y have different units. Save both in the same one.")
    unit = stated.pop() if stated else None
    if unit is None or unit in (*METRES_IN, "px"):
        return unit
    if unit == "degrees":
        raise table.source.error(
            "x and y are in degrees. Say which is latitude and which longitude, such as "
            "--columns lon=x,lat=y."
        )
    if unit in ("km", "in", "inch", "inches", "yd", "dm") and options.scale is None:
        raise table.source.error(f"x is in {unit}. Give the metres in one {unit} with --scale.")
    return None


def _set_times(rows: Rows, table: Table, roles: Mapping[str, int], options: ReadOptions) -> None:
    form = options.time_format
    if form is not None and form not in (*PER_SECOND, "excel") and "%" not in form:
        raise table.source.error(
            f"--time-format {form} is not one of {', '.join(PER_SECOND)}, excel, nor a "
            "pattern such as '%d/%m/%Y %H:%M:%S'."
        )
    stated = (re.search(way, table.layout.preamble, re.IGNORECASE) for way in _STATED_RATES)
    if rate := next(filter(None, stated), None):
        rows.fps = float(rate[1].replace(",", ".")) or None
    column = roles.get("t")
    unit = None if column is None else _stated_unit(table.layout, column)
    if column is None or unit == "frames" or ("frame" in roles and options.fps and not form):
        rows.time = table.numbers(roles["frame"] if "frame" in roles else roles["t"])
        rows.in_frames = True
        return
    unit = unit if unit in PER_SECOND else None
    times = read_times(table, column, roles.get("date"), form or unit)
    rows.time, rows.scene = times.seconds, Scene(clock=times.clock)
    if times.assumed:
        rows.assumed.append(times.assumed)
    if times.clock != "elapsed" or form or unit:
        return
    if _counts_days(rows):
        raise table.source.error(
            "the times look like a spreadsheet's dates, counted in days. Give --time-format excel "
            "if they are, or --time-format s if they are seconds."
        )
    if not np.any(rows.time[:100_000] % 1 > 0):
        rows.in_frames = options.fps is not None
        taken = (
            "frames, since --fps is given" if rows.in_frames else "seconds (--fps, --time-format)"
        )
        rows.assumed.append(f"The times are whole numbers, and are taken as {taken}.")


def _counts_days(rows: Rows) -> bool:
    """Whether a person's samples are under a millisecond apart, were the times seconds."""
    start = replace(rows, track=rows.track[:20_000], time=rows.time[:20_000])
    return rows.velocity is None and frame_step(start) < 5e-4
