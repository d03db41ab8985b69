"""The time of each row of a table, from all the columns that have a part of it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from thdp_guide.core.scene import Scene
from thdp_guide.io import dates, times
from thdp_guide.io.columns import columns_named, roles_given
from thdp_guide.io.options import ReadOptions
from thdp_guide.io.rows import Rows, frame_step
from thdp_guide.io.side_files import take_sequence_rate
from thdp_guide.io.stated_rate import take_stated_rate
from thdp_guide.io.table import Table
from thdp_guide.support.arrays import Array

_FRACTIONS = {
    1e3: "ms|msecs?|millis(ec(ond)?s?)?",
    1e6: "usecs?|microsec(ond)?s?",
    1e9: ".*(nsecs?|nanosec(ond)?s?)",
}


def set_times(rows: Rows, table: Table, roles: Mapping[str, int], options: ReadOptions) -> None:
    form, date = options.time_format, roles.get("date")
    if form is not None and form not in (*times.PER_SECOND, "excel") and "%" not in form:
        raise table.source.error(
            f"--time-format {form} is not one of {', '.join(times.PER_SECOND)}, excel, nor a "
            "pattern such as '%d/%m/%Y %H:%M:%S'."
        )
    named = "date" in roles_given(options.columns)
    if date is None and not named:
        date = dates.find_date_column(table, roles)
    of_date = None
    if date is not None and form and times.has_date(form) and not times.has_time(form):
        form, of_date = None, form
    _set_clock(rows, table, roles, form, options.fps)
    take_stated_rate(rows, table, options)
    if rows.in_frames and rows.fps is None:
        _take_other_rate(rows, table, options)
    if rows.scene.clock == "unix":
        return
    several = date is not None and table.codes(date).max(initial=0) > 0
    if (
        date is not None
        and several
        and dates.add_days(rows, table, date, of_date, options.fps or rows.fps)
    ):
        return
    if rows.scene.clock == "day":
        later = times.past_midnight(rows.time)
        rows.time = later.seconds
        rows.assumed += filter(None, [later.assumed])
    if date is not None and not several:
        is_sure = named or dates.is_called_date(table, date)
        dates.note_date(rows, table, date, of_date, apply=is_sure and rows.scene.clock == "day")


def _set_clock(
    rows: Rows, table: Table, roles: Mapping[str, int], form: str | None, fps: float | None
) -> None:
    column = roles.get("t")
    unit = None if column is None else table.layout.unit(column)
    if column is None or unit == "frames" or ("frame" in roles and fps and not form):
        rows.time = table.numbers(roles["frame"] if "frame" in roles else roles["t"])
        rows.in_frames = True
        return
    form = form or (unit if unit in times.PER_SECOND else None)
    found = times.read_times(table, column, form, roles.get("date"))
    rows.time, rows.scene = found.seconds, Scene(clock=found.clock)
    rows.assumed += filter(None, [found.assumed])
    if _add_other_parts(rows, table, column) or found.clock != "elapsed" or form:
        return
    if not fps and (clock := _as_clock(rows)) is not None:
        rows.time, rows.scene = clock, Scene(clock="day")
        rows.assumed.append(
            "The times skip from 59 to 100, and are taken as HHMMSS (--time-format)."
        )
    elif _counts_days(rows):
        raise table.source.error(
            "the times look like a spreadsheet's dates, counted in days. Give --time-format excel "
            "if they are, or --time-format s if they are seconds."
        )
    elif not np.any(rows.time[:100_000] % 1 > 0):
        rows.in_frames = fps is not None
        taken = (
            "frames, since --fps is given" if rows.in_frames else "seconds (--fps, --time-format)"
        )
        rows.assumed.append(f"The times are whole numbers, and are taken as {taken}.")


def _take_other_rate(rows: Rows, table: Table, options: ReadOptions) -> None:
    """From a column that has the same rate in all rows, or from the sequence's own file."""
    for column in columns_named(table.layout.header, ".*(fps|framerate)"):
        rates = np.unique(table.numbers(column, strict=False))
        if options.fps is None and len(rates) == 1 and 0 < rates[0] < 1e6:
            rows.fps = float(rates[0])
            rows.assumed.append(f"The rate is taken from {table.layout.header[column]} (--fps).")
            return
    if rows.unit == "px":
        take_sequence_rate(table.source, rows, options)


def _add_other_parts(rows: Rows, table: Table, column: int) -> bool:
    """Add the hours, minutes or fractions of a second that have columns of their own."""

    def part(pattern: str, below: float) -> tuple[Array, str] | None:
        for at in columns_named(table.layout.header, pattern):
            values = table.numbers(at, strict=False)
            if at != column and np.isfinite(values).any() and not (values >= below).any():
                return values, table.layout.header[at]
        return None

    used = []
    for size, pattern in _FRACTIONS.items():
        if (fraction := part(pattern, size)) and not (rows.time % 1 > 0).any():
            rows.time = rows.time + fraction[0] / size
            used.append(fraction[1])
    hours, minutes = part("hours?|hh|hr", 24), part("minutes?|mins?|mm", 60)
    is_second = column in columns_named(table.layout.header, "sec(ond)?s?|ss?")
    if is_second and hours and minutes and not (rows.time >= 61).any():
        rows.time, rows.scene = rows.time + 3600 * hours[0] + 60 * minutes[0], Scene(clock="day")
        used += [hours[1], minutes[1]]
    if used:
        rows.assumed.append(f"The time is {table.layout.header[column]} with {', '.join(used)}.")
    return bool(used)


def _as_clock(rows: Rows) -> Array | None:
    """Seconds of the day, if no time ends in 60 to 99, and a track goes on from 59 to 100."""
    sample = rows.time[:: len(rows.time) // 1000 + 1]
    for per_second in (1, 1000):  # HHMMSS, and the same with milliseconds
        scaled = sample / per_second
        if (scaled % 100 >= 60).any() or not (scaled >= 100).any():
            continue
        hours, rest = np.divmod(rows.time / per_second, 10_000)
        minutes, seconds = np.divmod(rest, 100)
        if ((hours < 0) | (hours > 23) | (minutes >= 60) | (seconds >= 60)).any():
            continue
        clock = hours * 3600 + minutes * 60 + seconds
        order = np.lexsort((clock, rows.track))
        steps, joined = np.diff(clock[order]), np.diff(rows.track[order]) == 0
        within, across = (
            steps[joined & (turn == (np.diff(minutes[order]) != 0))] for turn in (0, 1)
        )
        if (within > 0).any() and (across < 1.5 * np.median(within[within > 0])).any():
            return clock
    return None


def _counts_days(rows: Rows) -> bool:
    """Whether a person's samples are under a millisecond apart, were the times seconds."""
    start = replace(rows, track=rows.track[:20_000], time=rows.time[:20_000])
    return rows.velocity is None and frame_step(start) < 5e-4
