"""A column of times as seconds: counts in some unit, dates, or times of day."""

import re
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from thdp_guide.io.table import Table
from thdp_guide.support.arrays import Array

PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9, "min": 1 / 60, "h": 1 / 3600}
_UNIX_TIMES = (3e8, 5e9)  # 1979 to 2128
_DAY = 86400.0
_UNIX_DAY = 25569  # 1 January 1970, as spreadsheets count
_TIME_OF_DAY = r"^(\d{1,3}):([0-5]\d):([0-5]\d(?:\.\d+)?)\s*([AaPp][Mm])?$"


@dataclass
class Times:
    seconds: Array
    clock: str
    assumed: str = ""


def read_times(table: Table, column: int, date: int | None, form: str | None) -> Times:
    """`form` is a key of PER_SECOND, "excel", a strptime pattern, or None to go by the cells."""
    if "%" not in (form or "") and table.holds_numbers(column):
        return _counted(table.numbers(column), form)
    text = table.text(column).str.replace(r"(?<=:\d\d),(?=\d)", ".", regex=True)
    if form and "%" in form and date is None:
        dated = any(code in form for code in ("%d", "%j", "%c", "%x"))
        seconds = _checked(table, column, text, _dates(text, form), f"does not fit {form!r}")
        return Times(seconds, "unix") if dated else _past_midnight(seconds % _DAY)
    first = next((cell for cell in text if cell), "")
    if date is not None and re.match(_TIME_OF_DAY, first):
        text = (table.text(date).str.removesuffix(" 00:00:00") + " " + text).where(text != "", "")
    elif re.match(_TIME_OF_DAY, first):
        parts = text.str.extract(_TIME_OF_DAY)
        hours, minutes, seconds = (parts[part].astype(float).to_numpy() for part in range(3))
        half = parts[3].fillna("").str.lower().to_numpy(str)
        hours = np.where(half == "", hours, hours % 12 + 12 * (half == "pm"))
        total = hours * 3600 + minutes * 60 + seconds
        return _past_midnight(_checked(table, column, text, total, "is not a time of day"))
    if form and "%" in form:
        seconds = _checked(table, column, text, _dates(text, form), f"does not fit {form!r}")
    else:
        seconds = _checked(table, column, text, _any_dates(table, column, text), "is not a time")
    return Times(seconds, "unix")


def _counted(values: Array, unit: str | None) -> Times:
    if unit == "excel":
        seconds = np.round(values * _DAY, 3)
        dated = bool(np.any(values >= 2))
        return Times(seconds - _UNIX_DAY * _DAY, "unix") if dated else _past_midnight(seconds)
    sample = values[:: len(values) // 1000 + 1]
    sample = sample[np.isfinite(sample)]
    typical = np.median(sample) if len(sample) else 0.0
    for name in [unit] if unit in PER_SECOND else ["s", "ms", "us", "ns"]:
        if _UNIX_TIMES[0] < typical / PER_SECOND[name] < _UNIX_TIMES[1]:
            note = f"Times are taken as Unix time in {name} (--time-format)."
            return Times(values / PER_SECOND[name], "unix", "" if name in (unit, "s") else note)
    return Times(values / PER_SECOND.get(unit or "s", 1.0), "elapsed")


def _any_dates(table: Table, column: int, text: pd.Series) -> Array:
    first = next((cell for cell in text if cell), "")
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
            "--time-format '%d/%m/%Y %H:%M:%S.%f'.",
        )
    return _dates(text, "mixed", day_first)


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


def _past_midnight(seconds: Array) -> Times:
    """Times of day that run up to midnight and go on from zero belong to two days."""
    distinct = np.unique(seconds[np.isfinite(seconds)])
    gaps = np.diff(distinct)
    if len(gaps) and gaps.max() > _DAY / 2 and 0 < distinct[0] + _DAY - distinct[-1] < 3600:
        later = seconds + _DAY * (seconds <= distinct[gaps.argmax()])
        return Times(later, "day", "The times of day are taken to run on past midnight.")
    return Times(seconds, "day")
