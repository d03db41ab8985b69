"""Tracks in Parquet."""

import json
from types import ModuleType
from typing import Any

import numpy as np

from thdp_guide.io.arrow import arrow_table, damaged, import_arrow
from thdp_guide.io.declared import take_system
from thdp_guide.io.geography import DEGREES
from thdp_guide.io.nesting import as_cells
from thdp_guide.io.options import ReadOptions
from thdp_guide.io.records import rows_from_records
from thdp_guide.io.rows import Rows
from thdp_guide.io.source import Source
from thdp_guide.support.arrays import Array


def read_parquet(source: Source, options: ReadOptions) -> Rows:
    return rows_of_arrow(source, arrow_table(source), options)


def rows_of_arrow(source: Source, table: Any, options: ReadOptions) -> Rows:
    arrow = import_arrow(source)
    geometry, declared = geometry_column(source, table)
    try:
        while any(arrow.types.is_struct(field.type) for field in table.schema):
            table = table.flatten()
        columns = {
            name: _cells(arrow, column)
            for name, column in zip(table.column_names, table.columns, strict=True)
        }
    except (arrow.ArrowException, ValueError, OverflowError) as error:
        raise damaged(source, error) from error
    if (points := _points(source, columns, geometry)) is None:
        return rows_from_records(source, columns, options)
    if not {"x", "lon", "longitude"} & {heading.lower() for heading in columns}:
        columns |= {"x": points[:, 0], "y": points[:, 1]}
    rows = rows_from_records(source, columns, options)
    if declared is not None:
        take_system(source, rows, points, declared, options)
    return rows


def geometry_column(source: Source, table: Any) -> tuple[str | None, Any]:
    """The name of GeoParquet's column of shapes, and its coordinate system if that is known."""
    if (text := (table.schema.metadata or {}).get(b"geo")) is None:
        return None, None
    try:
        geo = json.loads(text)
        name = str(geo.get("primary_column", "geometry"))
        return name, geo.get("columns", {}).get(name, {}).get("crs", DEGREES)
    except (ValueError, AttributeError, RecursionError) as error:
        raise damaged(source, ValueError(f"its `geo` metadata is not valid: {error}")) from error


def _cells(arrow: ModuleType, column: Any) -> Array:
    """Numbers and times as they are, and all else as Python's values."""
    kinds, kind = arrow.types, column.type
    whole = (
        kinds.is_integer(kind) and not column.null_count
    )  # Floats would lose a long id's digits.
    if whole or kinds.is_floating(kind) or kinds.is_timestamp(kind) or kinds.is_duration(kind):
        return column.to_numpy()
    return as_cells(column.to_pylist())


def _points(source: Source, columns: dict[str, Array], name: str | None) -> Array | None:
    """Take GeoParquet's points out of the columns. They are WKB, or a struct of x and y."""
    import shapely

    try:
        if name in columns:
            points = shapely.from_wkb(columns.pop(name))
            return np.column_stack([shapely.get_x(points), shapely.get_y(points)])
        if name and {f"{name}.x", f"{name}.y"} <= set(columns):
            return np.column_stack([columns.pop(f"{name}.{axis}") for axis in "xy"]).astype(float)
    except (shapely.errors.ShapelyError, TypeError, ValueError) as error:
        raise damaged(source, error) from error
    return None
