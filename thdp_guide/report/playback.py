"""Crowds packed small enough to play in the page."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from thdp_guide.report.clock import Clock
from thdp_guide.report.crowd import PlottedCrowd, evenly
from thdp_guide.report.crowd_plots import TRAIL
from thdp_guide.report.figure_data import FINEST_STEP
from thdp_guide.report.packing import packed, packed_lines, packed_points
from thdp_guide.report.scene_map import SceneMap
from thdp_guide.support.arrays import Array

_BUDGET = 4_200_000  # bytes for all crowds; base64 adds a third
_POINT_BYTES, _TRACK_BYTES = 4, 34  # a track has its times, flow, group, offset and two more points
_STEPS = (FINEST_STEP, 0.6, 0.8, 1.0, 1.2, 1.6, 2.0)  # seconds; more would cut corners visibly
_STRIP_BINS = 300
_MOMENTS = 4000


def playback(
    scene_map: SceneMap, times: Clock, crowds: list[PlottedCrowd], marked: Sequence[int] = ()
) -> tuple[dict[str, Any], str]:
    """The data for the script, and a sentence on what was left out, if anything was.

    `marked` are rows of the first crowd. `times` says how they are written.
    """
    start = float(min(crowd.entries.min() for crowd in crowds))
    end = float(max(start + 1, *(crowd.exits.max() for crowd in crowds)))
    whole = replace(times, start=start, end=end)
    opening = _busy_moment(crowds, whole)
    step = next((s for s in _STEPS if _bytes(crowds, s, whole) <= _BUDGET), _STEPS[-1])
    clock = _period(crowds, step, whole, opening)
    edges = np.linspace(clock.start, clock.end, crowds[0].steady_bins(_STRIP_BINS) + 1)
    played = _within(crowds[0], clock)
    for_script = {
        "start": clock.start,
        "end": clock.end,
        "opening": opening,
        "trail": TRAIL,
        "ticks": clock.ticks(),
        # Where each unusual track is among those that are played.
        "marked": {int(row): int(played[:row].sum()) for row in marked if played[row]},
        "crowds": [_packed_crowd(one, step, clock, scene_map) for one in crowds],
        "headcounts": [packed(crowd.headcount(edges), "f4") for crowd in crowds],
    }
    cuts = [f"positions are {step:g} s apart, joined by straight lines"] * (step > FINEST_STEP)
    if clock != whole:
        cuts.append(
            f"only {times.text(clock.start)} to {times.text(clock.end)} is played, "
            "around a busy moment"
        )
    note = f"To keep this file small, the playback is thinned: {'; '.join(cuts)}." if cuts else ""
    return for_script, note


def _packed_crowd(
    crowd: PlottedCrowd, step: float, clock: Clock, scene_map: SceneMap
) -> dict[str, Any]:
    tracks = evenly(crowd.tracks, step, clock.start, clock.end)
    return {
        "entries": packed(tracks.entry_time, "f8"),
        "exits": packed(tracks.exit_time, "f8"),
        "flows": packed(crowd.flow[_within(crowd, clock)], "u2"),
        "groups": packed(crowd.group[_within(crowd, clock)], "u4"),
        "added": packed_lines(crowd.added, scene_map),
        "closed": packed_lines(crowd.closed, scene_map),
        "marks": packed_lines(crowd.marks, scene_map),
        "solids": None if crowd.solids is None else packed_lines(crowd.solids, scene_map),
        "offsets": packed(tracks.offsets, "u4"),
        "points": packed_points(tracks.xy, scene_map),
    }


def _within(crowd: PlottedCrowd, clock: Clock) -> Array:
    return (crowd.entries <= clock.end) & (crowd.exits >= clock.start)


def _bytes(crowds: list[PlottedCrowd], step: float, clock: Clock) -> float:
    span = np.array([clock.start, clock.end])
    seconds = sum(crowd.headcount(span)[0] for crowd in crowds) * (clock.end - clock.start)
    people = sum(_within(crowd, clock).sum() for crowd in crowds)
    return float(_POINT_BYTES * seconds / step + _TRACK_BYTES * people)


def _period(crowds: list[PlottedCrowd], step: float, whole: Clock, middle: float) -> Clock:
    """As much as fits. Cutting time keeps the density true; dropping people would not."""
    clock, reach = whole, whole.end - whole.start
    while _bytes(crowds, step, clock) > _BUDGET and reach > step:
        reach *= 0.9
        start, end = max(whole.start, middle - reach), min(whole.end, middle + reach)
        clock = replace(whole, start=start, end=end)
    return clock


def _busy_moment(crowds: list[PlottedCrowd], clock: Clock) -> float:
    """When the emptier crowd is at its fullest."""
    middles = np.sort(np.concatenate([(crowd.entries + crowd.exits) / 2 for crowd in crowds]))
    times = np.clip(middles[:: len(middles) // _MOMENTS + 1], clock.start, clock.end)
    present = np.array(
        [
            np.sort(crowd.entries).searchsorted(times) - np.sort(crowd.exits).searchsorted(times)
            for crowd in crowds
        ]
    )
    return float(times[np.lexsort((present.sum(axis=0), present.min(axis=0)))[-1]])
