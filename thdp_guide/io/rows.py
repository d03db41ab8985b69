"""What a format's reader returns: the points as the file has them, and what it says of them."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from thdp_guide.core.scene import Scene
from thdp_guide.errors import InputError
from thdp_guide.support.arrays import Array

SET_ASIDE = {"lost": -2, "other_labels": -3}  # marks in `Rows.track`, by reason
SHORT_TABLE = 20  # rows; calibrations and lists of places are shorter
_WHOLE = re.compile(r"(0|-?[1-9][0-9]*)(?:[.,]0+)?")
_EXPONENT = re.compile(r"[0-9]\.[0-9]+[eE]\+[0-9]{2}")
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


class NoTracks(InputError):
    """A file that shows no sign of tracks, such as a table without positions."""


class UnclearTracks(NoTracks):
    """A file that may be tracks, such as positions under other headings, or a failed download."""


class NoPeople(InputError):
    """A sound file in which nothing is a person. Among several files, it can be skipped."""


@dataclass(kw_only=True)
class Rows:
    """One value a point, in the file's order. `units` turns them into seconds and metres."""

    names: Array  # the distinct ids, as text; empty for detections
    track: Array  # an index into `names`; -1 if the id is missing; or a mark of SET_ASIDE
    time: Array
    xy: Array
    velocity: Array | None = None  # only for detections
    in_frames: bool = False
    fps: float | None = None
    unit: str | None = None  # a length, "px" or "degrees"
    system: str | None = None  # of coordinates on the globe, as `Grid` takes it
    scene: Scene = field(default_factory=Scene)
    dropped: Counter[str] = field(default_factory=Counter)  # by the keys of summary.CHANGES
    assumed: list[str] = field(default_factory=list)  # sentences on what the file left unsaid
    doubts: list[str] = field(default_factory=list)  # sentences to warn with
    files: list[Path] = field(default_factory=list)  # others that were read with it
    walls: Path | None = None  # a file of walls that lies beside it
    notes: dict[str, Any] = field(default_factory=dict)
    usual: dict[str, Any] = field(default_factory=dict)  # the format's own values for options

    def set_aside(self, unwanted: Array, reason: str) -> None:
        """Mark rows that the file itself disowns. They are counted and dropped after reading."""
        self.track = np.where(unwanted & (self.track >= 0), SET_ASIDE[reason], self.track)

    def put_on_date(self) -> None:
        """Move times in seconds to the Unix clock, by the one date that the file states."""
        self.time, self.scene = (
            self.time + self.usual.pop("date"),
            replace(self.scene, clock="unix"),
        )

    def move(self, to: Callable[[Array], Array]) -> None:
        """Map the positions, and velocities with them. Beside degrees, those are in metres."""
        moved = to(self.xy)
        if self.velocity is not None and self.unit != "degrees":
            instant = 1e-3
            self.velocity = (to(self.xy + instant * self.velocity) - moved) / instant
        self.xy = moved

    def drop(self, unwanted: Array, reason: str) -> None:
        if unwanted.any():
            self.dropped[reason] += int(unwanted.sum())
            kept = ~unwanted
            self.track, self.time, self.xy = self.track[kept], self.time[kept], self.xy[kept]
            if self.velocity is not None:
                self.velocity = self.velocity[kept]


def share_dates(parts: Sequence[Rows]) -> None:
    """Put files that each state one date on the Unix clock, if their dates differ."""
    dates = {"unix" if part.scene.clock == "unix" else part.usual.get("date") for part in parts}
    if len(dates) > 1 and None not in dates:
        for part in parts:
            if "date" in part.usual:
                part.put_on_date()


def numbered_rows(ids: Any, time: Any, x: Any, y: Any, **said: Any) -> Rows:
    """Rows from a format whose ids are numbers."""
    distinct, track = np.unique(ids, return_inverse=True)
    names, place = distinct_names([str(name) for name in distinct.tolist()])
    xy = np.stack([np.asarray(x, float), np.asarray(y, float)], axis=1)
    return Rows(names=names, track=place[track], time=np.asarray(time, float), xy=xy, **said)


def distinct_names(ids: list[str]) -> tuple[Array, Array]:
    """The ids in order, with 12.0 as 12, and the place of each given id among them."""
    plain = np.array([name if name.isdigit() else _plain(name) for name in ids], dtype=str)
    numbers = as_integers(plain)
    _, first, place = np.unique(
        plain if numbers is None else numbers, return_index=True, return_inverse=True
    )
    return plain[first], place


def as_integers(names: Array) -> Array | None:
    """The ids as numbers, if all of them are integers written the usual way."""
    words = names.tolist()
    return np.array(list(map(int, words)), int) if all(map(_INTEGER.fullmatch, words)) else None


def by_track_and_time(track: Array, time: Array) -> tuple[Array, int]:
    """The order that sorts the rows, and how many came before an earlier row of their track."""
    order = np.argsort(track, kind="stable")
    grouped, times = track[order], time[order]
    backwards = np.count_nonzero((times[1:] < times[:-1]) & (grouped[1:] == grouped[:-1]))
    return (np.lexsort((time, track)) if backwards else order), int(backwards)


def frame_step(rows: Rows) -> float:
    """The usual number of frames between a person's samples."""
    order, _ = by_track_and_time(rows.track, rows.time)
    steps = np.diff(rows.time[order])[np.diff(rows.track[order]) == 0]
    steps = steps[steps > 0]
    return float(np.quantile(steps, 0.5, method="lower")) if len(steps) else 1.0


def _plain(name: str) -> str:
    name = re.sub("[\u00a0\u202f]", " ", name).strip()  # A no-break space makes no other person.
    if _EXPONENT.fullmatch(name) and float(name).is_integer():
        return str(int(float(name)))
    whole = _WHOLE.fullmatch(name)
    return whole[1] if whole else name
