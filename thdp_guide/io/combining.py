"""Several files as one recording."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from thdp_guide.errors import InputError
from thdp_guide.io.options import METRES_IN
from thdp_guide.io.rows import Rows, distinct_names

_PAUSE = 60.0  # seconds between files that are laid end to end


def combine(parts: Sequence[Rows], paths: Sequence[Path], how: str | None) -> Rows:
    """Join files that are in seconds already.

    Files that use the same ids at the same times are separate sessions: their ids get the file's
    name, and unless they carry dates they are laid end to end. Other files share a clock and ids.
    """
    if len({part.unit for part in parts}) > 1:
        parts = [_in_metres(part) for part in parts]
    first = parts[0]
    for part, path in zip(parts, paths, strict=True):
        for what, one, other in (
            ("units", first.unit or "no unit", part.unit or "no unit"),
            ("clocks", first.scene.clock, part.scene.clock),
            ("kinds of row", _kind(first), _kind(part)),
        ):
            if one != other:
                raise InputError(
                    f"{paths[0]} and {path} have different {what}: {one} and {other}. "
                    "Convert each to CSV first, or read them apart."
                )
    assumed = list(dict.fromkeys(line for part in parts for line in part.assumed))
    clash = _sessions_clash(parts)
    in_turn = how == "in-turn" or (how is None and clash and first.scene.clock != "unix")
    if how is None and in_turn:
        assumed.append(
            f"The {len(parts)} files use the same ids at the same times, so they are taken as "
            "separate sessions and laid end to end (--combine)."
        )
    times = [part.time for part in parts]
    if in_turn:
        for index in range(1, len(times)):
            shift = times[index - 1].max() + _PAUSE - times[index].min()
            if first.scene.clock == "day":
                shift = np.ceil(shift / 86400) * 86400  # Keeps the time of day.
            times[index] = times[index] + np.ceil(shift)
    stems = [path.name.removesuffix(".gz").rpartition(".")[0] or path.name for path in paths]
    if len(set(stems)) < len(stems):
        stems = [f"{number}-{stem}" for number, stem in enumerate(stems, start=1)]
    ids = [
        f"{stem}:{name}" if clash or in_turn else name
        for stem, part in zip(stems, parts, strict=True)
        for name in part.names.tolist()
    ]
    names, place = distinct_names(ids)
    starts = np.cumsum([0, *(len(part.names) for part in parts[:-1])])
    track = np.concatenate([part.track + at for part, at in zip(parts, starts, strict=True)])
    velocities = [part.velocity for part in parts if part.velocity is not None]
    return replace(
        first,
        names=names,
        track=track if velocities else place[track],
        time=np.concatenate(times),
        xy=np.concatenate([part.xy for part in parts]),
        velocity=np.concatenate(velocities) if velocities else None,
        dropped=sum((part.dropped for part in parts), Counter()),
        assumed=assumed,
        doubts=list(dict.fromkeys(line for part in parts for line in part.doubts)),
        files=[file for part in parts for file in part.files],
    )


def _in_metres(rows: Rows) -> Rows:
    """The rows in metres, if their file states a unit of length."""
    factor = METRES_IN.get(rows.unit or ("m" if rows.usual.get("plain") else ""))
    if factor is None:
        return rows
    velocity = None if rows.velocity is None else rows.velocity * factor
    return replace(rows, xy=rows.xy * factor, velocity=velocity, unit="m")


def _kind(rows: Rows) -> str:
    return "tracks" if rows.velocity is None else "detections"


def _sessions_clash(parts: Sequence[Rows]) -> bool:
    """Whether two files overlap in time and share an id. Detections have no ids to differ by."""
    latest: dict[str, float] = {}
    for part in sorted(parts, key=lambda part: part.time.min()):
        start, end = part.time.min(), part.time.max()
        for name in part.names.tolist() or [""]:
            if latest.get(name, -np.inf) > start + 0.05 * (end - start):
                return True
            latest[name] = max(end, latest.get(name, -np.inf))
    return False
