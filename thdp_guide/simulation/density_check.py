"""Warning of a run that got denser than anything its rule of crowding was learnt from."""

import shapely

from thdp_guide.core.settings import USUAL_TIME_GAP, EngineSettings
from thdp_guide.core.tracks import Tracks
from thdp_guide.errors import warn
from thdp_guide.measuring.levels import DENSITY_LIMITS
from thdp_guide.measuring.squares import SIZE
from thdp_guide.measuring.survey import Survey

_AT_STOP = 3.0  # metres from a queue or a place for many


def warn_of_crush(tracks: Tracks, settings: EngineSettings) -> None:
    """The figure is measured, since no forecast from the demand knows where a queue will form."""
    learnt = settings.time_gap not in (0, USUAL_TIME_GAP)
    known = settings.jam_density if learnt else DENSITY_LIMITS[-1]
    if not tracks.duration:
        return
    survey = Survey.of(tracks)
    if survey.squares.people.max(initial=0) / SIZE <= known:
        return
    peak = survey.peak
    waiting = [shape for stop in tracks.scene.stops for shape in (stop.at, *stop.queues)]
    at_stop = shapely.dwithin(waiting, shapely.Point(peak["x"], peak["y"]), _AT_STOP).any()
    if at_stop and peak["density"] <= settings.jam_density:
        return  # The stop sets how long people wait there, and the density does not.
    cause = (
        "No recording backs the model there, so take the queue and its times as estimates."
        if settings.time_gap
        else "With a time_gap of 0 it slows nobody, so it may pass more people than a real one."
    )
    warn(
        f"The crowd reached {peak['density']:.1f} people a square metre, round "
        f"({peak['x']:.0f}, {peak['y']:.0f}) from {peak['time']:.0f} s. {cause}"
    )
