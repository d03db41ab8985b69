"""Several files as one recording."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from thdp_guide.errors import InputError
from thdp_guide.io.geography import Grid
from thdp_guide.io.naming import scene_name
from thdp_guide.io.options import METRES_IN
from thdp_guide.io.rows import Rows, distinct_names, share_dates
from thdp_guide.io.runs import clash, find_runs, span

_PAUSE = 60.0  # seconds between files that are laid end to end


def combine(parts: Sequence[Rows], paths: Sequence[Path], how: str | None, separate: bool) -> Rows:
    """Join files that are in seconds already.

    Runs that use the same ids at the same times are separate sessions, as are files known to be
    `separate` videos: their ids get the run's name, and unless they carry dates they are laid end
    to end. Other files share a clock and ids.
    """
    share_dates(parts)
    if len(systems := {part.system for part in parts}) > 1 and None not in systems:
        _to_one_grid(parts, paths[0])
    if len({part.unit for part in parts}) > 1 and systems == {None}:
        parts = [_in_metres(part) for part in parts]
    first = parts[0]
    for part, path in zip(parts, paths, strict=True):
        for what, one, other in (
            ("coordinate systems", (first.system or "none")[:60], (part.system or "none")[:60]),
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
    found = None if separate else find_runs(parts, paths, how == "in-turn")
    runs = found or {stem: [index] for index, stem in enumerate(_stems(paths, separate))}
    grouped = [[parts[index] for index in run] for run in runs.values()]
    own_ids = separate or clash(grouped)
    in_turn = how == "in-turn" or (how is None and own_ids and first.scene.clock != "unix")
    if how is None and in_turn:
        why = f"{'runs' if found else 'files'} use the same ids at the same times"
        assumed.append(
            f"The {len(runs)} {'videos each have their own frames' if separate else why}, so they "
            "are taken as separate sessions and laid end to end (--combine)."
        )
    if found and (own_ids or in_turn):
        name, run = next(iter(runs.items()))
        assumed.append(f"A run has several files on one clock, such as the {len(run)} of {name}.")
    elif found and how is None and first.scene.clock != "unix":
        assumed.append(f"The {len(runs)} folders are taken to share one clock (--combine).")
    shifts = _end_to_end(grouped) if in_turn else [0.0] * len(runs)
    run_of = {index: (name, shift) for (name, run), shift in zip(runs.items(), shifts, strict=True)
              for index in run}  # fmt: skip
    times = [part.time + run_of[index][1] for index, part in enumerate(parts)]
    ids = [
        f"{run_of[index][0]}:{name}" if own_ids or in_turn else name
        for index, part in enumerate(parts)
        for name in part.names.tolist()
    ]
    names, place = distinct_names(ids)
    starts = np.cumsum([0, *(len(part.names) for part in parts[:-1])])
    track = np.concatenate([part.track + at for part, at in zip(parts, starts, strict=True)])
    velocities = [part.velocity for part in parts if part.velocity is not None]
    return replace(
        first,
        names=names,
        fps=first.fps if len({part.fps for part in parts} - {None}) == 1 else None,
        track=track if velocities else place[track],
        time=np.concatenate(times),
        xy=np.concatenate([part.xy for part in parts]),
        velocity=np.concatenate(velocities) if velocities else None,
        dropped=sum((part.dropped for part in parts), Counter()),
        assumed=assumed,
        doubts=list(dict.fromkeys(line for part in parts for line in part.doubts)),
        files=[file for part in parts for file in part.files],
    )


def _to_one_grid(parts: Sequence[Rows], path: Path) -> None:
    """The grid is that which suits the first file with any positions."""
    placed = ((part.xy[np.isfinite(part.xy).all(axis=1)], part.system) for part in parts)
    if not (first := next(((xy, str(system)) for xy, system in placed if len(xy)), None)):
        return
    grid = Grid.suiting(*first, str(path))
    systems = ", ".join(dict.fromkeys(str(part.system)[:60] for part in parts))
    for part in parts:
        part.move(partial(grid.project, system=str(part.system)))
        part.unit, part.system, part.notes["projection"] = "m", None, grid.name
        part.assumed.append(f"The files are in {systems}, and are all projected to {grid}.")


def _in_metres(rows: Rows) -> Rows:
    """The rows in metres, if their file states a unit of length."""
    factor = METRES_IN.get(rows.unit or ("m" if rows.usual.get("plain") else ""))
    if factor is None:
        return rows
    velocity = None if rows.velocity is None else rows.velocity * factor
    return replace(rows, xy=rows.xy * factor, velocity=velocity, unit="m")


def _kind(rows: Rows) -> str:
    return "tracks" if rows.velocity is None else "detections"


def _stems(paths: Sequence[Path], separate: bool) -> list[str]:
    stems = [path.name.removesuffix(".gz").rpartition(".")[0] or path.name for path in paths]
    if separate and len(set(stems)) < len(stems):
        stems = [scene_name(path) for path in paths]
    if len(set(stems)) == len(stems):
        return stems
    return [f"{number}-{stem}" for number, stem in enumerate(stems, start=1)]


def _end_to_end(runs: Sequence[Sequence[Rows]]) -> list[float]:
    """The seconds to add to each run."""
    shifts = [0.0]
    for earlier, later in pairwise(runs):
        shift = span(earlier)[1] + shifts[-1] + _PAUSE - span(later)[0]
        if later[0].scene.clock == "day":
            shift = np.ceil(shift / 86400) * 86400  # Keeps the time of day.
        shifts.append(np.ceil(shift))
    return shifts
