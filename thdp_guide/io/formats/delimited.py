"""Any text table. The other table formats are this with known columns."""

from functools import partial

from thdp_guide.io.formats.recognition import id_column
from thdp_guide.io.layout import Layout, find_layout
from thdp_guide.io.options import ReadOptions
from thdp_guide.io.rows import Rows
from thdp_guide.io.source import Source
from thdp_guide.io.table import Table
from thdp_guide.io.tabular import rows_of_any_table, rows_of_table
from thdp_guide.io.text_table import TextTable


def read_csv(source: Source, options: ReadOptions) -> Rows:
    layout, order = find_layout(source), None
    if not layout.header and options.columns is None:
        first = id_column(source, layout)
        times = [row[1 - first] for row in layout.sample]
        counts = all(time.isdecimal() and len(time) < 10 for time in times)
        time = "frame" if counts and options.time_format is None else "t"
        order = f"id,{time},x,y" if first == 0 else f"{time},id,x,y"
    return rows_of_any_table(source, layout, partial(TextTable, source, layout), options, order)


def read_table(
    source: Source,
    options: ReadOptions,
    usual_columns: str | None = None,
    *,
    layout: Layout | None = None,
    anchor: float = 1.0,
) -> tuple[Rows, Table]:
    """A table of a known format, as `rows_of_table` gives it."""
    layout = layout or find_layout(source)
    parse = partial(TextTable, source, layout)
    return rows_of_table(source, layout, parse, options, usual_columns, anchor=anchor)
