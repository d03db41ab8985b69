"""From the agents of an export per person back to the people that they played."""

import numpy as np

from menge_export.manifest import Cast, Manifest
from menge_export.scb import ScbFile
from menge_export.stays import Stays, refuse, stays_in
from thdp_guide import Tracks
from thdp_guide.plugin import Array, offsets_of, owners_of, ranks_of

ARRIVAL_DISTANCE = 0.5  # metres
_FASTEST = 10.0  # metres a second


def people_in(scb: ScbFile, manifest: Manifest, cast: Cast, time_step: float) -> Tracks:
    """Tracks named by their places in the plan. Agents added to the scene come after them."""
    _check_parking(scb, manifest)
    planned, stays = len(cast.slot), stays_in(scb, manifest.parking[0], manifest.agents)
    track = _tracks_of(stays, scb, manifest, cast)
    order = np.argsort(track)
    present, stays = track[order], stays.in_order(order)
    frame, xy, offsets, sizes = stays.frame, stays.xy, stays.offsets, np.diff(stays.offsets)
    people = present[present < planned]
    first, last = offsets[: len(people)], offsets[1 : len(people) + 1] - 1

    # An agent has walked one step by the time that it is first written.
    from_start = np.hypot(*(xy[first] - cast.start[people]).T) < _FASTEST * time_step + 0.05
    lateness = (frame[first] - 1) * time_step - manifest.step[people] * manifest.time_step
    if 2 * np.sum(from_start) < len(people):
        refuse(scb, "its people do not start where they should")
    left = frame[last] < scb.frames - 1
    arrived = left & (np.hypot(*(xy[last] - cast.goal[people]).T) <= ARRIVAL_DISTANCE)
    # Near a goal on the far side of a wall is not there.
    walls, goal = manifest.scene.geometry, cast.goal[people] + manifest.origin
    arrived &= walls.blocks(goal) | ~walls.crossed_by(xy[last] + manifest.origin, goal)

    rows = first[from_start]
    frame = np.insert(frame, rows, frame[rows] - 1)
    xy = np.insert(xy, rows, cast.start[people[from_start]], axis=0)
    sizes[: len(people)] += from_start
    offsets = offsets_of(sizes)
    added = [f"menge-{agent}" for agent in range(manifest.agents, scb.agents)]
    return Tracks(
        names=np.array([*map(str, cast.place), *added])[present],
        offsets=offsets,
        t=_recording_time(present[owners_of(offsets)], frame * time_step, manifest),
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


def _tracks_of(stays: Stays, scb: ScbFile, manifest: Manifest, cast: Cast) -> Array:
    """The person of each stay. The numbers after the people's are for added agents."""
    slots, visits = manifest.agents, np.bincount(stays.agent, minlength=scb.agents)
    roles = np.bincount(cast.slot, minlength=slots)
    if (visits[:slots] > roles).any():
        refuse(scb, "an agent enters more often than planned")
    track, played = len(cast.slot) + stays.agent - slots, stays.agent < slots
    place = offsets_of(roles)[stays.agent[played]] + ranks_of(offsets_of(visits))[played]
    track[played] = np.lexsort((manifest.step, cast.slot))[place]
    return track


def _recording_time(track: Array, t: Array, manifest: Manifest) -> Array:
    """A person keeps the shift of their entry, even if they stay into a skipped span."""
    own = (manifest.recording_step - manifest.step) * manifest.time_step
    added = track >= len(own)
    shift = own[np.where(added, 0, track)]
    shift[added] = manifest.shift_at(t[added])
    return (t + shift).round(6)


def _check_parking(scb: ScbFile, manifest: Manifest) -> None:
    if scb.agents < manifest.agents:
        refuse(scb, f"it has {scb.agents:,} agents, not {manifest.agents:,}")
    _, xy = next(scb.blocks())
    if not np.allclose(xy[0, : manifest.agents], manifest.parking, rtol=0, atol=0.01):
        refuse(scb, "its agents do not wait where they should")
