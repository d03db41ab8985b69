"""Where a text table starts, what divides its cells, and what stands above it."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from thdp_guide.io.columns import candidates, has_position, unit_named
from thdp_guide.io.source import Source

MISSING = ("", "?", "-", "--", "NA", "N/A", "n/a", "na", "#N/A", "NaN", "nan", "NAN", "-nan",
           "null", "NULL", "None", "none", "\\N", "NaT", "<NA>")  # fmt: skip
COMMENT_MARKS = ("#", "%", "//")
_DELIMITERS = ("\t", ";", "|", ",", " ")
_SAMPLE_ROWS = 400
_TITLE_LINES = 10
_NUMBER = re.compile(r"[-+\u2212(']?[.,]?\d[\d.,:/'\u2019\s+eETZ-]*\)?")
_PLAIN_NUMBER = re.compile(r"[-+\u2212]?\d+([.,]\d+)*([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Layout:
    delimiter: str  # a space stands for any run of spaces and tabs
    first_line: int  # of data, counted from 0
    preamble: str  # titles and comments above the data
    header: list[str]  # empty if there is none
    header_is_comment: bool
    units: list[str]  # the row of units; empty if there is none
    sample: list[list[str]]  # the first rows of data
    has_comments: bool  # False where the ids themselves start with a comment mark

    @property
    def width(self) -> int:
        """The usual number of cells in a row, without empty ones at the end."""
        sizes = Counter(len(_trimmed(row)) for row in self.sample)
        return max(len(_trimmed(self.header)), sizes.most_common(1)[0][0])


def find_layout(source: Source) -> Layout:
    lines = [line.strip(" ") for line in source.head[:2000]]
    for has_comments in (True, False):
        wanted = [
            (number, line)
            for number, line in enumerate(lines)
            if line.strip() and not (has_comments and line.lstrip().startswith(COMMENT_MARKS))
        ][:_SAMPLE_ROWS]
        delimiter = max(_DELIMITERS, key=lambda mark: _merit([line for _, line in wanted], mark))
        rows = [(number, split_line(line, delimiter)) for number, line in wanted]
        data = [(number, cells) for number, cells in rows if _is_data(cells)]
        if data:
            break
    else:
        raise source.error(
            "there are no rows of numbers. It should be a table such as id,t,x,y with one row a "
            "point; for another kind of file, give --format."
        )
    first = data[0][0]
    width = Counter(len(_trimmed(cells)) for _, cells in data).most_common(1)[0][0]
    cells = [_heading_cells(line, delimiter) for line in lines[: first + _TITLE_LINES]]
    at = _header_line(lines, cells, first, width, delimiter)
    units: list[str] = []
    if at is not None:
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
    return Layout(
        delimiter=delimiter,
        first_line=first,
        preamble=preamble,
        header=[] if at is None else cells[at],
        header_is_comment=at is not None and lines[at].startswith(COMMENT_MARKS),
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
        elif has_position(roles) and (number < first or not named):
            named.append(number)
        elif number < first and fits and (delimiter != " " or roles or number == first - 1):
            unnamed.append(number)
    return max(named or unnamed, default=None)


def split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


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


def _merit(lines: list[str], delimiter: str) -> int:
    """How many numbers the delimiter sets free. Rows that it leaves half split do not count."""
    merit = 0
    for line in lines[-60:]:
        cells = split_line(line, delimiter)
        numbers = sum(bool(_PLAIN_NUMBER.fullmatch(cell)) for cell in cells)
        if delimiter == "," and any(re.search(r"\d[;|\t ]+-?\d+$", cell) for cell in cells):
            numbers = min(numbers, 2)  # These commas are decimal marks.
        merit += numbers if _is_data(cells) else 0
    return merit


def _is_data(cells: list[str]) -> bool:
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
    missing = sum(cell in MISSING for cell in cells if cell)
    return len(cells) >= 3 and (numbers >= 2 or (numbers >= 1 and missing >= 2))


def _is_units(cells: list[str]) -> bool:
    return sum(unit_named(cell) is not None for cell in cells) >= 2 and len(candidates(cells)) < 3


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((column + 1 for column, cell in enumerate(cells) if cell), default=0)]
