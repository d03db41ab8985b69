"""Speed over a span of time that is the same at every frame rate."""

import numpy as np

from thdp_guide.core.tracks import Tracks
from thdp_guide.measuring.steps import steps_of
from thdp_guide.support.arrays import Floats

SPAN = 1.0  # seconds; about one stride, over which the head's sway cancels


def step_speeds(tracks: Tracks) -> Floats:
    """For each point, the speed over the second round the middle of the step that follows it."""
    steps = steps_of(tracks)
    track, middle = tracks.index[steps.row], (steps.begin + steps.end) / 2
    begin = np.maximum(middle - SPAN / 2, tracks.entry_time[track])
    end = np.minimum(middle + SPAN / 2, tracks.exit_time[track])
    way = tracks.positions_at(track, end) - tracks.positions_at(track, begin)
    speeds = np.zeros(len(tracks.t))
    speeds[steps.row] = np.hypot(*way.T) / (end - begin)
    return speeds
