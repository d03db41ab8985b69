"""SCB files as tracks, from an exported project or from any other Menge scene."""

import math
from pathlib import Path

import numpy as np
from lxml import etree

from menge_export import manifest
from menge_export.by_flow.people import drawn_people_in
from menge_export.parking import parking_spots
from menge_export.per_person.people import people_in
from menge_export.scb import ScbFile
from menge_export.stays import check_finite
from thdp_guide import InputError, Scene, Tracks
from thdp_guide.plugin import MAX_ROWS, PathLike, check_limit, offsets_of, warn

_TELEPORT = 20.0  # metres a second


def read_scb(path: PathLike, *, fps: float | None = None) -> Tracks:
    """Read Menge's output, in any of the versions 1.0 and 2.0 to 2.4.

    With an export's manifest beside the file, tracks are people, in the recording's coordinates
    and clock. They are named by their places in the plan, or by flow in order of entry. Otherwise
    they are Menge's agents, as written.

    Args:
        fps: Frames a second, for version 1.0, which does not state them.
    """
    scb = ScbFile.open(Path(path))
    if fps is not None and not 0 < fps < math.inf:
        raise InputError(f"fps must be a positive number of frames a second, not {fps}.")
    if fps and scb.time_step and not math.isclose(fps * scb.time_step, 1, rel_tol=1e-3):
        raise InputError(
            f"{path} states {1 / scb.time_step:g} frames a second, not {fps:g}. Leave --fps out."
        )
    time_step = scb.time_step or (fps and 1 / fps)
    beside = scb.path.with_name(manifest.NAME)
    if not beside.exists():
        return _agents_in(scb, time_step or _time_step_of_project(scb.path))
    described = manifest.Manifest.load(beside)
    tracks = exported_people(scb, described, time_step or described.time_step)
    if tracks.notes["unfinished"]:
        warn(
            f"{path} ends {left_over(tracks)}. Let Menge finish, or raise the duration in "
            "project.xml."
        )
    return tracks


def exported_people(scb: ScbFile, described: manifest.Manifest, time_step: float) -> Tracks:
    if isinstance(described.cast, manifest.Cast):
        return people_in(scb, described, described.cast, time_step)
    return drawn_people_in(scb, described, described.cast, time_step)


def left_over(tracks: Tracks) -> str:
    people = tracks.notes["agents"] - tracks.notes["unreachable"]
    return f"with {tracks.notes['unfinished']:,} of {people:,} people yet to enter or to leave"


def _agents_in(scb: ScbFile, time_step: float) -> Tracks:
    fix = "Write a shorter run, or fewer frames with Menge's subSteps."
    check_limit(scb.agents * scb.frames, MAX_ROWS, f"points in {scb.path}", fix)
    xy = np.empty((scb.agents, scb.frames, 2))
    for first, block in scb.blocks():
        check_finite(scb, first, block)
        xy[:, first : first + len(block)] = block.swapaxes(0, 1)
    jumping = sum(np.abs(np.diff(own, axis=0)).max(initial=0) > _TELEPORT * time_step for own in xy)
    if jumping and np.array_equal(xy[:, 0] - xy[0, 0], parking_spots(scb.agents)):
        warn(
            f"{scb.path} seems to come from an export, but {manifest.NAME} is not beside it. So "
            "each track is an agent that plays many people and is parked in between. Keep the "
            "two files together."
        )
    elif jumping:
        warn(
            f"{scb.path}: {jumping:,} of {scb.agents:,} agents are teleported. To split tracks "
            "there, as fitting and scoring need, give --max-speed 10."
        )
    return Tracks(
        names=np.arange(scb.agents),
        offsets=offsets_of(np.full(scb.agents, scb.frames)),
        t=np.tile((np.arange(scb.frames) * time_step).round(6), scb.agents),
        xy=xy.reshape(-1, 2),
        scene=Scene(name=scb.path.stem),
    )


def _time_step_of_project(path: Path) -> float:
    """The time step in the project.xml beside the file, or in that project's scene."""
    parser = etree.XMLParser(resolve_entities=False)
    source = path.with_name("project.xml")
    try:
        project = etree.fromstring(source.read_bytes(), parser)
        stated = project.get("timeStep")
        if stated is None:
            source = path.parent / project.attrib["scene"]
            scene = etree.fromstring(source.read_bytes(), parser)
            stated = scene.xpath("string(Common/@time_step)")
        if 0 < (time_step := float(stated)) < math.inf:
            warn(f"{path} states no time step. Taking the {time_step:g} s of {source.name}.")
            return time_step
    except (OSError, etree.XMLSyntaxError, KeyError, ValueError):
        pass
    raise InputError(
        f"{path} is SCB 1.0, which states no time step. Give --fps: 10 for a time_step of 0.1."
    )
