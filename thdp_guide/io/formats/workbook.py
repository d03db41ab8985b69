"""Excel workbooks. A sheet is turned into CSV in memory, and read as any other table."""

import csv
import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from thdp_guide.errors import InputError
from thdp_guide.io.columns import candidates, has_position
from thdp_guide.io.formats.delimited import read_csv
from thdp_guide.io.options import ReadOptions
from thdp_guide.io.rows import Rows
from thdp_guide.io.source import Source, check_unpacked

_SHEET_ROWS = 2**20


def read_xlsx(source: Source, options: ReadOptions) -> Rows:
    content = sheet_text(source, options.sheet, "--sheet")
    rows = read_csv(Source(source.path, content=content), options)
    if content.count(b"\n") >= _SHEET_ROWS:
        rows.doubts.append("The sheet is full, so Excel may have cut the recording short.")
    return rows


def sheet_text(source: Source, wanted: str | None, option: str) -> bytes:
    """As CSV with semicolons. `option` is how the user names the `wanted` sheet."""
    try:
        import openpyxl
    except ImportError:
        raise source.error("a workbook needs openpyxl: pip install 'thdp-guide[xlsx]'.") from None
    text = io.StringIO()
    try:
        _check_archive(source)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(
                io.BytesIO(source.content), read_only=True, data_only=True
            )
            sheet = _choose_sheet(source, book.worksheets, wanted, option)
            csv.writer(text, delimiter=";", lineterminator="\n").writerows(_cells(sheet))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile and the XML parser raise.
        raise source.error(
            f"it cannot be read as a workbook ({error}). Save it again as .xlsx or CSV."
        ) from error
    return text.getvalue().encode(errors="replace")


def _check_archive(source: Source) -> None:
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise source.error(
                "this is a zip archive, but not an .xlsx workbook. If it holds a recording, unpack "
                "it. A model or a plan is not a recording: give the trajectories."
            )
        check_unpacked(
            sum(part.file_size for part in archive.filelist), len(source.content), source
        )
        for name in archive.namelist():
            with archive.open(name) as part:
                if name.endswith((".xml", ".rels")) and b"<!DOCTYPE" in part.read(4096):
                    raise source.error("XML entities are not accepted. Save the sheet as CSV.")


def _choose_sheet(source: Source, sheets: list[Any], wanted: str | None, option: str) -> Any:
    if wanted is not None:
        chosen = [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]
    else:
        tops = [(sheet, list(islice(_cells(sheet), 50))) for sheet in sheets]
        chosen = [sheet for sheet, top in tops if any(has_position(candidates(row)) for row in top)]
        chosen = chosen or [sheet for sheet, top in tops if any(map(any, top))] or sheets[:1]
    if len(chosen) != 1:
        titles = ", ".join(repr(sheet.title) for sheet in chosen or sheets)
        raise source.error(f"choose the sheet with {option}, among {titles}.")
    return chosen[0]


def _cells(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some programs state too small a size, which would lose rows.
    for row in islice(sheet.iter_rows(values_only=True), _SHEET_ROWS):
        yield [_as_text(value) for value in row]


def _as_text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        return repr(value.total_seconds())
    if isinstance(value, float) and not value.is_integer():
        return f"{value:.16e}"  # "1.234" could be taken for a thousand and more.
    return "" if value is None else " ".join(str(value).split())
