"""Where a text table starts, what divides its cells, and what stands above it."""

import re
from collections import Counter
from dataclasses import dataclass, field

from thdp_guide.io.columns import candidates, has_position, split_heading, unit_named
from thdp_guide.io.delimiters import find_delimiter, split_line
from thdp_guide.io.person_columns import person_columns
from thdp_guide.io.rows import NoTracks
from thdp_guide.io.source import Source

MISSING = ("", "?", "-", "--", "NA", "N/A", "n/a", "na", "#N/A", "NaN", "nan", "NAN", "-nan",
           "null", "NULL", "None", "none", "\\N", "NaT", "<NA>")  # fmt: skip
COMMENT_MARKS = ("#", "%", "//")
_SAMPLE_ROWS = 400
_TITLE_LINES = 10
_NUMBER = re.compile(r"[-+\u2212(']?[.,]?\d[\d.,:/'\u2019\s+eETZ-]*\)?")


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Columns that are in memory already have only a header."""

    header: list[str]  # empty if there is none
    delimiter: str = ","  # a space stands for any run of spaces and tabs
    first_line: int = 0  # of data, counted from 0
    preamble: str = ""  # titles and comments above the data
    header_is_comment: bool = False
    units: list[str] = field(default_factory=list)  # the row of units, if there is one
    sample: list[list[str]] = field(default_factory=list)  # the first rows of data
    has_comments: bool = False  # False where the ids themselves start with a comment mark
    has_row_names: bool = False  # as R writes them: a first column with no heading above it

    @property
    def width(self) -> int:
        """The usual number of cells in a row, without empty ones at the end."""
        sizes = Counter(len(_trimmed(row)) for row in self.sample)
        return max(len(_trimmed(self.header)), max(sizes, key=sizes.__getitem__, default=0))

    def heading(self, column: int) -> str:
        """A column as --columns names it: by its heading if that is plain, or else by number."""
        name = self.header[column] if column < len(self.header) else ""
        plain = re.fullmatch(r"[^\W\d][\w.]*", name) and self.header.count(name) == 1
        return name if plain else str(column + 1)

    def unit(self, column: int) -> str | None:
        """The unit that a column's heading or the row of units states."""
        if column < len(self.units) and self.units[column].strip("-[]() "):
            return unit_named(self.units[column]) or self.units[column]
        return split_heading(self.header[column])[1] if column < len(self.header) else None


def find_layout(source: Source) -> Layout:
    lines = [line.strip(" ") for line in source.head[:2000]]
    for has_comments in (True, False):
        wanted = [
            (number, line)
            for number, line in enumerate(lines)
            if line.strip() and not (has_comments and line.lstrip().startswith(COMMENT_MARKS))
        ][:_SAMPLE_ROWS]
        delimiter = find_delimiter([line for _, line in wanted])
        rows = [(number, split_line(line, delimiter)) for number, line in wanted]
        data = [(number, cells) for number, cells in rows if _is_data(cells)]
        if data and not (delimiter == " " and _is_prose([cells for _, cells in data])):
            break
    else:
        raise NoTracks(
            f"{source}: there are no rows of numbers. Give a table such as id,t,x,y with one row "
            "a point."
        )
    first = data[0][0]
    width = Counter(len(_trimmed(cells)) for _, cells in data).most_common(1)[0][0]
    cells = [_heading_cells(line, delimiter) for line in lines[: first + _TITLE_LINES]]
    at = _header_line(lines, cells, first, width, delimiter)
    units: list[str] = []
    header, is_comment = list[str](), False
    if at is not None:
        is_comment = lines[at].startswith(COMMENT_MARKS)
        header, at = _joined_header(cells, at)
        first = next((number for number, _ in data if number > at), len(lines))
        marked = next((n for n in range(at + 1, min(first, len(cells))) if _is_units(cells[n])), at)
        units = cells[marked] if marked > at else []
    preamble = "\n".join(lines[:first])
    if at is not None:
        # Rows too empty to look like data are still rows, and are counted when dropped.
        first = min(first, next((number for number, _ in rows if number > marked), first))
    sample = [row for number, row in data if number >= first]
    if not sample:
        raise source.error("there is nothing below the header. Give a table with rows.")
    has_row_names = not is_comment and _has_row_names(header, sample)
    return Layout(
        delimiter=delimiter,
        first_line=first,
        preamble=preamble,
        header=["", *header] if has_row_names else header,
        header_is_comment=is_comment,
        has_row_names=has_row_names,
        units=units,
        sample=sample,
        has_comments=has_comments,
    )


def _header_line(
    lines: list[str], cells: list[list[str]], first: int, width: int, delimiter: str
) -> int | None:
    """The line that names the columns. A comment must prove it; a title may look like data."""
    named, unnamed = [], []
    for number, headings in enumerate(cells):
        if _is_data(headings) or _is_units(headings) or not any(headings):
            continue
        roles, fits = candidates(headings), len(_trimmed(headings)) == width
        if lines[number].startswith(COMMENT_MARKS):
            if number < first and fits and has_position(roles) and {"t", "frame"} & set(roles):
                named.append(number)
        elif (has_position(roles) or person_columns(headings)) and (number < first or not named):
            named.append(number)
        elif number < first and fits and (delimiter != " " or roles or number == first - 1):
            unnamed.append(number)
        elif number == first - 1 and len(headings) == width - 1 and lines[first].startswith('"'):
            unnamed.append(number)  # above row names
    return max(named or unnamed, default=None)


def _joined_header(cells: list[list[str]], at: int) -> tuple[list[str], int]:
    """The header and its last line. A pivot table has the axes in one row and people in another."""
    axes = cells[at]
    across = candidates(axes).get("x", [])
    if len(across) < 2 or len(candidates(axes).get("y", [])) != len(across):
        return axes, at
    other = at + 1 if across[1] == across[0] + 1 else at - 1
    if not 0 <= other < len(cells):
        return axes, at
    people = _trimmed(cells[other])
    # Motion capture may have a row of names further up, and "Position" or "Rotation" here.
    if names := next((row for row in cells[:other] if "Name" in row[: across[0]]), None):
        people = [f"{name} {what}" for name, what in zip(names, people, strict=False)]
    if not across[-1] < len(people) <= len(axes):
        return axes, at
    people = [*people, *[""] * (len(axes) - len(people))]
    if len({people[column] for column in across} - {""}) < (2 if names else len(across)):
        return axes, at
    last, header, person = max(at, other), [], ""
    for column, (name, axis) in enumerate(zip(people, axes, strict=True)):
        person = name or person
        header.append(f"{person} {axis}" if column >= across[0] else axis or name)
    below = _trimmed(cells[last + 1]) if last + 1 < len(cells) else []
    if 0 < len(below) <= across[0] and not any(map(_NUMBER.fullmatch, below)):
        return [*below, *header[len(below) :]], last + 1  # the names of the index
    return header, last


def _has_row_names(header: list[str], sample: list[list[str]]) -> bool:
    firsts = [row[0] for row in sample]
    return (
        len(sample) > 2
        and bool(header and header[-1])
        and all(len(row) == len(header) + 1 for row in sample)
        and any(row[-1] for row in sample)
        and len(set(firsts)) == len(firsts)
        and (all(map(str.isdecimal, firsts)) or not any(map(_NUMBER.fullmatch, firsts)))
    )


def _heading_cells(line: str, delimiter: str) -> list[str]:
    line = (
        line.lstrip("#%/ ") if not line.startswith(f"#{delimiter}") or delimiter in " \t" else line
    )
    line = re.sub(r"^(columns|fields|format)\s*:\s*", "", line, flags=re.IGNORECASE)
    if delimiter == "\t" and "\t" not in line.strip():
        delimiter = " "
    if delimiter == " ":
        line = re.sub(r"\s+(?=[(\[])", "", line)  # "x [m]" is one heading
        if "\t" in line.strip():
            delimiter = "\t"
    return split_line(line, delimiter)


def _is_data(cells: list[str]) -> bool:
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
    missing = sum(cell in MISSING for cell in cells if cell)
    return len(cells) >= 3 and (numbers >= 2 or (numbers >= 1 and missing >= 2))


def _is_prose(rows: list[list[str]]) -> bool:
    """Lines that are mostly words, and mostly of different lengths."""
    numbers = [bool(_NUMBER.fullmatch(cell)) for row in rows for cell in row]
    alike = max(Counter(map(len, rows)).values())
    return 2 * sum(numbers) < len(numbers) and alike <= max(len(rows) / 2, 1)


def _is_units(cells: list[str]) -> bool:
    return sum(unit_named(cell) is not None for cell in cells) >= 2 and len(candidates(cells)) < 3


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((column + 1 for column, cell in enumerate(cells) if cell), default=0)]
