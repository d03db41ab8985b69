"""A table of trips from a spreadsheet: a row for each trip, or a matrix of origins by exits."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice, takewhile
from pathlib import Path
from typing import NamedTuple

from thdp_guide.errors import InputError, warn
from thdp_guide.io.formats.workbook import sheet_text
from thdp_guide.io.source import Source
from thdp_guide.layouts.trips import (
    BLANKS,
    Period,
    PlaceNames,
    Trip,
    number_in,
    plain,
    seconds_in,
    trip_of,
)
from thdp_guide.support.limits import MAX_TRIPS_ROWS, check_limit

_HOUR = (0.0, 3600.0)  # for a table that has no times
_TITLE_LINES = 50
_ROLES = {
    heading: role
    for role, headings in {
        "from": ("from", "origin"),
        "to": ("to", "destination", "exit"),
        "start": ("start", "start time", "begin"),
        "end": ("end", "end time", "until"),
        "people": ("people", "persons", "count", "trips", "pedestrians"),
        "via": ("via", "stops"),
    }.items()
    for heading in headings
}
_UNITS = {"s": 1, "sec": 1, "seconds": 1, "min": 60, "minutes": 60, "h": 3600, "hours": 3600}
_WITH_UNIT = re.compile(rf"(.*?)(?: [(\[]?|[(\[])({'|'.join(_UNITS)})[)\]]?")
_TOTAL = re.compile(r"(grand |sub ?|row |column )?(totals?|sum):?")


class _Header(NamedTuple):
    """`columns` and `units` are by role. A matrix has the `exits` that head its other columns."""

    line: int
    cells: list[str]
    delimiter: str
    columns: dict[str, int]
    units: dict[str, int]
    exits: dict[int, str]


def read_trips(
    path: Path, names: PlaceNames, period: Period | None = None, sheet: str | None = None
) -> list[Trip]:
    """`period` is for a table that has no times of its own."""
    source = Source(path)
    if source.start.startswith(b"PK"):
        source = Source(path, content=sheet_text(source, sheet, "`sheet` in the layout"))
    if source.is_binary:
        raise source.error("this is no table of trips. Save it as CSV or .xlsx.")
    header = _header(source, names)
    if "start" in header.columns and period:
        message = "this table has its own times. Leave out the layout's start and end for it."
        raise source.error(message, header.line)
    if "start" not in header.columns and not period:
        warn(
            f"{path} has no columns start and end, so its people set off over one hour. For other "
            f"times, write `trips: {{table: {path.name}, start: 0, end: 600}}`."
        )
    trips: list[Trip] = []
    for line, cells in _rows(source, header.delimiter):
        if line > header.line and _is_trip(cells, header, names):
            blame = partial(source.error, line=line)
            try:
                trips += [
                    trip_of(names, *row, blame) for row in _read(cells, header, names, period)
                ]
            except InputError as error:
                raise blame(str(error)) from None
            check_limit(len(trips), MAX_TRIPS_ROWS, f"trips in {path}", "Use longer periods.")
    return trips


def _rows(source: Source, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each with its first line."""
    lines = io.StringIO(source.text)
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if any(cell.count("\n") > 1 and delimiter in cell for cell in cells):
                raise source.error("a quotation mark is not closed. Close or remove it.", line)
            yield line, [cell.strip() for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(f"this is not CSV ({error}). Save it again.", line) from error


def _header(source: Source, names: PlaceNames) -> _Header:
    """The first line that heads a table, with any delimiter."""
    tops = [
        (line, cells, delimiter)
        for delimiter in ",;\t"
        for line, cells in islice(_rows(source, delimiter), _TITLE_LINES)
    ]
    for line, cells, delimiter in sorted(tops):
        roles = [_role(cell) for cell in cells]
        found = {role: cell for (role, _), cell in zip(roles, cells, strict=True) if role}
        is_list = "to" in found and len(found) > 1
        if is_list and "people" not in found and names.find(found["to"]):
            is_list = False  # An entrance may be called "exit".
        if not is_list:
            roles = [
                ("", 1) if names.find(cell) else one for cell, one in zip(cells, roles, strict=True)
            ]
        columns, exits = {role: at for at, (role, _) in enumerate(roles) if role}, {}
        if not is_list:
            named = [at for at, cell in enumerate(cells) if names.find(cell.split("|")[0])]
            before = set(range(min(named, default=0))) - set(columns.values())
            if not named or not (before or "from" in columns):
                continue
            # A matrix that does not begin in the first column has empty ones before its corner.
            blank = list(takewhile(lambda cell: not cell, cells))
            corner = max(len(blank) - 1, 0) if len(blank) - 1 in before else min(before, default=0)
            columns.setdefault("from", corner)
            exits = {
                at: cell
                for at, cell in enumerate(cells)
                if at not in columns.values() and not _TOTAL.fullmatch(plain(cell))
            }
        needed = ["from", "to", "people"] * is_list
        needed += ["start", "end"] * bool({"start", "end"} & columns.keys())
        for role in (*needed, *columns):
            if role not in columns:
                raise source.error(f"there is no column `{role}`. Add it.", line)
            if sum(role == one for one, _ in roles) > 1:
                raise source.error(f"there are two columns for `{role}`. Keep one.", line)
        return _Header(line, cells, delimiter, columns, dict(roles), exits)
    raise source.error(
        "no header is found. Begin with `from,to,start,end,people`, or for a matrix with `from` "
        "and then the names of the entrances."
    )


def _role(heading: str) -> tuple[str, int]:
    """And the seconds in its unit."""
    name = plain(heading.replace("_", " "))
    found = _WITH_UNIT.fullmatch(name)
    if found and _ROLES.get(found[1].strip()) in ("start", "end"):
        return _ROLES[found[1].strip()], _UNITS[found[2]]
    return _ROLES.get(name, ""), 1


def _is_trip(cells: list[str], header: _Header, names: PlaceNames) -> bool:
    """Not an empty row, a note, a total or the header again."""
    filled = [cell for cell in cells if cell]
    if not filled or names.find(filled[0]):
        return bool(filled)
    is_note = filled[0].startswith("#") or (
        len(filled) == 1 and not re.search(r"[,;\t]\s*\d", filled[0])
    )
    return not (is_note or cells == header.cells or _TOTAL.fullmatch(plain(filled[0])))


def _read(
    cells: list[str], header: _Header, names: PlaceNames, period: Period | None
) -> Iterator[tuple[str, str, str, Period, float]]:
    if any(cells[len(header.cells) :]):
        raise InputError(
            "the row has more cells than the header. Put a name or a number that has "
            f"{header.delimiter!r} in quotation marks."
        )
    cells = cells + [""] * len(header.cells)
    row = {role: cells[at] for role, at in header.columns.items()}
    names.origin(row["from"])  # A row that is out of line shows it here first.
    ends = row["from"], row.get("via", "")
    if "start" in row:
        start, end = (
            seconds_in(row[role], role, header.delimiter, header.units[role])
            for role in ("start", "end")
        )
        period = start, end
    if not header.exits:
        people = number_in(row["people"], "people", header.delimiter)
        yield *ends, row["to"], period or _HOUR, people
    for at, exits in header.exits.items():
        is_remark = not names.find(exits.split("|")[0]) and not cells[at][:1].isdigit()
        if (
            cells[at] not in BLANKS
            and not is_remark
            and (people := number_in(cells[at], exits, header.delimiter))
        ):
            yield *ends, exits, period or _HOUR, people
