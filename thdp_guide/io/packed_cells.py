"""Cells that hold a whole box or point, as "[10, 20, 40, 90]" or "POINT (3 4)", as columns."""

import re

import numpy as np
import pandas as pd

from thdp_guide.io.layout import Layout
from thdp_guide.io.nested_names import vector_parts
from thdp_guide.io.table import Table
from thdp_guide.support.arrays import Array

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_PACKED = re.compile(rf"[A-Za-z ]*[\[(]+\s*({_NUMBER}(?:[\s,;]+{_NUMBER}){{1,6}})\s*[\])]+")


def packed_columns(layout: Layout) -> list[int]:
    named = range(len(layout.header))
    rows = [row for row in layout.sample[:20] if len(row) >= len(named)]
    return [at for at in named if any(_PACKED.fullmatch(row[at][:300]) for row in rows)]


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
        is_point = any(cell.upper().startswith("POINT") for cell in cells[:20])
        names = vector_parts("position" if is_point else table.layout.header[column], size)
        more |= zip(names, pd.DataFrame(vectors).to_numpy(float).T, strict=False)
    return table.stacked(set(table.columns) - set(columns), np.arange(len(table)), more)
