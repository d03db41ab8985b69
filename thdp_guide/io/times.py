"""A column of times as seconds: counts in some unit, dates, or times of day."""

import re
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from thdp_guide.io.table import Table
from thdp_guide.support.arrays import Array

PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9, "min": 1 / 60, "h": 1 / 3600}
UNIX_TIMES = (3e8, 5e9)  # 1979 to 2128
DAY = 86400.0
_UNIX_DAY = 25569  # 1 January 1970, as spreadsheets count
# As 20240305095850, with or without a fraction. No count of seconds or smaller units looks so.
COMPACT = re.compile(r"(199\d|20\d\d)(0[1-9]|1[0-2])[0-3]\d[0-2]\d([0-5]\d){2}[.,]?\d{0,9}")
_SHORT_COMPACT = re.compile(r"[12]\d(0[1-9]|1[0-2])(?!00)[0-3]\d_?[0-2]\d([0-5]\d){2}(\.\d+)?")
_GROUPED = re.compile(r"\d\d([^\w:/-]\d{3}){4,6}")
_STAMP = re.compile(r"(\d{4})" + r"[-_/.:T ]?(\d\d)" * 5 + r"[-_.,:]?(\d{0,9})Z?")
_TIME_OF_DAY = r"^(\d{1,3}):([0-5]\d):([0-5]\d(?:\.\d+)?)\s*([AaPp][Mm])?$"


@dataclass
class Times:
    seconds: Array
    clock: str
    assumed: str = ""


def read_times(table: Table, column: int, form: str | None, date: int | None = None) -> Times:
    """`form` is a key of PER_SECOND, "excel", a strptime pattern, or None to go by the cells.

    A pattern may span the column `date` and this one.
    """
    sample = [_ungrouped(cell) for cell in table.sample(column)]
    first = next(iter(sample), "")
    pattern = form if form and "%" in form else None
    if form is None and COMPACT.fullmatch(first):
        text = table.text(column).map(_ungrouped)
        return Times(_checked(table, column, text, _compact_dates(text), "is not a time"), "unix")
    if form is None and sample and all(map(_SHORT_COMPACT.fullmatch, sample)):
        text = table.text(column)
        seconds = _checked(table, column, text, _compact_dates("20" + text), "is not a time")
        return Times(seconds, "unix", "The times are taken as YYMMDDHHMMSS (--time-format).")
    if pattern is None and table.holds_numbers(column):
        return _counted(table.numbers(column), form)
    text = table.text(column).str.replace(r"(?<=:\d\d),(?=\d)", ".", regex=True)
    if pattern:
        dated = has_date(pattern)
        if pattern.startswith("%H%M%S"):  # As a number, it has lost its leading zeros.
            text = text.str.replace(r"^\d{1,5}(?!\d)", lambda found: found[0].zfill(6), regex=True)
        if dated and date is not None and re.match(_TIME_OF_DAY, first):
            days = table.text(date).str.removesuffix(" 00:00:00")
            text = (days + " " + text).where(text != "", "")
        seconds = _checked(table, column, text, _dates(text, pattern), f"does not fit {form!r}")
        return Times(seconds, "unix") if dated else Times(seconds % DAY, "day")
    if re.match(_TIME_OF_DAY, first):
        parts = text.str.extract(_TIME_OF_DAY)
        hours, minutes, seconds = (parts[part].astype(float).to_numpy() for part in range(3))
        half = parts[3].fillna("").str.lower().to_numpy(str)
        hours = np.where(half == "", hours, hours % 12 + 12 * (half == "pm"))
        total = hours * 3600 + minutes * 60 + seconds
        return Times(_checked(table, column, text, total, "is not a time of day"), "day")
    seconds = _any_dates(table, column, text, "%d/%m/%Y %H:%M:%S.%f")
    return Times(_checked(table, column, text, seconds, "is not a time"), "unix")


def read_dates(table: Table, column: int, pattern: str | None) -> Array:
    """The Unix time of each row's midnight."""
    text = table.text(column).str.replace(r"[T ]\d\d?:\d\d.*|(?<=^\d{8})\.0$", "", regex=True)
    if pattern:
        seconds = _dates(text, pattern)
    else:
        midnights = (text + " 00:00:00").where(text != "", "")
        seconds = _any_dates(table, column, midnights, "%d/%m/%Y")
    if len(bad := np.flatnonzero(np.isnan(seconds) & (text != "").to_numpy())):
        problem = "is not a date. Mend it, or leave the column out with --columns date=-."
        raise table.error(bad[0], column, problem)
    return seconds


def has_date(pattern: str) -> bool:
    return any(code in pattern for code in ("%d", "%j", "%c", "%x"))


def has_time(pattern: str) -> bool:
    return any(code in pattern for code in ("%H", "%I", "%M", "%S", "%c", "%X"))


def _ungrouped(cell: str) -> str:
    """Spreadsheets put thousands marks into a stamp, as into any long number."""
    return re.sub(r"\D", "", cell) if _GROUPED.fullmatch(cell) else cell


def _counted(values: Array, unit: str | None) -> Times:
    if unit == "excel":
        seconds = np.round(values * DAY, 3)
        dated = bool(np.any(values >= 2))
        return Times(seconds - _UNIX_DAY * DAY, "unix") if dated else Times(seconds, "day")
    sample = values[:: len(values) // 1000 + 1]
    sample = sample[np.isfinite(sample)]
    typical = np.median(sample) if len(sample) else 0.0
    for name in [unit] if unit in PER_SECOND else ["s", "ms", "us", "ns"]:
        if UNIX_TIMES[0] < typical / PER_SECOND[name] < UNIX_TIMES[1]:
            note = f"Times are taken as Unix time in {name} (--time-format)."
            return Times(values / PER_SECOND[name], "unix", "" if name in (unit, "s") else note)
    return Times(values / PER_SECOND.get(unit or "s", 1.0), "elapsed")


def _any_dates(table: Table, column: int, text: pd.Series, example: str) -> Array:
    first = next((cell for cell in text if cell), "")
    if _STAMP.fullmatch(first) and (
        "_" in first or not re.search(r"[T ]\d\d:\d\d:\d\d(\.|Z|$)", first)
    ):
        return _compact_dates(text)
    if re.match(r"\d{4}[-/.]?\d\d?[-/.]?\d\d?[T _]", first):
        return _dates(text.str.replace(r"\s*(UTC|GMT)$", "Z", regex=True), "ISO8601")
    if not re.search(r"\d:\d\d", first) or not re.search(r"\d[-/. ]\w+[-/., ]+\d", first):
        return np.full(len(text), np.nan)
    parts = text.str.extract(r"^(\d\d?)([-/.])(\d\d?)[-/.]\d")
    leading, following = parts[0].astype(float), parts[2].astype(float)
    day_first = bool((leading > 12).any() or (parts[1] == ".").any())
    if not day_first and not (following > 12).any() and (leading - following).abs().max() > 0:
        raise table.error(
            int(np.argmax(text != "")),
            column,
            "may have the day or the month first. Give its pattern, such as "
            f"--time-format '{example}'.",
        )
    return _dates(text, "mixed", day_first)


def _compact_dates(text: pd.Series) -> Array:
    """Stamps from the year down to the second or finer, with any marks between the parts."""
    codes, distinct = pd.factorize(text)
    stamps = (_STAMP.fullmatch(stamp) for stamp in distinct)
    iso = ["{}-{}-{}T{}:{}:{}.{}0".format(*found.groups()) if found else "" for found in stamps]
    return _dates(pd.Series(iso, dtype=object), "ISO8601")[codes]


def _dates(text: pd.Series, form: str, day_first: bool = False) -> Array:
    codes, distinct = pd.factorize(text)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            dates = pd.to_datetime(
                distinct, format=form, utc=True, dayfirst=day_first, errors="coerce"
            )
    except (ValueError, OverflowError, re.error):
        return np.full(len(text), np.nan)
    since = dates.tz_localize(None).as_unit("us").to_numpy() - np.datetime64(0, "us")
    return (since / np.timedelta64(1, "s"))[codes]


def _checked(table: Table, column: int, text: pd.Series, seconds: Array, problem: str) -> Array:
    bad = np.flatnonzero(np.isnan(seconds) & (text != "").to_numpy())
    if len(bad):
        raise table.error(
            bad[0],
            column,
            f"{problem}. Use seconds, ISO dates or HH:MM:SS, or give the pattern with "
            "--time-format, such as '%M:%S.%f'.",
        )
    return seconds


def past_midnight(seconds: Array) -> Times:
    """Times of day that run up to midnight and go on from zero belong to two days."""
    distinct = np.unique(seconds[np.isfinite(seconds)])
    gaps = np.diff(distinct)
    if len(gaps) and gaps.max() > DAY / 2 and 0 < distinct[0] + DAY - distinct[-1] < 3600:
        later = seconds + DAY * (seconds <= distinct[gaps.argmax()])
        return Times(later, "day", "The times of day are taken to run on past midnight.")
    return Times(seconds, "day")
