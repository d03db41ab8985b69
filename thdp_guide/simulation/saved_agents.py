"""Agents in a spawner's file, which has one flat record for each."""

import numpy as np

from thdp_guide.simulation.agent_state import AGENT, blank_agents
from thdp_guide.support.arrays import Array

# From the file's fields, in their order, to the agent's. Format 1 ends with "status".
_FIELDS = {
    "id": "id", "flow": "flow", "x": "x", "y": "y", "vx": "vx", "vy": "vy",
    "max_speed": "max_speed", "cursor": "cursor", "last": "last", "entry": "entry",
    "seen": "seen", "clock": "clock", "rate": "rate", "pace": "pace", "mark": "progress.clock",
    "closest": "progress.closest", "stall": "progress.stalled", "way_x": "detour.x",
    "way_y": "detour.y", "way_beyond": "detour.beyond", "next_look": "detour.next_look",
    "on_detour": "detour.active", "status": "status", "group": "group", "due": "due",
    "responded": "sidestep.time", "aside_x": "sidestep.x", "aside_y": "sidestep.y",
    "drift_x": "sidestep.vx", "drift_y": "sidestep.vy", "hold": "company.max_rate",
    "waited": "company.waited", "wish_x": "crowding.desired_x", "wish_y": "crowding.desired_y",
    "headway": "crowding.share", "push_x": "crowding.push_x", "push_y": "crowding.push_y",
    "ease": "slowing.share", "crowded": "slowing.crowded", "queued": "door.waited",
    "slot": "door.slot", "face_x": "heading.x", "face_y": "heading.y",
    "exits": "navigation.exits", "looks_again": "navigation.next_look",
    "changes": "navigation.changes", "held_at": "hold", "easing": "ease",
    "zone_factor": "zone_factor",
}  # fmt: skip
_ERRAND = {f"errand.{field[0]}": field[1] for field in AGENT["errand"].descr}
_FIELDS |= {name: name for name in _ERRAND}
_INTEGERS = dict.fromkeys(("id", "flow", "cursor", "last", "group", "exits", "changes"), "<i8")
_INTEGERS |= dict.fromkeys(("on_detour", "status"), "<i4")
_RECORD = np.dtype([(name, ({**_INTEGERS, **_ERRAND}).get(name, "<f8")) for name in _FIELDS])


def agents_to_records(agents: Array) -> Array:
    records = np.empty(len(agents), _RECORD)
    for name in _FIELDS:
        records[name] = _column(agents, name)
    return records


def agents_from_records(records: Array) -> Array:
    names = records.dtype.names or ()
    if records.ndim != 1 or "status" not in names or records.dtype != _RECORD.descr[: len(names)]:
        raise ValueError("its agents have other fields")
    agents = blank_agents(len(records))
    agents["group"], agents["due"] = records["id"], records["entry"]
    for name in names:
        _column(agents, name)[:] = records[name]
    return agents


def _column(agents: Array, saved_name: str) -> Array:
    for name in _FIELDS[saved_name].split("."):
        agents = agents[name]
    return agents
