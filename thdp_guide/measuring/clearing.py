"""How long it takes until everybody has left."""

from typing import Any

import numpy as np

from thdp_guide.core.entrances import entrance_at
from thdp_guide.core.tracks import Tracks


def clearing(tracks: Tracks) -> dict[str, Any]:
    """From the alarm, or else from the first entry."""
    alarm, entrances = tracks.scene.crowd.evacuation, list(tracks.scene.entrances)
    start = alarm.at if alarm else float(tracks.t.min())
    present = tracks.exit_time > start
    seconds, stuck = tracks.exit_time[present] - start, tracks.notes.get("stuck")
    if stuck is None and any(one.name for one in entrances):
        stuck = int((entrance_at(entrances, tracks.goal[present]) == 0).sum())
    most, everybody = (
        np.percentile(seconds, [95, 100], method="inverted_cdf").tolist()
        if len(seconds)
        else (None, None)
    )
    return {
        "start": start,
        "alarm": alarm is not None,
        "people": len(seconds),
        "time": everybody,
        "time_95": most,
        "stuck": stuck,
    }
