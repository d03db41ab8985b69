"""Opening a Parquet file, through pyarrow."""

from types import ModuleType
from typing import Any

from thdp_guide.errors import InputError
from thdp_guide.io.source import Source, check_rows, check_unpacked


def import_arrow(source: Source) -> ModuleType:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise source.error("Parquet needs pyarrow: pip install 'thdp-guide[parquet]'.") from None
    return pyarrow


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
        raise damaged(source, error) from error
    return table


def damaged(source: Source, error: Exception) -> InputError:
    cause = str(error).strip().partition("\n")[0]
    return source.error(f"it cannot be read as Parquet ({cause}). Copy or save it again.")
