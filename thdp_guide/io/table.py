"""The cells of a table, as numbers, ids and labels."""

import copy
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from thdp_guide.errors import InputError
from thdp_guide.io.layout import MISSING, Layout
from thdp_guide.io.rows import distinct_names
from thdp_guide.io.source import Source
from thdp_guide.support.arrays import Array

_GROUPED = r"[-+]?[1-9]\d{{0,2}}(?:[{0}]\d{{3}})+"
_MAX_ID_LENGTH = 200


class Table:
    """Columns in memory, which are known by their place. `TextTable` gets them from text."""

    def __init__(self, source: Source, columns: pd.DataFrame) -> None:
        self.source, self.layout = source, Layout(header=[str(name) for name in columns.columns])
        self.dropped: Counter[str] = Counter()
        self._mark: str | None = "."
        self._cells = pd.DataFrame(
            {place: _as_parsed(column) for place, (_, column) in enumerate(columns.items())}
        )

    def __len__(self) -> int:
        return len(self._cells)

    @property
    def columns(self) -> list[int]:
        return self._cells.columns.tolist()

    def error(self, row: int, column: int, problem: str) -> InputError:
        header = self.layout.header
        name = repr(header[column]) if column < len(header) else column + 1
        value = str(self._cells[column].iloc[row])[:60]
        return self._at(int(self._cells.index[row]), f"{value!r} in column {name} {problem}")

    def sample(self, column: int) -> list[str]:
        """Some hundred cells from all over a column, as text, without the missing ones."""
        cells = self._cells[column].iloc[:: len(self) // 300 + 1].dropna()
        return [text for cell in cells.tolist() if (text := str(cell).strip()) not in MISSING]

    def codes(self, column: int, rows: int | None = None) -> Array:
        """A number for each row, the same where the cells are the same, and -1 for none."""
        return pd.factorize(self._cells[column].iloc[:rows])[0]

    def text(self, column: int) -> pd.Series:
        """Trimmed text, with "" for what is missing."""
        cells = self._cells[column].astype(object)
        text = cells.where(cells.notna(), "").astype(str).str.strip()
        return text.where(~text.isin(MISSING), "")

    def holds_numbers(self, column: int) -> bool:
        return self._cells[column].dtype.kind in "iuf" or bool(
            self._converted(column, rows=1000).notna().any()
        )

    def numbers(self, column: int, *, strict: bool = True) -> Array:
        """NaN stands for a missing value. What is no number is an error, or else NaN too."""
        if self._cells[column].dtype.kind in "iuf":
            return self._cells[column].to_numpy(float)
        values = self._converted(column)
        bad = np.flatnonzero(values.isna() & (self.text(column) != ""))
        if strict and len(bad):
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
        if are_counts(cells):
            codes, numbers = pd.factorize(cells.to_numpy(), sort=True)
            return np.array(list(map(str, numbers.astype(int).tolist())), str), codes
        cells = cells.astype("category")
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

    def stacked(
        self, shared: Iterable[int], rows: Array, more: Mapping[str, Sequence[Any] | Array]
    ) -> Self:
        """These rows of the shared columns, which keep their places, and more columns after."""
        table, header = copy.copy(self), self.layout.header
        kept = set(shared) & set(range(len(header)))
        table.layout = replace(
            self.layout,
            header=[*(name if at in kept else "" for at, name in enumerate(header)), *more],
            units=self.layout.units[: len(header)],
        )
        cells = self._cells[sorted(kept)].iloc[rows]
        added = pd.DataFrame(dict(enumerate(more.values(), len(header))), index=cells.index)
        table._cells = pd.concat([cells, added], axis=1)  # noqa: SLF001 (a copy of itself)
        return table

    def _at(self, row: int, message: str) -> InputError:
        return InputError(f"{self.source}, record {row + 1}: {message}")

    def _converted(self, column: int, rows: int | None = None) -> pd.Series:
        cells = self._cells[column].iloc[:rows].astype(object)
        is_text = cells.map(lambda cell: isinstance(cell, str | bool)).to_numpy(bool)
        text = cells[is_text].astype(str).str.normalize("NFKC")
        text = text.str.replace("\u2212", "-").str.strip().str.lstrip("'")
        text = text.str.replace(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))", "", regex=True)
        own = decimal_mark(
            text.iloc[:1000], ""
        )  # Columns may differ, as a stamp's from a length's.
        mark = own or self._mark or decimal_mark(text, self.layout.delimiter)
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


Parser = Callable[[Collection[int], Collection[int]], Table]  # from columns of numbers and of words


def are_counts(cells: pd.Series) -> bool:
    """Whether a column parsed as whole numbers without loss. Blanks make them floats."""
    if cells.dtype.kind != "f":
        return cells.dtype.kind == "i"
    return not ((cells % 1 > 0) | (cells.abs() > 1e15)).any()


def _as_parsed(column: pd.Series) -> pd.Series:
    """A column as the parser of text would give it: plain numbers, or else words."""
    column = column.reset_index(drop=True)
    if column.dtype.kind == "M":
        return (pd.to_datetime(column, utc=True) - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
    if column.dtype.kind == "m":
        return column.dt.total_seconds()
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf":
        return column
    column = column.astype(object)
    given = column.notna()
    kind = pd.api.types.infer_dtype(column[given])
    if kind in ("integer", "floating", "mixed-integer-float", "empty"):
        if not (column[given].abs() > 2**53).any():  # Long ids and stamps would lose digits.
            return column.where(given, np.nan).astype(
                np.int64 if kind == "integer" and given.all() else float
            )
    elif kind == "bytes":
        column = column.map(lambda cell: cell.decode(errors="backslashreplace"), na_action="ignore")
    words = [
        str(cell) if known else None
        for cell, known in zip(column.tolist(), given.tolist(), strict=True)
    ]
    return pd.Series(words, dtype=object)


def _to_floats(text: pd.Series) -> Any:
    return pd.to_numeric(text.str.slice(0, 100), errors="coerce").to_numpy(float)


def decimal_mark(cells: Iterable[str], delimiter: str) -> str | None:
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
