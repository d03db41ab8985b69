"""From the agents of an exported project back to the people that they played.

A person is one stay of an agent away from its parking spot. Going by position, not by state,
works in every SCB version, and still works after states have been added to behavior.xml.
"""

from typing import NoReturn

import numpy as np

from menge_export.manifest import NAME, Manifest
from menge_export.scb import ScbFile
from menge_export.schedule import PARKING_DISTANCE
from thdp_guide import InputError, Tracks
from thdp_guide.plugin import MAX_ROWS, Array, check_limit, offsets_of, owners_of

ARRIVAL_DISTANCE = 0.5  # metres
_FASTEST = 10.0  # metres a second


def people_in(scb: ScbFile, manifest: Manifest, time_step: float) -> Tracks:
    """Tracks named by their places in the plan. Agents added to the scene come after them."""
    _check_parking(scb, manifest)
    planned = len(manifest.slot)
    track, frame, xy = _stays(scb, manifest)
    if not len(track):
        raise InputError(f"Nobody has entered in {scb.path}. Let Menge run for longer.")
    sizes = np.bincount(track)
    present = np.flatnonzero(sizes)
    offsets = offsets_of(sizes[present])
    people = present[present < planned]
    first, last = offsets[: len(people)], offsets[1 : len(people) + 1] - 1

    # An agent has walked one step by the time that it is first written.
    from_start = np.hypot(*(xy[first] - manifest.start[people]).T) < _FASTEST * time_step + 0.05
    lateness = (frame[first] - 1) * time_step - manifest.step[people] * manifest.time_step
    if 2 * np.sum(from_start) < len(people):
        _refuse(scb, "its people do not start where they should")
    left = frame[last] < scb.frames - 1
    arrived = left & (np.hypot(*(xy[last] - manifest.goal[people]).T) <= ARRIVAL_DISTANCE)
    # Near a goal on the far side of a wall is not there.
    walls, goal = manifest.scene.geometry, manifest.goal[people] + manifest.origin
    arrived &= walls.blocks(goal) | ~walls.crossed_by(xy[last] + manifest.origin, goal)

    rows = first[from_start]
    frame = np.insert(frame, rows, frame[rows] - 1)
    xy = np.insert(xy.astype(float), rows, manifest.start[people[from_start]], axis=0)
    sizes[people[from_start]] += 1
    offsets = offsets_of(sizes[present])
    owner = present[owners_of(offsets)]
    added = [f"menge-{agent}" for agent in range(len(manifest.parking), scb.agents)]
    return Tracks(
        names=np.array([*map(str, manifest.place), *added])[present],
        offsets=offsets,
        t=_recording_time(owner, frame * time_step, manifest),
        xy=xy + manifest.origin,
        scene=manifest.scene,
        notes={
            "agents": planned + manifest.unreachable,
            "entered": len(people),
            "arrived": int(arrived.sum()),
            "delayed": int(np.sum(lateness > time_step / 2)),
            "stuck": int(np.sum(left & ~arrived)),
            "unreachable": manifest.unreachable,
            "unfinished": planned - int(left.sum()),
        },
    )


def _recording_time(track: Array, t: Array, manifest: Manifest) -> Array:
    """A person keeps the shift of their entry, even if they stay into a skipped span."""
    shift = (manifest.recording_step - manifest.step) * manifest.time_step
    person = track.copy()
    added = track >= len(shift)
    order = np.argsort(manifest.step, kind="stable")
    latest = np.searchsorted(manifest.step[order] * manifest.time_step, t[added], side="right") - 1
    person[added] = order[np.maximum(latest, 0)]
    return (t + shift[person]).round(6)


def _stays(scb: ScbFile, manifest: Manifest) -> tuple[Array, Array, Array]:
    """The track, frame and position of every point in the scene, by track and then frame."""
    slots, planned = len(manifest.parking), len(manifest.slot)
    by_slot = np.lexsort((manifest.step, manifest.slot))
    slot_offsets = offsets_of(np.bincount(manifest.slot, minlength=slots))
    border = manifest.parking[:, 1].max() + PARKING_DISTANCE / 2
    was_in, stays = np.zeros(scb.agents, dtype=bool), np.zeros(scb.agents, dtype=np.int32)
    pieces, points = [], 0
    for first, xy in scb.blocks():
        check_finite(scb, first, xy)
        inside = xy[:, :, 1] > border
        inside[:, slots:] = True
        entering = inside & ~np.vstack([was_in, inside[:-1]])
        stay = stays + np.cumsum(entering, axis=0, dtype=np.int32)
        was_in, stays = inside[-1], stay[-1]
        if (stays[:slots] > np.diff(slot_offsets)).any():
            _refuse(scb, "an agent enters more often than planned")
        frame, agent = np.nonzero(inside)
        track = planned + agent - slots
        played = agent < slots
        track[played] = by_slot[slot_offsets[agent[played]] + stay[inside][played] - 1]
        pieces.append((track.astype(np.int32), (first + frame).astype(np.int32), xy[inside]))
        points += len(track)
        check_limit(points, MAX_ROWS, f"points in {scb.path}", "Export a shorter window.")
    track, frame, xy = map(np.concatenate, zip(*pieces, strict=True))
    order = np.argsort(track, kind="stable")
    return track[order], frame[order], xy[order]


def check_finite(scb: ScbFile, first: int, xy: Array) -> None:
    if not np.isfinite(xy).all():
        frame, agent, _ = np.argwhere(~np.isfinite(xy))[0]
        raise InputError(
            f"{scb.path}: agent {agent} has no finite position in frame {first + frame}. The "
            "simulation became unstable. Run it with a shorter time step."
        )


def _check_parking(scb: ScbFile, manifest: Manifest) -> None:
    slots = len(manifest.parking)
    if scb.agents < slots:
        _refuse(scb, f"it has {scb.agents:,} agents, not {slots:,}")
    _, xy = next(scb.blocks())
    if not np.allclose(xy[0, :slots], manifest.parking, rtol=0, atol=0.01):
        _refuse(scb, "its agents do not wait where they should")


def _refuse(scb: ScbFile, reason: str) -> NoReturn:
    raise InputError(
        f"{scb.path} does not belong to the {NAME} beside it: {reason}. Run Menge on project.xml "
        "again, or move the file to the folder of its own scene."
    )
