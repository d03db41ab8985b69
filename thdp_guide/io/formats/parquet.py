"""Parquet, through pyarrow."""

from types import ModuleType
from typing import Any

from thdp_guide.errors import InputError
from thdp_guide.io.nesting import as_cells
from thdp_guide.io.options import ReadOptions
from thdp_guide.io.records import rows_from_records
from thdp_guide.io.rows import Rows
from thdp_guide.io.source import Source, check_rows, check_unpacked
from thdp_guide.support.arrays import Array


def import_arrow(source: Source) -> ModuleType:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise source.error("Parquet needs pyarrow: pip install 'thdp-guide[parquet]'.") from None
    return pyarrow


def read_parquet(source: Source, options: ReadOptions) -> Rows:
    return rows_of_arrow(source, arrow_table(source), options)


def arrow_table(source: Source) -> Any:
    arrow = import_arrow(source)
    try:
        file = arrow.parquet.ParquetFile(arrow.BufferReader(source.content))
        check_rows(file.metadata.num_rows, source)
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        check_unpacked(sum(group.total_byte_size for group in groups), len(source.content), source)
        table = file.read(use_threads=False)
        table.validate(full=True)
    except InputError:
        raise
    except (arrow.ArrowException, OSError, ValueError) as error:
        raise _damaged(source, error) from error
    return table


def rows_of_arrow(source: Source, table: Any, options: ReadOptions) -> Rows:
    arrow = import_arrow(source)
    try:
        while any(arrow.types.is_struct(field.type) for field in table.schema):
            table = table.flatten()
        columns = {
            name: _cells(arrow, column)
            for name, column in zip(table.column_names, table.columns, strict=True)
        }
    except (arrow.ArrowException, ValueError, OverflowError) as error:
        raise _damaged(source, error) from error
    if "geometry" in columns and b"geo" in (table.schema.metadata or {}):
        columns |= _points(source, columns.pop("geometry"), set(columns))
    return rows_from_records(source, columns, options)


def _cells(arrow: ModuleType, column: Any) -> Array:
    """Numbers and times as they are, and all else as Python's values."""
    kinds, kind = arrow.types, column.type
    whole = (
        kinds.is_integer(kind) and not column.null_count
    )  # Floats would lose a long id's digits.
    if whole or kinds.is_floating(kind) or kinds.is_timestamp(kind) or kinds.is_duration(kind):
        return column.to_numpy()
    return as_cells(column.to_pylist())


def _points(source: Source, shapes: Array, headings: set[str]) -> dict[str, Array]:
    """GeoParquet's points as x and y, unless the table has those too."""
    import shapely

    if {"x", "lon", "longitude"} & {heading.lower() for heading in headings}:
        return {}
    try:
        points = shapely.from_wkb(shapes)
    except (shapely.errors.ShapelyError, TypeError) as error:
        raise _damaged(source, error) from error
    return {"x": shapely.get_x(points), "y": shapely.get_y(points)}


def _damaged(source: Source, error: Exception) -> InputError:
    cause = str(error).strip().partition("\n")[0]
    return source.error(f"it cannot be read as Parquet ({cause}). Copy or save it again.")
