"""A recording in figures and in plain words, and the doubts that the figures raise."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from thdp_guide.core.tracks import Tracks
from thdp_guide.io.cleaning import WALL_DEPTH
from thdp_guide.io.floors.summary import floor_figures, floor_in_words
from thdp_guide.io.steps import Steps
from thdp_guide.support.arrays import Array

CHANGES = {
    "comment_lines": "comments among the rows, skipped",
    "text_rows": "rows without a time or position, skipped",
    "lost": "rows flagged as lost or ignored, dropped",
    "other_labels": "rows of vehicles or other labels, dropped",
    "predictions": "rows of further predictions, dropped",
    "missing": "rows with a missing id, time or position, dropped",
    "beyond_horizon": "points beyond the homography's horizon, dropped",
    "out_of_order": "rows out of order, sorted",
    "repeated": "repeats of an id in a frame, dropped",
    "moved_from_walls": "points just inside a wall, moved out",
    "left_in_walls": f"points over {WALL_DEPTH} m inside a wall, left there",
    "spikes": "points that jump away and back, dropped",
    "gaps": "gaps in time, split",
    "jumps": "jumps at impossible speed, split",
    "single_points": "one-point tracks, dropped",
    "strays": "stray points far from all others, dropped",
}
LEFT_OUT = ("lost", "other_labels", "predictions", "missing", "beyond_horizon")  # before `raw`
_FAST, _SLOW, _STILL = 2.2, 0.3, 0.1  # metres a second
_SMALL, _LARGE = 1.0, 5000.0  # metres


def figures(steps: Steps) -> dict[str, Any]:
    tracks = steps.tracks
    speed, (_, metres) = steps.speed, steps.sample
    # Whole pixels at a high rate mostly stand still from one frame to the next.
    if tracks.velocity is not None or 3 * np.sum(metres == 0) > len(metres):
        speed = float(np.median(_steady_speeds(steps)))
    return {
        "tracks": len(tracks),
        "points": len(tracks.t),
        "duration": steps.spans[2],
        "median_speed": speed,
        "extent": list(steps.spans[:2]),
    }


def doubts(steps: Steps, notes: Mapping[str, Any]) -> Iterator[str]:
    """Warnings that the unit, the rate, the columns or the walls may be wrong."""
    check = "Check --unit, --scale, --homography and --fps."
    speeds, extent = _steady_speeds(steps), max(notes["extent"])
    typical, fastest = np.quantile(speeds, [0.5, 0.99])
    per_sample = (notes["fps"] or 0) * steps.interval
    if typical > _FAST:
        likely = [
            f" With {option} it would be {typical * factor:.2f} m/s."
            for option, factor in (("--unit cm", 0.01), ("--unit mm", 0.001))
            if 0.3 < typical * factor < _FAST
        ]
        yield (
            f"The median speed is {typical:,.1f} m/s; people walk at about 1.3. {check}"
            + "".join(likely)
        )
    elif fastest < _STILL or (fastest < _SLOW and per_sample > 1.5):
        # People in a jam are slow too, but some of them get out of it.
        hint = "" if notes["fps"] else " If times are not in seconds, give --time-format."
        stepping = f" Samples are {per_sample:.0f} frames apart." if per_sample > 1.5 else ""
        yield f"Hardly anyone is faster than {fastest:.2g} m/s. {check}{stepping or hint}"
    elif extent > _LARGE or (extent < _SMALL and len(steps.tracks) > 5):
        yield f"The recording is {extent:,.2f} m across. {check}"
    for change, share, advice in (
        ("repeated", 0.1, "Check the id and time columns (--columns)."),
        ("missing", 0.25, "Check the columns (--columns)."),
        ("single_points", 0.1, "Check the id and time columns, --fps and --max-gap."),
        ("jumps", 0.02, "Check the id column, --fps and --max-speed."),
        ("spikes", 0.05, "Check the id column, --fps and --max-speed."),
        ("left_in_walls", 0.02, "Check that the geometry is in the recording's coordinates."),
        ("beyond_horizon", 0.0, "Check --homography and --homography-order."),
        ("strays", 0.0, "--no-clean keeps them."),
    ):
        count = notes["cleaned"].get(change, 0)
        if count > share * notes["raw"]["points"]:
            yield f"{CHANGES[change].capitalize()}: {count:,}. {advice}"


def describe(tracks: Tracks) -> list[str]:
    """What was read, what was assumed and what was cleaned, as lines of plain text."""
    notes, now = tracks.notes, figures(Steps(tracks))
    lines = []
    if "raw" in notes:
        raw, files = notes["raw"], notes["files"]
        rate = f" at {notes['fps']:g} frames a second" if notes["fps"] else ""
        lines.append(
            f"Read {_count(raw, tracks)} from {files:,} file{'s' * (files > 1)} "
            f"of the format {notes['format']}{rate}."
        )
        lines += notes["assumed"]
        lines += [
            f"{CHANGES.get(name, name).capitalize()}: {count:,}"
            for name, count in notes["cleaned"].items()
        ] or ["Nothing needed cleaning."]
    lines.append(
        f"{_count(now, tracks)} over {now['duration']:,.1f} s and {now['extent'][0]:,.1f} x "
        f"{now['extent'][1]:,.1f} m, at a median speed of {now['median_speed']:.2f} m/s."
    )
    if tracks.scene.geometry:
        lines.append(f"The walls have {len(tracks.scene.geometry.segments()):,} edges.")
        lines += floor_in_words(floor_figures(tracks.scene.geometry))
    return lines


def _count(counted: Mapping[str, Any], tracks: Tracks) -> str:
    if tracks.velocity is not None:
        return f"{counted['points']:,} detections"
    plural = "s" * (counted["tracks"] != 1)
    return f"{counted['tracks']:,} track{plural} with {counted['points']:,} points"


def _steady_speeds(steps: Steps) -> Array:
    """Speeds over about a second, which jitter does not inflate, at a sample of the points."""
    tracks = steps.tracks
    if tracks.velocity is not None and len(tracks):
        return np.hypot(*tracks.velocity.T)
    start = np.arange(0, len(tracks.t), len(tracks.t) // 100_000 + 1)
    last = tracks.offsets[np.searchsorted(tracks.offsets, start, side="right")] - 1
    end = start + max(1, round(1 / (steps.interval or 1)))
    if (end <= last).any():
        start, end = start[end <= last], end[end <= last]
    else:
        end = last
    seconds = tracks.t[end] - tracks.t[start]
    metres = np.hypot(*(tracks.xy[end] - tracks.xy[start]).T)
    return metres[seconds > 0] / seconds[seconds > 0] if (seconds > 0).any() else np.zeros(1)
