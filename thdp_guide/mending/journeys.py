"""From a tracker's pieces to whole journeys, each from an entrance to an exit."""

from typing import Any

import numpy as np

from thdp_guide.core.tracks import Tracks, frame_interval
from thdp_guide.mending.assignment import assign
from thdp_guide.mending.bridges import bridged, holes_in
from thdp_guide.mending.entrances import loose_ends
from thdp_guide.mending.extension import completed
from thdp_guide.mending.returns import same_ids, waits

_SCRAP = 2.0  # seconds; a lone piece that is shorter is more likely a false track than a person


def join_fragments(pieces: Tracks, rng: np.random.Generator) -> tuple[Tracks, dict[str, Any]]:
    """The mended tracks, and what was done to them. Some piece must have two points or more."""
    interval, holes = frame_interval(pieces), holes_in(pieces, rng)
    by_id = bridged(pieces, same_ids(pieces), interval, holes)
    joined = bridged(by_id, assign(by_id, rng), interval, holes)
    joined = bridged(joined, waits(joined), interval, holes)
    scrap = np.logical_and(*loose_ends(joined)) & (joined.exit_time - joined.entry_time < _SCRAP)
    people = joined.select(~scrap)
    whole = completed(people, interval, rng)
    added = len(whole.t) - len(people.t) + len(joined.t) - len(pieces.t)
    return whole, {
        "joined": len(pieces) - len(joined),
        "same_id": len(pieces) - len(by_id),
        "scraps": int(scrap.sum()),
        "extended_starts": int((whole.entry_time < people.entry_time).sum()),
        "extended_ends": int((whole.exit_time > people.exit_time).sum()),
        "made_up": round(max(added, 0) / len(whole.t), 4),
    }
