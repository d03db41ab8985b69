"""Dropping the rows that lack an id, a time or a position, or that their file sets aside."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from thdp_guide.errors import InputError
from thdp_guide.io import summary
from thdp_guide.io.mends import Mends
from thdp_guide.io.rows import SET_ASIDE, Rows

_LARGEST = 1e15  # Beyond this, a value is a tracker's mark for "unknown".


def drop_unusable(rows: Rows, path: Path) -> None:
    """Those that were set aside, or have no id or time."""
    if len(rows.track) and rows.track.min() < -1:
        for reason, mark in SET_ASIDE.items():
            rows.drop(rows.track == mark, reason)
    _blank_the_untimed(rows)
    drop_missing(rows, path, positions=False)


def _blank_the_untimed(rows: Rows) -> None:
    """An id with no time in any row is recorded as one with no position, from the start on."""
    untimed = np.isnan(rows.time)
    if rows.velocity is None and untimed.any() and not untimed.all():
        lost = untimed & ~np.isin(rows.track, rows.track[~untimed])
        rows.time = np.where(lost, rows.time[~untimed].min(), rows.time)
        rows.xy = np.where(lost[:, None], np.nan, rows.xy)


def drop_blanks(rows: Rows, path: Path) -> Mends:
    """Rows without a position are kept until their ids and times are final, to say whose it was."""
    mends = Mends(rows.dropped)
    if rows.velocity is None and not max(-rows.xy.min(), rows.xy.max()) < _LARGEST:
        blank = ~(np.abs(rows.xy).max(axis=1) < _LARGEST)
        mends.add_blanks(rows.names, rows.track, rows.time, blank)
        drop_missing(rows, path)
    return mends


def drop_missing(rows: Rows, path: Path, *, positions: bool = True) -> None:
    columns = [rows.time, rows.xy] if positions else [rows.time]
    if rows.velocity is not None:
        columns = [rows.time, rows.xy, rows.velocity]
    if len(rows.time) and (
        rows.track.min() < 0 or not all(max(-c.min(), c.max()) < _LARGEST for c in columns)
    ):
        sound = (np.abs(np.column_stack(columns)) < _LARGEST).all(axis=1)
        rows.drop(~sound | (rows.track < 0), "missing")
    if not len(rows.time):
        raise nothing_left(path, rows.dropped, "Check --columns and --format.")


def nothing_left(path: Path, counts: Mapping[str, int], fix: str) -> InputError:
    done = [f"{summary.CHANGES[name]}: {count:,}" for name, count in counts.items() if count]
    return InputError(f"{path}: no track is left ({'; '.join(done) or 'it has no points'}). {fix}")
