"""Cells that hold a whole box or point, as "[10, 20, 40, 90]" or "POINT (3 4)", as columns."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from thdp_guide.io.layout import Layout
from thdp_guide.io.nested_names import vector_parts
from thdp_guide.io.table import Parser, Table
from thdp_guide.support.arrays import Array

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_SRID = r"(?i:SRID)=\d{1,9} ?;"
_PACKED = re.compile(
    rf"(?:{_SRID})?[A-Za-z ]*[\[(]+\s*({_NUMBER}(?:[\s,;]+{_NUMBER}){{1,6}})\s*[\])]+"
)
_POINT = re.compile(rf"(?:{_SRID} ?)?POINT", re.IGNORECASE)


def packed_columns(layout: Layout, parse: Parser) -> list[int]:
    return [at for at, cells in _starts(layout, parse) if any(map(_PACKED.fullmatch, cells))]


def declared_points(layout: Layout, parse: Parser) -> tuple[Array, str] | None:
    """The points of the first column such as "SRID=3857;POINT(3 4)", and their system."""
    for column, cells in _starts(layout, parse):
        if any(re.match(rf"{_SRID} ?(?i:POINT)", cell) for cell in cells):
            table = parse([column], [])
            text = table.text(column)
            codes = text.str.extract(r"^\w+=(\d+)", expand=False).astype(float).to_numpy()
            code = codes[codes > 0][:1]  # 0 is for an unknown system.
            if not len(code):
                continue
            for row in np.flatnonzero((codes > 0) & (codes != code))[:1]:
                problem = f"is not in SRID {code[0]:.0f}, as the first is. Save all in one system."
                raise table.error(row, column, problem)
            points = text.str.extract(rf"\(\s*({_NUMBER})\s+({_NUMBER})").to_numpy(float)
            return points, f"EPSG:{code[0]:.0f}"
    return None


def _starts(layout: Layout, parse: Parser) -> Iterator[tuple[int, list[str]]]:
    """Some cells of each named column. A table in memory has no sample in its layout."""
    rows = [row for row in layout.sample[:20] if len(row) >= len(layout.header)]
    for at in range(len(layout.header)):
        cells = [row[at] for row in rows] if layout.sample else parse([], []).sample(at)[:20]
        yield at, [cell[:300] for cell in cells]


def unpack_cells(table: Table, columns: list[int]) -> Table:
    more: dict[str, Array] = {}
    for column in columns:
        cells = table.text(column).tolist()
        found = [_PACKED.fullmatch(cell[:300]) for cell in cells]
        vectors = [re.split(r"[\s,;]+", match[1]) if match else [] for match in found]
        size = len(next(filter(None, vectors), []))
        for row, (cell, vector) in enumerate(zip(cells, vectors, strict=True)):
            if len(vector) != size and cell.strip("[]() "):
                raise table.error(
                    row, column, f"is not {size} numbers. Mend it, or leave it empty."
                )
        is_point = any(map(_POINT.match, cells[:20]))
        names = vector_parts("position" if is_point else table.layout.header[column], size)
        more |= zip(names, pd.DataFrame(vectors).to_numpy(float).T, strict=False)
    return table.stacked(set(table.columns) - set(columns), np.arange(len(table)), more)
