"""From the agents of an export by flow back to people. Their numbers may have been edited."""

import numpy as np

from menge_export.manifest import FlowRows, Manifest
from menge_export.parking import GAVE_UP, is_in_scene, lot_at
from menge_export.scb import ScbFile
from menge_export.stays import refuse, stays_in
from thdp_guide import Tracks
from thdp_guide.plugin import Array, offsets_of, owners_of, ranks_of


def drawn_people_in(scb: ScbFile, manifest: Manifest, rows: FlowRows, time_step: float) -> Tracks:
    """Tracks in order of entry, named like `flow3-17`. Agents of no flow are named `menge-N`."""
    corner, waiting = manifest.parking[0], next(scb.blocks())[1][0]
    row = _rows_of(waiting, manifest.parking)
    if 2 * np.sum(row >= 0) <= np.sum(~is_in_scene(corner, waiting)):
        refuse(scb, "its agents do not wait where they should")
    stays = stays_in(scb, corner, parked_agents=scb.agents)
    stays = stays.in_order(np.argsort(stays.frame[stays.offsets[:-1]], kind="stable"))
    entry = stays.frame[stays.offsets[:-1]]
    is_person, left = row[stays.agent] >= 0, ~np.isnan(stays.afterwards[:, 0])
    lots = lot_at(corner, stays.afterwards[is_person & left])

    visits = np.bincount(stays.agent, minlength=scb.agents)
    people = int(np.maximum(rows.rounds[row], visits)[row >= 0].sum())
    stay = owners_of(stays.offsets)
    t = stays.frame * time_step
    # A person keeps the shift of their entry, even if they stay into a skipped span.
    t += manifest.shift_at(np.where(is_person[stay], entry[stay] * time_step, t))
    return Tracks(
        names=_names(stays.agent, row, rows),
        offsets=stays.offsets,
        t=t.round(6),
        xy=stays.xy + manifest.origin,
        scene=manifest.scene,
        notes={
            "agents": people + manifest.unreachable,
            "entered": int(is_person.sum()),
            "arrived": int(np.sum(lots != GAVE_UP)),
            "delayed": 0,
            "stuck": int(np.sum(lots == GAVE_UP)),
            "unreachable": manifest.unreachable,
            "unfinished": people - len(lots),
        },
    )


def _rows_of(waiting: Array, anchors: Array) -> Array:
    """The row that each agent waits in at first, or -1."""
    row = np.searchsorted(-anchors[:, 1], -waiting[:, 1] - 0.5).clip(max=len(anchors) - 1)
    off = waiting - anchors[row]
    return np.where((np.abs(off[:, 1]) < 0.01) & (off[:, 0] > -0.01), row, -1)


def _names(agent: Array, row: Array, rows: FlowRows) -> Array:
    """For stays of these agents, in order of entry."""
    group = np.where(row[agent] >= 0, row[agent], len(rows.flow) + agent)
    number = np.empty(len(agent), dtype=int)
    number[np.argsort(group, kind="stable")] = ranks_of(offsets_of(np.bincount(group))) + 1
    return np.array([
        f"flow{rows.flow[row[own]]}-{count}" if row[own] >= 0
        else f"menge-{own}" + f"-{count}" * (count > 1)
        for own, count in zip(agent.tolist(), number.tolist(), strict=True)
    ])  # fmt: skip
