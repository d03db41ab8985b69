"""Waiting times and queue lengths at stops and doors.

Somebody is due at a place when they would have got there unhindered. At a door they wait from then
until they pass. At a stop they wait until the one before them leaves, so that their own service is
left out, as in queueing theory.
"""

from typing import Any, NamedTuple

import numpy as np

from thdp_guide.core.shutting import shut_periods
from thdp_guide.measuring.intervals import most_at_once
from thdp_guide.measuring.passages import Passages, at_doors, at_stops, stays_in
from thdp_guide.measuring.spells import Spells
from thdp_guide.measuring.steps import StepIndex, steps_of
from thdp_guide.measuring.survey import Survey
from thdp_guide.measuring.trips import summary_of
from thdp_guide.support.arrays import Floats, Integers

_QUEUED = 2.0  # seconds of waiting that are more than giving way
_LEAST_QUEUE = 5  # people at once at a door. Fewer may be a group that has paused.


class Waits(NamedTuple):
    """For each passage: its spell's first and last step, its times, and that of the one before."""

    first: Integers
    row: Integers
    due: Floats
    turn: Floats
    passed: Floats
    previous: Floats

    @property
    def seconds(self) -> Floats:
        return self.turn - self.due


class Queues:
    """Its times are on the survey's clock.

    Attributes:
        stops: The waits at each that serves one at a time, by name.
        doors: Likewise, for each that had a queue.
    """

    def __init__(self, survey: Survey) -> None:
        self._survey, tracks = survey, survey.tracks
        self.stops, self.doors = dict[str, Waits](), dict[str, Waits]()
        if not tracks.scene.stops and not tracks.scene.geometry:
            return
        self._spells, self._steps = Spells(tracks, survey.speeds), StepIndex(steps_of(tracks))
        stops, doors = (
            list(find(tracks, self._spells, self._steps)) for find in (at_stops, at_doors)
        )
        self._places = {place.name: place.at for place in stops + doors}
        waits = self._waits(stops, doors)
        if stops and doors:
            # Where a stop's line runs back through a door, it is the stop that people wait for.
            whole = pooled([*self._waits(stops, []).values()])
            queued = pooled([waits[stop.name] for stop in stops]).seconds > _QUEUED
            lines = np.sort(whole.first[queued]), np.sort(whole.row[queued])
            doors = [_outside(door, *lines) for door in doors]
            waits = self._waits(stops, doors)
        doors = [door for door in doors if self._had_queue(waits[door.name])]
        waits = self._waits(stops, doors)
        self.stops, self.doors = (
            {one.name: waits[one.name] for one in of} for of in (stops, doors)
        )

    def figures(self) -> dict[str, Any]:
        """Fields of `Measurement`."""
        return {
            "stops": {name: self._place(name, waits) for name, waits in self.stops.items()},
            "all_stops": self._queue(pooled([*self.stops.values()])) if self.stops else None,
            "doors": {name: self._place(name, waits) for name, waits in self.doors.items()},
            "queueing": summary_of(self.by_person()),
            "stays": self._stays(),
        }

    def by_person(self) -> Floats:
        """The seconds in all queues, of those who enter within the period."""
        tracks, waits = self._survey.tracks, pooled([*self.stops.values(), *self.doors.values()])
        each = np.bincount(tracks.index[waits.row], waits.seconds, len(tracks))
        return each[self._survey.within(tracks.entry_time)].astype(float)

    def _waits(self, stops: list[Passages], doors: list[Passages]) -> dict[str, Waits]:
        """All places are taken together, so that no second is counted at two of them."""
        rows = np.sort(np.concatenate([np.empty(0, int), *(one.row for one in stops + doors)]))
        (first, lost), waits = self._spells.before(rows), {}
        for number, (name, _, row, t) in enumerate(stops + doors):
            row, t = row[np.argsort(t)], np.sort(t)
            own = rows.searchsorted(row)
            due, previous, turn = t - lost[own], np.r_[-np.inf, t][:-1], t
            if number < len(stops):
                turn = np.maximum.reduce([due, previous, self._reopened(name, t)])
            waits[name] = Waits(first[own], row, due, turn, t, previous)
        return waits

    def _reopened(self, stop: str, t: Floats) -> Floats:
        """When a stop that is shut for a time last opened, before each of these times."""
        periods = shut_periods(self._survey.tracks.scene)
        ends = [one.end for one in periods if one.place == stop and np.isfinite(one.end)]
        opened = np.r_[-np.inf, self._survey.breaks.closed(np.sort(ends))]
        return opened[opened.searchsorted(t) - 1]

    def _had_queue(self, waits: Waits) -> bool:
        queued = (waits.seconds > _QUEUED) & self._survey.within(waits.passed)
        return most_at_once(waits.due[queued], waits.turn[queued])[0] >= _LEAST_QUEUE

    def _place(self, name: str, waits: Waits) -> dict[str, Any]:
        busy = (waits.due < waits.previous) & self._survey.within(waits.passed)
        seconds, (x, y) = (waits.passed - waits.previous)[busy].sum(), self._places[name]
        flow = float(busy.sum() / seconds) if seconds else None
        return {"x": x, "y": y, "flow": flow, **self._queue(waits)}

    def _queue(self, waits: Waits) -> dict[str, Any]:
        survey, counted = self._survey, self._survey.within(waits.passed)
        joined = np.minimum(survey.tracks.t[waits.first], waits.due)
        joined, due, turn = np.clip([joined, waits.due, waits.turn], *survey.period)
        longest, when = most_at_once(due, turn)
        return {
            "people": int(counted.sum()),
            "wait": summary_of(waits.seconds[counted]),
            "queue": {
                "mean": float((turn - due).sum() / np.ptp(survey.period)),
                "max": longest,
                "max_time": when and float(survey.breaks.reopened(when)),
            },
            "in_line": most_at_once(joined[turn > due], turn[turn > due])[0],
        }

    def _stays(self) -> dict[str, dict[str, Any]]:
        survey, found = self._survey, {}
        for stop in survey.tracks.scene.stops:
            if not stop.serves_one:
                visits = stays_in(stop, survey.tracks, self._spells, self._steps)
                stays = (visits.end - visits.begin)[survey.within(visits.end)]
                most, _ = most_at_once(*np.clip([visits.begin, visits.end], *survey.period))
                found[stop.name] = {"people": len(stays), "most": most, "stay": summary_of(stays)}
        return found


def pooled(waits: list[Waits]) -> Waits:
    none = Waits._make([*np.empty((2, 0), int), *np.empty((4, 0))])
    return Waits(*map(np.concatenate, zip(none, *waits, strict=True)))


def _outside(door: Passages, first: Integers, last: Integers) -> Passages:
    """Without the passages in these runs of steps."""
    kept = first.searchsorted(door.row, "right") == last.searchsorted(door.row)
    return door._replace(row=door.row[kept], t=door.t[kept])
