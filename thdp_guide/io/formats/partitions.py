"""A Parquet table that is stored as several files, as Spark, Dask and Arrow write it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from thdp_guide.io.arrow import arrow_table, import_arrow
from thdp_guide.io.formats.parquet import geometry_column, rows_of_arrow
from thdp_guide.io.options import ReadOptions
from thdp_guide.io.rows import Rows
from thdp_guide.io.source import Source, check_rows

_NAME_THEM = "Name the files to read, not their folder."
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


def read_partitions(source: Source, files: Sequence[Path], options: ReadOptions) -> Rows:
    """A folder such as `id=3` gives its files a column. `source` stands for the whole table."""
    arrow, size = import_arrow(source), 0
    tables: list[Any] = []
    for path in files:
        table = arrow_table(Source(path))
        for key, value in _keys(path).items():
            if key not in table.column_names:
                cell = arrow.scalar(None if value == _NO_VALUE else value, arrow.string())
                table = table.append_column(key, arrow.repeat(cell, len(table)))
        if tables and set(table.column_names) != set(tables[0].column_names):
            raise Source(path).error(f"its columns are not those of {files[0]}. {_NAME_THEM}")
        if tables and geometry_column(Source(path), table) != geometry_column(source, tables[0]):
            problem = f"its coordinate system is not that of {files[0]}. Save all in the same."
            raise Source(path).error(problem)
        tables.append(table)
        size += len(table)
        check_rows(size, source)
    try:
        whole = arrow.concat_tables(tables, promote_options="permissive")
    except arrow.ArrowException as error:
        raise source.error(f"its files do not make one table ({error}). {_NAME_THEM}") from error
    return rows_of_arrow(source, whole, options)


def _keys(path: Path) -> dict[str, str]:
    """Of the folders just above the file."""
    keys = {}
    for folder in path.absolute().parents:
        key, divided, value = folder.name.partition("=")
        if not divided:
            break
        keys[unquote(key)] = unquote(value)
    return keys
