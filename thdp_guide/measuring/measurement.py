"""`measure`: all the figures of one crowd."""

import numpy as np

from thdp_guide.core.breaks import Breaks
from thdp_guide.core.tracks import Tracks, checked_window, is_simulated
from thdp_guide.errors import InputError
from thdp_guide.measuring.clearing import clearing
from thdp_guide.measuring.levels import CROWDED
from thdp_guide.measuring.queues import Queues
from thdp_guide.measuring.result import Measurement
from thdp_guide.measuring.shapes import Shapes, named_areas, named_lines
from thdp_guide.measuring.steps import Period, period_of
from thdp_guide.measuring.survey import INTERVAL, Survey
from thdp_guide.measuring.trips import (
    FREE_SPEED,
    check_positive,
    summaries_of,
    trip_table,
    trip_times,
)
from thdp_guide.mending.entrances import find_entrances
from thdp_guide.mending.journeys import mend, mended_in_words
from thdp_guide.support.arrays import Floats

_SHORTEST = 0.01  # seconds, of an interval or a period


def measure(
    tracks: Tracks,
    *,
    lines: Shapes = (),
    areas: Shapes = (),
    window: tuple[float, float] | None = None,
    interval: float = INTERVAL,
    free_speed: float = FREE_SPEED,
    above: float = CROWDED,
    join_fragments: bool | None = None,
) -> Measurement:
    """Measure flow, density, speed, trip times, delay and queues in real or simulated tracks.

    Args:
        tracks: The crowd. Its scene's walls are left out of widths and sizes, and its stops,
            zones, entrances, areas and alarm are used.
        lines: Lines to count people across, in metres, as WKT or shapely shapes. Give a sequence,
            or a mapping by name.
        areas: Polygons to measure density and speed in, likewise.
        window: Measure only between these two times, in seconds on the tracks' clock.
        interval: Peaks and levels of service are of the means over so many seconds.
        free_speed: The speed in metres a second at which a trip has no delay.
        above: The people a square metre above which time counts as crowded. The default is
            where Fruin's level F begins.
        join_fragments: As for `fit`, but no start or end is made up. False takes the tracks as
            they are, as is the default for those straight from `simulate`.
    """
    _check_tracks(tracks)
    check_positive("The interval", interval, "seconds")
    check_positive("The density `above`", above, "people a square metre")
    if interval < _SHORTEST:
        raise InputError(f"The interval must be at least {_SHORTEST} s, not {interval:g}.")
    lines, areas, breaks = named_lines(lines), named_areas(areas), Breaks.of(tracks)
    whole = _period(tracks, window, breaks)
    skipped = np.c_[breaks.begin, breaks.end].clip(*whole)
    skipped = skipped[skipped[:, 1] > skipped[:, 0]]
    notes = [*_left_out(window, whole, skipped), *_caveats(tracks)]
    if join_fragments or (join_fragments is None and not is_simulated(tracks)):
        given, rng = tracks, np.random.default_rng(0)
        tracks, done = mend(given, rng, always=bool(join_fragments), lead_on=False)
        notes += filter(None, [mended_in_words(given, tracks, done)])
    survey = Survey.of(tracks, breaks, whole, interval)
    trips, (begin, end) = trip_times(tracks, free_speed), survey.period
    begun = survey.within(survey.tracks.entry_time)
    entrances = list(tracks.scene.entrances) or find_entrances(tracks)
    return Measurement(
        people=int(((survey.tracks.exit_time >= begin) & (survey.tracks.entry_time <= end)).sum()),
        period=whole,
        breaks=tuple((one, other) for one, other in skipped.tolist()),
        interval=survey.interval,
        free_speed=float(free_speed),
        trips={**summaries_of(trips, begun), "total_delay": float(trips.delay[begun].sum())},
        entrances={one.label: list(one.position) for one in entrances},
        trip_table=trip_table(tracks, trips, entrances, begun),
        clearing=clearing(tracks),
        scene=survey.scene(),
        busiest=survey.busiest,
        peak=survey.peak,
        above=survey.squares.time_above(above),
        level_map=survey.squares.level_map(),
        **Queues(survey).figures(),
        lines={name: survey.line(name, shape) for name, shape in lines.items()},
        areas={name: survey.area(name, shape) for name, shape in areas.items()},
        notes=tuple(notes),
    )


def _check_tracks(tracks: Tracks) -> None:
    if not isinstance(tracks, Tracks):
        raise InputError(
            f"measure needs Tracks, not a {type(tracks).__name__}. `thdp_guide.read` and "
            "`thdp_guide.simulate` give them."
        )
    if tracks.velocity is not None:
        raise InputError(
            "These are detections without ids, which show no crossings and no trips. Measure "
            "tracks, or a crowd that was simulated from the detections."
        )
    if len(tracks.t) == len(tracks) or tracks.duration < _SHORTEST:
        raise InputError("No track lasts any time, so there is nothing to measure. Check the ids.")


def _period(tracks: Tracks, window: tuple[float, float] | None, breaks: Breaks) -> Period:
    first, last = period_of(tracks)
    if window is None:
        return first, last
    begin, end = checked_window(window)
    if np.diff(breaks.closed([max(begin, first), min(end, last)]))[0] < _SHORTEST:
        raise InputError(
            f"The window from {begin} to {end} s holds none of the tracks' time. Choose one "
            f"between {first:.1f} and {last:.1f}."
        )
    return max(begin, first), min(end, last)


def _left_out(window: tuple[float, float] | None, period: Period, breaks: Floats) -> list[str]:
    """Sentences on the time that is in no mean."""
    notes = []
    if window is not None and np.abs(np.subtract(checked_window(window), period)).max() > INTERVAL:
        notes.append("The window reaches beyond the tracks, and only their time is measured.")
    if len(breaks):
        notes.append(
            f"Breaks with nobody in the scene are in no mean: {len(breaks):,}, of "
            f"{np.diff(breaks).sum() / 3600:,.1f} h in all."
        )
    return notes


def _caveats(tracks: Tracks) -> tuple[str, ...]:
    """What a simulation knows of its agents, and their tracks do not show."""
    wording = {
        "delayed": "waited for room to enter. That wait is in no trip time or delay.",
        "stuck": "got stuck. Their trips count only until they gave up.",
        "unreachable": "had no way to go. They have no tracks, and are in no figure.",
        "turned_away": "were turned away by the alarm or a shut entrance, and are in no figure.",
    }
    counts = {text: tracks.notes.get(name) for name, text in wording.items()}
    return tuple(f"{count:,} of the agents {text}" for text, count in counts.items() if count)
