"""The formats of trajectory prediction: ETH/UCY obsmat, TrajNet and TrajNet++."""

import json
from collections import Counter

import numpy as np

from thdp_guide.io.formats.delimited import read_table
from thdp_guide.io.options import ReadOptions
from thdp_guide.io.rows import Rows, by_track_and_time, frame_step, numbered_rows
from thdp_guide.io.source import Source

SAMPLE_INTERVAL = 0.4  # seconds, by the convention of all three


def read_obsmat(source: Source, options: ReadOptions) -> Rows:
    """Frame, id, x, z, y, vx, vz, vy. The velocities confirm the usual sample interval."""
    rows, table = read_table(source, options, "frame,id,x,-,y,-,-,-")
    rows.unit = "m"
    if table.layout.width < 8 or options.fps is not None:
        return rows
    order, _ = by_track_and_time(rows.track, rows.time)
    speed = np.hypot(table.numbers(5), table.numbers(7))[order][:-1]
    per_frame = np.hypot(*np.diff(rows.xy[order], axis=0).T) / np.diff(rows.time[order])
    moving = (np.diff(rows.track[order]) == 0) & (per_frame > 0) & (speed > 0)
    fps = frame_step(rows) / SAMPLE_INTERVAL
    if moving.any() and abs(np.median(speed[moving] / per_frame[moving]) / fps - 1) < 0.1:
        rows.usual["fps"] = fps
    return rows


def read_trajnet(source: Source, options: ReadOptions) -> Rows:
    rows, _ = read_table(source, options, "frame,id,x,y")
    rows.usual["sample_interval"] = SAMPLE_INTERVAL
    return rows


def read_trajnet_json(source: Source, options: ReadOptions) -> Rows:
    """One object a line. A scene's `fps` counts samples, not frame numbers."""
    points, rates, predictions = [], set(), 0
    for number, line in enumerate(source.text.split("\n"), start=1):
        if not line.strip():
            continue
        try:
            entry = json.loads(line)
            if "track" not in entry:
                rates.add(float(entry["scene"].get("fps") or 0))
            elif entry["track"].get("prediction_number"):
                predictions += 1
            else:
                point = entry["track"]
                x, y = (np.nan if point[key] is None else float(point[key]) for key in "xy")
                points.append((str(point["p"])[:200], float(point["f"]), x, y))
        except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
            raise source.error(
                'this is neither {"track": {"f", "p", "x", "y"}} nor {"scene": {...}}. '
                "Mend or remove the line.",
                number,
            ) from None
    if not points:
        raise source.error('there is no "track" line. Give the file that holds the tracks.')
    rows = numbered_rows(*zip(*points, strict=True), in_frames=True, unit="m")
    rows.dropped = Counter(predictions=predictions)
    rates = {rate for rate in rates if 0 < rate < 1e6}
    if len(rates) == 1:
        rows.usual["fps"] = rates.pop() * frame_step(rows)
    return rows
