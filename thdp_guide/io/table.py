"""The cells of a text table, as numbers, ids and labels."""

import io
import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterable
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from thdp_guide.errors import InputError
from thdp_guide.io.layout import MISSING, Layout
from thdp_guide.io.rows import distinct_names
from thdp_guide.io.source import Source
from thdp_guide.support.arrays import Array

_COMMENT = re.compile(rb"^[ \t]*(?:#|%|//).*$", re.MULTILINE)
_GROUPED = r"[-+]?[1-9]\d{{0,2}}(?:[{0}]\d{{3}})+"
_PACKED_ROW = r"[^\s,;|]+(?:[\s,;|]+[-+]?[\d.]+){3}"
_COUNT = re.compile(r"0|[1-9][0-9]{0,14}")
_MAX_ID_LENGTH = 200


class Table:
    """A parsed table. `numeric` are the columns that must hold numbers, `words` those of text."""

    def __init__(
        self, source: Source, layout: Layout, numeric: Collection[int], words: Collection[int]
    ) -> None:
        self.source, self.layout = source, layout
        self.dropped: Counter[str] = Counter()
        self._mark = _decimal_mark(
            (row[column] for row in layout.sample for column in numeric if column < len(row)),
            layout.delimiter,
        )
        # Whole numbers are parsed much faster than words, and most ids are whole numbers.
        counted = [
            c
            for c in words
            if all(c < len(row) and _COUNT.fullmatch(row[c]) for row in layout.sample)
        ]
        self._cells = self._parse(set(words) - set(counted))
        if not all(_are_counts(self._cells[column]) for column in counted):
            self._cells = self._parse(words)
        self._refuse_extra_cells()
        self._drop_other_rows(numeric, words)

    def __len__(self) -> int:
        return len(self._cells)

    def error(self, row: int, column: int, problem: str) -> InputError:
        header = self.layout.header
        name = repr(header[column]) if column < len(header) else column + 1
        value = str(self._cells[column].iloc[row])[:60]
        line = self.layout.first_line + int(self._cells.index[row]) + 1
        return self.source.error(f"{value!r} in column {name} {problem}", line)

    def text(self, column: int) -> pd.Series:
        """Trimmed text, with "" for what is missing."""
        cells = self._cells[column].astype(object)
        text = cells.where(cells.notna(), "").astype(str).str.strip()
        return text.where(~text.isin(MISSING), "")

    def holds_numbers(self, column: int) -> bool:
        return self._cells[column].dtype.kind in "iuf" or bool(
            self._converted(column, rows=1000).notna().any()
        )

    def numbers(self, column: int) -> Array:
        """NaN stands for a missing value. Anything else that is no number is an error."""
        if self._cells[column].dtype.kind in "iuf":
            return self._cells[column].to_numpy(float)
        values = self._converted(column)
        bad = np.flatnonzero(values.isna() & (self.text(column) != ""))
        if len(bad):
            raise self.error(
                bad[0],
                column,
                "is not a number. Mend it, leave it empty, or choose another column with "
                "--columns.",
            )
        return values.to_numpy(float)

    def names(self, column: int) -> tuple[Array, Array]:
        """The distinct words of a column, and each row's place among them, or -1."""
        cells = self._cells[column]
        if cells.dtype != "category":
            codes, numbers = _factorize(cells.to_numpy())
            return np.array(list(map(str, numbers.astype(int).tolist())), str), codes
        words, codes = [str(word) for word in cells.cat.categories], cells.cat.codes.to_numpy()
        for code, word in enumerate(words):
            if len(word) > _MAX_ID_LENGTH or "\n" in word:
                problem = "is too long for a name, or spans lines. Is a quotation mark left open?"
                raise self.error(int(np.argmax(codes == code)), column, problem)
        given = np.array([word.strip() not in ("", "?") for word in words], bool)
        names, place = distinct_names(
            [word for word, kept in zip(words, given, strict=True) if kept]
        )
        places = np.full(len(words) + 1, -1, np.int32)
        places[:-1][given] = place
        return names, places[codes]

    def _open(self) -> BinaryIO:
        """The rows of data, with comments turned into blank lines."""
        if file := self.source.open_plain(self.layout.first_line):
            return file
        text, start = self.source.utf8, 0
        for _ in range(self.layout.first_line):
            start = text.index(b"\n", start) + 1
        if self.layout.has_comments and any(text.find(mark, start) >= 0 for mark in b"#%/"):
            text, self.dropped["comment_lines"] = _COMMENT.subn(b"", text[start:])
            start = 0
        stream = io.BytesIO(text)
        stream.seek(start)
        return stream

    def _parse(self, words: Collection[int]) -> pd.DataFrame:
        layout = self.layout
        width = max(len(layout.header), *map(len, layout.sample))
        # Skipping spaces doubles the time, and matters only before a quotation mark or a "?".
        padded = any(
            f"{layout.delimiter} " in line for line in self.source.head[layout.first_line :][:400]
        )
        no_id = ["", "NaN", "nan", "NA", "N/A", "#N/A", "NULL", "null"]
        try:
            with self._open() as stream, warnings.catch_warnings():
                warnings.simplefilter("ignore", pd.errors.DtypeWarning)
                warnings.simplefilter("error", pd.errors.ParserWarning)
                return pd.read_csv(
                    stream,
                    sep=r"\s+" if layout.delimiter == " " else layout.delimiter,
                    header=None,
                    names=range(width),
                    index_col=False,
                    dtype=dict.fromkeys(words, "category"),
                    na_values={c: no_id if c in words else MISSING for c in range(width)},
                    keep_default_na=False,
                    skip_blank_lines=False,  # Keeps the line numbers.
                    skipinitialspace=padded,
                    decimal=self._mark if layout.delimiter != "," and self._mark else ".",
                )
        except (ValueError, TypeError, OverflowError, pd.errors.ParserWarning) as error:
            raise self._explain(error) from error

    def _explain(self, error: Exception) -> InputError:
        first = self.layout.first_line
        if found := re.search(r"Expected (\d+) fields in line (\d+), saw (\d+)", str(error)):
            problem = f"there are {found[3]} cells, not {found[1]}. Mend or remove the line."
            return self.source.error(problem, first + int(found[2]))
        if found := re.search(r"EOF inside string starting at row (\d+)", str(error)):
            problem = "a quotation mark is never closed. Close or remove it."
            return self.source.error(problem, first + int(found[1]) + 1)
        return self.source.error(f"it cannot be read as a table ({error}). Save it again as CSV.")

    def _refuse_extra_cells(self) -> None:
        layout = self.layout
        width = len(layout.header) if layout.header and not layout.header_is_comment else 0
        for column in self._cells.columns[width or layout.width :]:
            filled = np.flatnonzero(self.text(column) != "")
            if len(filled):
                problem = (
                    f"lies beyond the table's {width or layout.width} columns. Mend the line or "
                    "the header. Numbers with decimal commas need semicolons between them."
                )
                raise self.error(filled[0], column, problem)

    def _drop_other_rows(self, numeric: Collection[int], words: Collection[int]) -> None:
        """Leave out blank rows, and rows of text such as a repeated header or a footer."""
        cells = self._cells
        other = np.ones(len(cells), bool)
        for column in numeric:
            plain = cells[column].dtype.kind in "iuf"
            other &= (
                cells[column].isna().to_numpy() if plain else ~self._matches(column, other, r".*\d")
            )
            if not other.any():
                return
        # A row of numbers with another delimiter would end up whole in its first cell.
        packed = np.flatnonzero(other & self._matches(0, other, _PACKED_ROW))
        if len(packed):
            raise self.error(packed[0], 0, "is not divided as the other rows are. Mend the line.")
        if words:
            # An id that has many rows with no number is somebody whose values are missing.
            blank = other & cells[list(numeric)].isna().all(axis=1).to_numpy()
            ids = cells.loc[blank, list(words)]
            named = (ids.notna() & (ids != "")).any(axis=1)
            other[blank] = ~(ids.duplicated(keep=False) & named).to_numpy()
        written = cells[other].map(lambda cell: isinstance(cell, float) or bool(str(cell).strip()))
        filled = (cells[other].notna() & written.astype(bool)).any(axis=1)
        self.dropped["text_rows"] += int(filled.sum())
        self._cells = cells[~other]

    def _matches(self, column: int, rows: Array, pattern: str) -> Array:
        found = np.zeros(len(self), bool)
        found[rows] = self._cells[column][rows].astype(str).str.match(pattern, na=False)
        return found

    def _converted(self, column: int, rows: int | None = None) -> pd.Series:
        cells = self._cells[column].iloc[:rows].astype(object)
        is_text = cells.map(lambda cell: isinstance(cell, str | bool)).to_numpy(bool)
        text = cells[is_text].astype(str).str.normalize("NFKC")
        text = text.str.replace("\u2212", "-").str.strip().str.lstrip("'")
        text = text.str.replace(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))", "", regex=True)
        mark = self._mark or _decimal_mark(text, self.layout.delimiter)
        if mark:
            other = "." if mark == "," else ","
            grouped = text.str.fullmatch(_GROUPED.format(other) + rf"(?:[{mark}]\d*)?")
            text = text.where(~grouped, text.str.replace(other, ""))
        unclear = text.str.fullmatch(_GROUPED.format(",")) & (mark is None)
        if unclear.any():
            row = int(np.flatnonzero(is_text)[np.argmax(unclear)])
            problem = "may have a decimal comma or a thousands mark. Save it with decimal points."
            raise self.error(row, column, problem)
        values = np.full(len(cells), np.nan)
        values[is_text] = _to_floats(text.str.replace(",", "."))
        values[~is_text] = _to_floats(cells[~is_text].astype(str))
        return pd.Series(values, index=cells.index)


def _factorize(values: Array) -> tuple[Array, Array]:
    """Each value's place among the distinct ones, or -1 for NaN, and those in order."""
    if values.dtype.kind != "i" or not len(values) or not 0 <= values.min() <= values.max() < 2**22:
        return pd.factorize(values, sort=True)
    used = np.bincount(values) > 0
    return (np.cumsum(used, dtype=np.int32) - 1)[values], np.flatnonzero(used)


def _are_counts(cells: pd.Series) -> bool:
    """Whether a column parsed as whole numbers without loss. Blanks make them floats."""
    if cells.dtype.kind != "f":
        return cells.dtype.kind == "i"
    return not ((cells % 1 > 0) | (cells.abs() > 1e15)).any()


def _to_floats(text: pd.Series) -> Any:
    return pd.to_numeric(text.str.slice(0, 100), errors="coerce").to_numpy(float)


def _decimal_mark(cells: Iterable[str], delimiter: str) -> str | None:
    """The decimal mark that the cells prove. "1,234" proves nothing."""
    votes: Counter[str] = Counter()
    commas = False
    for cell in cells:
        commas |= "," in cell
        if found := re.fullmatch(r"[-+\u2212]?[\d.,' ]*([.,])\d+(?:[eE][-+]?\d+)?", cell):
            votes[found[1]] += not re.fullmatch(_GROUPED.format(found[1]), cell)
    if votes.total():
        return votes.most_common(1)[0][0]
    return "," if commas and delimiter == ";" else None
